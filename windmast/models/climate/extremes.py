"""The ten-minute mean that is reached once in fifty years, from a Gumbel fit to yearly maxima."""

import numpy as np
import pandas as pd

from windmast.models.climate.analogues import YEAR
from windmast.models.estimate import NORMAL_P90
from windmast.records.times import HOUR

RETURN_YEARS = 50
FEWEST_YEARS = 10
LEAST_COVER = 0.8
"""Of a year's hours. With fewer, its storm may be missing."""
ALL_OVER_HOURLY = 1.04
"""A year's highest ten-minute mean, over the highest of one an hour. Cabauw has 1.03 to 1.06."""


def fifty_year_wind(speed: pd.Series, doubt: float) -> tuple[float, float, float]:
    """Return the 50-year speed with its p10 and p90, in m/s; NaN with under ten years.

    `speed` has one ten-minute mean an hour, and `doubt` is the relative standard deviation of its
    level. The fit is by probability-weighted moments, with the usual error of a Gumbel quantile.
    """
    years = speed.groupby((speed.index - speed.index[0]) // YEAR)
    is_covered = years.size() >= LEAST_COVER * YEAR / HOUR
    maxima = np.sort(ALL_OVER_HOURLY * years.max()[is_covered].to_numpy(dtype=float))
    count = len(maxima)
    if count < FEWEST_YEARS:
        return np.nan, np.nan, np.nan
    weighted = maxima @ np.arange(count) / (count * (count - 1))
    scale = (2 * weighted - maxima.mean()) / np.log(2)
    reduced = np.log(RETURN_YEARS) - np.euler_gamma
    wind = float(maxima.mean() + scale * reduced)
    factor = np.sqrt(6) / np.pi * reduced
    sampling = np.pi * scale * np.sqrt((1 + 1.14 * factor + 1.10 * factor**2) / (6 * count))
    side = NORMAL_P90 * float(np.hypot(sampling, doubt * wind))
    return wind, wind - side, wind + side
