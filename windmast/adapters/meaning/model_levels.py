"""A weather model's wind, from its own levels to fixed heights."""

import numpy as np

from windmast.physics import Array
from windmast.physics.vectors import direction_from_components
from windmast.records.quantities import column_name

HEIGHTS = (10, *range(20, 301, 20), 400, 500)


def wind_columns(heights: Array, eastward: Array, northward: Array) -> dict[str, Array]:
    """Return speed and direction, linear in height; the arrays are (time, rising level)."""
    u, v = (
        np.array(
            [
                np.interp(HEIGHTS, levels, values, left=np.nan, right=np.nan)
                for levels, values in zip(heights, component, strict=True)
            ]
        )
        for component in (eastward, northward)
    )
    columns = {}
    for level, height in enumerate(HEIGHTS):
        east, north = u[:, level], v[:, level]
        columns[column_name("wind_speed", height)] = np.hypot(east, north).round(3)
        columns[column_name("wind_direction", height)] = direction_from_components(
            east, north
        ).round(2)
    return columns
