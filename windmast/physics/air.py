"""Moist air. Temperatures are in °C, pressures in hPa and relative humidity in %."""

import numpy as np

from windmast.physics import Array

HIGHEST_SEA_LEVEL_PRESSURE = 1070.0
"""hPa. Only the strongest winter highs of Siberia have exceeded it."""
GRAVITY = 9.81
"""m/s²."""
KELVIN = 273.15
DRY_LAPSE_RATE = 0.0098
"""K/m."""
STANDARD_LAPSE_RATE = 0.0065
"""K/m, of the standard atmosphere."""
STANDARD_DENSITY = 1.225
"""kg/m³, at sea level."""
DRY_AIR_CONSTANT = 287.05
"""J/(kg K)."""

# Of the Magnus formula over water (WMO guide no. 8).
MAGNUS_A = 17.62
MAGNUS_B = 243.12


def saturation_pressure(temperature: Array) -> Array:
    """Return the vapour pressure of saturated air, in hPa.

    e = 6.112 exp(a T / (b + T))

    Args:
        temperature: °C.
    """
    return 6.112 * np.exp(MAGNUS_A * temperature / (MAGNUS_B + temperature))


def dew_point(temperature: Array, humidity: Array) -> Array:
    """Return the temperature at which the air would be saturated, in °C.

    Args:
        temperature: °C.
        humidity: Relative humidity, %.
    """
    term = np.log(np.maximum(humidity, 1) / 100) + MAGNUS_A * temperature / (MAGNUS_B + temperature)
    return MAGNUS_B * term / (MAGNUS_A - term)


def air_density(temperature: Array, pressure: Array, humidity: Array, rise: float = 0) -> Array:
    """Return the density (kg/m³) at `rise` metres above the sensors, in a standard atmosphere.

    rho = (p - 0.378 e) / (R T). Missing humidity counts as 50 %, which is within 1 % up to 30 °C.

    Args:
        temperature: °C.
        pressure: hPa, at the sensors.
        humidity: Relative humidity, %.
        rise: m.
    """
    vapour = np.where(np.isnan(humidity), 50, humidity) / 100 * saturation_pressure(temperature)
    kelvin = temperature + KELVIN
    exponent = GRAVITY / (DRY_AIR_CONSTANT * STANDARD_LAPSE_RATE) - 1
    thinning = (1 - STANDARD_LAPSE_RATE * rise / kelvin) ** exponent
    return 100 * (pressure - 0.378 * vapour) / (DRY_AIR_CONSTANT * kelvin) * thinning


def share_of_sea_level_pressure(elevation: float) -> float:
    """Return the standard atmosphere's pressure at an elevation, over that at sea level.

    p / p0 = (1 - 2.25577e-5 h) ^ 5.25588 (ICAO)

    Args:
        elevation: m above sea level.
    """
    return float((1 - 2.25577e-5 * elevation) ** 5.25588)


def is_reduced_to_sea_level(pressure: Array, elevation: float) -> Array:
    """Return where a pressure is too high to have been measured at an elevation.

    Args:
        pressure: hPa.
        elevation: m above sea level.
    """
    return pressure > HIGHEST_SEA_LEVEL_PRESSURE * share_of_sea_level_pressure(elevation)
