"""The tables of docs/performance.md. Name parts to run only those: `... performance service`."""

import json
import shutil
import sys
import time
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
import pandas as pd

from benchmarks.baselines import RESAMPLING, BaggedChain, Committer, direct_fourier
from benchmarks.cases import CASES, FEEDS
from benchmarks.meters import cost, counter, cpu_seconds, megabytes, seconds
from benchmarks.tables import run
from tests.support.servers import InfluxDb, Listener, Mosquitto, until
from tests.support.sites import REAL, START, SiteFolder, real
from windmast.adapters.line_protocol import outlook_lines
from windmast.adapters.store.outlooks import KEPT_S
from windmast.demo import simulator
from windmast.models.field.fourier import AdaptiveFeatures
from windmast.records.times import DAY, HOUR, INTERVAL, RECORDS_A_DAY, iso
from windmast.web.routes import create_app
from windmast.workflows import outlook
from windmast.workflows.estimate import predict, run_cycle
from windmast.workflows.intake.ingest import Ingest

SCRATCH = TemporaryDirectory()
FOLDER = Path(SCRATCH.name)
AS_IN_THE_UNIT = {"MALLOC_ARENA_MAX": "2"}
TITLES = "Measure", "windmast", "Baseline", "Ratio"
MANUAL = {"automatic": False}


def row(name, ours, baseline=None, unit="s"):
    if baseline is None:
        return name, f"{ours:,.{2 * (ours < 10)}f} {unit}", "", ""
    return (
        *row(name, ours, unit=unit)[:2],
        row(name, baseline, unit=unit)[1],
        f"{ours / baseline:.2g}",
    )


def cabauw(name, start, end, feeds=FEEDS):
    site = SiteFolder(FOLDER / name, REAL["cabauw"], training=MANUAL)
    site.fill({feed: real("cabauw", feed, start, end) for feed in feeds})
    return site


@cache
def case_c():
    site = cabauw("year", "2014-01-01", "2015-01-01")
    return site, *cost("train", "-c", site.file)


def training():
    """Training and the model, against the bagged chain"""
    site, duration, peak = case_c()
    long_duration, long_peak = cost("train", "-c", cabauw("seven", "2009-01-01", "2016-01-01").file)
    frames, began = CASES["C"].frames(), time.perf_counter()
    chain = BaggedChain(frames)
    yield TITLES
    yield row("Training on a year", duration, time.perf_counter() - began)
    yield row("Its peak memory", peak, unit="MB")
    yield row("Training on seven years, against one", long_duration, duration)
    yield row("Its peak memory", long_peak, unit="MB")
    with site.store() as store:
        model, last = store.models.load_active()[0], store.records.newest("station")
        size = store.models.path(model.id).stat().st_size
        live = seconds(lambda: predict(store, model, last, last + 1), 50)
    yield row("The saved model", size / 1e6, chain.size() / 1e6, "MB")
    yield row("One profile, from the store", 1000 * live, 1000 * seconds(chain.predict, 50), "ms")


def service():
    """The service, with that model and all three feeds"""
    yield TITLES
    with Mosquitto(FOLDER / "broker") as broker, InfluxDb(FOLDER / "influx") as influx:
        influx.series("CREATE DATABASE wind")
        for part in (_backlog, _live):
            site = SiteFolder(
                shutil.copytree(case_c()[0].folder, FOLDER / part.__name__), REAL["cabauw"]
            )
            connections = {"mqtt": {"port": broker.port, "client_id": part.__name__}, "web": True}
            site.set(
                **connections, influxdb={"url": influx.url, "database": "wind"}, training=MANUAL
            )
            with site.store() as store:
                store.database.change("DELETE FROM due")
            yield from part(site, broker, influx)


def _year_2015(end="2016-01-01"):
    return {feed: real("cabauw", feed, "2015-01-01", end) for feed in FEEDS}


