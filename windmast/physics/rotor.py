"""What a profile means for a turbine's rotor, and the jets that load it."""

import numpy as np

from windmast.physics import Array

SLICES = 20
JET_EXCESS = 2.0
"""m/s by which a jet exceeds the minimum above it (Baas et al. 2009)."""
JET_RATIO = 1.25


def rotor_slices(hub_height: float, diameter: float) -> tuple[Array, Array]:
    """Return the middle heights of equally thick slices, and each one's share of the disc.

    Args:
        hub_height: m.
        diameter: m.
    """
    edges = np.linspace(-1, 1, SLICES + 1)
    area = np.diff(edges * np.sqrt(1 - edges**2) + np.arcsin(edges)) / np.pi
    return hub_height + diameter / 4 * (edges[1:] + edges[:-1]), area


def rotor_equivalent_speed(speeds: Array, shares: Array) -> Array:
    """Return the cube root of the area-weighted mean of the cubed speeds (IEC 61400-12-1).

    Args:
        speeds: m/s, shape (n, k).
        shares: Of the disc's area, summing to one, shape (k,).
    """
    return np.cbrt((speeds**3 * shares).sum(axis=-1))


def low_level_jet(speeds: Array, heights: Array) -> tuple[Array, Array]:
    """Return the height and speed of each profile's strongest jet; NaN where it has none.

    A jet is a maximum that is 2 m/s and 25 % faster than the slowest wind above it.

    Args:
        speeds: m/s, shape (n, k).
        heights: m, rising, shape (k,).
    """
    slowest_above = np.minimum.accumulate(speeds[:, ::-1], axis=1)[:, ::-1]
    jet = (speeds >= slowest_above + JET_EXCESS) & (speeds >= slowest_above * JET_RATIO)
    level = np.where(jet, speeds, -1).argmax(axis=1)
    found = jet.any(axis=1)
    peak = speeds[np.arange(len(speeds)), level]
    return np.where(found, heights[level], np.nan), np.where(found, peak, np.nan)
