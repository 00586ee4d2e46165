"""How much a hut or a hedge takes off the station's wind, learned with no reference.

Sector by sector, the past weeks' forecast is summed against what the station implied for the same
heights. The constants were chosen at five sites, outside their test periods, with the stations as
they are and as if behind a hut.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.constants import CURRENT
from windmast.models.inputs.arrays import MOST_SHELTER, SHELTER, Inputs
from windmast.models.inputs.forecast_check import check_forecast
from windmast.models.prior.learned_prior import prior_of
from windmast.physics import Array
from windmast.physics.vectors import sector_shares
from windmast.records.history import running_sum
from windmast.records.times import DAY, HOUR, INTERVAL, RECORDS_A_DAY

SECTORS = 8
LOOKBACK_S = 90 * DAY

# The forecast's levels count from this share of the station's height up to so many metres.
LOWEST_SHARE = 0.8
HIGHEST_LEVEL = 300.0

A_DAYS_WIND = 7.0 * RECORDS_A_DAY
"""m/s, summed. A sector starts with so much of the site's mean ratio, and that with half of one."""

# A weather model is often off by the first. From the second on, all of the ratio counts.
IGNORED_RATIO = 1.05
HEEDED_RATIO = 1.2

SLACK_WITH_TURBULENCE = 0.2
"""Added to those, but not for the p90: a station's turbulence raises the prior for obstacles."""
NAMED_RATIO = 1.3
FEWEST_DAYS_TO_NAME = 2.0
LARGEST_FACTOR = 2.0


@dataclass(frozen=True)
class ShelteredSector:
    direction: float
    """Its middle, in degrees."""
    share: float
    """Of the free wind, that the station reads."""


@dataclass(frozen=True)
class Shelter:
    """What was known at each record of some inputs. The second axis is the sector."""

    times: Array
    shares: Array
    """How far the record's direction belongs to each sector."""
    ratios: Array
    """Of the forecast to what the station implied."""
    days: Array
    slack: Array

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        """Return None without a forecast for the lowest 300 m."""
        levels = [z for z in inputs.forecast.heights if z <= HIGHEST_LEVEL]
        if not levels or not len(inputs.times):
            return None
        said = inputs.forecast.wind(inputs.times, levels).speed
        implied = prior_of(inputs, CURRENT).speed(np.array(levels))
        is_compared = _chosen_levels(~np.isnan(said), np.array(levels), inputs.site.station_height)
        is_compared &= ~check_forecast(inputs, None).is_faulty[:, None]
        steps = np.diff(inputs.times, prepend=inputs.times[0] - INTERVAL)
        intervals = np.where(steps <= HOUR, steps / INTERVAL, 1)  # an hourly record counts for six
        count = np.maximum(is_compared.sum(axis=1), 1)
        shares = sector_shares(inputs.heading, SECTORS)
        shares[~shares.any(axis=1)] = 1 / SECTORS

        def summed(values: Array | float) -> Array:
            mean = intervals * np.where(is_compared, values, 0).sum(axis=1) / count
            sums = [running_sum(inputs.times, mean * each, LOOKBACK_S / HOUR) for each in shares.T]
            return np.column_stack(sums)

        forecast = summed(said)
        station = summed(implied)
        overall = (forecast.sum(axis=1) + A_DAYS_WIND / 2) / (station.sum(axis=1) + A_DAYS_WIND / 2)
        ratios = (forecast + A_DAYS_WIND * overall[:, None]) / (station + A_DAYS_WIND)
        spread = np.fmax(inputs.speed_std, inputs["wind_gust"])
        slack = SLACK_WITH_TURBULENCE * inputs.mean(np.isfinite(spread).astype(float), 24)
        return cls(inputs.times, shares, ratios, summed(1.0) / RECORDS_A_DAY, slack)

    def factors(self) -> Array:
        """Return for each record the free wind over the station's, which is 1 or more."""
        return _factor((self.ratios * self.shares).sum(axis=1), self.slack)

    def highest_factors(self) -> Array:
        """Return the same without the slack, for the band's upper side."""
        return _factor((self.ratios * self.shares).sum(axis=1), 0)

    def worst_factor(self) -> float:
        """Return the highest of any sector, by the last record."""
        return float(_factor(self.ratios[-1], 0).max())

    def sectors(self) -> list[ShelteredSector]:
        """Return those that are plainly sheltered by the last record, the worst first."""
        ratios = self.ratios[-1]
        is_named = (ratios > NAMED_RATIO + self.slack[-1]) & (self.days[-1] >= FEWEST_DAYS_TO_NAME)
        found = [
            ShelteredSector(360 * sector / SECTORS, float(1 / ratios[sector]))
            for sector in np.flatnonzero(is_named).tolist()
        ]
        return sorted(found, key=lambda each: each.share)


def _chosen_levels(is_given: Array, levels: Array, station_height: float) -> Array:
    """Return per record the forecast's levels from near the station up, or else its highest."""
    is_high = is_given & (levels >= LOWEST_SHARE * station_height)
    is_top = is_given & (levels == np.where(is_given, levels, 0).max(axis=1, keepdims=True))
    return is_high | is_top


def _factor(ratio: Array, slack: Array | float) -> Array:
    heed = (ratio - slack - IGNORED_RATIO) / (HEEDED_RATIO - IGNORED_RATIO)
    return np.clip(1 + (ratio - 1) * heed.clip(0, 1), 1, LARGEST_FACTOR)


def with_shelter(inputs: Inputs) -> Inputs:
    """Return the inputs with the column of factors, if the forecast has told any."""
    shelter = Shelter.of(inputs.with_longer_past())
    if shelter is None:
        return inputs
    for name, factors in ((SHELTER, shelter.factors()), (MOST_SHELTER, shelter.highest_factors())):
        inputs = inputs.with_column(name, np.interp(inputs.times, shelter.times, factors))
    return inputs
