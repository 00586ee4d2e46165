"""The prior's formulas: physics for their form, and weights that were learned across sites.

    u(z) = u (1 + slope ln(z / z_s)) + D (gain + gain_of_speed u) (e^(-z_s / H) - e^(-z / H))

The first part is the log law, with heights counted from the displacement. The second is what the
air aloft gains when stable air decouples it from the ground, by the degree D.

The constants below set where each indicator saturates and what is usual for it. They were chosen
on Cabauw (2009 to 2013) and the other first six sites, and the fitted weights are relative to them.
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from windmast.models.prior.indicators import Indicators
from windmast.physics import Array
from windmast.physics.shear import power_law
from windmast.physics.turbulence import MIXED_DEPTH, STABLE_DEPTH

Weights = SimpleNamespace


class Guess(NamedTuple):
    """What a weight is taken to be before any site is seen, and how far it may well be off."""

    value: float
    spread: float


# A weight that ends in `_by_...` multiplies an indicator in the exponent of the factor it names.
OF_SPEED = {
    "slope": Guess(0, 0.3),
    "slope_by_turbulence": Guess(0.5, 0.5),
    "slope_by_measuring": Guess(0, 0.2),
    "slope_by_convection": Guess(-0.5, 0.5),
    "slope_by_speed": Guess(0, 0.3),
    "slope_by_mountain": Guess(0, 0.2),
    "dusk": Guess(0.1, 0.1),  # the sine of the sun's elevation at which the air turns stable
    "mixing_speed": Guess(5.5, 2),  # m/s at 10 m, at which half of the decoupling is gone
    "decoupling_by_temperature": Guess(0.3, 0.5),
    "decoupling_by_night_variability": Guess(0, 1),
    "decoupling_by_smoothness": Guess(1, 1),
    "decoupling_by_mountain": Guess(-0.7, 1),
    "decoupling_by_coast": Guess(-0.35, 0.5),
    "gain": Guess(3, 2),  # m/s
    "gain_of_speed": Guess(0.3, 0.3),
    "depth": Guess(110, 50),  # H, in m
    "smoothing": Guess(0.3, 0.3),  # the share of the last hour's mean in the speed aloft
    "sea_gain": Guess(0.7, 0.3),
    "sea_half_stable": Guess(0, 0.7),
    "sea_lag": Guess(1.5, 1),  # K, by which the sea's temperature trails the seasons
}
OF_BAND = {
    "width": Guess(-0.4, 0.5),  # ln of the lower side in m/s, at the usual rise and speed
    "width_by_rise": Guess(0.7, 0.5),
    "width_by_speed": Guess(0.4, 0.5),
    "width_by_night": Guess(0.5, 0.5),
    "upper_width": Guess(0.1, 0.5),
    "upper_width_by_night": Guess(0.2, 0.5),
    "disagreement": Guess(1, 0.5),  # the share of the distance to the further member
}
OF_TURBULENCE = {
    "deviation": Guess(0, 0.3),
    "deviation_by_jitter": Guess(0.5, 0.3),
    "deviation_by_rise": Guess(0, 0.3),
    "deviation_by_night_variability": Guess(0, 0.3),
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
SEA_DOUBT_MARGIN = 1.175
"""On that half band, as the second edition had it on its upper side."""
SEA_WARMER = 0.5
"""K, by which the sea is warmer than the air over a year."""

# Ri = 35 dT / (u² + 4), with dT in K and u in m/s: g z / T for 10 m, times a hundred.
SEA_RICHARDSON = 35.0
SEA_CALM = 4.0

DUSK_WIDTH = 0.08
"""Of the sine of the sun's elevation: about five degrees, over which day turns into night."""

# m/s at 10 m that mix the air as much as an overhead sun does, and a guard against 0 / 0.
SHEAR_MIXING_SPEED = 5.0
LEAST_MIXING = 0.01

LOWEST_SHARE = 0.2
"""Of a height. Its distance above the displacement is at least this."""

