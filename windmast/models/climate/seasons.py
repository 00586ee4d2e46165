"""A second opinion on the seasons that the campaign did not see.

A profile that was learned in summer tends to be too strong in winter, and the other way round. The
weather model knows nothing of the campaign, so the estimates' drift against it shows some of that.
"""

import numpy as np
import pandas as pd

from windmast.models.model import Card
from windmast.physics import Array
from windmast.records.quantities import profile_of, split_column

FEWEST_HOURS = 240
TWO_MONTHS = 1460
DRIFT_NOISE = 0.125
"""Of the hours' scatter about the weather model: what two months' mean drifts by of itself."""


def with_second_opinion(
    known: pd.DataFrame, weather: pd.DataFrame, card: Card, heights: Array, doubt: Array
) -> tuple[pd.DataFrame, Array]:
    """Return the station's hours corrected, and the factor by which their `doubt` has shrunk."""
    outside = (known.index < card.start) | (known.index >= card.end)
    shared = known.index.isin(weather.index)
    later = outside[shared]
    model = weather.loc[known.index[shared]]
    hours = min(later.sum(), (~later).sum())
    if hours < FEWEST_HOURS:
        return known, np.ones(len(heights))
    speed = model["speed"].to_numpy()
    heading = np.nan_to_num(np.exp(1j * model["angle"].to_numpy()))
    turns = [speed * part for each in (heading, heading**2) for part in (each.real, each.imag)]
    terms = np.column_stack([np.ones(len(speed)), speed, np.sqrt(speed), *turns])
    ours = profile_of(known[shared], "wind_speed", heights)
    rest = ours - terms @ np.linalg.lstsq(terms, ours)[0]
    inside, beyond = (rest[k].sum(axis=0) / ours[k].sum(axis=0).clip(1) for k in (~later, later))
    scatter = rest.std(axis=0) / ours.mean(axis=0).clip(0.1)
    noise = DRIFT_NOISE * scatter * np.sqrt(TWO_MONTHS / min(hours, TWO_MONTHS))
    weight = doubt**2 / (doubt**2 + noise**2 + 1e-12)
    factors = dict(zip(heights, (1 + weight * (inside - beyond)).tolist(), strict=True))
    corrected = {
        name: values.where(~outside, values * factors[split_column(str(name))[1]])
        for name, values in known.filter(regex="^wind_(speed|gust)").items()
    }
    return known.assign(**corrected), np.sqrt(1 - weight)
