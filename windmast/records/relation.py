"""How a station's wind usually follows another source's, and whether it has parted from that.

The source is a forecast, the neighbours or a reference. The limits were chosen on Cabauw, 2009 to
2013, and on BrightWind's mast in 2016, so that a sound station passes them 99 % of the time.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.physics.vectors import wind_vector
from windmast.records.times import HOUR

FEWEST_HOURS = 72
WINDOWS = {6: 3.2, 24: 1.65, 48: 1.22, 72: 1.0, 240: 0.75}
"""Hours, and how much further than over three days a sound station strays over so many."""

# In ln(speed) over three days: the limit is the first plus the scatter, and at most the second.
LEAST_STRAY = 0.14
MOST_STRAY = 0.43

HIGH_SIDE = 1.4
"""A source errs toward too little wind in calms, so a station may read high by so much more."""
LEAST_GAP = 0.7
"""m/s over three days. A smaller difference is a calm's noise, whatever the ratio."""

# Degrees over three days: the first plus a multiple of the scatter, up to the last.
LEAST_TURN = 8.0
TURN_OF_SCATTER = 1.6
MOST_TURN = 60.0

LEAST_STEADINESS = 0.5
PENALTIES = (0, 8, 5, 6, 6, 6, 6)
"""On each of the terms, in hours of evidence: a sector that was never seen keeps the mean ratio."""


def hourly(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return the hourly means of a station's and a source's wind.

    The two directions become `heading`, the source's, and `turn`, from that to the station's vane.

    Args:
        pairs: Indexed by seconds, with the station's `own` (m/s) and `own_direction` (degrees), the
            source's `speed` and `direction`, and `sun`, the sine of its elevation.
    """
    pairs = pairs.dropna(subset=["own", "speed"])
    heading = wind_vector(1.0, pairs["direction"].to_numpy())
    turn = wind_vector(1.0, pairs["own_direction"].to_numpy()) * heading.conj()
    vectors = {"heading": np.nan_to_num(heading), "turn": np.nan_to_num(turn)}
    table = pairs[["own", "speed", "sun"]].assign(**vectors)
    return table.groupby(table.index // HOUR * HOUR).mean()


def _terms(hours: pd.DataFrame) -> Array:
    """Return the regression's seven terms: speed, constant, sun and two harmonics of direction."""
    speed = hours["speed"].to_numpy()
    heading = hours["heading"].to_numpy()
    sectors = speed[:, None] * np.column_stack([0.5 * heading, 0.35 * heading**2])
    sun = 3 * hours["sun"].clip(lower=0)
    return np.column_stack([speed, np.ones(len(speed)), sun, sectors.real, sectors.imag])


def _mean_turn(hours: pd.DataFrame) -> complex:
    """Return it as a vector whose length tells how steady it is. Strong wind counts most."""
    weight = np.where(hours["turn"] != 0, hours["own"] * hours["speed"], 0)
    return complex(hours["turn"].to_numpy() @ weight / max(weight.sum(), 1e-9))


class _Difference(NamedTuple):
    ratio: float
    gap: float
    """m/s."""
    turn: float
    """Degrees."""


@dataclass(frozen=True)
class Departure:
    hours: int
    ratio: float
    """Of the station's speed to what the source implies; 1 if the speed is in order."""
    turn: float
    """Degrees clockwise from the usual; 0 if the vane is in order."""


@dataclass(frozen=True)
class Relation:
    weights: list[float]
    scatter: float
    """Of an hour's speed about what is implied, in m/s."""
    stray: float
    """The limit over three days, in ln(speed)."""
    turn: float
    turn_limit: float
    """Over three days, in degrees; 180 where the directions do not follow each other."""

    @classmethod
    def fit(cls, hours: pd.DataFrame) -> Self | None:
        """Learn the relation from `hourly` means; None if they are too few, or calm."""
        if len(hours) < FEWEST_HOURS or min(hours["own"].mean(), hours["speed"].mean()) < 0.5:
            return None
        terms = _terms(hours)
        own = hours["own"].to_numpy()
        square = hours["speed"].mean() ** 2  # the four terms of the sectors grow with the speed
        penalty = np.multiply(PENALTIES, [1, 1, 1, square, square, square, square])
        weights = np.linalg.solve(terms.T @ terms + np.diag(penalty), terms.T @ own)
        scatter = float(np.std(own - terms @ weights))
        caution = 1 + 24 / len(hours)
        stray = caution * min(LEAST_STRAY + scatter / own.mean(), MOST_STRAY)
        turn = _mean_turn(hours)
        limit = 180.0
        if abs(turn) >= LEAST_STEADINESS:
            spread = np.degrees(np.sqrt(-2 * np.log(min(abs(turn), 1))))
            limit = caution * min(LEAST_TURN + TURN_OF_SCATTER * spread, MOST_TURN)
        return cls(weights.tolist(), scatter, stray, float(np.angle(turn, deg=True)), limit)

    def implied(self, hours: pd.DataFrame) -> Array:
        """Return the station's speed as it would usually be, in m/s for each of the hours."""
        return np.maximum(_terms(hours) @ self.weights, 0.3)

    def departure(self, hours: pd.DataFrame, end: int) -> Departure | None:
        """Return the shortest window up to `end` (seconds) in which the station is off its
        limits.
        """
        for length, factor in WINDOWS.items():
            found = self._over(hours, end, length)
            if found is None:
                continue
            limit = factor * self.stray * (HIGH_SIDE if found.ratio > 1 else 1)
            speed_is_off = abs(np.log(found.ratio)) > limit and abs(found.gap) > factor * LEAST_GAP
            vane_is_off = abs(found.turn) > factor * self.turn_limit and length >= 24
            if speed_is_off or vane_is_off:
                ratio = found.ratio if speed_is_off else 1
                return Departure(length, ratio, found.turn if vane_is_off else 0.0)
        return None

    def holds_again(self, hours: pd.DataFrame, end: int) -> bool:
        """Whether both the last day and the last two lie well within the limits."""
        for length in (24, 48):
            found = self._over(hours, end, length)
            if found is None:
                return False
            speed_holds = abs(np.log(found.ratio)) < self.stray / 2
            if not (speed_holds and abs(found.turn) <= self.turn_limit):
                return False
        return True

    def _over(self, hours: pd.DataFrame, end: int, length: int) -> _Difference | None:
        """Compare the last `length` hours with what is implied; None if half of them lack."""
        hours = hours[hours.index > end - length * HOUR]
        if len(hours) <= length / 2:
            return None
        own = max(hours["own"].mean(), 0.01)
        implied = self.implied(hours).mean()
        turn = _mean_turn(hours) * np.exp(-1j * np.radians(self.turn))
        is_steady = abs(turn) >= LEAST_STEADINESS / 2
        degrees = float(np.angle(turn, deg=True)) if is_steady else 0.0
        return _Difference(own / implied, own - implied, degrees)