# m between the anemometer and the height, for the band.
USUAL_RISE = 60.0
LEAST_RISE = 2.0

# m/s aloft, for the band.
USUAL_SPEED = 8.0
LEAST_SPEED = 0.3

# A calm night's share off the variance of the speed; and m/s that any deviation has.
NIGHT_DAMPING = 0.5
LEAST_DEVIATION = 0.05

# The deviation falls as (1 - z / h)^(3/4) (Nieuwstadt 1984), and no further near the top.
FADING_POWER = 0.75
LEAST_DEPTH_LEFT = 0.1


class LogRatio(NamedTuple):
    """How a measured value is held against its usual one: ln((x + offset) / usual), within limits.

    The usual value is `usual + usual_of * y`, where y is a speed or a deviation in m/s.
    """

    offset: float
    usual: float
    usual_of: float
    lowest: float
    highest: float

    def of(self, values: Array, scale: Array | float = 0.0) -> Array:
        """Return the logarithm; zero where no sensor tells the value."""
        ratio = (values + self.offset) / (self.usual_of * scale + self.usual)
        return np.nan_to_num(np.log(ratio).clip(self.lowest, self.highest))


NIGHT_JITTER = LogRatio(offset=0.02, usual=0.12, usual_of=0.05, lowest=0, highest=1)
TEMPERATURE_SPREAD = LogRatio(offset=0.3, usual=2.2, usual_of=0, lowest=-1.2, highest=0.7)
DAY_DEVIATION = LogRatio(offset=0.1, usual=0.2, usual_of=0.12, lowest=-1.2, highest=0)
DEVIATION_FOR_TERRAIN = LogRatio(offset=0.1, usual=0.3, usual_of=1, lowest=-0.8, highest=1.2)
HOURLY_SPEED = LogRatio(offset=2, usual=8, usual_of=0, lowest=-1, highest=0.6)
JITTER_FOR_DEVIATION = LogRatio(offset=0.05, usual=0.05, usual_of=0.38, lowest=-1.2, highest=1.2)
DEVIATION_FOR_SPEED = LogRatio(offset=0.1, usual=0.2, usual_of=0.13, lowest=-1, highest=1)


def neutral_slope(indicators: Indicators) -> Array:
    """Return what the terrain's roughness implies: du / d ln z over u, which is about TI too."""
    return 1 / np.log1p((indicators.height - indicators.displacement) / indicators.roughness)


def night_variability(indicators: Indicators) -> Array:
    """Return how much more than over flat land the night's speed changes between records."""
    return NIGHT_JITTER.of(indicators.jitter_by_night, indicators.by_night)


class Air(NamedTuple):
    """The state of the air, record by record."""

    slope: Array
    plain_slope: Array
    """Without convection."""
    night: Array
    """From 0 by day or in a gale, to 1 in a calm night or in stable air at sea."""
    decoupling: Array
    gain: Array
    """m/s, far aloft."""
    measuring: Array
    """Whether the station's turbulence tells the roughness upwind."""


