"""Which ten minutes a row belongs to, and whether an interval has enough rows for a mean."""

import numpy as np

from windmast.physics import Array
from windmast.records.averaging import possible
from windmast.records.times import INTERVAL, SHARE_BEFORE_STAMP

LEAST_COVER = 0.5
"""An interval with a smaller share of its samples, and of its minutes, is no ten-minute mean."""


def placed(stamps: Array | float, stamp: str, length: float) -> tuple[Array, Array]:
    """Return the start of each row's interval, and the row's moment, in seconds since 1970.

    A shorter row goes by its middle, and a longer one begins at the nearest mark.

    Args:
        stamps: Seconds since 1970.
        stamp: Which moment of a row they name: `start`, `middle` or `end`.
        length: The seconds that a row covers.
    """
    begins = np.subtract(stamps, SHARE_BEFORE_STAMP[stamp] * length)
    if length < INTERVAL:
        middles = begins + 0.999 * length / 2  # one that lies evenly across a mark goes before it
        return (middles // INTERVAL * INTERVAL).astype(np.int64), middles
    starts = (np.ceil(begins / INTERVAL - 0.5) * INTERVAL).astype(np.int64)
    return starts, starts


def is_covered(intervals: Array, moments: Array, counted: Array, expected: Array | float) -> Array:
    """Return for each interval whether its samples stand for all of it.

    That takes half of the expected number or, as from a sender that reports only changes, samples
    in half of its minutes.

    Args:
        intervals: For each sample, the number of its interval, from 0.
        moments: For each sample, seconds since 1970.
        counted: For each sample, whether it counts.
        expected: The samples that a whole interval has: one number, or one for each interval.
    """
    count = np.bincount(intervals, counted)
    has_sample = np.zeros((len(count), INTERVAL // 60), dtype=bool)
    has_sample[intervals[counted], (moments[counted] % INTERVAL // 60).astype(int)] = True
    has_enough = (count > 0) & (count >= LEAST_COVER * np.round(expected))
    return has_enough | (has_sample.mean(axis=1) >= LEAST_COVER)


def makes_a_mean(intervals: Array, moments: Array, speeds: Array, expected: Array | float) -> Array:
    """Return for each interval whether one anemometer's samples give its mean.

    In `speeds` (m/s), NaN is a sample without this sensor, and an impossible value is a failure.
    The other parameters are those of `is_covered`.
    """
    is_usable = ~np.isnan(possible("wind_speed", speeds))
    usable = np.bincount(intervals, is_usable)
    given = np.bincount(intervals, ~np.isnan(speeds))
    return (usable >= LEAST_COVER * given) & is_covered(intervals, moments, is_usable, expected)
