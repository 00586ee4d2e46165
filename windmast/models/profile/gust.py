"""The strongest gust per height, learned as a correction of the formula's.

The correction is a share of the formula's gust, so no storm is capped.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.learners.network import Networks, NetworkSettings
from windmast.models.profile.bands import Band
from windmast.models.profile.training_set import TrainingSet
from windmast.physics import Array

NETWORK = NetworkSettings(steps=800, decay=3.0, noise=0.2, softness=0.3)
LEAST_SHARE = 0.3
"""Of the formula's excess over the mean."""


def _scale(formula: Array) -> Array:
    """Return the size of a correction in m/s, which grows with the formula's gust."""
    return 0.5 + formula / 20


def _inputs(x: Array, speed: Array, excess: Array) -> Array:
    return np.column_stack([x, 2 * np.log((excess[:, -1] + 0.2) / (speed[:, -1] + 2) / 0.25)])


@dataclass(frozen=True)
class GustModel:
    heights: Array
    networks: Networks
    band: Band

    @classmethod
    def fit(
        cls,
        training: TrainingSet,
        x: Array,
        heights: Array,
        truth: Array,
        speed: Array,
        excess: Array,
    ) -> Self:
        """Fit to measured gusts, given the out-of-fold mean and the formula's excess over it."""
        x = _inputs(x, speed, excess)
        scale = _scale(speed + excess)
        # The mean's own error is left to the mean: a second try would learn its season by heart.
        mean = training.truth[:, np.isin(training.heights, heights)]
        networks, estimate = Networks.fit(
            x, (truth - mean - excess) / scale, training.folds, NETWORK
        )
        errors = (truth - speed - excess) / scale - estimate
        return cls(heights, networks, Band.fit(training, x, errors))

    def predict(
        self, x: Array, speed: Array, excess: Array, daylight: Array
    ) -> tuple[Array, Array]:
        """Return the gust's excess over the mean, and the distance up to its 90th percentile."""
        x = _inputs(x, speed, excess)
        scale = _scale(speed + excess)
        learned = np.maximum(excess + scale * self.networks.predict(x), LEAST_SHARE * excess)
        return learned, scale * self.band.predict(x, daylight)[1]
