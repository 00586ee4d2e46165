"""The prior, corrected for one site with few enough numbers that a few days can teach them.

It scales the prior's neutral and stable parts, and its shear sector by sector. What a campaign has
not seen, such as another season's nights, stays as the prior has it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from windmast.models.inputs.arrays import Inputs
from windmast.models.prior.untrained import Prior
from windmast.models.profile.training_set import TrainingSet
from windmast.physics import Array
from windmast.physics.vectors import sector_shares
from windmast.records.times import RECORDS_A_DAY

SECTORS = 24
SECTORS_IN_STRONG_WIND = 8
STRONG_WIND = 6.0
"""m/s."""
STRONGEST = 95
"""The percentile of the campaign's speeds beyond which a correction grows in proportion."""
TRUST_IN_PRIOR = 0.15
"""In days of records."""


@dataclass(frozen=True)
class Anchor:
    slopes: Array
    """Per height and term."""
    knee: float
    merits: Array
    """Of itself and of the prior, per height: 1 if as good as the learners on held-out blocks."""

    @classmethod
    def fit(
        cls, inputs: Inputs, rows: Array, prior: Prior, training: TrainingSet
    ) -> tuple[Self, Array]:
        """Return the mean of one fit per fold, and their out-of-fold speeds."""
        knee = max(float(np.percentile(inputs.hourly_speed[rows], STRONGEST)), 1)
        speed, gains, shared = _terms(inputs, rows, prior, training.heights, knee)
        folds = training.folds
        slopes = []
        for level, wanted in enumerate((training.truth - speed).T):
            terms = np.hstack([gains[level], shared])
            known = folds.trainable & ~np.isnan(wanted)
            fits = [_robust_slopes(terms[each], wanted[each]) for each in known]
            for unseen, each in zip(folds.held_out, fits, strict=True):
                speed[unseen, level] += terms[unseen] @ each
            slopes.append(np.mean(fits, axis=0))
        return cls(np.array(slopes), knee, np.ones((2, len(slopes)))), np.maximum(speed, 0)

    def judged(self, truth: Array, learned: Array, own: Array, prior: Array) -> Self:
        best, *rivals = (np.nanmean(abs(each - truth), axis=0) for each in (learned, own, prior))
        return replace(self, merits=np.minimum(best / np.maximum(rivals, 1e-6), 1) ** 2)

    def predict(self, inputs: Inputs, rows: Array, prior: Prior, heights: Array) -> Array:
        speed, gains, shared = _terms(inputs, rows, prior, heights, self.knee)
        of_gains = (gains * self.slopes[:, None, :2]).sum(axis=2).T
        return np.maximum(speed + of_gains + shared @ self.slopes[:, 2:].T, 0)


def _terms(
    inputs: Inputs, rows: Array, prior: Prior, heights: Array, knee: float
) -> tuple[Array, Array, Array]:
    """Return the prior's speed, its stable and unstable gain per height, and the other terms."""
    speed = prior.speed(heights)
    hourly = inputs.hourly_speed[rows, None]
    gain = (speed - prior.speed(heights, neutral=True)).T

    def by_sector(values: Array, count: int) -> Array:
        return np.hstack([values, values * sector_shares(inputs.heading[rows], count)])

    seen = np.minimum(hourly, knee)
    beyond = np.maximum(hourly / knee, 1)
    shared = [
        hourly / 4,
        inputs.speed[rows, None] - hourly,
        by_sector(2 * np.tanh(seen / 5) * beyond, SECTORS),
        by_sector(np.maximum(seen - STRONG_WIND, 0) / 3 * beyond, SECTORS_IN_STRONG_WIND),
    ]
    return speed, np.stack([gain.clip(min=0), gain.clip(max=0)], axis=2), np.hstack(shared)


def _robust_slopes(terms: Array, wanted: Array) -> Array:
    """Ridge regression in which large errors count less, as they do in a mean absolute error."""
    weight = np.ones(len(wanted))
    penalty = TRUST_IN_PRIOR * RECORDS_A_DAY * np.eye(terms.shape[1])
    for _ in range(3):
        slopes = np.linalg.solve((terms.T * weight) @ terms + penalty, (terms.T * weight) @ wanted)
        errors = abs(wanted - terms @ slopes)
        weight = 1 / np.maximum(errors * len(errors) / (errors.sum() + 1e-9), 0.5) / 1.25
    return slopes
