"""Ordinary inputs from bug reports and real files, with the right values in their `cases.yaml`."""

import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from tests.support.servers import SHARED
from windmast.cli import app
from windmast.records.times import from_iso
from windmast.workflows.intake.ingest import Ingest

FOLDER = SHARED / "inputs"
PLACE = {"name": "a", "latitude": 52, "longitude": 5, "station_height": 10}
CASES = {
    str((listed.parent / name).relative_to(FOLDER)): case
    for listed in (FOLDER / "cases.yaml", FOLDER / "more/cases.yaml")
    if listed.exists()
    for name, case in yaml.safe_load(listed.read_text("utf-8")).items()
} or {"none": None}


def is_one_of(found, value, tolerance):
    options = value if isinstance(value, list) else [value]
    return any(
        not found
        if each is None
        else bool(found) and found == pytest.approx([each] * len(found), abs=tolerance)
        for each in options
    )


def is_right(records, right, shift, tolerance):
    for time, values in right.items():
        rows = records[records.index == from_iso(str(time)) + shift]
        for name, value in values.items():
            found = rows[name].dropna().tolist() if name in rows else []
            if not is_one_of(found, value, tolerance):
                return False
    return True


@pytest.mark.parametrize("name", CASES)
def test_it_is_imported_with_the_right_values(shared, site, name):
    case = CASES[name]
    site.set(site=PLACE, feeds={case["feed"]: case.get("settings", {})})
    done = CliRunner().invoke(
        app, ["import", case["feed"], str(FOLDER / name), "-c", str(site.file)]
    )
    if done.exit_code or "right" not in case:
        cause = done.stderr.replace(str(FOLDER / name), "").lower()
        assert done.exit_code == 1 and any(
            w.lower() in cause for w in case.get("or_refused", ())
        ), (cause, done.exception)
        return
    records = site.table("export", case["feed"])
    shifts = (0, -600, 600) if case.get("stamp_open") else (0,)
    tolerance = 0.025 if name.startswith("more") else 0.011  # there, 46.8 °F is given as 8.2 °C
    assert any(is_right(records, case["right"], each, tolerance) for each in shifts), records.head(
        8
    ).T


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