def _backlog(site, broker, influx):
    messages, memory = site.messages(_year_2015()), []
    database = site.config.state_dir / "windmast.sqlite"
    with site.running():
        committer = Committer(broker.port, site.topic("in", "+"), FOLDER / "plain.sqlite")
    with Listener(broker.port) as sender:
        for first in range(0, len(messages), 5000):
            sender.send_all(messages[first : first + 5000])
    size, began = database.stat().st_size, time.perf_counter()
    with site.running(**AS_IN_THE_UNIT) as process, site.store() as store:

        def is_done():
            memory.append(megabytes(process))
            return store.records.newest("reference") == _year_2015()["reference"].index[
                -1
            ] and site.is_idle(1)

        until(is_done, 900, 0.5)
        duration, peak = time.perf_counter() - began, megabytes(process, "VmHWM")
        free = store.database.value(
            "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size"
        )
    expected = site.table("predict", "--from", "2015-01-01")["wind_speed_20m"].count()
    arrived = influx.rows(
        "SELECT count(wind_speed) FROM wind_profile WHERE time >= '2015-01-01'", "wind"
    )
    assert arrived[0]["count"] == 15 * expected
    yield row(
        f"A year's backlog of {len(messages):,} messages, against only committing them",
        duration,
        committer.drain(len(messages)),
    )
    yield row("Peak memory meanwhile", peak, unit="MB")
    yield row(
        "Memory in its last quarter, against its second",
        *(max(np.array_split(memory, 4)[n]) for n in (3, 1)),
        "MB",
    )
    yield row(
        "Growth of the store in that year", (database.stat().st_size - free - size) / 1e6, unit="MB"
    )


def _live(site, broker, influx):
    site.set(training={"automatic": True})
    messages = iter(site.messages(_year_2015("2015-04-01")))
    with (
        Listener(broker.port, site.topic("profile")) as listener,
        site.running(**AS_IN_THE_UNIT) as process,
    ):

        def delay():
            """Send the next interval, and return the milliseconds from its station's message."""
            while (
                not (message := next(messages))[0].endswith("station")
                or "wind_speed" not in message[1][0]
            ):
                listener.send(*message)
            until(lambda: site.is_idle(0), pause=0.02)
            began = time.perf_counter()
            listener.send(*message)
            until(
                lambda: message[1][0]["time"] in [each[1]["time"] for each in listener.heard[-9:]],
                pause=0.001,
            )
            return 1000 * (time.perf_counter() - began)

        usual = [delay() for _ in range(2 * RECORDS_A_DAY)]
        written = counter(process, "io", "write_bytes")
        usual += [delay() for _ in range(RECORDS_A_DAY)]
        time.sleep(15)  # until every worker has had its turn, or its writes would count as idle
        busy, used = counter(process, "io", "write_bytes"), cpu_seconds(process)
        time.sleep(120)
        idle, quiet = cpu_seconds(process) - used, counter(process, "io", "write_bytes") - busy
        memory = megabytes(process)
        with site.store() as store:
            store.database.change("UPDATE models SET created = created - ?", 30 * DAY)
        until(lambda: "Training a model" in site.log.read_text())
        retraining = []
        while "Training: " not in site.log.read_text():
            retraining.append(delay())
            time.sleep(0.2)
    yield row("Message to profile, 95th percentile", np.percentile(usual, 95), unit="ms")
    yield row("The same while retraining", np.percentile(retraining, 95), unit="ms")
    yield row("Memory while live", memory, unit="MB")
    yield row("Of a core when idle", 100 * idle / 120, unit="%")
    yield row("Written to disk a day", (busy - written + quiet * DAY / 120) / 1e6, unit="MB")


def wear():
    """What a stream of samples writes to disk, scaled to a day from two and a half minutes"""
    yield TITLES
    with Mosquitto(FOLDER / "broker") as broker, Listener(broker.port) as sender:
        for hertz in (1, 10):
            alerts = [{"name": "crane", "height": 120, "above": 25}]
            mqtt = {"port": broker.port, "client_id": f"wear-{hertz}"}
            site = SiteFolder(FOLDER / f"wear-{hertz}", mqtt=mqtt, alerts=alerts)
            with site.running() as process:
                _stream(sender, site, hertz, 20)
                before = counter(process, "io", "write_bytes")
                _stream(sender, site, hertz, 150)
                written = counter(process, "io", "write_bytes") - before
            yield row(f"Written a day, at {hertz} Hz", written * DAY / 150 / 1e6, unit="MB")


