"""The straight lines that the learners correct, and that carry on where the training data ends."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.inputs.imputer import SPEED, Imputer
from windmast.models.learners.ridge import Ridge
from windmast.models.profile.features import GAIN
from windmast.physics import Array

STRONG_WIND = 90
"""The percentile of the station's speed from which the air counts as well mixed."""
TRUST_IN_PHYSICS = 1.0
"""(m/s)². A stability gain that varies less than this in training keeps the physics' slope."""


@dataclass(frozen=True)
class Backbone:
    """Two first guesses: one from the speed alone, and one from the speed and stability."""

    columns: Array
    scale: Array
    regression: Ridge
    knee: float
    storm_ratio: Array
    """Per height, the speed over the station's in strong wind."""

    @classmethod
    def fit(cls, imputer: Imputer, x: Array, speed: Array, truth: Array, prior: Array) -> Self:
        columns = np.flatnonzero([name.endswith((SPEED, GAIN)) for name in imputer.names])
        terms = x[:, columns] * imputer.scale[columns]
        physics = Ridge.fit(terms, prior, penalty=1e-6).slopes
        regression = Ridge.fit(terms, truth, TRUST_IN_PHYSICS, toward=physics)
        knee = float(np.percentile(speed, STRONG_WIND))
        strong = speed >= knee
        aloft = np.where(np.isnan(truth), regression.predict(terms), truth)[strong]
        ratio = aloft.mean(axis=0) / max(speed[strong].mean(), 0.1)
        return cls(columns, imputer.scale[columns], regression, knee, ratio)

    def plain(self, speed: Array) -> Array:
        """Return the station's speed, growing in proportion to the height's in strong wind."""
        return speed[:, None] + self._excess(speed) * (self.storm_ratio - 1)

    def stratified(self, x: Array, speed: Array) -> Array:
        """Return a regression on speed and stability that also turns proportional in a storm."""
        line = self.regression.predict(x[:, self.columns] * self.scale)
        return line + self._excess(speed) * (self.storm_ratio - self.regression.slopes[0])

    def _excess(self, speed: Array) -> Array:
        return np.maximum(speed - self.knee, 0)[:, None]
