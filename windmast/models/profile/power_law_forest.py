"""PLM-RF (Liu et al. 2024): a forest estimates the power law's exponent for each height.

One input is the bias curve: by how much the terrain's usual exponent is wrong, as a logarithmic
function of the surface speed. It is largest in light wind.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.learners.forest import Forest
from windmast.models.profile.training_set import TrainingSet
from windmast.physics import Array
from windmast.physics.shear import power_law, shear_exponent

LIGHTEST = 0.5
"""m/s. No exponent carries a dead calm to a wind aloft, so slower speeds count as this."""


def fit_bias_curve(speed: Array, exponent: Array, assumed: Array | float) -> Array:
    """Return a and b of: assumed exponent - observed exponent = a + b ln(speed)."""
    known = ~np.isnan(exponent)
    design = np.column_stack([np.ones(len(speed)), np.log(speed)])
    return np.linalg.lstsq(design[known], (assumed - exponent)[known])[0]


def bias(curve: Array, speed: Array) -> Array:
    return curve[0] + curve[1] * np.log(speed)


@dataclass(frozen=True)
class PowerLawForest:
    rises: Array
    """Each height over the station's."""
    curves: Array
    forests: tuple[Forest, ...]

    @classmethod
    def fit(cls, training: TrainingSet) -> tuple[Self, Array]:
        """Return the model and its out-of-fold speeds."""
        site = training.site
        speed = np.maximum(training.speed, LIGHTEST)
        rises = training.heights / site.station_height
        rises[abs(rises - 1) < 0.05] = 2  # level with the station, any other rise serves as well
        curves = []
        forests = []
        estimates = []
        for rise, measured in zip(rises, training.truth.T, strict=True):
            exponent = shear_exponent(speed, np.maximum(measured, LIGHTEST), 1, rise)
            curves.append(fit_bias_curve(speed, exponent, site.surface.shear_exponent))
            inputs = np.column_stack([training.x, bias(curves[-1], speed)])
            # An error in the exponent costs more m/s in strong wind.
            forest, estimate = Forest.fit(
                inputs, exponent, training.folds, training.hyperparameters.leaf, weight=speed
            )
            forests.append(forest)
            estimates.append(power_law(speed, 1, rise, estimate))
        return cls(rises, np.array(curves), tuple(forests)), np.column_stack(estimates)

    def predict(self, x: Array, speed: Array) -> Array:
        speed = np.maximum(speed, LIGHTEST)
        exponents = [
            forest.predict(np.column_stack([x, bias(curve, speed)]))
            for curve, forest in zip(self.curves, self.forests, strict=True)
        ]
        return power_law(speed[:, None], 1, self.rises, np.column_stack(exponents))
