"""What a mast or a LiDAR measured at a height that may lie between two of its levels."""

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height
from windmast.physics.vectors import direction_of, wind_vector
from windmast.records.quantities import heights_of, profile_of, vane_for

WIDEST_GAP = 2.05
"""Between levels that are further apart than this factor, a value is not called measured."""


def measured_at(frame: pd.DataFrame, quantity: str, height: float) -> Array:
    """Return one value per row: a level's own, or interpolated in log height; else NaN.

    Args:
        frame: Records.
        quantity: Such as `wind_speed`. The result is in its unit.
        height: m.
    """
    levels = np.array(heights_of(frame, quantity) or [height])
    values = profile_of(frame, quantity, levels)
    is_present = ~np.isnan(values)
    below = np.where(is_present & (levels <= height), levels, 0).max(axis=1)
    above = np.where(is_present & (levels >= height), levels, np.inf).min(axis=1)
    if quantity == "wind_direction":
        vector = interpolate_in_log_height(wind_vector(1.0, values), levels, [height])[:, 0]
        between = np.where(above <= WIDEST_GAP * below, direction_of(vector), np.nan)
        own = profile_of(frame, quantity, [vane_for(frame, height)])[:, 0]
        return np.where(np.isnan(own), between, own)
    between = interpolate_in_log_height(values, levels, [height])[:, 0]
    return np.where(above <= WIDEST_GAP * below, between, np.nan)
