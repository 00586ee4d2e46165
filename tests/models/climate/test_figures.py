import numpy as np
import pandas as pd
import pytest

from windmast.models.climate.energy import PowerCurve
from windmast.models.climate.homogeneity import inhomogeneity
from windmast.models.climate.statistics import distribution, seasonal_weights
from windmast.records.times import HOUR, from_iso, to_datetimes

HOURS = pd.Index(np.arange(from_iso("2001-01-01"), from_iso("2021-01-01"), HOUR))


def test_a_rayleigh_wind_has_the_shape_two():
    speed = 8 * np.sqrt(-np.log(np.linspace(0, 1, 100_002)[1:-1]))
    found = distribution(speed, np.array(1.2), np.full(len(speed), 1 / len(speed)))
    assert (found["weibull_a"], found["weibull_k"]) == pytest.approx((8, 2), rel=0.002)
    assert found["power_density"] == pytest.approx(0.6 * 512 * 0.75 * np.sqrt(np.pi), rel=0.002)


def test_a_year_and_a_half_counts_no_season_twice():
    hours = HOURS[: 546 * 24]
    assert seasonal_weights(hours) @ (to_datetimes(hours).month == 1) == pytest.approx(31 / 365.25)


def test_thin_air_lowers_the_power_but_dense_air_brings_no_earlier_cut_out():
    curve = PowerCurve(np.array([0, 10, 25, 25.1]), np.array([0, 1000, 1000, 0]))

    def power(speed, density):
        return curve.yearly_energy(np.array([speed]), np.array(density), np.ones(1)) / 8.766

    assert power(5, 1.225 * 0.9**3) == pytest.approx(450)
    assert [power(24.9, 1.4), power(25.5, 1)] == pytest.approx([1000, 0])


def weather(seed):
    months = np.random.default_rng(seed).normal(7, 0.7, 241)
    return pd.Series(months[np.arange(len(HOURS)) // 731], HOURS)


def test_a_step_and_a_trend_are_named_and_plain_weather_seldom_is():
    assert sum(bool(inhomogeneity(weather(seed))) for seed in range(20)) <= 1
    later = from_iso("2012-01-01") <= HOURS
    assert inhomogeneity(weather(0) * (1 - 0.2 * later)).endswith("% around 2012-01")
    assert inhomogeneity(weather(0) * np.linspace(1, 1.3, len(HOURS))).startswith("a trend of +1")
