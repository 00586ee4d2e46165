"""Where the sun stands, to about 0.1 degree (the Astronomical Almanac's short formulas)."""

import numpy as np

from windmast.physics import Array

J2000 = 946_728_000
"""Noon of 1 January 2000, in seconds since 1970."""

# In the sine of the sun's elevation: where thermals set in, and how gradually. A judgement.
THERMALS_BEGIN = 0.2
THERMALS_SPAN = 0.1


def sun_position(times: Array, latitude: float, longitude: float) -> tuple[Array, Array]:
    """Return the sine of the sun's elevation, and its hour angle (radians, 0 at local noon).

    Args:
        times: Seconds since 1970.
        latitude: Degrees north.
        longitude: Degrees east.
    """
    days = (times - J2000) / 86_400
    anomaly = np.radians(357.529 + 0.98560028 * days)
    ecliptic = np.radians(
        280.459 + 0.98564736 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    tilt = np.radians(23.439 - 3.6e-7 * days)
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    sidereal = np.radians(280.46062 + 360.98564737 * days + longitude)
    hour_angle = (sidereal - ascension + np.pi) % (2 * np.pi) - np.pi
    north = np.radians(latitude)
    sine = np.sin(north) * np.sin(declination)
    return sine + np.cos(north) * np.cos(declination) * np.cos(hour_angle), hour_angle


def clear_sky_radiation(sine_of_elevation: Array) -> Array:
    """Return the sunshine (W/m²) under a clear sky (Holtslag and van Ulden 1983).

    K = 990 sin(elevation) - 30

    Args:
        sine_of_elevation: Of the sun, from -1 to 1.
    """
    return np.maximum(990 * sine_of_elevation - 30, 0)


def darkness(sine_of_elevation: Array) -> Array:
    """Return how far it is night: 1 in the dark, and 0 once the sun drives thermals.

    Args:
        sine_of_elevation: Of the sun, from -1 to 1.
    """
    return 1 / (1 + np.exp((sine_of_elevation - THERMALS_BEGIN) / THERMALS_SPAN))
