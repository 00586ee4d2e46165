import json

import pytest

from tests.simulation.masts import MADE_UP
from tests.simulation.play import steps
from tests.simulation.rig import YEARS_LATER, Rig
from tests.simulation.scene import Event, Scene
from tests.simulation.senders import Sent
from tests.support.sites import SiteFolder
from windmast.records.times import DAY, from_iso, iso

START = from_iso("2024-05-20")
LATER = START + YEARS_LATER
SCENE = Scene(MADE_UP.name, START, is_trained=False, history_s=0, has_forecast=True)


@pytest.fixture
def rig(tmp_path, monkeypatch):
    rig = Rig(SCENE, tmp_path)
    rig.site = SiteFolder(tmp_path)
    monkeypatch.setattr("windmast.cli.explain.time", type("", (), {"time": lambda: LATER + DAY}))
    yield rig
    rig.close()


def send(rig, at, time, speed, **more):
    rig.send(Sent(START + at, "station", {"time": START + time, "wind_speed": speed, **more}, 0))
    rig.step()
    return rig.retained["crane"]


def explained(rig, at):
    return json.loads(rig.site("explain", "--at", iso(LATER + at), "--json"))


def test_a_correction_changes_nothing_of_what_was_said(rig):
    send(rig, 605, 0, 4)
    said = send(rig, 1205, 600, 14, wind_direction=200)
    before = explained(rig, 1300)
    send(rig, 1400, 600, 4.5, correction=True)
    rig.wiring.finish()
    after = explained(rig, 1300)
    assert after["alerts"] == before["alerts"] == [said]
    assert after["station"] == {"time": iso(LATER + 600), "wind_speed": 14, "wind_direction": 200}
    assert (after["model"], after["findings"]) == ("physics", [])
    assert after["forecast"]["time"] == iso(LATER + 600)
    assert explained(rig, 1500)["alerts"][0]["code"] == "not_running"
    assert "Alert crane  raised since" in rig.site("explain", "--at", iso(LATER + 1300))
    kept = rig.site.table("export", "rejects").iloc[0]
    assert (kept["kind"], json.loads(kept["content"])["wind_speed"]) == ("corrected", 14)


def test_each_record_and_each_change_is_a_row_of_the_export(rig):
    for number, speed in enumerate([4, 4.2, 14, 5, 5.1]):
        send(rig, 605 + 600 * number, 600 * number, speed)
    table = rig.site.table("export", "alerts", "--from", iso(LATER + 600))
    assert list(table) == ["alert", "state", "value", "source", "code", "reason"]
    assert table["state"].tolist() == ["clear", "clear", "raised", "raised", "clear"]
    assert table.index.tolist() == [LATER + 607 + 600 * number for number in range(5)]


def test_the_time_after_a_crash_is_not_explained_as_clear(rig):
    send(rig, 605, 0, 4)
    rig.time += 7200
    rig.restart(in_order=False)
    rig.step()
    assert explained(rig, 700)["findings"][0]["code"] == "interrupted"
    assert explained(rig, 3600)["alerts"][0]["state"] == "unknown"


def test_a_start_with_a_slow_clock_changes_nothing_of_the_past(rig):
    send(rig, 605, 0, 14)
    send(rig, 1205, 600, 15)
    rig.begin("computer slow")
    rig.step()
    assert explained(rig, 700)["alerts"][0]["state"] == "raised"


def test_an_assessor_that_hangs_leaves_unknown_on_the_topic_and_on_record(rig):
    send(rig, 605, 0, 4)
    rig.time += 21
    rig.wiring.assessor.expire()
    rig.work("recorder", "report")
    assert rig.retained["crane"]["code"] == "worker_failed"
    assert explained(rig, 700)["alerts"] == [rig.retained["crane"]]


@pytest.mark.parametrize(("at", "words"), [(-DAY, "No decision"), (2 * DAY, "in the future")])
def test_a_time_without_a_decision_is_refused(rig, at, words):
    send(rig, 605, 0, 4)
    assert words in rig.site.error("explain", "--at", iso(LATER + at))


def test_a_year_of_one_alert_takes_under_30_mb():
    days, gales = 3, (Event("front", 40_000, 90_000, 2), Event("wind aloft", 150_000, 200_000, 2))
    scene = Scene(
        MADE_UP.name,
        START,
        gales,
        144 * days,
        has_reference=True,
        is_trained=False,
        has_forecast=True,
    )
    for rig in steps(scene, with_rules=False):
        sql = "SELECT sum(pgsize) FROM dbstat WHERE name GLOB 'decisions*' OR name = 'grounds'"
        size = rig.store.database.value(sql)
    assert 5e6 < size * 365 / days < 30e6
