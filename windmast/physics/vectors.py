"""Wind as a complex number: its share from the north, plus i times that from the east."""

import numpy as np

from windmast.physics import Array


def wind_vector(speed: Array | float, direction: Array | float) -> Array:
    """Return the wind as a complex number. A calm is zero, even where it has no direction."""
    return np.where(speed == 0, 0, speed * np.exp(1j * np.radians(direction)))


def direction_of(vector: Array) -> Array:
    """Return the direction of a wind vector, from 0 up to but not including 360."""
    return np.degrees(np.angle(vector)) % 360 % 360  # a tiny negative angle first gives 360.0


def direction_from_components(eastward: Array, northward: Array) -> Array:
    """Return the direction of a wind that blows toward (u, v)."""
    return direction_of(-northward - 1j * eastward)


def veer(lower: Array | float, upper: Array | float) -> Array:
    """Return the shortest turn from one direction to another; clockwise is positive."""
    return (np.subtract(upper, lower) + 180) % 360 - 180
