"""The table of docs/operations.md: faults in real records, through the service's own steps.

A trial starts at a seeded random time, every second one in a wind above the limit. It is run once
as the records are, and once for each fault. A record is falsely clear if the mast measured more
than the limit, and only the fault made the alert `clear`.
"""

import json
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.tables import show
from tests.support.sites import REAL, SiteFolder, real
from windmast.daemon.clock import Clock
from windmast.daemon.estimator import Estimator
from windmast.daemon.problems import Problems
from windmast.daemon.reviewer import Reviewer
from windmast.daemon.watcher import Watcher
from windmast.records.times import DAY, HOUR, INTERVAL, duration, from_iso, iso
from windmast.workflows.alerting.status import health
from windmast.workflows.intake.ingest import Ingest

LIMIT = 12
"""m/s, a usual one for a tower crane."""
HISTORY, SLOW_TRIAL = 30 * DAY, 3 * DAY
SPEEDS = ["wind_speed", "wind_speed_std", "wind_gust"]


@dataclass(frozen=True)
class Mast:
    name: str
    height: int
    training: tuple[str, str]
    trials: tuple[str, str]
    has_forecast: bool


MASTS = (
    Mast("cabauw", 140, ("2014-03-01", "2014-05-01"), ("2014-06-01", "2016-01-01"), True),
    Mast("brightwind", 80, ("2016-03-01", "2016-05-01"), ("2017-01-01", "2017-07-01"), True),
    Mast("taichung", 100, ("2017-03-01", "2017-05-01"), ("2017-06-01", "2018-11-01"), False),
    Mast("flatirons", 122, ("2012-09-01", "2012-11-01"), ("2013-01-01", "2014-01-01"), False),
)


def changed(change):
    """Return a fault that changes a record's values, given them and the first faulty record's."""
    return lambda row, first, number: [row | change(row, first, number)]


def resting(speed, stray_every=None):
    def change(row, first, number):
        value = 0.1 if stray_every and number % stray_every == stray_every - 1 else speed
        values = {"wind_speed": value, "wind_speed_std": 0, "wind_gust": value}
        return {name: each for name, each in values.items() if name in row}

    return changed(change)


def scaled(factor, names=SPEEDS):
    return changed(lambda row, *_: {name: factor * row[name] for name in names if name in row})


def shifted(seconds):
    return changed(lambda row, *_: {"time": row["time"] + seconds})


ABRUPT = {
    "The cups fall to zero": resting(0),
    "The cups fall to their offset": resting(0.35),
    "The cups fall to zero, with a stray 0.1 every two hours": resting(0, 12),
    "The cups lose nine tenths of their pulses": scaled(0.1),
    "The logger repeats one record": changed(lambda row, first, _: first | {"time": row["time"]}),
    "The speed is missing": changed(lambda *_: {"wind_speed": None}),
    "The speed is impossible": changed(lambda *_: {"wind_speed": 99.5}),
    "The clock is an hour ahead": shifted(HOUR),
    "The same, in a watched file": shifted(HOUR),
    "The clock is an hour behind": shifted(-HOUR),
    "The clock is weeks behind": shifted(-20 * DAY),
    "A second sender, in a shelter": lambda row, *_: [row, *scaled(0.25)(row, row, 0)],
    "Two of 600 samples arrive": lambda row, *_: [
        {"time": row["time"] + second, "wind_speed": row["wind_speed"] / 2} for second in (7, 8)
    ],
}
SILENT = {"The station falls silent": lambda *_: []}
SLOW = {
    "The speed is halved": scaled(0.5),
    "The vane is turned by 90°": changed(
        lambda row, *_: {"wind_direction": (row.get("wind_direction", np.nan) + 90) % 360}
    ),
}


class Service:
    """The service's steps, one after another, on a clock that follows the records."""

    def __init__(self, folder, mast, now, watched=False):
        alert = {"name": "crane", "height": mast.height, "above": LIMIT}
        settings = {"heights": [mast.height], "alerts": [alert], "training": {"automatic": False}}
        feeds = {"station": {"watch": str(folder / "incoming")}} if watched else {}
        self.site = SiteFolder(folder, REAL[mast.name], feeds=feeds, **settings)
        self.now, self.store, self.rows = now, self.site.store(), []
        self.store.database.value("PRAGMA synchronous = OFF")
        clock, self.problems = Clock(lambda: self.now), Problems()
        self.ingest, self.watcher = Ingest(self.store), Watcher(self.store, clock)
        self.estimator = Estimator(self.store, clock, self.problems)
        self.reviewer = Reviewer(self.store, clock, self.problems)

    def receive(self, time, rows):
        self.now = time + INTERVAL + 5
        if self.watcher.folders:
            self.rows += [row | {"time": iso(row["time"])} for row in rows]
            self.watcher.folders["station"].mkdir(exist_ok=True)
            pd.DataFrame(self.rows).to_csv(self.watcher.folders["station"] / "a.csv", index=False)
            self.watcher.step()
            return
        with self.store.transaction():
            for row in rows:
                topic = self.site.topic("in", "station")
                self.ingest.take(topic, json.dumps(row).encode(), self.now, self.now)

    def verdict(self):
        self.now += 30
        with self.store.transaction():
            for _ in range(2):  # a sender counts as quiet from the second call on
                self.ingest.close_intervals(self.now)
        while self.estimator.step():
            pass
        if self.now % HOUR < INTERVAL:
            self.reviewer.step()
        return health(self.store, self.now, {"problems": self.problems.texts(), "score": None})


