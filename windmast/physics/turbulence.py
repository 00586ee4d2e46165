"""How much the speed varies within ten minutes."""

import numpy as np

from windmast.physics import Array

# Typical depths of the boundary layer, m.
MIXED_DEPTH = 1000.0
STABLE_DEPTH = 250.0

LEAST_DEVIATION = 0.15
"""m/s. Waves and meanders keep even still air from being steady."""

# Ten minutes' strongest gust of three seconds is so many standard deviations above their mean.
PEAK_FACTOR = 2.6
PEAK_FACTOR_P90 = 3.3

IEC_CLASSES = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}
"""The reference intensities of IEC 61400-1."""


def speed_deviation(
    friction_velocity: Array, inverse_length: Array, decoupling: Array, height: Array
) -> Array:
    """Return the standard deviation of the speed (m/s).

    sigma = u* (12 - 0.5 h / L)^(1/3) (1 - z / h)^(3/4)

    The first factor is Panofsky's (1977), and counts L only in unstable air; the second is
    Nieuwstadt's (1984). The depth h shrinks from 1000 to 250 m as `decoupling` goes from 0 to 1.

    Args:
        friction_velocity: u*, m/s.
        inverse_length: 1/L, 1/m.
        decoupling: From 0 in mixed air to 1 on a stable night.
        height: z, m.
    """
    depth = MIXED_DEPTH + (STABLE_DEPTH - MIXED_DEPTH) * decoupling
    surface = friction_velocity * np.cbrt(12 - 0.5 * depth * np.minimum(inverse_length, 0))
    return np.hypot(surface * np.maximum(1 - height / depth, 0) ** 0.75, LEAST_DEVIATION)


def normal_turbulence(speed: Array, reference_intensity: float) -> Array:
    """Return the intensity that a class allows: I_ref (0.75 V + 5.6) / V (IEC 61400-1).

    Args:
        speed: V, m/s.
        reference_intensity: I_ref, a fraction.
    """
    return reference_intensity * (0.75 * speed + 5.6) / speed


def iec_class(speeds: Array, intensities_p90: Array) -> str:
    """Return the lightest class whose curve no speed bin exceeds, or `S` (special) if none.

    Args:
        speeds: The middle of each bin, m/s, one-dimensional.
        intensities_p90: The 90th percentile in each bin, a fraction, of the same shape.
    """
    for name, reference in IEC_CLASSES.items():
        if np.all(intensities_p90 <= normal_turbulence(speeds, reference)):
            return name
    return "S"
