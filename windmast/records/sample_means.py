"""What one anemometer's newest samples say of the wind, before their interval is over."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from windmast.physics import Array
from windmast.records.averaging import LEAST_COVER, possible
from windmast.records.times import INTERVAL

FRONT_S, MINUTE_S, FIVE_MINUTES_S = 6, 60, 300


class Window(Enum):
    """None of the means follows a single puff."""

    PEAK = auto()
    """The highest speed or gust of the last ten minutes."""
    FRONT = auto()
    """The lowest speed of the last six seconds."""
    MINUTE = auto()
    """The median of the last minute. A sample that stands for a minute or more counts alone."""
    FIVE_MINUTES = auto()
    """The mean of the last five minutes, without the highest sample."""


@dataclass(frozen=True)
class SampleMean:
    window: Window
    value: float
    time: int
    """The interval of the last sample that reached the value."""


def sample_means(moments: Array, speeds: Array, gusts: Array) -> list[SampleMean]:
    """Return the windows that the samples fill. `moments` rise, and are in seconds."""
    speeds = possible("wind_speed", speeds)
    highest = np.fmax(speeds, possible("wind_gust", gusts))
    if np.isnan(highest).all():
        return []
    means = [_mean(Window.PEAK, np.nanmax(highest), moments, highest)]
    usable = ~np.isnan(speeds)
    moments, speeds = moments[usable], speeds[usable]
    if not len(speeds):
        return means
    ages = moments[-1] - moments
    if ages[0] >= FRONT_S:
        first = np.flatnonzero(ages >= FRONT_S)[-1]
        means.append(_mean(Window.FRONT, speeds[first:].min(), moments, speeds))
    minute = ages <= MINUTE_S
    if _step(moments) >= 0.9 * MINUTE_S:
        means.append(_mean(Window.MINUTE, speeds[-1], moments, speeds))
    elif ages[minute][0] >= LEAST_COVER * MINUTE_S:
        median = np.quantile(speeds[minute], 0.5, method="lower")
        means.append(_mean(Window.MINUTE, median, moments, speeds))
    five_minutes = ages <= FIVE_MINUTES_S
    if ages[five_minutes][0] >= LEAST_COVER * FIVE_MINUTES_S:
        mean = np.sort(speeds[five_minutes])[:-1].mean()
        means.append(_mean(Window.FIVE_MINUTES, mean, moments, speeds))
    return means


def is_failing(moments: Array, speeds: Array) -> bool:
    """Whether most of the last minute's speeds, and of the last three, are impossible."""
    given = ~np.isnan(speeds)
    if not given.any():
        return False
    failed = np.isnan(possible("wind_speed", speeds[given]))
    in_last_minute = (moments[given] >= moments[given][-1] - MINUTE_S).sum()
    return bool(failed[-max(in_last_minute, 3) :].mean() > LEAST_COVER)


def _step(moments: Array) -> float:
    return float(np.median(np.diff(moments))) if len(moments) > 1 else INTERVAL


def _mean(window: Window, value: float, moments: Array, speeds: Array) -> SampleMean:
    value = round(float(value), 6)
    reached = moments[speeds >= value - 1e-6][-1]
    return SampleMean(window, value, int(reached // INTERVAL * INTERVAL))
