"""The prior's formulas: physics for their form, and weights that were learned across sites.

    u(z) = u (1 + slope ln(z / z_s)) + loose (gain + gain_of_speed u) (e^(-z_s / H) - e^(-z / H))

The first part is the log law, with heights counted from the displacement. The second is what the
air aloft gains when stable air cuts it loose from the ground.
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from windmast.models.prior.signs import Signs
from windmast.physics import Array
from windmast.physics.turbulence import MIXED_DEPTH, STABLE_DEPTH

Weights = SimpleNamespace


class Guess(NamedTuple):
    """What a weight is taken to be before any site is seen, and how far it may well be off."""

    value: float
    spread: float


# A weight that ends in `_by_...` multiplies a sign in the exponent of the factor that it names.
OF_SPEED = {
    "slope": Guess(0, 0.3),
    "slope_by_turbulence": Guess(0.5, 0.5),
    "slope_by_measuring": Guess(0, 0.2),
    "slope_by_convection": Guess(-0.5, 0.5),
    "slope_by_speed": Guess(0, 0.3),
    "slope_by_mountain": Guess(0, 0.2),
    "dusk": Guess(0.1, 0.1),  # the sine of the sun's elevation at which the air turns stable
    "mixing_speed": Guess(5.5, 2),  # m/s at 10 m, at which half of the decoupling is gone
    "loose_by_temperature": Guess(0.3, 0.5),
    "loose_by_unrest": Guess(0, 1),
    "loose_by_smoothness": Guess(1, 1),
    "loose_by_mountain": Guess(-0.7, 1),
    "loose_by_coast": Guess(-0.35, 0.5),
    "gain": Guess(3, 2),  # m/s
    "gain_of_speed": Guess(0.3, 0.3),
    "depth": Guess(110, 50),  # H, in m
    "smoothing": Guess(0.3, 0.3),  # the share of the last hour's mean in the speed aloft
    "sea_gain": Guess(0.7, 0.3),
    "sea_half_stable": Guess(0, 0.7),
    "sea_lag": Guess(1.5, 1),  # K, by which the sea's temperature trails the seasons
}
OF_BAND = {
    "band": Guess(0.3, 0.3),
    "band_of_speed": Guess(0.05, 0.05),
    "band_of_shear": Guess(0.2, 0.3),
    "band_at_night": Guess(1, 1),
    "band_of_gain": Guess(0.2, 0.3),
}
OF_TURBULENCE = {
    "deviation": Guess(0, 0.3),
    "deviation_by_jitter": Guess(0.5, 0.3),
    "deviation_by_rise": Guess(0, 0.3),
    "deviation_by_unrest": Guess(0, 0.3),
    "deviation_by_excess": Guess(0, 0.3),
    "least_deviation": Guess(0.15, 0.1),  # m/s: waves and meanders keep even still air from rest
}
OF_TURBULENCE_BAND = {
    "p90": Guess(0.2, 0.2),
    "p90_of_rise": Guess(0.1, 0.2),
    "p90_without_deviation": Guess(0.4, 0.2),
}
UNKNOWN_SEA = 0.22
"""Of the speed: the half band of a gain that may be anything up to half of it. One winter at one
buoy cannot teach this."""
SEA_WARMER = 0.5
"""K, by which the sea is warmer than the air over a year."""


def _ratio(values: Array, usual: Array | float, lowest: float, highest: float) -> Array:
    """Return the logarithm of a sign over its usual value; zero where no sensor tells it."""
    return np.nan_to_num(np.log(values / usual).clip(lowest, highest))


def neutral_slope(signs: Signs) -> Array:
    """Return what the terrain's roughness implies: du / d ln z over u, which is about TI too."""
    return 1 / np.log1p((signs.height - signs.displacement) / signs.roughness)


def unrest(signs: Signs) -> Array:
    """Return how much more than over flat land the night's speed changes between records."""
    return _ratio(signs.jitter_by_night + 0.02, 0.05 * signs.by_night + 0.12, 0, 1)


class Air(NamedTuple):
    """The state of the air, record by record."""

    slope: Array
    plain_slope: Array
    """Without convection."""
    night: Array
    """From 0 by day or in a gale, to 1 in a calm night or in stable air at sea."""
    loose: Array
    gain: Array
    """m/s, far aloft."""
    measuring: Array
    """Whether the station's turbulence tells the roughness upwind."""