def _stream(sender, site, hertz, duration):
    random, began = np.random.default_rng(0), time.time()
    for number in range(duration * hertz):
        time.sleep(max(began + number / hertz - time.time(), 0))
        speed, direction = random.normal([8, 200], [1, 10]).round(2)
        sample = {"time": round(time.time(), 2), "wind_speed": speed, "wind_direction": direction}
        sender.client.publish(site.topic("in", "station"), json.dumps(sample), qos=1)


def age():
    """Ten simulated years in the store, against one month"""
    frames = simulator.simulate(START - 3653 * DAY, 3653)
    old, new = (SiteFolder(FOLDER / name, training=MANUAL) for name in ("old", "new"))
    duration, peak = cost("import", "station", old.write(frames) / "station.csv", "-c", old.file)
    old.fill({feed: frames[feed] for feed in FEEDS[1:]})
    new.fill({feed: frame.loc[START - 30 * DAY :] for feed, frame in frames.items()})
    new("train")
    new("models", "export", "--out", FOLDER / "model")
    old("models", "import", FOLDER / "model")
    with Mosquitto(FOLDER / "broker") as broker:
        rounds = [[_costs_of_age(site, broker) for site in (old, new)] for _ in range(5)]
    yield TITLES
    for name, pair in zip(
        ("Start", "One cycle", "The live page"), np.median(rounds, axis=0).T, strict=True
    ):
        yield row(name, *(1000 * pair), "ms")
    yield row("Importing the station's ten years", duration)
    yield row("Its peak memory", peak, unit="MB")
    yield row("`windmast --help`", min(cost("--help")[0] for _ in range(5)))


def _costs_of_age(site, broker):
    site.set(mqtt={"port": broker.port})
    with site.store() as store:
        model, change = store.models.load_active()[0], store.database.change
        change("DELETE FROM due WHERE time < ?", START - 8 * DAY)
        while run_cycle(store, model):
            pass
        # Older profiles are only ballast here, so they are copies of one.
        change("""INSERT OR IGNORE INTO profiles SELECT time, (SELECT body FROM profiles LIMIT 1)
            FROM records WHERE feed = 'station'""")
        change("DELETE FROM outbox")
        page = create_app(store, time.time, lambda: {"problems": [], "score": None}).test_client()
        routes = ("status", "profile", "history?days=7")
        cycle = seconds(
            lambda: (store.due.mark("station", [START - INTERVAL]), run_cycle(store, model)), 20
        )
        view = seconds(lambda: [page.get(f"/api/{each}").json for each in routes], 5)
    began = time.perf_counter()
    with site.running():
        return time.perf_counter() - began, cycle, view


def intake():
    """A large file of one-second samples, and a large message"""
    path, random = FOLDER / "incoming/seconds.csv", np.random.default_rng(0)
    path.parent.mkdir()
    for day in range(48):
        times = pd.date_range(iso(START + day * DAY)[:10], periods=DAY, freq="s", name="time")
        values = random.normal([8, 200, 12, 1010], [1, 20, 1, 1], (DAY, 4)).round(2)
        names = ["wind_speed", "wind_direction", "air_temperature", "air_pressure"]
        pd.DataFrame(values, times, names).to_csv(path, mode="a", header=not day)
    site, size = SiteFolder(FOLDER / "seconds"), path.stat().st_size / 1e6
    ours = cost("import", "station", path, "-c", site.file)
    plain = cost(path, program=[sys.executable, "-c", RESAMPLING])
    yield TITLES
    yield row(f"Importing {size:.0f} MB, against pandas' bare means", ours[0], plain[0])
    yield row("Its peak memory", ours[1], plain[1], "MB")
    with Mosquitto(FOLDER / "broker") as broker:
        feeds = {"station": {"watch": str(path.parent)}}
        site = SiteFolder(FOLDER / "watching", mqtt={"port": broker.port}, feeds=feeds)
        with site.running() as process:
            until(lambda: site.is_idle(48 * RECORDS_A_DAY), 600, 1)
            yield row(
                "The service's, when it is in a watched folder",
                megabytes(process, "VmHWM"),
                unit="MB",
            )

    wide = FOLDER / "wide.csv"
    times = pd.date_range("2010-01-01", periods=500 * RECORDS_A_DAY, freq="10min", name="time")
    names = [f"wind_speed_{height}m" for height in range(10, 410)]
    pd.DataFrame(random.normal(8, 1, (len(times), len(names))).round(2), times, names).to_csv(wide)
    peak = cost("import", "reference", wide, "-c", SiteFolder(FOLDER / "wide").file)[1]
    yield row(f"Memory for {wide.stat().st_size / 1e6:.0f} MB in 400 columns", peak, unit="MB")

    def storing(order):
        rows = [{"time": START + INTERVAL * n, "wind_speed": n % 9} for n in range(10_000)[::order]]
        site, now = SiteFolder(Path(mkdtemp(dir=FOLDER))), time.time()
        with site.store() as store, store.transaction():
            message = site.topic("in", "station"), json.dumps(rows).encode()
            return seconds(lambda: Ingest(store).take(*message, now, now))

    times = np.median([[storing(order) for order in (-1, 1)] for _ in range(3)], axis=0)
    yield row("A message of 10,000 rows, newest first, against one in order", *times)


