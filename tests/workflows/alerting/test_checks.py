import json

import numpy as np
import pytest

from tests.support.sites import REAL, START, neighbourhood, part, put, real
from windmast.records.times import DAY, from_iso
from windmast.workflows import comparison
from windmast.workflows.alerting.assessment import assess
from windmast.workflows.alerting.snapshot import ModelInUse, ServiceState, take_snapshot
from windmast.workflows.alerting.status import status_of
from windmast.workflows.estimate import run_cycle
from windmast.workflows.intake.ingest import Ingest

CRANE = {"name": "crane", "height": 120, "above": 12}
TEN = from_iso("2026-03-01T10:00")
RUNNING = ServiceState(model=ModelInUse(None, "physics"))
BREEZE = [{"wind_speed": 3 + n % 5 / 10, "wind_direction": 200 + n} for n in range(18)]


@pytest.fixture(autouse=True)
def with_an_alert(site):
    site.set(alerts=[CRANE])


def status(store, now):
    return status_of(assess(take_snapshot(store, now, RUNNING, {}), {}, ()))


def codes(report):
    return [each["code"] for each in report["findings"]]


def verdict(site, now=TEN + 610):
    """Return the alert and the whole report, once the last hours have their profiles."""
    with site.store() as store:
        store.database.change("DELETE FROM due WHERE time < ?", now - 4 * 3600)
        while run_cycle(store, None, now):
            pass
        comparison.compare(store)
        report = status(store, now)
    return report["alerts"][0], report


def send(site, feed, *rows, last=TEN, now=TEN + 605):
    """Send a record for each ten minutes up to `last`."""
    rows = [{"time": last - 600 * n, **row} for n, row in enumerate(reversed(rows))]
    with site.store() as store, store.transaction():
        Ingest(store).take(site.topic("in", feed), json.dumps(rows).encode(), now, now)


def test_a_sound_breeze_is_clear_and_ok(site):
    send(site, "station", *BREEZE)
    alert, report = verdict(site)
    assert (alert["state"], alert["source"], report["health"]) == ("clear", "estimate", "ok")


@pytest.mark.parametrize(
    ("newest", "code"),
    [
        ({"wind_speed": 0}, "speed_flagged"),
        ({"wind_speed": 0.4}, "speed_flagged"),
        ({"wind_speed": 99.5}, "speed_flagged"),
        ({"wind_speed": 5, "wind_direction": 10}, "speed_flagged"),
        ({"wind_speed": 2, "wind_gust": 19}, "gust_belies_mean"),
        ({"wind_speed": 2, "wind_speed_std": 3}, "deviation_belies_mean"),
        ({"air_temperature": 7}, "speed_missing"),
        ({"wind_speed": "NAN"}, "input_unusable"),
        (BREEZE[-1], "speed_repeats"),
    ],
    ids=str,
)
def test_a_doubtful_record_makes_the_alert_unknown_and_says_why(site, newest, code):
    site.set(feeds={"station": {"wake_sectors": [[350, 20]]}})
    send(site, "station", *BREEZE, newest)
    alert, report = verdict(site)
    assert (alert["state"], report["health"]) == ("unknown", "warning")
    assert [alert["code"]] == codes(report) == [code]


@pytest.mark.parametrize("newest", [{"wind_speed": 24}, {"wind_speed": 18, "wind_direction": 10}])
def test_a_flagged_speed_that_may_be_true_raises_the_alert(site, newest):
    site.set(feeds={"station": {"wake_sectors": [[350, 20]]}})
    send(site, "station", *BREEZE, newest)
    alert, report = verdict(site)
    assert (alert["state"], alert["value"]) == ("raised", newest["wind_speed"])
    assert codes(report) == ["speed_flagged"]


def test_a_strong_gust_that_its_deviation_explains_is_no_fault(site):
    send(site, "station", *BREEZE, {"wind_speed": 3.3, "wind_speed_std": 2, "wind_gust": 9.5})
    assert verdict(site)[0]["state"] == "clear"


