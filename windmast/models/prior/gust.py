"""The gust from the mean and the turbulence."""

import numpy as np

from windmast.models.prior.levels import FORMULA, TURBULENT_SPEED, Gust, Turbulence, Wind
from windmast.physics import Array
from windmast.physics.turbulence import PEAK_FACTOR, PEAK_FACTOR_P90


def gust_excess(speed: Array, intensity: Array) -> Array:
    """Return gust - mean = g sigma, with the peak factor g."""
    return PEAK_FACTOR * intensity * np.maximum(speed, TURBULENT_SPEED)


def gust_by_formula(wind: Wind, turbulence: Turbulence) -> Gust:
    """Mean, turbulence and peak factor may each be higher than thought, and do so independently."""
    excess = gust_excess(wind.speed, turbulence.intensity)
    of_turbulence = gust_excess(wind.speed, turbulence.p90) - excess
    of_peak = excess * (PEAK_FACTOR_P90 / PEAK_FACTOR - 1)
    above = np.sqrt(wind.above**2 + of_turbulence**2 + of_peak**2)
    return Gust(excess, above, np.full(len(wind.basis), FORMULA))
