"""Whether a long series stays the same kind of series. A new sensor or model shows as a step."""

import numpy as np
import pandas as pd
from scipy.stats import linregress

from windmast.models.climate.statistics import anomalies, monthly_means

FEWEST_MONTHS = 24
SHORTEST_PART = 6

# Standard errors. The best of many places for a step reaches 3.8 by chance one time in fifty.
STEP_SCORE = 3.8
TREND_SCORE = 3.0

SMALLEST = 0.04
"""Of the mean speed."""


def inhomogeneity(speed: pd.Series) -> str | None:
    """Return the step or the trend that an hourly series shows, whichever is clearer."""
    return _change_in(monthly_means(speed))


def step_against(speed: pd.Series, other: pd.Series) -> str | None:
    """Return the step or trend in a series' ratio to another, which shares its weather."""
    both = speed.index.intersection(other.index)
    return _change_in((monthly_means(speed[both]) / monthly_means(other[both])).dropna())


def _change_in(monthly: pd.Series) -> str | None:
    if len(monthly) < FEWEST_MONTHS or not monthly.std():
        return None
    values = anomalies(monthly).to_numpy()
    count = len(monthly)
    years = np.array([year + month / 12 for year, month in monthly.index])
    places = range(SHORTEST_PART, count - SHORTEST_PART + 1)
    steps = {at: linregress((np.arange(count) >= at).astype(float), values) for at in places}
    at = max(steps, key=lambda place: abs(steps[place].rvalue))
    step = steps[at]
    trend = linregress(years, values)
    # Taking out the twelve months' means has used up so many degrees of freedom.
    widening = np.sqrt(count / (count - 12))
    is_step = abs(step.slope) > max(STEP_SCORE * widening * step.stderr, SMALLEST)
    is_trend = abs(trend.slope) > max(
        TREND_SCORE * widening * trend.stderr, SMALLEST / np.ptp(years)
    )
    if is_step and not (is_trend and abs(trend.rvalue) > abs(step.rvalue)):
        year, month = monthly.index[at]
        return f"a step of {100 * step.slope:+.0f} % around {year}-{month:02}"
    return f"a trend of {1000 * trend.slope:+.0f} % a decade" if is_trend else None
