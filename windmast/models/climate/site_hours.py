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
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height
from windmast.physics.stability import CLASSES
from windmast.records.measured import measured_at
from windmast.records.quantities import column_name, heights_of, profile_of, split_column
from windmast.records.times import HOUR

PERSISTENCE = 0.8
"""The correlation of an error with that of the hour before."""
SCATTER = 0.85
"""Of the band. The rest of it is caution, and errors that last for a season."""
HALF_BAND = "half_band"
STABILITY = "stability"
"""A column of indices into the stability classes."""


def lasting_noise(count: int, seed: int) -> Array:
    """Return standard normal numbers, each correlated with the one before."""
    fresh = np.random.default_rng(seed).standard_normal(count + 50)
    noise = lfilter([np.sqrt(1 - PERSISTENCE**2)], [1, -PERSISTENCE], fresh)[50:]
    return (noise - noise.mean()) / noise.std() if count > 24 else noise


def site_hours(
    model: Model | None,
    inputs: Inputs,
    start: int,
    heights: Array,
    more: Sequence[str],
) -> pd.DataFrame:
    """Return each hour's first record from `start` on.

    `heights` include the model's own. `more` are further columns of the profile.
    """
    hours, rows = np.unique(inputs.times // HOUR * HOUR, return_index=True)
    hours = hours[inputs.times[rows] >= start]
    rows = rows[inputs.times[rows] >= start]
    if not len(rows):
        return pd.DataFrame()
    profiles = estimate(model, inputs, heights, rows)
    speed, low, high = (profiles.levels[f"wind_speed{end}"] for end in ("", "_p10", "_p90"))
    half_band = np.where(heights == inputs.site.station_height, 0, (high - low) / 2)
    noise = lasting_noise(len(rows), int(hours[0]))[:, None]
    error = SCATTER * half_band * noise / NORMAL_P90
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
    table[STABILITY] = pd.Categorical(profiles.summary["stability_class"], CLASSES).codes
    table["air_density"] = profiles.summary["air_density"]
    return pd.DataFrame(table, pd.Index(hours, name="time"), dtype=np.float32)


def _direction_at(reference: pd.DataFrame, height: float, estimated: Array) -> Array:
    """Return what was measured there, else the estimate, else what the nearest vane measured."""
    direction = measured_at(reference, "wind_direction", height)
    vanes = sorted(heights_of(reference, "wind_direction"), key=lambda z: abs(z - height))
    for other in (estimated, *profile_of(reference, "wind_direction", vanes).T):
        direction = np.where(np.isnan(direction), other, direction)
    return direction


def with_measured(hours: pd.DataFrame, reference: pd.DataFrame, station: float) -> pd.DataFrame:
    """Move each hour's profile through the wind that the reference measured in it.

    Between measured levels, speeds are interpolated. Above them, the profile keeps its shape,
    and below them it returns to the `station`'s speed at that height.
    """
    levels = np.array([z for z in heights_of(reference, "wind_speed") if z != station])
    times = hours.index.intersection(reference.index)
    if times.empty or not len(levels):
        return hours
    heights = np.array(heights_of(hours, "wind_speed"))
    own = profile_of(hours.loc[times], "wind_speed", heights)
    measured = profile_of(reference.loc[times], "wind_speed", levels)
    nodes = np.union1d(levels, heights)
    at_levels = interpolate_in_log_height(own, heights, levels.clip(heights[0], heights[-1]))
    shift = pd.DataFrame(measured - at_levels, columns=levels).reindex(columns=nodes)
    shift.loc[:, (nodes < heights[0]) | (nodes > heights[-1])] = np.nan
    shift[station] = 0.0
    between = interpolate_in_log_height(shift.to_numpy(), nodes, heights)
    shifted = own + pd.DataFrame(between).ffill(axis=1).bfill(axis=1).to_numpy()
    inside = interpolate_in_log_height(measured, levels, heights)
    speeds = np.where(np.isnan(inside), shifted, inside).clip(0)
    hours = hours.copy()
    for level, height in enumerate(heights):
        hours.loc[times, column_name("wind_speed", height)] = speeds[:, level].astype(np.float32)
        gust = column_name("wind_gust", height)
        if gust in hours:
            hours.loc[times, gust] += (speeds - own)[:, level].astype(np.float32)
        vane = column_name("wind_direction", height)
        directions = _direction_at(reference.loc[times], height, hours.loc[times, vane].to_numpy())
        hours.loc[times, vane] = directions.astype(np.float32)
    return hours
