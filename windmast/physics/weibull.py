"""The Weibull distribution, with the scale A (m/s) and the shape k."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import gamma

from windmast.physics import Array

SHAPES = (0.3, 30.0)


def weibull_of(mean: float, mean_cube: float, share_above_mean: float) -> tuple[float, float]:
    """Return A and k with a record's mean cube, and its share of speeds above its mean.

    This is the European Wind Atlas's fit (Troen and Petersen 1989), which keeps the energy.
    Both are NaN for a wind that hardly varies.

    Args:
        mean: m/s.
        mean_cube: m³/s³.
        share_above_mean: A fraction of the records.
    """

    def scale(shape: float) -> float:
        return float(np.cbrt(mean_cube / gamma(1 + 3 / shape)))

    def excess(shape: float) -> float:
        return float(np.exp(-((mean / scale(shape)) ** shape)) - share_above_mean)

    if mean_cube <= 0 or excess(SHAPES[0]) * excess(SHAPES[1]) >= 0:
        return np.nan, np.nan
    shape = brentq(excess, *SHAPES)
    return scale(shape), shape


def weibull_density(speed: Array, scale: float, shape: float) -> Array:
    """Return the probability density, in s/m.

    f(u) = k / A (u / A)^(k - 1) exp(-(u / A)^k)

    Args:
        speed: u, m/s.
        scale: A, m/s.
        shape: k, without unit.
    """
    return shape / scale * (speed / scale) ** (shape - 1) * np.exp(-((speed / scale) ** shape))
