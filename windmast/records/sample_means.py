"""What one anemometer's newest samples say of the wind, before their interval is over."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd
from pandas.api.indexers import BaseIndexer
from pandas.api.typing import Rolling

from windmast.physics import Array
from windmast.records.averaging import possible
from windmast.records.intervals import LEAST_COVER
from windmast.records.times import INTERVAL

FRONT_S = 6
MINUTE_S = 60
FIVE_MINUTES_S = 300


class Window(Enum):
    """None of the means follows a single puff."""

    PEAK = auto()
    """A single speed or gust."""
    FRONT = auto()
    """The lowest speed of six seconds."""
    MINUTE = auto()
    """The median of a minute. A sample that stands for a minute or more counts alone."""
    FIVE_MINUTES = auto()
    """The mean of five minutes, without the highest sample."""


@dataclass(frozen=True)
class SampleMean:
    window: Window
    value: float
    time: int
    """The interval of the last sample that reached the value."""
    is_latest: bool
    """Whether the window ends with the newest sample."""


def sample_means(moments: Array, speeds: Array, gusts: Array) -> list[SampleMean]:
    """Return each window's latest value, and its highest of the last ten minutes.

    So samples that arrive together count as if they had come one by one.

    Args:
        moments: Rising seconds since 1970, one for each sample.
        speeds: m/s.
        gusts: m/s; NaN where a sample states none.
    """
    speeds = possible("wind_speed", speeds)
    highest = np.fmax(speeds, possible("wind_gust", gusts))
    means = _latest_and_highest(Window.PEAK, highest, moments, highest)
    usable = ~np.isnan(speeds)
    moments = moments[usable]
    speeds = speeds[usable]
    if not len(speeds):
        return means

    first = np.searchsorted(moments, moments - FRONT_S, "right") - 1
    front = np.where(first >= 0, _windows(speeds, first.clip(0)).min(), np.nan)

    first = np.searchsorted(moments, moments - MINUTE_S)
    medians = _windows(speeds, first).quantile(0.5, interpolation="lower")
    minute = np.where(moments - moments[first] >= LEAST_COVER * MINUTE_S, medians, np.nan)
    if _step(moments) >= 0.9 * MINUTE_S:
        minute = speeds

    first = np.searchsorted(moments, moments - FIVE_MINUTES_S)
    windows = _windows(speeds, first)
    without_highest = (windows.sum() - windows.max()) / (windows.count() - 1).clip(lower=1)
    is_filled = moments - moments[first] >= LEAST_COVER * FIVE_MINUTES_S
    five_minutes = np.where(is_filled, without_highest, np.nan)

    means += _latest_and_highest(Window.FRONT, front, moments, speeds)
    means += _latest_and_highest(Window.MINUTE, minute, moments, speeds)
    means += _latest_and_highest(Window.FIVE_MINUTES, five_minutes, moments, speeds)
    return means


def is_failing(moments: Array, speeds: Array) -> bool:
    """Whether most of the last minute's speeds, or the last three if more, are impossible.

    Args:
        moments: Rising seconds since 1970, one for each sample.
        speeds: m/s.
    """
    given = ~np.isnan(speeds)
    if not given.any():
        return False
    failed = np.isnan(possible("wind_speed", speeds[given]))
    in_last_minute = (moments[given] >= moments[given][-1] - MINUTE_S).sum()
    return bool(failed[-max(in_last_minute, 3) :].mean() > LEAST_COVER)


def _step(moments: Array) -> float:
    """Return the usual seconds from one sample to the next."""
    return float(np.median(np.diff(moments))) if len(moments) > 1 else INTERVAL


class _FromFirst(BaseIndexer):
    """Windows that end with each sample, and begin at the positions `index_array`."""

    def get_window_bounds(
        self,
        num_values: int = 0,
        min_periods: int | None = None,
        center: bool | None = None,
        closed: str | None = None,
        step: int | None = None,
    ) -> tuple[Array, Array]:
        return self.index_array.astype(np.int64), np.arange(1, num_values + 1, dtype=np.int64)


def _windows(speeds: Array, first: Array) -> Rolling:
    return pd.Series(speeds).rolling(_FromFirst(first), min_periods=1)


def _latest_and_highest(
    window: Window, values: Array, moments: Array, speeds: Array
) -> list[SampleMean]:
    values = np.where(moments > moments[-1] - INTERVAL, values, np.nan).round(6)
    if np.isnan(values).all():
        return []
    last = len(values) - 1
    highest = last - int(np.nanargmax(values[::-1]))
    means = []
    for end in {highest, last}:
        if not np.isnan(values[end]):
            reached = moments[: end + 1][speeds[: end + 1] >= values[end] - 1e-5][-1]
            interval = int(reached // INTERVAL * INTERVAL)
            means.append(SampleMean(window, float(values[end]), interval, end == last))
    return means
