"""The same rows as an import, a watched file and messages give the same records and rejects."""

import json
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.sites import SiteFolder
from windmast.records.times import DAY, INTERVAL, from_iso, iso
from windmast.workflows.intake.importing import read_file, store_reading
from windmast.workflows.intake.ingest import Ingest
from windmast.workflows.intake.watched import take_file

TEN = from_iso("2026-03-01T10:00")
NOW = TEN + 3 * 3600


@st.composite
def rows(draw):
    """Records or samples, of which some intervals are thin or missing, and one may be misdated."""
    step = draw(st.sampled_from([10, 60, INTERVAL]))
    kinds = [
        "whole",
        "whole",
        *draw(st.lists(st.sampled_from(["whole", "begun", "none"]), max_size=5)),
        "whole",
    ]
    random = Random(draw(st.integers(0, 1000)))
    found = []
    for number, kind in enumerate(kinds):
        seconds = range(0, {"whole": INTERVAL, "begun": 180, "none": 0}[kind], step)
        for second in seconds:
            speed = "gale" if step == INTERVAL and number == 1 else round(random.uniform(7, 9), 2)
            time = iso(TEN + INTERVAL * number + second)
            found.append(
                {"time": time, "wind_speed": speed, "wind_direction": random.randrange(200, 260)}
            )
    if step == INTERVAL and draw(st.booleans()):
        found.append({"time": iso(NOW + 30 * DAY), "wind_speed": 5, "wind_direction": 200})
    return found, random


def as_messages(store, path, rows, random):
    ingest = Ingest(store)
    while rows:
        some, rows = rows[: (size := random.randint(1, 40))], rows[size:]
        payload = json.dumps(random.sample(some, len(some))).encode()
        ingest.take(store.config.topic("in", "station"), payload, None, NOW)
    for _ in range(2):
        ingest.close_intervals(NOW)


def as_an_import(store, path, rows, random):
    store_reading(store, "station", read_file(store.config, "station", path, NOW), NOW)


def as_a_watched_file(store, path, rows, random):
    whole = path.read_text()
    so_far = whole[: random.randrange(len(whole) // 2, len(whole))]
    path.write_text(so_far)
    last_whole_row = rows[so_far.count("\n") - 2]
    list(take_file(store, "station", path, from_iso(last_whole_row["time"]) + 10, age=0))
    path.write_text(whole)
    list(take_file(store, "station", path, NOW, age=100))


def outcome(way, rows, random):
    with TemporaryDirectory() as folder, SiteFolder(Path(folder)).store() as store:
        path = Path(folder, "rows.csv")
        pd.DataFrame(rows).to_csv(path, index=False)
        with store.transaction():
            way(store, path, rows, random)
        return store.records.read("station").round(4), store.rejects.counts()


@settings(max_examples=40)
@given(rows())
def test_each_way_in_gives_the_same_records_and_rejects(drawn):
    rows, random = drawn
    records, rejects = outcome(as_an_import, rows, random)
    assert len(records) >= 3
    for way in (as_a_watched_file, as_messages):
        other_records, other_rejects = outcome(way, rows, random)
        pd.testing.assert_frame_equal(other_records, records)
        assert other_rejects == rejects
