"""A forecast as it was known at each record's time."""

import copy
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from windmast.models.inputs.runs import (
    NO_RUN,
    Rows,
    Source,
    issues_of,
    rows_of,
    sources_in,
    with_heights,
)
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height
from windmast.physics.vectors import wind_vector
from windmast.records.feeds import NO_ISSUE
from windmast.records.quantities import column_name, heights_of, is_plain_name, is_speed
from windmast.records.times import DAY, HOUR

HIGHEST_LEVEL = 400.0
"""m. Beyond the first level above this, a forecast says little more about the lowest 300."""
STILL_DELIVERING_S = 2 * DAY
"""A source that ends so much earlier than another has been replaced."""
FEWEST_HOURS = 72
"""That a source must cover to be preferred for being the live one."""


@dataclass(frozen=True)
class ForecastWind:
    """One row per time and one column per height."""

    vector: Array
    """Use it for the direction. Where the wind turns, it is shorter than the speed."""
    speed: Array
    spread: Array
    """The standard deviation of the members' speeds; NaN without an ensemble."""


class Forecast:
    """The rows of a weather model, to be read at any time with only what was known by then.

    Its methods answer for `hours` after each of the `times`, as known at those `times`.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame = with_heights(frame)
        self._unused: Array = np.array([], dtype=np.int64)
        self._speeds_from_vectors = False
        valid = frame.index.to_numpy(dtype=np.int64)
        issued = issues_of(frame)
        order = np.lexsort((valid, issued))
        known = np.maximum(issued, frame["arrived"].to_numpy() if "arrived" in frame else 0)
        self._issues, runs = np.unique(issued, return_inverse=True)
        self._rows = Rows(runs, valid, known).only(order)
        members = frame["member"].to_numpy()[order] if "member" in frame else np.zeros(len(order))
        self._members = [members == name for name in sorted(set(members))]
        self._columns = {
            name: values.to_numpy(dtype=float)[order]
            for name, values in frame.items()
            if is_plain_name(name)
        }
        speeds = [values for name, values in self._columns.items() if is_speed(name)]
        has_speed = np.isfinite(speeds).any(axis=0) if speeds else np.zeros(len(order), dtype=bool)
        of_wind = np.isin(self._rows.runs, self._rows.runs[has_speed])
        self._wind_runs = self._rows.only(of_wind)
        self._other_runs = self._rows.only(~of_wind)
        """Those without a speed, such as gusts in a file of their own. They add to the others."""

    @cached_property
    def heights(self) -> list[float]:
        """Those at which it has a speed, up to the first above the profile."""
        return _up_to_the_top(heights_of(self._columns, "wind_speed"))

    @property
    def states_issues(self) -> bool:
        """Whether most rows say when they were issued. The others count as known in advance."""
        return bool(self._frame.empty or (issues_of(self._frame) != NO_ISSUE).mean() > 0.5)

    @property
    def is_ensemble(self) -> bool:
        return len(self._members) > 1

    @cached_property
    def sources(self) -> list[Source]:
        return sources_in(self._frame)

    def of_source(self, source: Source) -> "Forecast":
        """Return one source's runs; all, if none is named."""
        rows = rows_of(self._frame, source) if source else self._frame
        return self if rows is self._frame else Forecast(rows)

    def reaching(self, top: float) -> "Forecast":
        """Return the runs of the source whose `heights` end at this one."""
        fitting = [each for each in self.sources if _up_to_the_top(each)[-1] == top]
        if len(fitting) == len(self.sources):
            return self
        return self.of_source(max(fitting, key=len)) if fitting else Forecast(pd.DataFrame())

    def source_to_learn(self, times: Array) -> Source:
        """Return the source that covers most of some times, among those that still deliver."""
        if len(self.sources) <= 1:
            return self.sources[0] if self.sources else ()
        merits = {}
        for source in self.sources:
            own = self.of_source(source)
            covered = times[~np.isnan(own.wind(times, source[:1]).speed[:, 0])]
            hours = len(np.unique(covered // HOUR))
            is_live = hours >= FEWEST_HOURS and covered[-1] >= times[-1] - STILL_DELIVERING_S
            merits[source] = is_live, is_live and own.states_issues, hours, len(source)
        return max(merits, key=merits.__getitem__)

    def without(self, times: Array) -> Self:
        """Return a forecast that says nothing when it is asked at these times."""
        other = copy.copy(self)
        other._unused = np.union1d(self._unused, times)
        return other

    def with_speeds_from_vectors(self) -> Self:
        """Return it as the first two editions of the formulas read it."""
        other = copy.copy(self)
        other._speeds_from_vectors = True
        return other

    def wind(
        self,
        times: Array,
        heights: Sequence[float],
        hours: Array | float = 0,
        shear: float | None = None,
    ) -> ForecastWind:
        """Return the members' mean wind. Beyond a run's levels, it takes a `shear` exponent."""
        shape = len(times), len(heights)
        levels = heights_of(self._columns, "wind_speed")
        if not levels:
            return ForecastWind(np.full(shape, np.nan + 0j), *np.full((2, *shape), np.nan))
        speed = self._profile("wind_speed", levels)
        vector = wind_vector(speed, self._profile("wind_direction", levels))
        table = np.hstack([_at_heights(each, levels, heights, shear) for each in (vector, speed)])
        vectors = []
        speeds = []
        for before, after, weight in self._around(self._wind_runs, table, times, hours):
            vector, speed = np.hsplit(before * (1 - weight) + after * weight, 2)
            vectors.append(vector)
            if self._speeds_from_vectors:
                speed = np.where(np.isnan(vector), speed, abs(vector))
            speeds.append(speed.real)
        if len(speeds) == 1:
            return ForecastWind(vectors[0], speeds[0], np.full(shape, np.nan))
        mean, members = _mean(speeds, shape)
        variance, _ = _mean([(speed - mean) ** 2 for speed in speeds], shape)
        spread = np.where(members > 1, np.sqrt(variance), np.nan)
        return ForecastWind(_mean(vectors, shape)[0] + 0j, mean, spread)

    def gust(self, times: Array, heights: Sequence[float], hours: Array, shear: float) -> Array:
        """Return the members' mean gust. It is a maximum, so between two rows the higher counts."""
        shape = len(times), len(heights)
        levels = heights_of(self._columns, "wind_gust")
        if not levels:
            return np.full(shape, np.nan)
        table = _at_heights(self._profile("wind_gust", levels), levels, heights, shear)
        of_each_kind = []
        for runs in (self._wind_runs, self._other_runs):
            gusts = [
                np.where(np.isnan(weight), np.nan, np.maximum(before, after))
                for before, after, weight in self._around(runs, table, times, hours)
            ]
            of_each_kind.append(_mean(gusts, shape)[0])
        return np.fmax(*of_each_kind)

    def value(self, times: Array, column: str) -> Array:
        """Return the members' mean of a column that is not a wind."""
        if column not in self._columns:
            return np.full(len(times), np.nan)
        table = self._columns[column][:, None]
        values = [
            before * (1 - weight) + after * weight
            for runs in (self._wind_runs, self._other_runs)
            for before, after, weight in self._around(runs, table, times, 0)
        ]
        return _mean(values, (len(times), 1))[0][:, 0]

    def issued(self, times: Array, hours: Array | float = 0) -> Array:
        """Return the issue of the run that speaks; NaN if there is none, or it states none."""
        issues = np.append(self._issues, NO_ISSUE)[self._runs_for(self._wind_runs, times, hours)]
        return np.where(issues == NO_ISSUE, np.nan, issues)

    def _profile(self, quantity: str, levels: Sequence[float]) -> Array:
        missing = np.full(len(self._frame), np.nan)
        columns = [self._columns.get(column_name(quantity, z), missing) for z in levels]
        return np.column_stack(columns)

    def _runs_for(self, among: Rows, times: Array, hours: Array | float) -> Array:
        runs = among.run_for(times, _later(times, hours))
        return np.where(np.isin(times, self._unused), NO_RUN, runs) if len(self._unused) else runs

    def _around(
        self, among: Rows, table: Array, times: Array, hours: Array | float
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Yield each member's values before and after the wanted times, and the later's weight."""
        if not len(among.runs):
            return
        runs = self._runs_for(among, times, hours)
        has_values = ~np.isnan(table).all(axis=1)
        for is_of_member in self._members:
            usable = np.flatnonzero(is_of_member & has_values)
            if len(usable):
                rows = self._rows.only(usable)
                before, after, weight = rows.around(runs, times, _later(times, hours))
                yield table[usable[before]], table[usable[after]], weight[:, None]


def _up_to_the_top(heights: Sequence[float]) -> list[float]:
    return list(heights[: bisect_left(heights, HIGHEST_LEVEL) + 1])


def _later(times: Array, hours: Array | float) -> Array:
    return times + np.rint(hours * HOUR).astype(np.int64)


def _at_heights(
    values: Array, levels: Sequence[float], heights: Sequence[float], shear: float | None
) -> Array:
    """Interpolate profiles. With a shear exponent, carry each on beyond its own outer levels."""
    inside = interpolate_in_log_height(values, levels, heights)
    if shear is None:
        return inside
    known = np.array(levels)
    wanted = np.array(heights)
    is_given = ~np.isnan(values)
    lowest = is_given.argmax(axis=1)[:, None]
    highest = len(levels) - 1 - is_given[:, ::-1].argmax(axis=1)[:, None]
    nearest = np.where(wanted < known[lowest], lowest, highest)
    carried = np.take_along_axis(values, nearest, axis=1) * (wanted / known[nearest]) ** shear
    return np.where(np.isnan(inside), carried, inside)


def _mean(members: list[Array], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the mean over the members that are present, and their number."""
    stack = np.array(members).reshape(len(members), *shape)
    count = (~np.isnan(stack)).sum(axis=0)
    return np.nansum(stack, axis=0) * (1 / np.where(count > 0, count, np.nan)), count
