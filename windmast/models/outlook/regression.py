"""A linear regression per lead and height, held near a plain first guess."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.learners.folds import Folds
from windmast.models.outlook.terms import PREDICTED, PRESENT, PRESENT_GUST, TERM_COUNT, Terms
from windmast.physics import Array

# In hours of records.
TRUST_IN_TURN = 1000.0
TRUST_IN_BAND = 50

GUST_FACTOR = 1.3
"""Untrained, on the forecast's speed."""
DOUBLING_SPEED = 19.0
"""m/s, at which an outlook errs twice as much as in a calm."""


def spread(speed: Array) -> Array:
    """Return how an outlook's error grows with its speed, relative to a calm's."""
    return 1 + np.maximum(speed, 0) / DOUBLING_SPEED


@dataclass(frozen=True)
class Regression:
    """The first axis of each array counts the leads from 1 h, and the second the heights."""

    slopes: Array
    """Per term, for the speed and for the gust."""
    sides: Array
    """Of the error's 10th and 90th percentile, in units of the `spread`."""
    turns: Array
    """What the present's and the forecast's vector are multiplied by: real and imaginary part."""

    @classmethod
    def guess(cls, shares: Array, half_bands: Array, heights: int) -> Self:
        """`shares` are the present's, per lead. The rest is the forecast's."""
        slopes = np.zeros((len(shares), heights, TERM_COUNT, 2))
        share = shares[:, None, None]
        slopes[:, :, PREDICTED] = (1 - share) * np.array([1, GUST_FACTOR])
        slopes[:, :, PRESENT] = slopes[:, :, PRESENT_GUST, 1:] = share
        turns = np.zeros((len(shares), heights, 2, 2))
        turns[..., 0] = np.column_stack([shares, 1 - shares])[:, None]
        return cls(slopes, np.tile(half_bands[:, None, None], (1, heights, 2)), turns)

    def predict(self, lead: int, terms: Terms) -> tuple[Array, Array, Array]:
        """Return the speed, the gust and the vector, by row and height."""
        speed, gust = (terms.speeds @ self.slopes[lead - 1]).T
        turned = terms.vectors * (self.turns[lead - 1] @ [1, 1j])[:, None]
        return speed, gust, np.nansum(turned, axis=2).T

    def learn(self, lead: int, terms: Terms, later: Array, times: Array, trust: float) -> Array:
        """Fit one lead in place, and return the speed's errors on held-out blocks.

        `later` has the speed, the gust and the vector, by height and row. The first guess counts
        as much as `trust` hours of records.
        """
        errors = self._learn_speeds(lead - 1, terms.speeds, later[..., :2].real, times, trust)
        self._learn_turns(lead - 1, terms.vectors, later[..., 2:])
        return errors

    def _learn_speeds(self, at: int, x: Array, truth: Array, times: Array, trust: float) -> Array:
        guess = self.slopes[at].copy()
        blocks = Folds.of(times).held_out
        guessed = x @ guess
        weight = spread(guessed[..., :1]) ** -2
        weighted = x * weight / weight.mean(axis=1, keepdims=True)
        rest = truth - guessed
        grams = [weighted[:, rows].mT @ x[:, rows] for rows in blocks]
        sums = [weighted[:, rows].mT @ rest[:, rows] for rows in blocks]
        gram = sum(grams) + trust * np.eye(TERM_COUNT)
        total = sum(sums)
        self.slopes[at] += np.linalg.solve(gram, total)
        unseen = np.empty(x.shape[:2])
        for rows, own_gram, own_sum in zip(blocks, grams, sums, strict=True):
            others = guess + np.linalg.solve(gram - own_gram, total - own_sum)
            unseen[:, rows] = (x[:, rows] @ others)[..., 0]
        errors = truth[..., 0] - unseen
        found = np.percentile(errors / spread(unseen), [10, 90], axis=1).T * [-1, 1]
        share = len(times) / (len(times) + TRUST_IN_BAND)
        self.sides[at] += share * (np.maximum(found, 0.1) - self.sides[at])
        return errors

    def _learn_turns(self, at: int, vectors: Array, truth: Array) -> None:
        known = ~np.isnan(vectors.sum(axis=2, keepdims=True) + truth)
        x = np.where(known, vectors, 0)
        rest = np.where(known, truth, 0) - x @ (self.turns[at] @ [1, 1j])[..., None]
        gram = x.conj().mT @ x + TRUST_IN_TURN * np.eye(2)
        step = np.linalg.solve(gram, x.conj().mT @ rest)
        self.turns[at] += np.concatenate([step.real, step.imag], axis=2)