def test_an_hourly_station_that_falls_from_14_to_its_offset_is_not_believed(site):
    site.set(stale_after=120)
    for hours, speed in ((2, 13.1), (1, 14), (0, 0.6)):
        send(site, "station", {"wind_speed": speed}, last=TEN - 3600 * hours)
    assert verdict(site)[0]["code"] == "speed_collapsed"


@pytest.mark.parametrize(
    ("late", "code"),
    [
        ([{"time": TEN + 3600, "wind_speed": 3}], "sender_clock_ahead"),
        ([{"time": TEN - 365 * DAY, "wind_speed": 3}], "sender_clock_behind"),
        ([{"time": TEN, "wind_speed": "err"}], "input_unusable"),
        ([{"time": TEN - 600, "wind_speed": 0.9}], "conflict"),
    ],
    ids=str,
)
def test_what_the_station_sends_in_place_of_its_next_record_is_named(site, late, code):
    send(site, "station", *BREEZE, last=TEN - 600, now=TEN + 5)
    assert verdict(site, TEN + 10)[0]["state"] == "clear"
    send(site, "station", *late)
    alert = verdict(site)[0]
    assert (alert["state"], alert["code"]) == ("unknown", code)


def test_a_station_whose_clock_is_ahead_is_not_called_silent(site):
    send(site, "station", *BREEZE, last=TEN - 7200, now=TEN - 6595)
    send(site, "station", BREEZE[0], last=TEN + 3600)
    assert codes(verdict(site)[1]) == ["sender_clock_ahead"]


def test_a_record_that_waits_for_its_estimate_is_no_ground(site):
    send(site, "station", *BREEZE, last=TEN - 600)
    verdict(site)
    send(site, "station", {"wind_speed": 11})
    with site.store() as store:
        assert status(store, TEN + 610)["alerts"][0]["code"] == "updating"
    assert verdict(site)[0]["state"] == "raised"


@pytest.mark.parametrize("station", [BREEZE, []], ids=["calm", "silent"])
@pytest.mark.parametrize(
    ("measured", "value"),
    [
        ({"wind_speed_120m": 12.5}, 12.5),
        ({"wind_speed_60m": 11, "wind_speed_240m": 15}, 13),
        ({"wind_speed_80m": 14}, 14),
    ],
    ids=["there", "between", "below"],
)
def test_a_fresh_reference_above_the_limit_raises_the_alert(site, station, measured, value):
    send(site, "station", *station)
    send(site, "reference", measured, last=TEN - 600)
    alert = verdict(site)[0]
    assert (alert["state"], alert["source"], alert["value"]) == ("raised", "reference", value)
    assert verdict(site, TEN + 1900)[0]["state"] == "unknown"


def test_a_references_mean_does_not_hide_a_higher_estimate_of_the_gust(site):
    site.set(alerts=[{**CRANE, "value": "wind_gust"}])
    send(site, "station", *({**each, "wind_speed": each["wind_speed"] + 9} for each in BREEZE))
    gust = verdict(site)[0]["value"]
    send(site, "reference", {"wind_speed_120m": 12.5})
    alert = verdict(site)[0]
    assert (alert["state"], alert["source"], alert["value"]) == ("raised", "estimate", gust)
    assert gust > 15


def test_an_alert_that_the_reference_raised_holds_until_that_is_below_the_lower_limit(site):
    send(site, "station", *BREEZE[:-1], {"wind_speed": 4.5})
    send(site, "reference", {"wind_speed_120m": 13}, {"wind_speed_120m": 11}, last=TEN - 600)
    assert verdict(site)[0]["state"] == "raised"
    send(site, "reference", {"wind_speed_120m": 8})
    assert verdict(site)[0]["code"] == "awaiting_quiet"
    send(site, "station", {"wind_speed": 4.4}, last=TEN + 600, now=TEN + 1205)
    assert verdict(site, TEN + 1210)[0]["state"] == "clear"


