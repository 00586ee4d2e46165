"""A station behind a hut, with a forecast and no reference."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.sites import START, behind_a_hut
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.models.prior.shelter import Shelter
from windmast.records.times import DAY, INTERVAL, iso
from windmast.workflows.check import Check

TIMES = pd.Index(range(START, START + 40 * DAY, INTERVAL), name="time")
LAST_DAYS = "--from", iso(START + 30 * DAY)


@pytest.fixture
def free_wind(site):
    """A wind that turns round every three days, and the forecast that the prior agrees with."""
    steps = np.arange(len(TIMES))
    speed = 7 + 2 * np.sin(steps / 50) + np.random.default_rng(0).normal(0, 0.3, len(steps))
    station = pd.DataFrame({"wind_speed": speed, "wind_direction": steps * 0.83 % 360}, TIMES)
    aloft = estimate(None, Inputs(site.config.site, station, pd.DataFrame()), [100]).table()
    return station.round(2), aloft[["wind_speed_100m", "wind_direction_100m"]].iloc[::6]


def test_the_estimate_aloft_recovers_most_of_the_free_wind(site, free_wind):
    station, forecast = free_wind
    site.fill({"station": behind_a_hut(station), "forecast": forecast})
    table = site.table("predict", *LAST_DAYS)
    truth = forecast["wind_speed_100m"].reindex(table.index).dropna()
    assert table["wind_speed_100m"].mean() == approx(truth.mean(), rel=0.06)
    assert (truth > table["wind_speed_p90_100m"][truth.index]).mean() < 0.05
    later = site.table("predict", "--from", iso(START + 39 * DAY))
    pd.testing.assert_frame_equal(later, table.loc[later.index])


def test_check_and_status_name_the_most_sheltered_sector_first(site, free_wind):
    station, forecast = free_wind
    site.fill({"station": behind_a_hut(station), "forecast": forecast})
    check = Check(site.config, lambda: START + 40 * DAY)
    check.state_folder()
    named = [re.search(r"sheltered in wind from the ([a-z-]+)", each) for each in check.advice()]
    assert [found[1] for found in named if found] in (["east"], ["north-east"])
    assert "station_sheltered" in site.codes()


@pytest.mark.parametrize("forecast_share", [1, 0.7])
def test_a_sound_station_is_left_alone_even_if_the_forecast_is_weak(
    site, free_wind, forecast_share
):
    station, forecast = free_wind
    forecast = forecast * [forecast_share, 1]
    site.fill({"station": station, "forecast": forecast})
    assert "station_sheltered" not in site.codes()
    first_hours = Inputs(site.config.site, station.iloc[-300:], forecast)
    expected = estimate(None, first_hours, [100]).levels["wind_speed"][-1, 0]
    assert site.table("predict", *LAST_DAYS)["wind_speed_100m"].iloc[-1] == approx(
        expected, abs=0.011
    )


def aloft(site, station, forecast):
    inputs = Inputs(site.config.site, station, forecast)
    return estimate(None, inputs, [10, 100]).table()


def test_a_later_source_changes_no_earlier_estimate(site, free_wind):
    station, forecast = behind_a_hut(free_wind[0]), free_wind[1]
    low = free_wind[0].add_suffix("_7m").iloc[: 30 * 144 : 6]
    both = pd.concat([low, forecast.loc[START + 31 * DAY :]])
    alone, later = (aloft(site, station, each).iloc[: 29 * 144] for each in (low, both))
    assert later["wind_speed_100m"].tolist() == alone["wind_speed_100m"].tolist()


def test_an_hourly_station_learns_its_shelter_as_fast(site, free_wind):
    station, forecast = behind_a_hut(free_wind[0]).iloc[: 6 * 144], free_wind[1]
    factors = [
        Shelter.of(Inputs(site.config.site, each, forecast)).worst_factor()
        for each in (station, station.iloc[::6])
    ]
    assert factors[1] == approx(factors[0], rel=0.05)


def test_the_p90_covers_a_mild_shelter_and_the_measured_gust(site, free_wind):
    station, forecast = free_wind
    speed = 0.8 * station["wind_speed"]
    gusts = np.where(np.arange(len(speed)) % 500, 1.3, 2.3) * speed
    table = aloft(
        site,
        station.assign(wind_speed=speed, wind_gust=gusts, wind_speed_std=0.11 * speed),
        forecast,
    )
    truth = forecast["wind_speed_100m"].iloc[-240:]
    assert (truth > table["wind_speed_p90_100m"][truth.index]).mean() < 0.05
    assert (table["wind_gust_p90_10m"] >= gusts - 0.01).all()
