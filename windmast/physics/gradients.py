"""The change of speed with height, du/dz, from profiles (one a row) at rising heights.

Each function returns it at the same heights, and NaN for a row with a gap.
"""

import numpy as np

from windmast.physics import Array

LENGTH_SCALE = 2.0
"""Of the Gaussian process, in ln(height)."""
NOISE = 0.02
"""Of an anemometer, as a share of how far a profile strays from the log law."""


def by_finite_differences(speeds: Array, heights: Array) -> Array:
    """Take differences in ln(z), in which a profile is nearly straight: du/dz = du/dln(z) / z."""
    return np.gradient(speeds, np.log(heights), axis=1) / heights


def by_log_quadratic_fit(speeds: Array, heights: Array) -> Array:
    """Fit u = a + b z + c z² + d ln(z), whose derivative is b + 2 c z + d / z.

    With fewer than four heights the last terms are left out, starting with z².
    """
    z = heights / heights[-1]
    terms = np.column_stack([z**0, np.log(z), z, z**2])[:, : len(z)]
    slopes = np.column_stack([0 * z, 1 / z, z**0, 2 * z])[:, : len(z)]
    return speeds @ (slopes @ np.linalg.pinv(terms)).T / heights[-1]


def by_gaussian_process(speeds: Array, heights: Array) -> Array:
    """Differentiate the mean of a Gaussian process in ln(z), with a free log law as its trend."""
    x = np.log(heights) - np.log(heights).mean()
    apart = x[:, None] - x
    smooth = np.exp(-(apart**2) / (2 * LENGTH_SCALE**2))
    vague = 1e4
    covariance = smooth + vague * (1 + np.outer(x, x)) + NOISE**2 * np.eye(len(x))
    derivative = -apart / LENGTH_SCALE**2 * smooth + vague * x
    return speeds @ np.linalg.solve(covariance, derivative.T) / heights