def test_a_forecast_of_a_gale_contradicts_a_light_breeze(site):
    send(site, "forecast", *[{"wind_speed_300m": 24, "wind_direction_300m": 220}] * 9)
    send(site, "station", *BREEZE)
    site.set(alerts=[CRANE | {"above": 20}])
    assert verdict(site)[0]["code"] == "speed_contradicted"


def test_a_cup_that_dies_in_cabauws_storm_never_clears_the_alert(site, shared):
    site.set(site=REAL["cabauw"])
    station, death = (
        real("cabauw", "station", "2013-12-04", "2013-12-06"),
        from_iso("2013-12-05T12"),
    )
    station.loc[death:, "wind_speed"] = np.where(station.loc[death:].index % 9000, 0, 0.1)
    site.fill({"station": station.loc[: death - 1800]})
    states = []
    for time in range(death - 600, death + 12 * 3600, 1200):
        send(
            site, "station", *station.loc[time - 600 : time].to_dict("records"), last=time, now=time
        )
        alert, report = verdict(site, time + 610)
        states.append((alert["state"], report["health"]))
    assert states[0][0] == "raised"
    assert not [each for each in states[1:] if {"clear", "ok"} & set(each)]
    assert states[-1][0] == "unknown"


FAULTS = {
    "speed_changed": lambda wind: wind.assign(wind_speed=wind["wind_speed"] / 2),
    "vane_turned": lambda wind: wind.assign(wind_direction=(wind["wind_direction"] + 90) % 360),
}


@pytest.mark.parametrize("code", FAULTS)
@pytest.mark.parametrize("source", ["forecast", "neighbours", "reference"])
def test_a_changed_sensor_is_named_within_three_days_and_until_it_is_mended(
    site, simulated, source, code
):
    frames = part(simulated, 0, 50)
    station = frames["station"]
    if source == "neighbours":
        neighbourhood(site, station)
    else:
        site.fill({source: frames[source]})
    station.update(FAULTS[code](station.loc[START + 20 * DAY : START + 46 * DAY]))

    def is_named(day):
        with site.store() as store:
            put(store, "station", station.loc[: START + day * DAY - 1])
            comparison.compare(store)
        return code in codes(site.status())

    assert [is_named(day) for day in (20, 23, 35, 46, 49)] == [False, True, True, True, False]


def test_a_station_that_reads_low_is_clear_only_far_below_the_limit_until_it_is_accepted(
    site, simulated
):
    frames = part(simulated, 0, 23)
    frames["station"].loc[START + 20 * DAY :, "wind_speed"] /= 2
    site.fill({feed: frames[feed] for feed in ("station", "forecast")})
    now = START + 23 * DAY + 10
    with site.store() as store:
        store.due.mark("station", [now - 610])
    site.set(alerts=[CRANE | {"above": 70}])
    sure = verdict(site, now)[0]
    site.set(alerts=[CRANE | {"above": 1.5 * sure["value"]}])
    assert (sure["state"], verdict(site, now)[0]["state"]) == ("clear", "unknown")
    site.error("status", "--accept")
    assert verdict(site, now)[0]["state"] == "clear"


def test_the_neighbours_can_raise_an_alert_but_not_clear_it(site, simulated):
    station = part(simulated, 0, 2)["station"]
    neighbourhood(site, station)
    site.fill({"station": station.iloc[:-6]})
    now = START + 2 * DAY + 10
    site.set(alerts=[CRANE | {"above": 70}, CRANE | {"name": "kite", "above": 1}])
    with site.store() as store:
        store.due.mark("station", station.index[-6:].tolist())
    assert [each["state"] for each in verdict(site, now)[1]["alerts"]] == ["unknown", "raised"]


def test_a_feed_that_yields_no_wind_is_a_problem(site):
    send(site, "station", *BREEZE)
    send(site, "reference", {"air_temperature_80m": 8})
    assert codes(verdict(site)[1]) == ["feed_without_wind"]
    send(site, "reference", {"wind_speed_80m": 5})
    assert verdict(site)[1]["problems"] == []
