"""kill -9 at seeded moments, while the service ingests, delivers, trains and swaps models."""

import json
import os
import random
import time
from pathlib import Path

import pandas as pd

from tests.support.servers import Listener, until
from tests.support.sites import SiteFolder, children, part

KILLS = int(os.environ.get("WINDMAST_KILLS", "10"))


def everything(site, influx):
    database = site.settings["influxdb"]["database"]
    points = [
        influx.rows(f"SELECT * FROM {each}", database)
        for each in ("wind_profile", "wind_summary", "wind_measured")
    ]
    return [
        *points,
        *(site("export", feed, "--raw") for feed in ("station", "reference", "forecast")),
    ]


def test_kills_while_ingesting_and_delivering_change_nothing(
    live, broker, influx, simulated, model, tmp_path
):
    dice, frames = random.Random(1), part(simulated, 25, 25 + min(KILLS, 30))
    total = len(frames["station"])
    influx.series(f"CREATE DATABASE {(name := live.settings['influxdb']['database'] + '_calm')}")
    calm = SiteFolder(
        tmp_path / "calm",
        mqtt={"port": broker.port, "client_id": "calm"},
        influxdb={"url": influx.url, "database": name},
    )
    for each in (live, calm):
        each.set(training={"automatic": False})
        with each.store() as store:
            store.models.add(model, 1.75e9, True, "")
    messages = live.messages(frames)
    with Listener(broker.port, live.topic("profile")) as listener:
        with calm.running():
            listener.send_all(messages)
            until(lambda: calm.is_idle(total) and len(listener.heard) >= total, 200)
        listener.heard.clear()
        for number in range(KILLS):
            service = live.start()
            for topic, rows in messages[
                len(messages) * number // KILLS : len(messages) * (number + 1) // KILLS
            ]:
                last = listener.client.publish(topic, json.dumps(rows), qos=1)
            time.sleep(dice.uniform(0, 0.6))
            service.kill()
            service.wait()
            last.wait_for_publish(30)
        with live.running():
            until(
                lambda: (
                    live.is_idle(total)
                    and live("export", "reference") == calm("export", "reference")
                    and live.is_idle(total)
                ),
                200,
            )
        until(lambda: len({each["time"] for each in listener.of("profile")}) == total)
    assert everything(live, influx) == everything(calm, influx)


def test_kills_while_training_leave_one_whole_model_and_no_stray_process(
    live, broker, influx, database, simulated
):
    dice = random.Random(2)
    live.set(training={"min_days": 4})
    past = part(simulated, 0, 5)
    live.fill({"station": past["station"], "reference": past["reference"].iloc[:, :6]})
    messages = live.messages({"station": part(simulated, 5, 6)["station"]})
    rounds = KILLS // 3
    with Listener(broker.port) as sender:
        for number in range(rounds):
            service = live.start()
            sender.send_all(messages[144 * number // rounds : 144 * (number + 1) // rounds])
            trainers = until(lambda: children(service) or live.status()["model"])  # noqa: B023
            time.sleep(dice.uniform(0, 1 + 5 * number / rounds))
            service.kill()
            service.wait()
            for pid in trainers if isinstance(trainers, list) else ():
                until(lambda: not _runs(pid), 20)  # noqa: B023
        with live.running():
            until(lambda: live.status()["model"] and live.is_idle(144), 200)
    with live.store() as store:
        assert len(store.models.history()) == 1
        assert store.models.load_active()[1] is None
    stored = influx.rows("SELECT wind_speed FROM wind_profile WHERE level = '080'", database)
    assert (
        pd.DataFrame(stored)["wind_speed"].tolist()
        == live.table("export", "profiles")["wind_speed_80m"].tolist()
    )
    assert len(stored) == 144


def _runs(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False
