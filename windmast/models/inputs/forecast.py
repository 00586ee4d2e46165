"""A forecast as it was known at each record's time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height
from windmast.physics.vectors import wind_vector
from windmast.records.quantities import column_name, heights_of, profile_of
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


def _with_surface_height(frame: pd.DataFrame) -> pd.DataFrame:
    names = {q: column_name(q, SURFACE_WIND_HEIGHT) for q in ("wind_speed", "wind_direction")}
    return frame if names["wind_speed"] in frame else frame.rename(columns=names)


def forecast_heights(frame: pd.DataFrame) -> list[float]:
    """Return the heights at which a forecast has a speed, up to the first above the profile."""
    heights = heights_of(_with_surface_height(frame), "wind_speed")
    return heights[: np.searchsorted(heights, HIGHEST_LEVEL) + 1]


class Forecast:
    """All rows of a forecast feed, to be read at any time with only what was issued by then."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._members = [] if frame.empty else self._split(_with_surface_height(frame))

    @staticmethod
    def _split(frame: pd.DataFrame) -> list[pd.DataFrame]:
        frame = frame.assign(issued=frame.get("issued", 0), member=frame.get("member", ""))
        frame = frame.iloc[np.lexsort((frame["issued"], frame.index))]
        members = [rows.drop(columns="member") for _, rows in frame.groupby("member")]
        # A row may come in parts, such as one message a height: a later part adds to the earlier.
        return [rows if rows.index.is_unique else rows.groupby(level=0).ffill() for rows in members]

    @property
    def states_issues(self) -> bool:
        """Whether most rows say when they were issued. The others count as known in advance."""
        return all((rows["issued"] > 0).mean() > 0.5 for rows in self._members)

    def wind(
        self, times: Array, heights: Sequence[float], hours: Array | float = 0
    ) -> ForecastWind:
        """Return the members' mean wind `hours` after each time, interpolated as vectors."""
        vectors, speeds = [], []
        for rows in self._members:
            if levels := heights_of(rows, "wind_speed"):
                speed = profile_of(rows, "wind_speed", levels)
                vector = wind_vector(speed, profile_of(rows, "wind_direction", levels))
                both = [
                    interpolate_in_log_height(each, levels, heights) for each in (vector, speed)
                ]
                vector, speed = np.hsplit(_as_known(rows, np.hstack(both), times, hours), 2)
                vectors.append(vector)
                speeds.append(np.where(np.isnan(vector), speed.real, abs(vector)))
        shape = (len(times), len(heights))
        mean, members = _mean(speeds, shape)
        variance, _ = _mean([(speed - mean) ** 2 for speed in speeds], shape)
        spread = np.where(members > 1, np.sqrt(variance), np.nan)
        return ForecastWind(_mean(vectors, shape)[0] + 0j, mean, spread)

    def value(self, times: Array, column: str) -> Array:
        """Return the members' mean of a column that is not a wind, at each time."""
        values = [
            _as_known(rows, rows[[column]].to_numpy(dtype=float), times, 0)[:, 0]
            for rows in self._members
            if column in rows
        ]
        return _mean(values, times.shape)[0]


def _mean(members: list[Array], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the mean over the members that are present, and their number."""
    stack = np.array(members).reshape(len(members), *shape)
    count = (~np.isnan(stack)).sum(axis=0)
    return np.nansum(stack, axis=0) * (1 / np.where(count > 0, count, np.nan)), count


def _as_known(rows: pd.DataFrame, values: Array, times: Array, hours: Array | float) -> Array:
    """Interpolate values to `hours` after each time, from the newest rows issued by then."""
    usable = ~np.isnan(values).all(axis=1)
    if not usable.any():
        return np.full((len(times), values.shape[1]), np.nan, dtype=values.dtype)
    values, issued = values[usable], rows["issued"].to_numpy(dtype=np.int64)[usable]
    valid, first, rank = np.unique(rows.index[usable], return_index=True, return_inverse=True)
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
