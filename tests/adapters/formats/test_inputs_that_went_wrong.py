"""Ordinary inputs from bug reports and real files, with the right values in their `cases.yaml`."""

import pandas as pd
import pytest
import yaml

from tests.support.servers import SHARED
from windmast.records.times import from_iso
from windmast.workflows.intake.ingest import Ingest

FOLDER = SHARED / "inputs"
PLACE = {"name": "a", "latitude": 52, "longitude": 5, "station_height": 10}
LISTED = FOLDER / "cases.yaml"
CASES = yaml.safe_load(LISTED.read_text("utf-8")) if LISTED.exists() else {"none": None}


def is_right(records, right, shift):
    for time, values in right.items():
        rows = records[records.index == from_iso(str(time)) + shift]
        for name, value in values.items():
            found = rows[name].dropna().tolist() if name in rows else []
            if (value is None) != (not found) or found != pytest.approx(
                [value] * len(found), abs=0.011
            ):
                return False
    return True


@pytest.mark.parametrize("name", CASES)
def test_it_is_imported_with_the_right_values(shared, site, name):
    case = CASES[name]
    site.set(site=PLACE, feeds={case["feed"]: case.get("settings", {})})
    site("import", case["feed"], FOLDER / name)
    records = site.table("export", case["feed"])
    shifts = (0, -600, 600) if case.get("stamp_open") else (0,)
    assert any(is_right(records, case["right"], each) for each in shifts), records.head(8).T


def test_a_rain_total_that_comes_on_a_topic_of_its_own_and_never_moves_is_no_rain(shared, site):
    site.set(feeds={"station": {"topic": "rtl_433/#"}})
    start = from_iso("2026-03-01T10:00")
    with site.store() as store, store.transaction():
        ingest = Ingest(store)
        for number, line in enumerate((FOLDER / "rtl433-topics.txt").read_text().splitlines()):
            topic, payload = line.split()
            now = start + 1 + number // 3 * 150
            ingest.take(topic, payload.encode(), now, now)
        for _ in range(2):
            ingest.close_intervals(start + 700)
        record = pd.Series(store.records.get("station", start))
    assert record[["rain", "wind_speed"]].tolist() == pytest.approx([0, 5])
