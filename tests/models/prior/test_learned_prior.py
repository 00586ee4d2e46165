import numpy as np
import pandas as pd
import pytest

from tests.support.sites import REAL, START, part, real
from windmast.demo.simulator import SITE
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.physics.terrain import TERRAINS
from windmast.records.times import DAY

NIGHT, NOON = -1, -73


def aloft(days=2, forecast=None, place=(), **columns):
    """Return the speed at 120 m over a steady station, and the band's width."""
    station = pd.DataFrame(columns, START + 600 * np.arange(144 * days), dtype=float)
    site = SITE.model_copy(update=dict(place))
    inputs = Inputs(site, station, pd.DataFrame() if forecast is None else forecast)
    found = estimate(None, inputs, [120]).levels
    return found["wind_speed"][:, 0], (found["wind_speed_p90"] - found["wind_speed_p10"])[:, 0]


@pytest.mark.parametrize("terrain", TERRAINS)
@pytest.mark.parametrize("height", [0.5, 10, 150])
def test_the_wind_rises_with_height_from_a_calm_to_a_hurricane(simulated, terrain, height):
    station = part(simulated, 0, 3)["station"].assign(wind_speed=np.linspace(0, 60, 432))
    site = SITE.model_copy(update={"terrain": terrain, "station_height": height})
    heights = sorted({1, 5, 20, 80, 300, height})
    speed = estimate(None, Inputs(site, station, pd.DataFrame()), heights).levels["wind_speed"]
    assert (np.diff(speed) >= -0.011).all() and speed.min() >= 0
    assert speed[:, heights.index(height)] == pytest.approx(station["wind_speed"], abs=0.006)


def test_a_calm_night_decouples_and_a_gale_does_not():
    calm, gale = aloft(wind_speed=2.5)[0], aloft(wind_speed=20)[0]
    assert calm[NIGHT] > 1.5 * calm[NOON]
    assert gale[NIGHT] < 1.08 * gale[NOON]


def test_a_turbulent_wind_has_come_over_rougher_ground():
    smooth, rough = (aloft(wind_speed=12, wind_speed_std=each)[0][NOON] for each in (0.8, 2.6))
    assert rough - 12 > 2 * (smooth - 12)


def test_a_wide_daily_range_of_temperature_means_calmer_nights():
    cycle = np.sin(np.arange(288) * 2 * np.pi / 144)
    cloudy, clear = (aloft(wind_speed=2.5, air_temperature=10 + k * cycle)[0] for k in (0.5, 7))
    assert clear[NIGHT] > 1.05 * cloudy[NIGHT]


def test_at_sea_warm_air_is_told_by_a_sensor_a_forecast_or_the_airs_own_past():
    sea = {"place": {"terrain": "sea"}, "wind_speed": 8, "days": 10}
    air = np.where(np.arange(1440) < 1300, 5.0, 12.0)
    forecast = pd.DataFrame({"surface_temperature": 5.0}, START + np.arange(0, 11 * DAY, 3600))
    neutral = aloft(**sea, air_temperature=5, surface_temperature=5)[0][-1]
    sensed = aloft(**sea, air_temperature=air, surface_temperature=5)
    predicted, guessed = (
        aloft(**sea, air_temperature=air, forecast=forecast),
        aloft(**sea, air_temperature=air),
    )
    assert sensed[0][-1] == predicted[0][-1] > neutral + 2
    assert guessed[0][-1] == pytest.approx(sensed[0][-1], abs=0.5)
    assert guessed[1][-1] > sensed[1][-1]


@pytest.mark.parametrize(
    ("name", "terrain", "hint"),
    [
        ("flatirons", "grass", "Is the terrain mountain?"),
        ("taichung", "grass", "Is the terrain smoother"),
        ("taichung", "coast", None),
        ("flatirons", "mountain", None),
    ],
)
def test_check_says_when_the_station_contradicts_the_terrain(shared, live, name, terrain, hint):
    live.set(site=REAL[name] | {"terrain": terrain})
    live.fill({"station": real(name, "station").iloc[:8000]})
    told = live("check", "--listen", "0")
    assert hint in told if hint else "site.terrain" not in told