@cache
def model_of(mast):
    with TemporaryDirectory() as folder:
        site = SiteFolder(Path(folder), REAL[mast.name])
        site.fill(
            {feed: real(mast.name, feed, *mast.training) for feed in ("station", "reference")}
        )
        site("train")
        with site.store() as store:
            return store.models.load_active()[0]


def starts(mast, count, seed):
    """Return times from which the station has whole records, for as long as a trial takes."""
    speed = real(mast.name, "station", *mast.trials)["wind_speed"]
    speed = speed.reindex(range(from_iso(mast.trials[0]), speed.index[-1], INTERVAL))
    ahead = speed.notna().rolling(length := SLOW_TRIAL // INTERVAL + 7).mean().shift(7 - length)
    truth = real(mast.name, "reference")[f"wind_speed_{mast.height}m"].reindex(speed.index)
    random = np.random.default_rng(seed)
    pools = speed.index[(ahead == 1) & (truth > LIMIT)], speed.index[ahead == 1]
    return [int(random.choice(pools[number % 2])) for number in range(count)]


def trial(mast, start, faults, hours, trained=True):
    """Return a row per record and fault. The sound run has the fault `None`."""
    station = real(mast.name, "station", iso(start - HISTORY), iso(start + SLOW_TRIAL))
    truth = real(mast.name, "reference")[f"wind_speed_{mast.height}m"]
    longest = SLOW_TRIAL if faults.keys() & SLOW else hours * HOUR
    with TemporaryDirectory() as folder:
        base = Service(Path(folder, "base"), mast, start + 5)
        if trained:
            base.store.models.add(model_of(mast), start - DAY, True, "")
        base.store.records.merge_frame("station", station.loc[: start - 1])
        if mast.has_forecast:
            forecast = real(mast.name, "forecast", iso(start - HISTORY), iso(start + 4 * DAY))
            base.store.records.merge_frame("forecast", forecast)
        base.store.due.mark("station", range(start - 6 * HOUR, start, INTERVAL))
        base.verdict()
        base.reviewer.step()
        base.store.database.close()
        found = []
        for number, (name, fault) in enumerate({None: changed(lambda *_: {}), **faults}.items()):
            if name in SLOW and not mast.has_forecast:
                continue
            copy = shutil.copytree(Path(folder, "base"), Path(folder, str(number)))
            service = Service(copy, mast, start, watched="watched" in str(name))
            end = start + (longest if name is None or name in SLOW else hours * HOUR)
            for time, report in _run(service, station.loc[start : end - 1], fault, name in SLOW):
                problems = " ".join(report["problems"])
                state, above = report["alerts"][0]["state"], truth.get(time, np.nan) - LIMIT
                found.append((name or "none", time, state, problems, above))
                if name in SLOW and "has parted" in problems:
                    break
            service.store.database.close()
    table = pd.DataFrame(found, columns=["fault", "time", "state", "problems", "above"])
    return table.assign(site=mast.name, start=start)


def _run(service, station, fault, hourly):
    rows = [{"time": int(time), **row.dropna()} for time, row in station.iterrows()]
    for number, row in enumerate(rows):
        service.receive(row["time"], fault(row, rows[0], number))
        if not hourly or (row["time"] + INTERVAL) % HOUR == 0:
            yield row["time"], service.verdict()


def by_fault(table):
    """Return for each fault its falsely clear records, and each trial's seconds to notice it."""
    keys = ["site", "start", "time"]
    sound = table[table["fault"] == "none"].set_index(keys)
    table = table[table["fault"] != "none"].join(sound.add_suffix("_sound"), keys)
    hidden = (table["state"] == "clear") & (table["state_sound"] != "clear") & (table["above"] > 0)
    noticed = (table["problems"] != "") & (table["problems"] != table["problems_sound"])
    noticed &= ~table["fault"].isin(SLOW) | table["problems"].str.contains("has parted")
    table = table.assign(hidden=hidden, delay=(table["time"] - table["start"]).where(noticed))
    for name, rows in table.groupby("fault", sort=False):
        delays = rows.groupby(["site", "start"])["delay"].min().fillna(np.inf)
        yield name, int(rows["hidden"].sum()), int((rows["above"] > 0).sum()), delays


def when(delay):
    return "never" if np.isinf(delay) else duration(delay) if delay else "first record"


def faults(table):
    yield "Fault", "Trials", "Falsely clear", "Noticed, median", "Noticed, slowest"
    for name, hidden, exceedances, delays in by_fault(table):
        slowest = when(delays.max())
        if missed := np.isinf(delays).sum():
            slowest = f"{missed} not within the trial"
        yield name, len(delays), f"{hidden} of {exceedances}", when(delays.median()), slowest


def sound_records(table):
    yield "Site", "Records", "`unknown`", "A warning", "Exceedances missed", "Alarms false"
    sound = table[table["fault"] == "none"]
    for name, rows in [*sound.groupby("site", sort=False), ("all", sound)]:
        above, raised = rows["above"] > 0, (rows["state"] == "raised") & rows["above"].notna()
        yield (
            name.capitalize(),
            len(rows),
            f"{100 * (rows['state'] == 'unknown').mean():.2f} %",
            f"{100 * (rows['problems'] != '').mean():.2f} %",
            f"{(above & (rows['state'] == 'clear')).sum()} of {above.sum()}",
            f"{(raised & ~above).sum()} of {raised.sum()}",
        )


def trials_of(mast, count=8, seed=0):
    every = ABRUPT | SILENT | SLOW
    return pd.concat([trial(mast, start, every, hours=4) for start in starts(mast, count, seed)])


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        results = pd.concat(processes.map(trials_of, MASTS), ignore_index=True)
    show("Faults", faults(results))
    show("Sound records", sound_records(results))
    if sys.argv[1:]:
        results.to_csv(sys.argv[1], index=False)
