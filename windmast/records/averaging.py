"""Ten-minute records from faster samples."""

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.physics.vectors import direction_of
from windmast.records.quantities import QUANTITIES, column_name, split_column

FEWEST_FOR_SPREAD = 3
"""Samples, from which a standard deviation and a gust are derived."""


class _Intervals:
    """Sums over the samples of each interval, which skip what is missing."""

    def __init__(self, starts: Array) -> None:
        self.times, self._group = np.unique(starts, return_inverse=True)

    def count(self, values: Array) -> Array:
        return np.bincount(self._group, ~np.isnan(values))

    def mean(self, values: Array) -> Array:
        count = self.count(values)
        return np.bincount(self._group, np.nan_to_num(values)) / np.where(count, count, np.nan)

    def variance(self, values: Array) -> Array:
        return self.mean((values - self.mean(values)[self._group]) ** 2)

    def largest(self, values: Array) -> Array:
        largest = np.full(len(self.times), np.nan)
        np.fmax.at(largest, self._group, values)
        return largest


def average(starts: Array, samples: dict[str, Array], spread: bool = True) -> pd.DataFrame:
    """Return one record per interval, from its samples.

    Impossible samples are left out. Directions are averaged as unit vectors, rain is summed and
    the gust is the largest. With `spread`, the speeds also yield a standard deviation and a gust.

    Args:
        starts: For each sample, the start of its interval, in seconds since 1970.
        samples: The values by plain name, each of the shape of `starts`.
        spread: Whether to derive the standard deviations and gusts.
    """
    intervals = _Intervals(starts)
    samples = {name: possible(name, values) for name, values in samples.items()}
    records = {}
    for name, values in samples.items():
        quantity, height = split_column(name)
        if quantity == "wind_direction":
            calm = samples.get(column_name("wind_speed", height), 1) == 0
            angle = np.where(calm, np.nan, np.radians(values))
            mean = intervals.mean(np.cos(angle)) + 1j * intervals.mean(np.sin(angle))
            records[name] = direction_of(mean).round(6) % 360
        elif quantity == "rain":
            records[name] = intervals.mean(values) * intervals.count(values)
        elif quantity == "wind_gust":
            records[name] = intervals.largest(values)
        elif quantity == "obukhov_length":  # it passes through infinity, and its inverse does not
            inverse = intervals.mean(1 / np.where(values == 0, np.nan, values))
            records[name] = 1 / np.where(inverse == 0, np.nan, inverse)
        else:
            records[name] = intervals.mean(values)
    for name, speed in samples.items():
        quantity, height = split_column(name)
        if quantity == "wind_speed" and spread:
            records |= _spread(intervals, speed, samples, height)
    frame = pd.DataFrame(records, index=pd.Index(intervals.times, name="time"))
    return frame.round(6)


def _spread(
    intervals: _Intervals, speed: Array, samples: dict[str, Array], height: float | None
) -> dict[str, Array]:
    """Return the standard deviation and the gust that one anemometer's samples give."""
    std = column_name("wind_speed_std", height)
    gust = column_name("wind_gust", height)
    nothing = np.full(len(speed), np.nan)
    enough = intervals.count(speed) >= FEWEST_FOR_SPREAD
    # The variance over the interval is that within the samples plus that between them.
    within = intervals.mean(samples.get(std, nothing) ** 2)
    within = np.where(np.isnan(within) & enough, 0, within)
    stated = intervals.largest(samples.get(gust, nothing))
    peak = np.where(enough | ~np.isnan(stated), intervals.largest(speed), np.nan)
    return {std: np.sqrt(within + intervals.variance(speed)), gust: np.fmax(stated, peak)}


def possible(name: str, values: Array) -> Array:
    """Return the values of the column with a plain name, with the impossible ones blanked."""
    quantity = QUANTITIES[split_column(name)[0]]
    return np.where((values >= quantity.lowest) & (values <= quantity.highest), values, np.nan)


def with_its_spread(speed: str) -> list[str]:
    """Return the names of a speed's column and of those that are derived from its samples."""
    height = split_column(speed)[1]
    quantities = ("wind_speed", "wind_speed_std", "wind_gust", "turbulence_intensity")
    return [column_name(quantity, height) for quantity in quantities]


def counter_to_amounts(totals: Array, before: float = np.nan) -> Array:
    """Return what a running total gained at each reading.

    A total that falls to half or less was reset, and has gained what it then shows. After a
    smaller fall, as when a sensor is swapped, the gain is unknown and counts as nothing.

    Args:
        totals: The readings, in the order of time, in any unit.
        before: The reading before the first, if it is known.
    """
    known = ~np.isnan(totals)
    readings = totals[known]
    previous = np.append(readings[:1] if np.isnan(before) else before, readings[:-1])
    gained = np.where(readings <= previous / 2, readings, np.maximum(readings - previous, 0))
    amounts = np.full(len(totals), np.nan)
    amounts[known] = gained[: len(readings)]
    return amounts
