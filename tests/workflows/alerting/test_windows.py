import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from windmast.config.schema import Alert
from windmast.evaluation.windows import window_scores
from windmast.records.decisions import Decision, Method, Reading, Source, State
from windmast.records.findings import Code
from windmast.records.times import HOUR, INTERVAL, iso
from windmast.workflows.alerting.assessment import limit_of
from windmast.workflows.alerting.prospects import prospects
from windmast.workflows.alerting.recent import Measurement, Recent
from windmast.workflows.alerting.snapshot import ServiceState, Snapshot
from windmast.workflows.alerting.windows import ExpectedWind, windows_in, windows_table

NOW = 1_800_000_000
CRANE = Alert(name="crane", height=80, value="wind_gust", above=12, window_hours=2)


@pytest.fixture
def found(site):
    def found(gusts, state="raised", now=NOW + 700, alert=CRANE, recent=None):
        given = list(filter(None, gusts))
        outlook = {
            "issued": iso(NOW),
            "valid_until": iso(NOW + 2400),
            "time": [iso(NOW + lead * HOUR) for lead, gust in enumerate(gusts, 1) if gust],
            "source": ["station"],
            "levels": [{"height": 80, "wind_gust": given, "wind_gust_p90": np.add(given, 1)}],
        }
        snapshot = Snapshot(
            site.config, now, ServiceState(), outlook=outlook, recent=recent or Recent()
        )
        reading = Reading(
            source=Source.ESTIMATE,
            method=Method.ESTIMATED,
            quantity="wind_gust",
            height=80,
            time=NOW,
            value=9,
        )
        decision = Decision(limit_of(alert), State(state), Code.WITHIN_LIMIT, NOW, reading)
        return prospects(snapshot, decision, alert)

    return found


@pytest.mark.parametrize(
    ("gusts", "state", "hours"),
    [
        ([13, 9, 9, 13, 9, 9, 9, 13], "raised", (1, 5, 7)),
        ([9, 9, 13, 13], "clear", (3, 0, 2)),
        ([9, 9, 13, 13], "unknown", (3, None, None)),
        ([9, 9, 9], "raised", (None, 1, 3)),
        ([9, None, 9, 9], "raised", (None, None, None)),
        ([11.8, 11.5, 9, 9, 9, 11.9], "raised", (None, 3, 6)),
    ],
)
def test_a_window_is_a_likely_unbroken_run_that_only_a_clear_present_begins(
    found, gusts, state, hours
):
    keys = found(gusts, state)
    expected = [each if each is None else iso(NOW + each * HOUR) for each in hours]
    assert [keys[name] for name in ("next_above", "window_start", "window_end")] == expected
    assert (keys["window_chance"] is None) == (hours[1] is None)


def test_an_outdated_outlook_or_one_of_another_quantity_promises_nothing(found):
    assert found([9, 9, 9], now=NOW + 2401) == {}
    assert found([9, 9, 9], alert=CRANE.model_copy(update={"value": "turbulence_intensity"})) == {}


@pytest.mark.parametrize(("measured", "has_window"), [(6.5, True), (10.0, False)])
def test_no_window_rests_on_an_estimate_that_the_reference_contradicts(found, measured, has_window):
    profile = {"levels": [{"height": 80, "wind_speed": 5, "wind_speed_p90": 6}]}
    lidar = Measurement("reference", NOW, True, {100: measured})
    keys = found([9, 9, 9], "clear", recent=Recent(measurements=(lidar,), profiles={NOW: profile}))
    assert ("window_start" in keys) == has_window


def test_the_chance_of_one_moment_is_the_normal_distributions_and_falls_with_the_hours():
    times = NOW + HOUR * np.arange(13)
    course = ExpectedWind(times, *np.full((2, 13), 10.0), np.full(13, 11.0))
    chances = [
        windows_in(course, CRANE.model_copy(update={"window_hours": hours}))[0].chance
        for hours in (0, 3, 12)
    ]
    assert chances[0] == pytest.approx(ndtr(2 * 1.28 / 0.92), abs=0.01)
    assert chances[0] > chances[1] > chances[2]


def test_a_window_fails_by_one_record_between_the_hours():
    gusts = np.array([20, 20, 20, 9, 9, 9, 20, 20, 9, 9, 9, 20, 20.0])
    leads = np.arange(1, 14)
    columns = {"wind_gust_80m": gusts, "wind_gust_p90_80m": gusts + 1}
    outlooks = pd.DataFrame({"issued": NOW, "lead": leads, **columns}, NOW + HOUR * leads)
    truth = pd.Series(9.0, range(NOW, NOW + 14 * HOUR, INTERVAL))
    truth[NOW + 9 * HOUR + INTERVAL] = 13
    outlooks = outlooks.rename_axis("time")
    scores = window_scores(outlooks, windows_table(outlooks, [CRANE]), CRANE, truth)
    # Of the starts at 3 to 11 h, those at 8 and 9 h are not workable, and that at 4 h is offered.
    assert [scores[name] for name in ("windows", "held", "offered")] == [2, 0.5, 1 / 7]