def air_of(w: Weights, s: Signs) -> Air:
    at_10_m = s.hourly * (10 / s.height) ** (1 / 7)
    night = 1 / (1 + np.exp((s.sun - w.dusk) / 0.08)) / (1 + (at_10_m / w.mixing_speed) ** 2)
    sun = np.maximum(s.sun, 0)
    convection = sun / (sun + (at_10_m / 5) ** 2 + 0.01)
    measuring = ~np.isnan(s.deviation) & ~s.sea
    # Rough slopes and a wind from the water keep the air mixed, and so do clouds.
    loose = night * np.exp(
        w.loose_by_temperature * _ratio(s.temperature_spread + 0.3, 2.2, -1.2, 0.7)
        + w.loose_by_unrest * unrest(s)
        + w.loose_by_smoothness * _ratio(s.deviation_by_day + 0.1, 0.12 * s.by_day + 0.2, -1.2, 0)
        + w.loose_by_mountain * s.mountain
        + w.loose_by_coast * s.coast
    )

    guessed = np.nan_to_num(s.over_slow_mean) - SEA_WARMER - w.sea_lag * s.sea_season
    richardson = 35 * np.where(np.isnan(s.over_sea), guessed, s.over_sea) / (at_10_m**2 + 4)
    stable, unstable = np.maximum(richardson, 0), np.maximum(-richardson, 0)
    stable = stable / (stable + np.exp(w.sea_half_stable))
    night, loose = np.where(s.sea, stable, night), np.where(s.sea, stable, loose)
    convection = np.where(s.sea, unstable / (unstable + 1), convection)
    # At sea no day's mixing leaves wind aloft over a calm.
    gain = loose * np.where(s.sea, w.sea_gain * s.hourly, w.gain + w.gain_of_speed * s.hourly)

    # Turbulence measures the roughness in the present wind's sector, unless stability damps it.
    turbulence = _ratio(s.deviation + 0.1, neutral_slope(s) * s.hourly + 0.3, -0.8, 1.2)
    by_station = (w.slope_by_turbulence * turbulence + w.slope_by_measuring) * (1 - night)
    plain = neutral_slope(s) * np.exp(
        w.slope
        + by_station * measuring
        + w.slope_by_speed * _ratio(s.hourly + 2, 8, -1, 0.6)
        + w.slope_by_mountain * s.mountain
    )
    slope = plain * np.exp(w.slope_by_convection * convection)
    return Air(slope, plain, night, loose, gain, measuring)


def _above_displacement(s: Signs, heights: Array) -> tuple[Array, Array]:
    return s.height - s.displacement, np.maximum(heights - s.displacement, heights / 5)


def _stable_rise(w: Weights, s: Signs, heights: Array) -> Array:
    low, high = _above_displacement(s, heights)
    return np.exp(-low / w.depth) - np.exp(-high / w.depth)


def speed(w: Weights, s: Signs, air: Air, heights: Array) -> Array:
    low, high = _above_displacement(s, heights)
    driving = s.speed + (s.hourly - s.speed) * w.smoothing * np.maximum(1 - s.height / heights, 0)
    above = driving * (1 + air.slope * np.log(high / low)) + air.gain * _stable_rise(w, s, heights)
    # Below the anemometer a power law with the same shear keeps the speed above zero.
    stable_shear = air.gain * low / w.depth * np.exp(-low / w.depth) / (s.speed + 1)
    return np.where(high < low, s.speed * (high / low) ** (air.slope + stable_shear), above)


def sides(w: Weights, s: Signs, air: Air, heights: Array) -> tuple[Array, Array]:
    """Return the band below and above. A site's mean shear, and its nights, are not known."""
    low, high = _above_displacement(s, heights)
    reach, rise = np.maximum(abs(np.log(high / low)), 0.1), abs(_stable_rise(w, s, heights))
    scatter = np.sqrt(reach) * (w.band + w.band_of_speed * s.hourly)
    shear = reach * w.band_of_shear * air.plain_slope * s.hourly
    nights = rise * (w.band_at_night * air.night + w.band_of_gain * air.gain)
    half = np.sqrt(scatter**2 + shear**2 + nights**2 + doubt(w, s, heights) ** 2)
    return half, w.band_above * half


def doubt(w: Weights, s: Signs, heights: Array) -> Array:
    """Return the half band of a stable gain at sea, where nothing tells the sea's temperature."""
    unknown = np.isnan(s.over_sea) * (1 + np.isnan(s.over_slow_mean)) * s.sea
    return unknown * UNKNOWN_SEA * s.hourly * abs(_stable_rise(w, s, heights))


def deviation(w: Weights, s: Signs, air: Air, heights: Array) -> Array:
    """Return the standard deviation of the speed: the station's own, or else what is usual."""
    usual = neutral_slope(s) * (s.speed + s.hourly) / 2 * np.sqrt(1 - air.night / 2) + 0.05
    jitter = _ratio(s.jitter + 0.05, 0.38 * usual + 0.05, -1.2, 1.2)
    implied = usual * np.exp(w.deviation + w.deviation_by_jitter * jitter)
    at_station = np.where(np.isnan(s.deviation), implied, s.deviation)
    low, high = _above_displacement(s, heights)
    rise, excess = np.log(high / low), _ratio(at_station + 0.1, 0.13 * s.hourly + 0.2, -1, 1)
    per_rise = (
        w.deviation_by_rise + w.deviation_by_unrest * unrest(s) + w.deviation_by_excess * excess
    )
    depth = MIXED_DEPTH + (STABLE_DEPTH - MIXED_DEPTH) * np.minimum(air.loose, 1)
    fading = np.clip(1 - (high - low) / depth, 0.1, None) ** 0.75  # Nieuwstadt (1984)
    aloft = at_station * fading * np.exp(per_rise * rise)
    return np.hypot(aloft, w.least_deviation * np.tanh(abs(rise)))


def p90_factor(w: Weights, s: Signs, heights: Array) -> Array:
    """Return the 90th percentile of turbulence intensity, over the formula's value."""
    unknown = np.where(np.isnan(s.deviation), w.p90_without_deviation, w.p90)
    return np.exp(np.hypot(unknown, w.p90_of_rise * np.log(heights / s.height)))
