"""A forecast as it was known at each record's time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height
from windmast.physics.vectors import wind_vector
from windmast.records.quantities import column_name, heights_of
from windmast.records.times import HOUR

LONGEST_STEP = 6 * HOUR
"""Forecast times further apart than this are a gap, and nothing is interpolated across it."""
SURFACE_WIND_HEIGHT = 10.0
"""m. Weather models give a wind without a stated height at this one."""
HIGHEST_LEVEL = 400.0
"""m. Beyond the first level above this, a forecast says little more about the lowest 300."""
_RANK = 1 << 34
"""Exceeds any time in seconds, so that a rank and a time fit in one sortable integer."""


@dataclass(frozen=True)
class ForecastWind:
    """One row per time and one column per height."""

    vector: Array
    speed: Array
    spread: Array
    """The standard deviation of the members' speeds; NaN without an ensemble."""


def _plain_names(frame: pd.DataFrame) -> list[str]:
    """Return the columns' names, with a height for a wind that has none."""
    names = {q: column_name(q, SURFACE_WIND_HEIGHT) for q in ("wind_speed", "wind_direction")}
    given = frame.columns.tolist()
    return given if names["wind_speed"] in given else [names.get(each, each) for each in given]


def forecast_heights(frame: pd.DataFrame) -> list[float]:
    """Return the heights at which a forecast has a speed, up to the first above the profile."""
    heights = heights_of(_plain_names(frame), "wind_speed")
    return heights[: np.searchsorted(heights, HIGHEST_LEVEL) + 1]


@dataclass(frozen=True)
class _Member:
    """Its rows, in the order of their times and then of their issues."""

    times: Array
    issued: Array
    columns: dict[str, Array]

    def profile(self, quantity: str, heights: Sequence[float]) -> Array:
        missing = np.full(len(self.times), np.nan)
        return np.column_stack(
            [self.columns.get(column_name(quantity, z), missing) for z in heights]
        )


def _members(frame: pd.DataFrame) -> Iterator[_Member]:
    columns = {
        n: each.to_numpy() for n, (_, each) in zip(_plain_names(frame), frame.items(), strict=True)
    }
    times = frame.index.to_numpy(dtype=np.int64)
    issued = columns.pop("issued", 0 * times).astype(np.int64)
    member = columns.pop("member", np.full(len(times), ""))
    order = np.lexsort((issued, times))
    for name in sorted(set(member)):
        rows = order[member[order] == name]
        values = np.array([each[rows] for each in columns.values()], dtype=float)
        if not np.diff(times[rows]).all():
            # A row may come in parts, such as one message a height: a later adds to the earlier.
            values = pd.DataFrame(values.T).groupby(times[rows]).ffill().to_numpy().T
        yield _Member(times[rows], issued[rows], dict(zip(columns, values, strict=True)))


class Forecast:
    """All rows of a forecast feed, to be read at any time with only what was issued by then."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._members = [] if frame.empty else list(_members(frame))

    @property
    def states_issues(self) -> bool:
        """Whether most rows say when they were issued. The others count as known in advance."""
        return all((rows.issued > 0).mean() > 0.5 for rows in self._members)

    def wind(
        self, times: Array, heights: Sequence[float], hours: Array | float = 0
    ) -> ForecastWind:
        """Return the members' mean wind `hours` after each time, interpolated as vectors."""
        vectors, speeds = [], []
        for rows in self._members:
            if levels := heights_of(rows.columns, "wind_speed"):
                speed = rows.profile("wind_speed", levels)
                both = np.vstack(
                    [wind_vector(speed, rows.profile("wind_direction", levels)), speed]
                )
                both = np.hstack(np.vsplit(interpolate_in_log_height(both, levels, heights), 2))
                vector, speed = np.hsplit(_as_known(rows, both, times, hours), 2)
                vectors.append(vector)
                speeds.append(np.where(np.isnan(vector), speed.real, abs(vector)))
        shape = (len(times), len(heights))
        if len(speeds) == 1:
            return ForecastWind(vectors[0], speeds[0], np.full(shape, np.nan))
        mean, members = _mean(speeds, shape)
        variance, _ = _mean([(speed - mean) ** 2 for speed in speeds], shape)
        spread = np.where(members > 1, np.sqrt(variance), np.nan)
        return ForecastWind(_mean(vectors, shape)[0] + 0j, mean, spread)

    def value(self, times: Array, column: str) -> Array:
        """Return the members' mean of a column that is not a wind, at each time."""
        values = [
            _as_known(rows, rows.columns[column][:, None], times, 0)[:, 0]
            for rows in self._members
            if column in rows.columns
        ]
        return _mean(values, times.shape)[0] if values else np.full(len(times), np.nan)


def _mean(members: list[Array], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the mean over the members that are present, and their number."""
    stack = np.array(members).reshape(len(members), *shape)
    count = (~np.isnan(stack)).sum(axis=0)
    return np.nansum(stack, axis=0) * (1 / np.where(count > 0, count, np.nan)), count


def _as_known(rows: _Member, values: Array, times: Array, hours: Array | float) -> Array:
    """Interpolate values to `hours` after each time, from the newest rows issued by then."""
    usable = ~np.isnan(values).all(axis=1)
    if not usable.any():
        return np.full((len(times), values.shape[1]), np.nan, dtype=values.dtype)
    values, issued = values[usable], rows.issued[usable]
    valid, first, rank = np.unique(rows.times[usable], return_index=True, return_inverse=True)
    wanted = times + np.rint(hours * HOUR).astype(np.int64)

    def nearest_issued(position: Array, step: int) -> tuple[Array, Array, Array]:
        while True:
            held = position.clip(0, len(valid) - 1)
            distance = abs(valid[held] - wanted)
            near = (held == position) & (distance <= LONGEST_STEP)
            unissued = near & (issued[first[held]] > times)
            if not unissued.any():
                row = np.searchsorted(rank * _RANK + issued, held * _RANK + times, "right") - 1
                return values[row], distance, near
            position = position + step * unissued

    before, since, has_before = nearest_issued(np.searchsorted(valid, wanted, "right") - 1, -1)
    after, until, has_after = nearest_issued(np.searchsorted(valid, wanted), 1)
    share = (since / np.maximum(since + until, 1))[:, None]
    known = has_before & has_after & (since + until <= LONGEST_STEP)
    return np.where(known[:, None], before * (1 - share) + after * share, np.nan)
