import json
import time

import pandas as pd
import pytest

from tests.support.sites import part
from windmast.records.times import DAY, HOUR, from_iso, iso
from windmast.workflows.estimate import run_cycle
from windmast.workflows.intake.ingest import Ingest

START = from_iso("2026-05-01")
NOON = START + 12 * HOUR


def rows(speed, first, hours, height=100, **labels):
    return [
        {"time": first + hour * HOUR, f"wind_speed_{height}m": speed, **labels} for hour in hours
    ]


def send(store, message, now, feed="forecast"):
    with store.transaction():
        topic = store.config.topic("in", feed)
        Ingest(store).take(topic, json.dumps(message).encode(), now, now)


def published(store):
    while run_cycle(store, None):
        pass
    return pd.Series({t: each["levels"][-1]["wind_speed"] for t, each in store.profiles.read()})


@pytest.mark.parametrize("labels", [{"issued": iso(NOON)}, {}], ids=["stated", "not stated"])
@pytest.mark.parametrize("in_pieces", [False, True])
def test_a_late_run_changes_no_published_profile(site, simulated, labels, in_pieces):
    site.set(heights=[100])
    station, now = part(simulated, 0, 0.75)["station"], NOON + 5 * HOUR + 840
    station.index += START - station.index[0]
    site.fill({"station": station.loc[: now - 600]})
    with site.store() as store:
        store.due.mark("station", station.loc[: now - 600].index.tolist())
        before = published(store)
        run = rows(16, NOON, range(24), **labels)
        for message in run if in_pieces else [run]:
            send(store, message, now)
        assert published(store).equals(before)
    site.fill({"station": station})
    after = site.table("predict")["wind_speed_100m"]
    assert after[before.index].tolist() == before.tolist()
    site("forget", "forecast", "--yes")
    assert after.iloc[-1] > site.table("predict")["wind_speed_100m"].iloc[-1] + 0.5


def test_pieces_without_an_issue_make_one_run_and_a_repeated_run_makes_none(site):
    with site.store() as store:
        for second, height in enumerate((10, 100)):
            send(store, rows(5, NOON, range(1, 4), height), NOON + second)
        send(store, rows(5, NOON, range(2, 4), 10), NOON + HOUR)
        send(store, [*rows(5, NOON, [2]), *rows(9, NOON, [3])], NOON + HOUR + 60)
        stored = store.records.read("forecast").groupby("issued").count()
    assert stored.index.tolist() == [NOON, NOON + HOUR + 60]
    assert stored[["wind_speed_10m", "wind_speed_100m"]].to_numpy().tolist() == [[3, 3], [0, 2]]


def test_of_old_live_runs_one_in_six_hours_stays_and_an_archive_stays_whole(site):
    archive = pd.concat(
        pd.DataFrame(rows(7, t, range(24), issued=t)).set_index("time")
        for t in range(START - DAY, START, HOUR)
    )
    site.fill({"forecast": archive.sort_index(kind="stable")})
    with site.store() as store:
        for hour in range(12 * 24):
            now = START + hour * HOUR
            send(store, rows(5 + hour / 100, now, range(-12, 84, 3)), now)
        sizes = store.records.read("forecast").groupby("issued").size()
    assert sizes.loc[: START - 1].tolist() == [24] * 24
    old = sizes.loc[START : START + 2 * DAY]
    assert old.index.tolist() == list(range(START, START + 2 * DAY + 1, 6 * HOUR))
    assert set(old) == {len(range(-6, 62, 3))}
    assert sizes.loc[START + 5 * DAY :].tolist() == [32] * 7 * 24


def test_a_file_that_states_no_issue_can_be_given_one(site):
    frame = pd.DataFrame(rows(7, NOON, range(24))).set_index("time")
    file = site.write({"forecast": frame}) / "forecast.csv"
    site("import", "forecast", file, "--issued", iso(START))
    assert site("export", "forecast").splitlines()[:2] == [
        "time,issued,wind_speed_100m",
        f"{iso(NOON)},{iso(START)},7.0",
    ]
    assert "after its last time" in site.error("import", "forecast", file, "--issued", "2026-06-01")
    site.write({"forecast": frame.assign(issued=NOON)})
    assert "Leave --issued out" in site.error("import", "forecast", file, "--issued", iso(START))


def test_a_run_that_says_it_is_issued_in_the_future_is_a_problem(site):
    now = int(time.time())
    with site.store() as store:
        send(store, rows(20, now, range(3, 9), issued=iso(now + 2 * HOUR)), now)
    assert "sender_clock_ahead" in site.codes()
