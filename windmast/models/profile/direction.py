"""Direction per height, learned as the veer from the station's direction."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.learners.network import Networks, NetworkSettings
from windmast.models.profile.training_set import TrainingSet
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height

NETWORK = NetworkSettings(decay=5.0, softness=0.1)
STEADY_SPEED = 4.0
"""m/s. In lighter wind a direction wanders, and its row counts for less."""


@dataclass(frozen=True)
class VeerModel:
    heights: Array
    networks: Networks
    """Estimate the cosine of the veer at each height, and then its sine."""

    @classmethod
    def fit(cls, training: TrainingSet, x: Array, heights: Array, veer: Array) -> Self:
        held = heights.clip(training.heights[0], training.heights[-1])
        speed = interpolate_in_log_height(training.truth, training.heights, held)
        weight = np.minimum(
            np.where(np.isnan(speed), training.speed[:, None], speed) / STEADY_SPEED, 1
        )
        target = np.hstack([np.cos(np.radians(veer)), np.sin(np.radians(veer))])
        networks, _ = Networks.fit(x, target, training.folds, NETWORK, np.tile(weight, 2))
        return cls(heights, networks)

    def predict(self, x: Array) -> Array:
        """Return the veer in degrees, without jumps of a full turn from height to height."""
        cosine, sine = np.hsplit(self.networks.predict(x), 2)
        return np.degrees(np.unwrap(np.arctan2(sine, cosine), axis=1))