def planning():
    """The outlook, and the climate of twenty hourly years"""
    site = case_c()[0]
    with site.store() as store:
        model, last = store.models.load_active()[0], store.records.newest("station") - 3 * DAY
        when = outlook.OutlookRequest(last)

        def publish():
            message = outlook.message_of(store, model, when, outlook.outlook_on(store, model, when))
            store.outlooks.save(last, json.dumps(message, separators=(",", ":")))
            return outlook_lines(message)

        ours = seconds(publish, 30), seconds(lambda: predict(store, model, last, last + 1), 30)
        one, fitted = (
            store.database.value(f"SELECT length(body) FROM {name}")
            for name in ("outlooks", "outlook_model")
        )
    yield TITLES
    yield row("An outlook of 48 h, against one profile", *(1000 * each for each in ours), "ms")
    yield row(
        "The most that outlooks take in the store", (one * KEPT_S / HOUR + fitted) / 1e6, unit="MB"
    )
    frames = simulator.simulate(START - 7305 * DAY, 7305)
    for long in ("forecast", "station"):
        site = SiteFolder(FOLDER / f"long-{long}", training=MANUAL)
        hourly = frames[long][frames[long].index % HOUR == 0]
        path = site.write({long: hourly}) / f"{long}.csv"
        site.fill({"station": frames["station"].loc[START - 365 * DAY :], long: hourly})
        site.fill({"reference": frames["reference"].loc[START - 60 * DAY :]})
        site("train", "--from", iso(START - 60 * DAY))
        duration, peak = cost("climate", "--out", site.folder / "climate", "-c", site.file)
        plain = cost(path, program=[sys.executable, "-c", RESAMPLING])
        yield row(f"The climate from the {long}, against pandas' bare means", duration, plain[0])
        yield row("Its peak memory", peak, plain[1], "MB")


def field():
    """Fourier features at K = 400, against the direct solve"""
    yield TITLES
    for count in (40, 150):
        places = np.random.default_rng(0).normal(0, 0.7, (count, 3))
        winds, method = 3 * np.sin(places[:, :2]) @ [1, 1j], AdaptiveFeatures()
        ours, direct = (
            seconds(partial(method, places, winds, places)),
            seconds(partial(direct_fourier, places, winds)),
        )
        yield row(f"500 steps, {count} stations", ours, direct)
    yield row(
        "Each later interval, 150 stations", seconds(partial(method, places, winds, places), 5)
    )


def fleet():
    """Training simulated sites of two weeks each"""
    sites = [SiteFolder(FOLDER / f"site{number}") for number in range(40)]
    for seed, site in enumerate(sites):
        site.fill(simulator.simulate(START, 14, seed))
    many, few = (cost("fleet", "train", *(site.file for site in sites[:n]))[0] for n in (40, 4))
    yield TITLES
    yield row("40 sites, against 4", many, few)


if __name__ == "__main__":
    run(training, service, wear, age, intake, planning, field, fleet)
