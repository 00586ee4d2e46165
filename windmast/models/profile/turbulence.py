"""Turbulence intensity per height, after Bodini et al.: a forest, ridge and networks.

All learn the logarithm, so that the estimate is positive and its error relative.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from windmast.models.learners.blend import blend_weights
from windmast.models.learners.forest import Forest
from windmast.models.learners.network import Networks, NetworkSettings
from windmast.models.learners.ridge import Ridge
from windmast.models.prior.levels import TURBULENT_SPEED
from windmast.models.profile.bands import Band
from windmast.models.profile.training_set import TrainingSet
from windmast.physics import Array
from windmast.records.quantities import profile_of

MEMBERS = {"forest": 0.4, "network": 0.5, "ridge": 0.1}
NETWORK = NetworkSettings(decay=3.0, noise=0.2, softness=0.2)
RIDGE_PENALTY = 0.03
LEAST_INTENSITY = 0.005
"""Below this a sensor is stuck or rounding."""


def measured_intensity(reference: pd.DataFrame, heights: Array, rain: Array) -> Array:
    """Return the reference's intensity; NaN in light wind and in rain, as the paper filters it."""
    speed = profile_of(reference, "wind_speed", heights)
    speed = np.where((speed > TURBULENT_SPEED) & ~(rain > 0)[:, None], speed, np.nan)
    intensity = profile_of(reference, "wind_speed_std", heights) / speed
    stated = profile_of(reference, "turbulence_intensity", heights)
    stated = np.where(np.isnan(speed), np.nan, stated)
    intensity = np.where(np.isnan(intensity), stated, intensity)
    return np.where(intensity >= LEAST_INTENSITY, intensity, np.nan)


def _inputs(x: Array, formula: Array) -> Array:
    return np.column_stack([x, 2 * np.log(formula[:, [0, -1]] / 0.1)])


@dataclass(frozen=True)
class TurbulenceModel:
    heights: Array
    forests: tuple[Forest, ...]
    networks: Networks
    ridge: Ridge
    weights: Array
    band: Band

    @classmethod
    def fit(
        cls, training: TrainingSet, x: Array, heights: Array, truth: Array, formula: Array
    ) -> Self:
        """Fit to measured intensities, with the formula's intensities as a further input."""
        x = _inputs(x, formula)
        target = np.log(truth)
        folds = training.folds
        grown = [Forest.fit(x, column, folds, training.hyperparameters.leaf) for column in target.T]
        networks, by_networks = Networks.fit(x, target, folds, NETWORK)
        ridge, by_ridge = Ridge.fit_folds(x, target, folds, RIDGE_PENALTY)
        members = np.array([np.column_stack([each for _, each in grown]), by_networks, by_ridge])
        weights = blend_weights(members, target, np.array(list(MEMBERS.values())))
        band = Band.fit(training, x, target - (members * weights[:, None]).sum(axis=0))
        return cls(heights, tuple(forest for forest, _ in grown), networks, ridge, weights, band)

    def predict(self, x: Array, formula: Array, daylight: Array) -> tuple[Array, Array]:
        """Return the intensity and its 90th percentile."""
        x = _inputs(x, formula)
        by_forests = np.column_stack([forest.predict(x) for forest in self.forests])
        members = np.array([by_forests, self.networks.predict(x), self.ridge.predict(x)])
        estimate = np.minimum((members * self.weights[:, None]).sum(axis=0), 0)
        return np.exp(estimate), np.exp(estimate + self.band.predict(x, daylight)[1])
