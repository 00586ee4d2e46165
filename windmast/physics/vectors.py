"""Wind as a complex number: its share from the north, plus i times that from the east."""

import numpy as np

from windmast.physics import Array


def wind_vector(speed: Array | float, direction: Array | float) -> Array:
    """Return the wind as a complex number. A calm is zero, even where it has no direction.

    Args:
        speed: m/s, or 1 for a unit vector.
        direction: Degrees.
    """
    return np.where(speed == 0, 0, speed * np.exp(1j * np.radians(direction)))


def direction_of(vector: Array) -> Array:
    """Return the direction of a wind vector, from 0 up to but not including 360.

    Args:
        vector: Complex, as `wind_vector` returns it.
    """
    return np.degrees(np.angle(vector)) % 360 % 360  # a tiny negative angle first gives 360.0


def direction_from_components(eastward: Array, northward: Array) -> Array:
    """Return the direction of a wind that blows toward (u, v).

    Args:
        eastward: u, m/s.
        northward: v, m/s.
    """
    return direction_of(-northward - 1j * eastward)


def veer(lower: Array | float, upper: Array | float) -> Array:
    """Return the shortest turn from one direction to another, in degrees; clockwise is positive.

    Args:
        lower: The direction to turn from, degrees.
        upper: The direction to turn to, degrees.
    """
    return (np.subtract(upper, lower) + 180) % 360 - 180


def sector_shares(heading: Array, count: int) -> Array:
    """Return how far each wind vector belongs to each of `count` sectors, the first around north.

    The result has a row per vector. A share falls to zero at the neighbours' middles, and a row
    sums to one, or to zero for a missing vector.

    Args:
        heading: Complex wind vectors, shape (n,).
        count: The number of sectors, and of the result's columns.
    """
    turn = np.angle(heading[:, None]) * count / (2 * np.pi) - np.arange(count)
    return np.nan_to_num(np.maximum(1 - abs((turn + count / 2) % count - count / 2), 0))
