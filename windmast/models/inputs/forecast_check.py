"""Holding a forecast against the station, as a sensor is held against the others.

Only gross faults are found, such as a wrong unit or a run of zeros: a sound forecast is at times
far off too. The limits were chosen on Cabauw, 2009 to 2013, and on the other sites' forecasts.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.runs import Source
from windmast.physics import Array
from windmast.records.times import DAY, HOUR

CALM_OFFSET = 1.0
"""m/s, added to both speeds of a ratio, which keeps a calm's noise out of it."""
UNLEARNED_SLACK = 1.25
"""Until a source is learned, it may stray by this factor more."""
OLD_RUN_S = 3 * DAY
"""A run that nothing has replaced for so long is a problem."""


@dataclass(frozen=True)
class Tolerance:
    """A fault is a mean over some `hours` that is off by the `factor` and also by the `gap`."""

    hours: float
    factor: float
    gap: float
    """m/s."""
    least_hours: float = 0
    """Of records that have a forecast."""


TOO_WEAK = (
    Tolerance(hours=0.5, factor=10.0, gap=12.0),
    Tolerance(hours=3, factor=3.6, gap=12.0, least_hours=2),
    Tolerance(hours=24, factor=2.0, gap=6.0, least_hours=12),
    Tolerance(hours=24, factor=3.0, gap=4.0, least_hours=18),
    Tolerance(hours=24, factor=6.0, gap=2.0, least_hours=12),
)
TOO_STRONG = (Tolerance(hours=24, factor=2.1, gap=8.0, least_hours=18),)
"""A storm that is forecast some hours early is no fault, so this side is slow."""


@dataclass(frozen=True)
class UsualForecast:
    """How a source's speed at one height usually stands to the station's."""

    height: float
    log_ratio: float
    slack: float = 1.0

    @classmethod
    def by_terrain(cls, inputs: Inputs, height: float) -> Self:
        log_ratio = inputs.site.surface.shear_exponent * np.log(height / inputs.site.station_height)
        return cls(height, float(log_ratio), UNLEARNED_SLACK)

    @classmethod
    def fit(cls, inputs: Inputs) -> Self | None:
        """Learn it at the forecast's top level, by the median, which a spell of faults leaves."""
        if not inputs.forecast.heights:
            return None
        height = inputs.forecast.heights[-1]
        speed = inputs.forecast.wind(inputs.times, [height]).speed[:, 0]
        ratios = np.log((speed + CALM_OFFSET) / (inputs.hourly_speed + CALM_OFFSET))
        return None if np.isnan(ratios).all() else cls(height, float(np.nanmedian(ratios)))

    def implied(self, station_speed: Array) -> Array:
        """Return the forecast's usual speed for the station's, in m/s."""
        return (station_speed + CALM_OFFSET) * np.exp(self.log_ratio) - CALM_OFFSET


@dataclass(frozen=True)
class ForecastCheck:
    """One value for each of the inputs' records."""

    is_too_weak: Array
    is_too_strong: Array
    ratio: Array
    """Of the forecast to what the station implies: over a fault's hours, else at present."""

    @property
    def is_faulty(self) -> Array:
        return self.is_too_weak | self.is_too_strong


def check_forecast(inputs: Inputs, usual: UsualForecast | None) -> ForecastCheck:
    """Check the forecast as each record knew it. What is not learned is taken from the terrain."""
    count = len(inputs.times)
    levels = inputs.forecast.heights
    too_weak, too_strong = np.zeros((2, count), dtype=bool)
    if not levels or not count:
        return ForecastCheck(too_weak, too_strong, np.full(count, np.nan))
    usual = usual or UsualForecast.by_terrain(inputs, levels[-1])
    shear = inputs.site.surface.shear_exponent
    speed = inputs.forecast.wind(inputs.times, [usual.height], shear=shear).speed[:, 0]
    has_forecast = ~np.isnan(speed)
    implied = np.where(has_forecast, usual.implied(inputs.hourly_speed), np.nan)
    ratio = speed / np.maximum(implied, CALM_OFFSET)
    for tolerance in (*TOO_WEAK, *TOO_STRONG):
        said = inputs.mean(speed, tolerance.hours)
        expected = inputs.mean(implied, tolerance.hours)
        is_weak_side = tolerance in TOO_WEAK
        low, high = (said, expected) if is_weak_side else (expected, said)
        is_off = (high > tolerance.factor * usual.slack * low) & (high - low > tolerance.gap)
        is_off &= has_forecast & _spans(inputs.times, has_forecast, tolerance)
        if is_weak_side:
            too_weak |= is_off
        else:
            too_strong |= is_off
        ratio = np.where(is_off, said / np.maximum(expected, CALM_OFFSET), ratio)
    return ForecastCheck(too_weak, too_strong, ratio)


def _spans(times: Array, has_forecast: Array, tolerance: Tolerance) -> Array:
    """Return where the compared records of a tolerance's hours go back far enough."""
    compared = np.append(times[has_forecast], times[-1])
    first = compared[compared[:-1].searchsorted(times - tolerance.hours * HOUR, "right")]
    return times - first >= tolerance.least_hours * HOUR


def with_forecast_to_learn(inputs: Inputs, times: Array) -> tuple[Inputs, Source]:
    """Return the inputs with one source's forecast, less its faulty spells, and that source."""
    source = inputs.forecast.source_to_learn(times)
    own = inputs.with_forecast(inputs.forecast.of_source(source))
    is_faulty = check_forecast(own, UsualForecast.fit(own)).is_faulty
    return own.with_forecast(own.forecast.without(own.times[is_faulty])), source
