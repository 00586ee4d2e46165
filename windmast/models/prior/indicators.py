"""What a station's own records tell of its surroundings and of the air's stability."""

from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from windmast.models.inputs.arrays import LOOKBACK_AT_SEA_S, Inputs
from windmast.physics import Array
from windmast.physics.turbulence import PEAK_FACTOR
from windmast.records.history import earlier, running_deviation
from windmast.records.times import DAY, HOUR, INTERVAL

DISPLACEMENT = {"shrubs": 1.0, "suburb": 5.0, "forest": 14.0, "city": 12.0}
"""m, by which the profile is lifted: about two thirds of the height of trees or houses."""
WARMING_LAG = 0.7
"""Hours by which the air's stability follows the sun."""
LOW_SUN = 0.2
"""The sine of an elevation below which the sun drives no thermals."""
COLDEST_AIR = 335
"""The day of the year on which northern air is coldest against the sea, which lags behind it."""

_kept: WeakKeyDictionary[Inputs, "Indicators"] = WeakKeyDictionary()


class Indicators(NamedTuple):
    """Each has one row per record, and one column. What no sensor tells is NaN."""

    height: Array
    displacement: Array
    roughness: Array
    shear_exponent: Array
    sea: Array
    coast: Array
    mountain: Array
    speed: Array
    hourly: Array
    by_day: Array
    """The mean speed in the last day's daylight, and next in its dark."""
    by_night: Array
    deviation: Array
    """Of the speed within ten minutes: from this record and the last hour."""
    deviation_by_day: Array
    jitter: Array
    """The last hours' mean change of speed from one record to the next."""
    jitter_by_night: Array
    sun: Array
    """The sine of its elevation, a little while ago."""
    temperature_spread: Array
    """The standard deviation over the last day."""
    over_sea: Array
    """The air's temperature over the sea's, by a sensor or else by the forecast."""
    over_slow_mean: Array
    """The air's temperature over its own of two weeks, which the sea's follows."""
    sea_season: Array
    """1 when the sea is warmest against the air, and -1 half a year later."""

    @classmethod
    def of(cls, inputs: Inputs, rows: Array | slice = slice(None)) -> Self:
        if inputs not in _kept:  # an estimate asks for them twice
            _kept[inputs] = cls._of_every_record(inputs)
        return cls(*(each[rows, None] for each in _kept[inputs]))

    @staticmethod
    def _of_every_record(inputs: Inputs) -> "Indicators":
        site = inputs.site
        speed = inputs.speed
        air = inputs["air_temperature"]
        times = inputs.times
        deviation = inputs.speed_std
        deviation = np.where(deviation > 0, deviation, (inputs["wind_gust"] - speed) / PEAK_FACTOR)
        deviation = np.where(deviation > 0, deviation, np.nan)
        hourly_deviation = inputs.mean(deviation, 1)
        steps = abs(speed - earlier(times, speed, INTERVAL / HOUR, 0))
        over_sea = over_slow_mean = np.full(len(times), np.nan)
        if site.terrain == "sea":
            water = inputs.mean(inputs["surface_temperature"], 24)
            predicted = inputs.forecast.value(times, "surface_temperature")
            over_sea = inputs.mean(air, 1) - np.where(np.isnan(water), predicted, water)
            over_slow_mean = inputs.mean(air, 1) - inputs.mean(air, LOOKBACK_AT_SEA_S // DAY * 24)
        season = np.cos(2 * np.pi * (times / DAY - COLDEST_AIR) / 365.25)
        sun = inputs.sun(WARMING_LAG)[0]
        light = sun > 0
        dark = sun < LOW_SUN

        def daily(values: Array, when: Array) -> Array:
            return inputs.mean(np.where(when, values, np.nan), 24)

        def constant(value: float) -> Array:
            return np.full(len(times), value)

        own_deviation = np.where(np.isnan(deviation), hourly_deviation, deviation)
        return Indicators(
            height=constant(site.station_height),
            displacement=constant(min(DISPLACEMENT.get(site.terrain, 0), site.station_height / 2)),
            roughness=constant(site.surface.roughness_length),
            shear_exponent=constant(site.surface.shear_exponent),
            sea=constant(site.terrain == "sea"),
            coast=constant(site.terrain == "coast"),
            mountain=constant(site.terrain == "mountain"),
            speed=speed,
            hourly=inputs.hourly_speed,
            by_day=daily(speed, light & ~np.isnan(deviation)),
            by_night=daily(speed, dark),
            deviation=(own_deviation + hourly_deviation) / 2,
            deviation_by_day=daily(deviation, light),
            jitter=inputs.mean(steps, 3),
            jitter_by_night=daily(steps, dark),
            sun=sun,
            temperature_spread=running_deviation(times, air, 24),
            over_sea=over_sea,
            over_slow_mean=over_slow_mean,
            sea_season=season * np.tanh(site.latitude / 30),
        )
