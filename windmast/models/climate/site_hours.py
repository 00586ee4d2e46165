"""The station's period, hour by hour, as a mast might have measured it.

A best estimate varies less than the wind does. So each gets an error that is drawn from its own
band, and the frequencies and the energy come out right.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from windmast.models.estimate import NORMAL_P90, estimate
from windmast.models.inputs.arrays import Inputs
from windmast.models.model import Model
from windmast.models.profile.aloft import spread_over
from windmast.physics import Array
from windmast.records.quantities import column_name, profile_of, split_column
from windmast.records.times import HOUR

PERSISTENCE = 0.8
"""The correlation of an error with that of the hour before."""
SCATTER = 0.85
"""Of the band. The rest of it is caution, and errors that last for a season."""
HALF_BAND = "half_band"


def lasting_noise(count: int, seed: int) -> Array:
    """Return standard normal numbers, each correlated with the one before."""
    fresh = np.random.default_rng(seed).standard_normal(count + 50)
    noise = lfilter([np.sqrt(1 - PERSISTENCE**2)], [1, -PERSISTENCE], fresh)[50:]
    return (noise - noise.mean()) / noise.std() if count > 24 else noise


def site_hours(
    model: Model | None,
    inputs: Inputs,
    start: int,
    reference: pd.DataFrame,
    heights: Array,
    more: Sequence[str],
) -> pd.DataFrame:
    """Return each hour's first record from `start` on. Where the reference measured, that counts.

    `heights` include the model's own. `more` are further columns of the profile.
    """
    hours, rows = np.unique(inputs.times // HOUR * HOUR, return_index=True)
    hours, rows = hours[inputs.times[rows] >= start], rows[inputs.times[rows] >= start]
    if not len(rows):
        return pd.DataFrame()
    profiles = estimate(model, inputs, heights, rows)
    speed, low, high = (profiles.levels[f"wind_speed{end}"] for end in ("", "_p10", "_p90"))
    half_band = (high - low) / 2 * (heights != inputs.site.station_height)
    noise = lasting_noise(len(rows), int(hours[0]))[:, None]
    error = SCATTER * half_band * noise / NORMAL_P90
    if model and (learned := np.isin(heights, model.card.heights)).any():
        measured = profile_of(reference.reindex(profiles.times), "wind_speed", heights[learned])
        known = spread_over(measured - speed[:, learned], heights[learned], heights)
        error = np.where(np.isnan(known), error, known)
    columns = {
        "wind_speed": np.maximum(speed + error, 0),
        "wind_direction": profiles.levels["wind_direction"],
        HALF_BAND: half_band,
    }
    table = {
        column_name(name, z): values[:, level]
        for name, values in columns.items()
        for level, z in enumerate(heights)
    }
    for name in set(more) - set(table):
        quantity, height = split_column(name)
        level = heights.tolist().index(height)
        table[name] = profiles.levels[quantity][:, level]
        if quantity == "wind_gust":
            table[name] = np.maximum(table[name] + error[:, level], 0)
    table["air_density"] = profiles.summary["air_density"]
    return pd.DataFrame(table, pd.Index(hours, name="time"), dtype=np.float32)
