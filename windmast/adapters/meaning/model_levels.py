"""A weather model's wind, from its own levels to fixed heights."""

import numpy as np

from windmast.physics import Array
from windmast.physics.vectors import direction_from_components
from windmast.records.quantities import column_name

HEIGHTS = (10, *range(20, 301, 20), 400, 500)


def _at_fixed_heights(heights: Array, component: Array) -> Array:
    rows = [
        np.interp(HEIGHTS, levels, values, left=np.nan, right=np.nan)
        for levels, values in zip(heights, component, strict=True)
    ]
    return np.array(rows)


def wind_columns(heights: Array, eastward: Array, northward: Array) -> dict[str, Array]:
    """Return speed and direction, linear in height; the arrays are (time, rising level)."""
    u = _at_fixed_heights(heights, eastward)
    v = _at_fixed_heights(heights, northward)
    columns = {}
    for level, height in enumerate(HEIGHTS):
        east, north = u[:, level], v[:, level]
        columns[column_name("wind_speed", height)] = np.hypot(east, north).round(3)
        direction = direction_from_components(east, north)
        columns[column_name("wind_direction", height)] = direction.round(2)
    return columns
