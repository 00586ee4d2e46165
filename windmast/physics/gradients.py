"""The change of speed with height, du/dz, from profiles (one a row) at rising heights.

Each function returns it in 1/s at the same heights, and NaN for a row with a gap.
"""

import numpy as np

from windmast.physics import Array

LENGTH_SCALE = 2.0
"""Of the Gaussian process, in ln(height)."""
NOISE = 0.02
"""Of an anemometer, as a share of how far a profile strays from the log law."""
TREND_VARIANCE = 1e4
"""Of the log law's two coefficients: so large that the data alone set them."""


def by_finite_differences(speeds: Array, heights: Array) -> Array:
    """Take differences in ln(z), in which a profile is nearly straight: du/dz = du/dln(z) / z.

    Args:
        speeds: m/s, shape (n, k).
        heights: m, rising, shape (k,).
    """
    return np.gradient(speeds, np.log(heights), axis=1) / heights


def by_log_quadratic_fit(speeds: Array, heights: Array) -> Array:
    """Fit u = a + b z + c z² + d ln(z), whose derivative is b + 2 c z + d / z.

    With fewer than four heights the last terms are left out, starting with z².

    Args:
        speeds: m/s, shape (n, k).
        heights: m, rising, shape (k,).
    """
    z = heights / heights[-1]
    ones = np.ones(len(z))
    terms = np.column_stack([ones, np.log(z), z, z**2])[:, : len(z)]
    slopes = np.column_stack([np.zeros(len(z)), 1 / z, ones, 2 * z])[:, : len(z)]
    return speeds @ (slopes @ np.linalg.pinv(terms)).T / heights[-1]


def by_gaussian_process(speeds: Array, heights: Array) -> Array:
    """Differentiate the mean of a Gaussian process in ln(z), with a free log law as its trend.

    Args:
        speeds: m/s, shape (n, k).
        heights: m, rising, shape (k,).
    """
    x = np.log(heights) - np.log(heights).mean()
    apart = x[:, None] - x
    smooth = np.exp(-(apart**2) / (2 * LENGTH_SCALE**2))
    covariance = smooth + TREND_VARIANCE * (1 + np.outer(x, x)) + NOISE**2 * np.eye(len(x))
    derivative = -apart / LENGTH_SCALE**2 * smooth + TREND_VARIANCE * x
    return speeds @ np.linalg.solve(covariance, derivative.T) / heights
