"""Monin-Obukhov similarity, with the functions of Högström (1988). `zeta` is z/L."""

import numpy as np

from windmast.physics import Array
from windmast.physics.stability import KARMAN

UNSTABLE_MOMENTUM = 19.3
STABLE_MOMENTUM = 6.0
UNSTABLE_HEAT = 11.6
STABLE_HEAT = 7.8
PRANDTL = 0.95


def phi_m(
    zeta: Array, unstable: float = UNSTABLE_MOMENTUM, stable: float = STABLE_MOMENTUM
) -> Array:
    """Return the dimensionless shear: (1 - 19.3 zeta)^(-1/4), or 1 + 6 zeta in stable air.

    Args:
        zeta: z/L, without unit.
        unstable: The coefficient that stands for 19.3.
        stable: The coefficient that stands for 6.
    """
    return (1 - unstable * np.minimum(zeta, 0)) ** -0.25 + stable * np.maximum(zeta, 0)


def phi_h(zeta: Array) -> Array:
    """Return the dimensionless temperature gradient.

    0.95 (1 - 11.6 zeta)^(-1/2), or 0.95 + 7.8 zeta in stable air.

    Args:
        zeta: z/L, without unit.
    """
    unstable = PRANDTL * (1 - UNSTABLE_HEAT * np.minimum(zeta, 0)) ** -0.5
    return unstable + STABLE_HEAT * np.maximum(zeta, 0)


def psi_m(zeta: Array) -> Array:
    """Return the integral of (1 - phi_m) / zeta from 0 (Paulson 1970).

    Args:
        zeta: z/L, without unit.
    """
    x = 1 / phi_m(np.minimum(zeta, 0))
    unstable = np.log((1 + x**2) * (1 + x) ** 2 / 8) - 2 * np.arctan(x) + np.pi / 2
    return unstable - STABLE_MOMENTUM * np.maximum(zeta, 0)


def psi_h(zeta: Array) -> Array:
    """Return the integral of (0.95 - phi_h) / zeta from 0.

    Args:
        zeta: z/L, without unit.
    """
    y = PRANDTL / phi_h(np.minimum(zeta, 0))
    return 2 * PRANDTL * np.log((1 + y) / 2) - STABLE_HEAT * np.maximum(zeta, 0)


def diabatic_speed(
    friction_velocity: Array | float,
    height: Array | float,
    roughness: Array | float,
    inverse_length: Array,
) -> Array:
    """Return the speed of the stability-corrected log law.

    u = u* / k [ln((z + z0) / z0) - psi_m((z + z0) / L) + psi_m(z0 / L)]

    Args:
        friction_velocity: u*, m/s.
        height: z, m.
        roughness: The roughness length z0, m.
        inverse_length: 1/L, 1/m.
    """
    correction = psi_m((height + roughness) * inverse_length) - psi_m(roughness * inverse_length)
    return friction_velocity / KARMAN * (np.log1p(height / roughness) - correction)
