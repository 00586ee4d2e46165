"""Tests on a station's own records for a speed that is too low to be trusted.

Quality control removes what is surely wrong. These tests are weaker: the value is still used, but
it is no ground for calling the wind safe. They count records and not minutes, so that they also
hold for an hourly station and across a gap.
"""

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.records.findings import Code
from windmast.records.quality import HIGHEST_OFFSET, STILL, stopped
from windmast.records.times import HOUR, INTERVAL

AT_REST = 0.3
"""m/s."""

# Cups that rest in so many of the last records are at rest, whatever stray count lies between.
REST_WINDOW = 6
MOSTLY_AT_REST = 5

# A gust belies its mean beyond both this factor and so many m/s more.
GUST_FACTOR = 2.5
GUST_EXCESS = 5.0

PEAK_FACTOR = 4.0
"""Unless the deviation explains it: 99 % of the gusts at two masts in 2016 lay within so many."""

# A standard deviation belies its mean beyond both this share of the mean and so many m/s.
DEVIATION_SHARE = 0.8
LEAST_DEVIATION = 1.5

# A sensor that repeated itself so seldom, in at least so many of the last records, is not just a
# coarse one.
REPEATS_WINDOW = 36
FEWEST_BEFORE_REPEATS = 6
RARE_REPEATS = 0.1

LONGEST_GAP_S = 3 * HOUR
LEAST_BEFORE_GAP = 3.5
"""m/s. A lighter wind does die down within an hour."""
AFTER_FRONT = 0.5
"""Cups that break in a front fall below this share of the wind before it. A mere spike does not."""
FEWEST_DIRECTIONS = 12


def suspected_faults(station: pd.DataFrame) -> dict[Code, Array]:
    """Return for each fault whether each raw record shows it, judged by the records up to it."""
    names = ["wind_speed", "wind_direction", "wind_gust", "wind_speed_std"]
    speed, direction, gust, deviation = station.reindex(columns=names).to_numpy(dtype=float).T
    is_wild = gust > np.maximum(GUST_FACTOR * speed, speed + GUST_EXCESS)
    is_explained = gust - speed <= PEAK_FACTOR * deviation
    highest_deviation = np.maximum(DEVIATION_SHARE * speed, LEAST_DEVIATION)
    return {
        Code.GUST_BELIES_MEAN: is_wild & ~is_explained,
        Code.DEVIATION_BELIES_MEAN: deviation > highest_deviation,
        Code.SPEED_COLLAPSED: _collapsed(station.index.to_numpy(), speed),
        Code.CUPS_AT_REST: _at_rest(speed),
        Code.SPEED_REPEATS: _frozen(speed, direction),
    }


def _collapsed(times: Array, speed: Array) -> Array:
    """Apply quality control's rule for stopped cups as if the records had no short gaps."""
    known = ~np.isnan(speed)
    collapsed = np.zeros(len(speed), dtype=bool)
    if known.any():
        steps = np.diff(times[known], prepend=0)
        without_gaps = np.where(steps <= LONGEST_GAP_S, INTERVAL, steps).cumsum()
        collapsed[known] = stopped(without_gaps, speed[known], LEAST_BEFORE_GAP, AFTER_FRONT)
    return collapsed


def _repeats(values: Array) -> Array:
    return np.diff(values, prepend=np.nan) == 0


def _count_in_last(marks: Array, records: int) -> Array:
    return np.convolve(marks, np.ones(records))[: len(marks)]


def _at_rest(speed: Array) -> Array:
    at_offset = _repeats(speed) & (speed < HIGHEST_OFFSET)
    twice_at_rest = _count_in_last(speed < AT_REST, 2) == 2
    mostly = _count_in_last(at_offset | (speed < STILL), REST_WINDOW) >= MOSTLY_AT_REST
    return at_offset | twice_at_rest | (speed == 0) | mostly


def _frozen(speed: Array, direction: Array) -> Array:
    """Return where a speed repeats that seldom did so: twice, or together with the direction."""
    repeats = _repeats(speed)
    rows = np.arange(len(speed))
    last_change = np.maximum.accumulate(np.where(repeats, 0, rows))
    records_before = np.minimum(last_change, REPEATS_WINDOW)
    repeats_before = _count_in_last(repeats, REPEATS_WINDOW)[last_change]
    is_known = records_before >= FEWEST_BEFORE_REPEATS
    seldom_repeated = repeats_before <= RARE_REPEATS * records_before
    is_confirmed = (rows - last_change > 1) | _repeats(direction)
    return repeats & is_known & seldom_repeated & is_confirmed


def are_radians(directions: Array) -> bool:
    """Whether a vane's degrees wander, and yet never pass a full turn in radians."""
    known = directions[~np.isnan(directions)]
    is_enough = len(known) >= FEWEST_DIRECTIONS and len(np.unique(known)) >= len(known) ** 0.5
    return bool(is_enough and known.max() <= 6.3)
