"""Looking back along a series of records, which may have gaps.

`times` are rising seconds and `values` are in any unit, both of shape (n,), as is each result.
"""

import numpy as np

from windmast.physics import Array
from windmast.records.times import HOUR

LONGEST_RUN = 12 * HOUR
"""A run is counted back no further than this."""
_STEP = 1e-5
"""Sums are taken in whole steps of this size, which makes them exact: a running mean is then the
same to the last bit however much history comes before its window."""


def running_mean(times: Array, values: Array, hours: float) -> Array:
    """Return the mean of the values that are present in the `hours` up to each time."""
    if np.iscomplexobj(values):
        imaginary = np.where(np.isnan(values), np.nan, values.imag)
        return running_mean(times, values.real, hours) + 1j * running_mean(times, imaginary, hours)
    missing = np.isnan(values)
    first = times.searchsorted(times - round(hours * HOUR), "right")
    if not missing.any():
        count = np.arange(1, len(first) + 1) - first
        return _sums(np.rint(values / _STEP), first) * _STEP / count
    if missing.all():
        return values.copy()
    count = _sums(~missing, first)
    total = _sums(np.rint(np.where(missing, 0, values) / _STEP), first)
    return total * _STEP / np.where(count > 0, count, np.nan)


def running_sum(times: Array, values: Array, hours: float) -> Array:
    """Return the sum of the values, of which none is missing, in the `hours` up to each time."""
    first = times.searchsorted(times - round(hours * HOUR), "right")
    return _sums(np.rint(values / _STEP), first) * _STEP


def _sums(values: Array, first: Array) -> Array:
    """Return the sums from the rows `first` up to each row."""
    sums = np.zeros(len(values) + 1, dtype=np.int64)
    values.astype(np.int64).cumsum(out=sums[1:])
    return sums[1:] - sums[first]


def running_deviation(times: Array, values: Array, hours: float) -> Array:
    """Return the standard deviation of the values in the `hours` up to each time."""
    variance = running_mean(times, values**2, hours) - running_mean(times, values, hours) ** 2
    return np.sqrt(np.maximum(variance, 0))


def earlier(times: Array, values: Array, hours: float, tolerance: float = 0.5) -> Array:
    """Return the value `hours` before each time, or up to `tolerance` hours before that."""
    present = ~np.isnan(values)
    if not present.any():
        return values
    wanted = times - round(hours * HOUR)
    found = np.searchsorted(times[present], wanted, "right") - 1
    near = (found >= 0) & (wanted - times[present][found] <= tolerance * HOUR)
    return np.where(near, values[present][found], np.nan)


def run_lengths(times: Array, values: Array, whole: bool = False) -> Array:
    """Return how many equal values in a row each record ends; `whole` counts those after it too.

    A gap of more than an hour ends a run, and a missing value has a run of zero.
    """
    present = np.flatnonzero(~np.isnan(values))
    starts = np.ones(len(present), dtype=bool)
    starts[1:] = (np.diff(values[present]) != 0) | (np.diff(times[present]) > HOUR)
    run = np.cumsum(starts) - 1
    lengths = np.zeros(len(values), dtype=np.int64)
    so_far = np.arange(len(present)) - np.flatnonzero(starts)[run] + 1
    oldest = np.searchsorted(times[present], times[present] - LONGEST_RUN, "right")
    recent = np.arange(1, len(present) + 1) - oldest
    so_far = np.minimum(so_far, recent)
    lengths[present] = np.bincount(run)[run] if whole else so_far
    return lengths
