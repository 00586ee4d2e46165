"""Positions on the globe."""

import numpy as np

from windmast.physics import Array

EARTH_RADIUS = 6_371_000.0
"""m."""


def offsets(
    latitudes: Array, longitudes: Array, latitude: float, longitude: float
) -> tuple[Array, Array]:
    """Return how many metres east and north of an origin the points lie.

    The projection is azimuthal equidistant: distances and bearings from the origin are true.

    Args:
        latitudes: Of the points, degrees north.
        longitudes: Of the points, degrees east.
        latitude: Of the origin, degrees north.
        longitude: Of the origin, degrees east.
    """
    origin = np.radians(latitude)
    north = np.radians(latitudes)
    turn = np.radians(longitudes - longitude)
    east = np.cos(north) * np.sin(turn)
    up = np.cos(origin) * np.sin(north) - np.sin(origin) * np.cos(north) * np.cos(turn)
    cosine = np.sin(origin) * np.sin(north) + np.cos(origin) * np.cos(north) * np.cos(turn)
    scale = EARTH_RADIUS / np.sinc(np.arctan2(np.hypot(east, up), cosine) / np.pi)
    return scale * east, scale * up