def air_of(weights: Weights, station: Indicators) -> Air:
    """Return the shear and the decoupling that a station's indicators imply."""
    at_10_m = power_law(station.hourly, station.height, 10, 1 / 7)
    darkness = 1 / (1 + np.exp((station.sun - weights.dusk) / DUSK_WIDTH))
    night = darkness / (1 + (at_10_m / weights.mixing_speed) ** 2)
    sun = np.maximum(station.sun, 0)
    convection = sun / (sun + (at_10_m / SHEAR_MIXING_SPEED) ** 2 + LEAST_MIXING)
    measuring = ~np.isnan(station.deviation) & ~station.sea
    # Rough slopes and a wind from the water keep the air mixed, and so do clouds.
    decoupling = night * np.exp(
        weights.decoupling_by_temperature * TEMPERATURE_SPREAD.of(station.temperature_spread)
        + weights.decoupling_by_night_variability * night_variability(station)
        + weights.decoupling_by_smoothness
        * DAY_DEVIATION.of(station.deviation_by_day, station.by_day)
        + weights.decoupling_by_mountain * station.mountain
        + weights.decoupling_by_coast * station.coast
    )

    guessed = (
        np.nan_to_num(station.over_slow_mean) - SEA_WARMER - weights.sea_lag * station.sea_season
    )
    over_sea = np.where(np.isnan(station.over_sea), guessed, station.over_sea)
    richardson = SEA_RICHARDSON * over_sea / (at_10_m**2 + SEA_CALM)
    stable = np.maximum(richardson, 0)
    unstable = np.maximum(-richardson, 0)
    stable = stable / (stable + np.exp(weights.sea_half_stable))
    night = np.where(station.sea, stable, night)
    decoupling = np.where(station.sea, stable, decoupling)
    convection = np.where(station.sea, unstable / (unstable + 1), convection)
    # At sea no day's mixing leaves wind aloft over a calm.
    gain = decoupling * np.where(
        station.sea,
        weights.sea_gain * station.hourly,
        weights.gain + weights.gain_of_speed * station.hourly,
    )

    # Turbulence measures the roughness in the present wind's sector, unless stability damps it.
    turbulence = DEVIATION_FOR_TERRAIN.of(
        station.deviation, neutral_slope(station) * station.hourly
    )
    by_station = (weights.slope_by_turbulence * turbulence + weights.slope_by_measuring) * (
        1 - night
    )
    plain = neutral_slope(station) * np.exp(
        weights.slope
        + np.where(measuring, by_station, 0)
        + weights.slope_by_speed * HOURLY_SPEED.of(station.hourly)
        + weights.slope_by_mountain * station.mountain
    )
    slope = plain * np.exp(weights.slope_by_convection * convection)
    return Air(slope, plain, night, decoupling, gain, measuring)


def _above_displacement(station: Indicators, heights: Array) -> tuple[Array, Array]:
    return station.height - station.displacement, np.maximum(
        heights - station.displacement, LOWEST_SHARE * heights
    )


def _stable_rise(weights: Weights, station: Indicators, heights: Array) -> Array:
    """Return the share of the stable gain that each height has over the anemometer."""
    low, high = _above_displacement(station, heights)
    return np.exp(-low / weights.depth) - np.exp(-high / weights.depth)


def speed(weights: Weights, station: Indicators, air: Air, heights: Array) -> Array:
    """Return the formula's speed in m/s, by record and height."""
    low, high = _above_displacement(station, heights)
    driving = station.speed + (station.hourly - station.speed) * weights.smoothing * np.maximum(
        1 - station.height / heights, 0
    )
    above = driving * (1 + air.slope * np.log(high / low)) + air.gain * _stable_rise(
        weights, station, heights
    )
    # Below the anemometer a power law with the same shear keeps the speed above zero.
    stable_shear = (
        air.gain * low / weights.depth * np.exp(-low / weights.depth) / (station.speed + 1)
    )
    return np.where(high < low, station.speed * (high / low) ** (air.slope + stable_shear), above)


def members(weights: Weights, station: Indicators, air: Air, heights: Array) -> tuple[Array, Array]:
    """Return the speeds of two priors that err differently: the formula's and the power law's."""
    return speed(weights, station, air, heights), power_law(
        station.speed, station.height, heights, station.shear_exponent
    )


def averaged_speed(weights: Weights, station: Indicators, air: Air, heights: Array) -> Array:
    """Return the weighted mean of the two `members`, in m/s."""
    by_formula, by_law = members(weights, station, air, heights)
    return by_formula + weights.share_of_law * (by_law - by_formula)


