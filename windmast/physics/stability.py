"""Stability of the surface layer, as the inverse Obukhov length 1/L (1/m).

It is positive in stable air, negative in unstable air and zero in neutral air.
"""

import numpy as np

from windmast.physics import Array
from windmast.physics.air import DRY_LAPSE_RATE, GRAVITY, KELVIN

KARMAN = 0.4
HEAT_CAPACITY = 1200.0
"""Of air near sea level, J/(m³ K)."""
TYPICAL_TEMPERATURE = 283.0
"""K."""
LIGHTEST_WIND = 0.5
"""m/s. Similarity theory divides by the speed, so calms count as this."""
LEAST_FRICTION_VELOCITY = 0.03
"""m/s. That of the lightest wind at 10 m over grass."""
NIGHT_TEMPERATURE_SCALE = 0.08
"""K, under a mostly clear night sky (van Ulden and Holtslag 1985)."""
LARGEST_RICHARDSON = 0.15
"""Turbulence dies at about 0.2, where the formulas have a pole."""
SENSIBLE_SHARE = 0.2
"""Of the sunshine, over moist ground."""
CLASS_LIMITS = (-1 / 100, -1 / 500, 1 / 500, 1 / 100)
"""Of 1/L: an Obukhov length beyond 500 m is neutral, and one within 100 m is "very"."""
CLASSES = ("very_unstable", "unstable", "neutral", "stable", "very_stable")


def stability_class(inverse_length: Array) -> Array:
    """Return the name of each value's class, from `very_unstable` to `very_stable`.

    Args:
        inverse_length: 1/L, 1/m.
    """
    return np.array(CLASSES)[np.digitize(inverse_length, CLASS_LIMITS)]


def inverse_obukhov_from_flux(heat_flux: Array, friction_velocity: Array) -> Array:
    """Return 1/L from the sensible heat flux.

    1/L = -k g H / (rho c_p T u*³)

    Args:
        heat_flux: H, upward, W/m².
        friction_velocity: u*, m/s.
    """
    buoyancy = GRAVITY * heat_flux / (HEAT_CAPACITY * TYPICAL_TEMPERATURE)
    return -KARMAN * buoyancy / np.maximum(friction_velocity, LEAST_FRICTION_VELOCITY) ** 3


def bulk_richardson(upper: Array, lower: Array, speed: Array, rise: float, height: float) -> Array:
    """Return the bulk Richardson number.

    Ri = g z (theta_upper - theta_lower) / (T u²)

    Args:
        upper: The upper temperature, °C.
        lower: The lower temperature, °C.
        speed: m/s.
        rise: From the lower thermometer to the upper, m.
        height: Of the speed, m.
    """
    excess = upper + DRY_LAPSE_RATE * rise - lower
    return GRAVITY * height * excess / ((upper + KELVIN) * np.maximum(speed, LIGHTEST_WIND) ** 2)


def inverse_obukhov_from_richardson(
    richardson: Array, height: float, roughness: float, low: float, high: float
) -> Array:
    """Return 1/L from a bulk Richardson number.

    z/L = Ri ln(z / z0)² / ln(high / low), and that over 1 - 5 Ri in stable air (after Grachev and
    Fairall 1997). The surface, sea or ground, counts as a tenth of the roughness length.

    Args:
        richardson: Without unit.
        height: Of the speed, m.
        roughness: The roughness length z0, m.
        low: Of the lower thermometer, m.
        high: Of the upper thermometer, m.
    """
    ratio = np.log1p(height / roughness) ** 2 / np.log(high / max(low, roughness / 10))
    return ratio * richardson / (1 - 5 * np.clip(richardson, 0, LARGEST_RICHARDSON)) / height


def inverse_obukhov_from_sunshine(sunshine: Array, friction_velocity: Array) -> Array:
    """Return 1/L over land, where a share of the sunshine works against night cooling.

    Args:
        sunshine: Downward shortwave radiation, W/m².
        friction_velocity: u*, m/s.
    """
    cooling = HEAT_CAPACITY * NIGHT_TEMPERATURE_SCALE * friction_velocity
    heating = SENSIBLE_SHARE * np.maximum(sunshine, 0)
    return inverse_obukhov_from_flux(heating - cooling, friction_velocity)


def neutral_friction_velocity(speed: Array, height: float, roughness: float) -> Array:
    """Return the friction velocity in neutral air, in m/s.

    u* = k u / ln(1 + z / z0)

    Args:
        speed: m/s.
        height: Of that speed, m.
        roughness: The roughness length z0, m.
    """
    return KARMAN * np.maximum(speed, LIGHTEST_WIND) / np.log1p(height / roughness)


def charnock_roughness(friction_velocity: Array) -> Array:
    """Return the sea's roughness length, in m.

    z0 = 0.0144 u*² / g (Charnock 1955, Garratt 1977)

    Args:
        friction_velocity: u*, m/s.
    """
    return 0.0144 * friction_velocity**2 / GRAVITY
