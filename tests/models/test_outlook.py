import numpy as np
import pandas as pd
import pytest
from pytest import approx

from windmast.demo.simulator import SITE
from windmast.models.inputs.arrays import Inputs
from windmast.models.outlook.checked import checked_outlooks
from windmast.models.outlook.model import PRESENT_FADE_HOURS, OutlookModel
from windmast.models.outlook.situation import Situation, full_hours, levels_of
from windmast.models.outlook.table import outlooks
from windmast.records.times import DAY, HOUR, from_iso

START = from_iso("2024-05-01")
HEIGHTS = levels_of(SITE.station_height)
UNTRAINED = OutlookModel.untrained(HEIGHTS)


def inputs_of(days, station, forecast=None, **more):
    """`station` and `forecast` give the speed at 10 m, for an array of seconds from the start."""
    seconds = np.arange(0, days * DAY, 600)
    measured = pd.DataFrame({"wind_speed": station(seconds), "wind_direction": 270.0})
    rows = pd.DataFrame()
    if forecast:
        hours = np.arange(0, (days + 3) * DAY, HOUR)
        columns = {"wind_speed_10m": forecast(hours), "wind_direction_10m": 270.0, **more}
        rows = pd.DataFrame(columns, START + hours)
    return Inputs(SITE, measured.set_axis(START + seconds), rows)


def steady(speed):
    return lambda seconds: np.full(len(seconds), float(speed))


def present(inputs):
    return Situation.at(None, inputs, inputs.times[-1:], HEIGHTS)


def test_without_a_forecast_the_present_is_held_for_six_hours_in_a_widening_band():
    table = outlooks(UNTRAINED, present(inputs_of(2, steady(8))), range(1, 49), [10])
    assert table["lead"].tolist() == [1, 2, 3, 4, 5, 6]
    assert table["wind_speed_10m"].tolist() == [8] * 6
    assert table["wind_direction_10m"].tolist() == [270] * 6
    assert (table["wind_speed_p90_10m"].diff().dropna() > 0).all()


@pytest.mark.parametrize("lead", [1, 5, 48])
def test_untrained_the_present_fades_into_the_forecast(lead):
    table = outlooks(UNTRAINED, present(inputs_of(2, steady(8), steady(12))), [lead], [10])
    expected = 12 - 4 * np.exp(-lead / PRESENT_FADE_HOURS)
    assert table["wind_speed_10m"].item() == approx(expected, abs=0.01)


def test_a_forecast_gust_is_the_least_that_is_expected():
    inputs = inputs_of(2, steady(8), steady(8), wind_gust_10m=27.0)
    row = outlooks(UNTRAINED, present(inputs), [12], [10]).iloc[0]
    assert row["wind_gust_p90_10m"] > row["wind_gust_10m"] == 27


def test_a_forecast_of_zeros_is_set_aside():
    situation = present(inputs_of(2, steady(10), steady(0)))
    made = checked_outlooks(UNTRAINED, situation, range(1, 49), [10])
    assert made.forecasts["is_too_weak"].item()
    assert made.table["wind_speed_10m"].tolist() == [10] * 6


def test_training_corrects_a_forecast_that_is_a_quarter_too_strong():
    def wind(seconds):
        return 8 + 3 * np.sin(seconds / 31_000) + 2 * np.sin(seconds / 83_000)

    inputs = inputs_of(40, wind, lambda seconds: 1.25 * wind(seconds))
    hours = full_hours(inputs.times, START + DAY, START + 40 * DAY)
    known, later = np.split(hours, [30 * 24])
    trained = OutlookModel.fit(Situation.at(None, inputs, known, HEIGHTS), "physics")
    errors = []
    for model in (UNTRAINED, trained):
        table = outlooks(model, Situation.at(None, inputs, later, HEIGHTS), [24], [10])
        errors.append(abs(table["wind_speed_10m"] - wind(table.index - START)).mean())
    assert errors[0] == approx(2, abs=0.3)
    assert errors[1] < 0.3
