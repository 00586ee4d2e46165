import pytest

from windmast.config.schema import Alert
from windmast.records.times import HOUR, iso
from windmast.workflows.alerting.windows import prospects

NOW = 1_800_000_000
CRANE = Alert(name="crane", height=80, value="wind_gust", above=12, window_hours=2)


def found(gusts, state="raised", now=NOW + 700, alert=CRANE):
    leads = [lead for lead, gust in enumerate(gusts, 1) if gust]
    outlook = {
        "issued": iso(NOW),
        "valid_until": iso(NOW + 2400),
        "time": [iso(NOW + lead * HOUR) for lead in leads],
        "source": ["station"],
        "levels": [{"height": 80, "wind_gust": list(filter(None, gusts))}],
    }
    return prospects(outlook, {"state": state, "time": iso(NOW), "value": 9}, alert, now)


@pytest.mark.parametrize(
    ("gusts", "state", "hours"),
    [
        ([13, 9, 9, 13, 9, 9, 9, 13], "raised", (1, 5, 7)),
        ([9, 9, 13, 13], "clear", (3, 0, 2)),
        ([9, 9, 13, 13], "unknown", (3, None, None)),
        ([9, 9, 9], "raised", (None, 1, 3)),
        ([9, None, 9, 9], "raised", (None, None, None)),
    ],
)
def test_a_window_is_an_unbroken_run_that_only_a_clear_present_begins(gusts, state, hours):
    keys = found(gusts, state)
    expected = [each if each is None else iso(NOW + each * HOUR) for each in hours]
    assert [keys[name] for name in ("next_above", "window_start", "window_end")] == expected


def test_an_outdated_outlook_or_one_of_another_quantity_promises_nothing():
    assert found([9, 9, 9], now=NOW + 2401) == {}
    assert found([9, 9, 9], alert=CRANE.model_copy(update={"value": "turbulence_intensity"})) == {}