def sides(weights: Weights, station: Indicators, air: Air, heights: Array) -> tuple[Array, Array]:
    """Return the band below and above the averaged speed, in m/s.

    Errors grow with the metres above the anemometer, the speed and the night, much alike at all
    sites. Each side also takes in some of the distance to the member that lies there.
    """
    each = members(weights, station, air, heights)
    mean = averaged_speed(weights, station, air, heights)
    rise = np.where(
        heights > station.height,
        heights - station.height,
        station.height * np.log(station.height / heights),
    )
    width = np.exp(
        weights.width
        + weights.width_by_rise * np.log(np.maximum(rise, LEAST_RISE) / USUAL_RISE)
        + weights.width_by_speed * np.log((mean + LEAST_SPEED) / USUAL_SPEED)
        + weights.width_by_night * air.night
    )
    width = np.hypot(width, SEA_DOUBT_MARGIN * doubt(weights, station, heights))
    upper_width = width * np.exp(weights.upper_width + weights.upper_width_by_night * air.night)
    below = np.hypot(width, weights.disagreement * (mean - np.minimum(*each)))
    above = np.hypot(upper_width, weights.disagreement * (np.maximum(*each) - mean))
    return below, above


def second_edition_sides(
    weights: Weights, station: Indicators, air: Air, heights: Array
) -> tuple[Array, Array]:
    """Return the band below and above the formula's speed, for the stored models that name it."""
    low, high = _above_displacement(station, heights)
    reach = np.maximum(abs(np.log(high / low)), 0.1)
    rise = abs(_stable_rise(weights, station, heights))
    scatter = np.sqrt(reach) * (weights.band + weights.band_of_speed * station.hourly)
    shear = reach * weights.band_of_shear * air.plain_slope * station.hourly
    nights = rise * (weights.band_at_night * air.night + weights.band_of_gain * air.gain)
    half = np.sqrt(scatter**2 + shear**2 + nights**2 + doubt(weights, station, heights) ** 2)
    return half, weights.band_above * half


def doubt(weights: Weights, station: Indicators, heights: Array) -> Array:
    """Return the half band of a stable gain at sea, where nothing tells the sea's temperature."""
    is_unknown = np.isnan(station.over_sea) & (station.sea > 0)
    without_thermometer = np.where(np.isnan(station.over_slow_mean), 2, 1)
    unknown = np.where(is_unknown, without_thermometer, 0)
    return unknown * UNKNOWN_SEA * station.hourly * abs(_stable_rise(weights, station, heights))


def deviation(weights: Weights, station: Indicators, air: Air, heights: Array) -> Array:
    """Return the standard deviation of the speed: the station's own, or else what is usual."""
    usual = (
        neutral_slope(station)
        * (station.speed + station.hourly)
        / 2
        * np.sqrt(1 - NIGHT_DAMPING * air.night)
        + LEAST_DEVIATION
    )
    jitter = JITTER_FOR_DEVIATION.of(station.jitter, usual)
    implied = usual * np.exp(weights.deviation + weights.deviation_by_jitter * jitter)
    at_station = np.where(np.isnan(station.deviation), implied, station.deviation)
    low, high = _above_displacement(station, heights)
    rise = np.log(high / low)
    excess = DEVIATION_FOR_SPEED.of(at_station, station.hourly)
    per_rise = (
        weights.deviation_by_rise
        + weights.deviation_by_night_variability * night_variability(station)
        + weights.deviation_by_excess * excess
    )
    depth = MIXED_DEPTH + (STABLE_DEPTH - MIXED_DEPTH) * np.minimum(air.decoupling, 1)
    fading = np.clip(1 - (high - low) / depth, LEAST_DEPTH_LEFT, None) ** FADING_POWER
    aloft = at_station * fading * np.exp(per_rise * rise)
    return np.hypot(aloft, weights.least_deviation * np.tanh(abs(rise)))


def p90_factor(weights: Weights, station: Indicators, heights: Array) -> Array:
    """Return the 90th percentile of turbulence intensity, over the formula's value."""
    unknown = np.where(np.isnan(station.deviation), weights.p90_without_deviation, weights.p90)
    return np.exp(np.hypot(unknown, weights.p90_of_rise * np.log(heights / station.height)))
