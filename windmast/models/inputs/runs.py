"""Which of a forecast's runs speaks for a time, and which source a run is from.

A run is what one source issued at one time. The rows that state no issue form one further run,
which is older than all others. A source is known by the heights at which it gives wind speeds.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.records.feeds import NO_ISSUE
from windmast.records.quantities import column_name, heights_of, profile_of, split_column
from windmast.records.times import HOUR

LONGEST_STEP = 6 * HOUR
"""Forecast times further apart than this are a gap, and nothing is interpolated across it."""
SURFACE_WIND_HEIGHT = 10.0
"""m. Weather models give a wind without a stated height at this one."""
NO_RUN = -1
_RANK = 1 << 34
"""Exceeds any time in seconds, so that a run's number and a time fit in one sortable integer."""

Source = tuple[float, ...]
"""The heights of a weather model's wind speeds, in m."""


def heights_in_words(source: Source) -> str:
    return f"{', '.join(f'{height:g}' for height in source)} m"


def with_heights(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a weather model's rows with a height for a wind that has none."""
    for quantity in ("wind_speed", "wind_direction", "wind_gust"):
        if quantity in frame:
            name = column_name(quantity, SURFACE_WIND_HEIGHT)
            values = frame[name].fillna(frame[quantity]) if name in frame else frame[quantity]
            frame = frame.drop(columns=quantity).assign(**{name: values})
    return frame


def issues_of(frame: pd.DataFrame) -> Array:
    if "issued" not in frame:
        return np.full(len(frame), NO_ISSUE)
    return frame["issued"].to_numpy(dtype=np.int64)


def _heights_given(frame: pd.DataFrame) -> tuple[Array, Array]:
    """Return all heights, and for each row whether its run has them. Without an issue, itself."""
    heights = np.array(heights_of(frame, "wind_speed"), dtype=float)
    given = ~np.isnan(profile_of(frame, "wind_speed", heights))
    issues = issues_of(frame)
    distinct, run_of_row = np.unique(issues, return_inverse=True)
    of_runs = np.zeros((len(distinct), len(heights)), dtype=bool)
    np.logical_or.at(of_runs, run_of_row, given)
    return heights, np.where((issues == NO_ISSUE)[:, None], given, of_runs[run_of_row])


def sources_in(frame: pd.DataFrame) -> list[Source]:
    """Rows that lack some heights of a more common source are that source's gaps."""
    if not heights_of(frame, "wind_speed"):
        return []
    heights, given = _heights_given(frame)
    counts = {
        tuple(heights[list(pattern)].tolist()): count
        for pattern, count in pd.DataFrame(given).value_counts(sort=False).items()
    }
    return [
        source
        for source, count in counts.items()
        if source and not any(set(source) < set(each) and count <= counts[each] for each in counts)
    ]


def rows_of(frame: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Return a source's rows, with only its own heights, and the rows that have no speed.

    A run may lack fewer than half of the heights. Two archives that state no issue share their
    rows, so there a row may also have further heights.
    """
    heights, given = _heights_given(frame)
    is_own = np.isin(heights, source)
    own_count = given[:, is_own].sum(axis=1)
    has_others = given[:, ~is_own].any(axis=1)
    is_shared = (own_count == len(source)) & (issues_of(frame) == NO_ISSUE)
    has_most = (2 * own_count > len(source)) & ~has_others
    is_of_source = is_shared | has_most | ~given.any(axis=1)
    if not is_of_source.any():
        return frame.iloc[:0, :0]
    if is_of_source.all() and is_own.all():
        return frame
    foreign = [
        name
        for name in frame
        if name.startswith(("wind_speed", "wind_direction"))
        and split_column(name)[1] in heights[~is_own]
    ]
    return frame[is_of_source].drop(columns=foreign)


@dataclass(frozen=True)
class Rows:
    """The labels of forecast rows, in the order of their runs and then of their times."""

    runs: Array
    """Numbered from the oldest."""
    times: Array
    known: Array
    """The time from which each counts."""

    def only(self, chosen: Array) -> Self:
        return type(self)(self.runs[chosen], self.times[chosen], self.known[chosen])

    def run_for(self, times: Array, wanted: Array) -> Array:
        """Return the run that speaks for each `wanted` time at each of the `times`, or `NO_RUN`.

        That is the newest known one that has begun by the wanted time, and is not over yet. What it
        lacks, such as the hours beyond its end, no older run fills in.
        """
        chosen = np.full(len(times), NO_RUN)
        order = np.argsort(times, kind="stable")
        sorted_times = times[order]
        needed = np.minimum(times, wanted)
        looking_back = (times - needed).max(initial=0)
        unanswered = len(times)
        for run, valid, known in self._spans():
            if not unanswered:
                break
            first, last = sorted_times.searchsorted([known.min(), valid[-1] + looking_back + 1])
            asked = order[first:last]
            asked = asked[chosen[asked] == NO_RUN]
            if not len(asked):
                continue
            asked = asked[(wanted[asked] >= valid[0]) & (needed[asked] <= valid[-1])]
            begins = np.minimum.accumulate(known)[valid.searchsorted(wanted[asked], "right") - 1]
            lasts = np.minimum.accumulate(known[::-1])[::-1][valid.searchsorted(needed[asked])]
            answered = asked[np.maximum(begins, lasts) <= times[asked]]
            chosen[answered] = run
            unanswered -= len(answered)
        return chosen

    def _spans(self) -> Iterator[tuple[int, Array, Array]]:
        """Yield each run's rows, the newest first. One that the next continues reaches up to it."""
        starts = np.flatnonzero(np.diff(self.runs, prepend=NO_RUN)).tolist()
        for start, end in reversed(list(pairwise([*starts, len(self.runs)]))):
            has_next = end < len(self.runs)
            if has_next and 0 < self.times[end] - self.times[end - 1] <= LONGEST_STEP:
                end += 1
            yield self.runs[start], self.times[start:end], self.known[start:end]

    def around(self, runs: Array, times: Array, wanted: Array) -> tuple[Array, Array, Array]:
        """Return a run's rows before and after each wanted time, and the later one's weight.

        The weight is NaN where the two leave a gap, or are not known at the `times`.
        """
        keys = self.runs * _RANK + self.times
        asked = runs * _RANK + wanted
        before = (keys.searchsorted(asked, "right") - 1).clip(0)
        after = keys.searchsorted(asked).clip(max=len(keys) - 1)
        since = wanted - self.times[before]
        until = self.times[after] - wanted
        is_inside = (self.runs[before] == runs) & (since >= 0) & (until >= 0)
        is_known = np.maximum(self.known[before], self.known[after]) <= times
        is_usable = is_inside & is_known & (since + until <= LONGEST_STEP)
        return before, after, np.where(is_usable, since / np.maximum(since + until, 1), np.nan)
