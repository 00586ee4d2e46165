"""The names, units and possible ranges of everything that windmast reads."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from windmast.physics import Array


@dataclass(frozen=True)
class Quantity:
    unit: str
    lowest: float
    highest: float


# The ranges enclose the world's records, with room for a sensor's offset.
QUANTITIES = {
    "wind_speed": Quantity("m/s", 0, 75),
    "wind_speed_std": Quantity("m/s", 0, 20),
    "wind_gust": Quantity("m/s", 0, 115),
    "friction_velocity": Quantity("m/s", 0, 6),
    "wind_direction": Quantity("deg", 0, 360),
    "wind_direction_std": Quantity("deg", 0, 180),
    "turbulence_intensity": Quantity("fraction", 0, 5),
    "air_temperature": Quantity("°C", -80, 60),
    "surface_temperature": Quantity("°C", -80, 85),
    "dew_point": Quantity("°C", -90, 40),
    "air_pressure": Quantity("hPa", 450, 1100),
    "relative_humidity": Quantity("%", 0, 110),
    "availability": Quantity("%", 0, 100),
    "rain": Quantity("mm", 0, 150),
    "shortwave_down": Quantity("W/m²", -30, 1600),
    "net_radiation": Quantity("W/m²", -350, 1200),
    "sensible_heat_flux": Quantity("W/m²", -400, 1000),
    "latent_heat_flux": Quantity("W/m²", -400, 1200),
    "soil_heat_flux": Quantity("W/m²", -400, 600),
    "tke": Quantity("m²/s²", 0, 150),
    "obukhov_length": Quantity("m", -1e9, 1e9),
    "roughness_length": Quantity("m", 0, 20),
    "boundary_layer_height": Quantity("m", 0, 8000),
}

VANE_REACH = 5.0
"""m. Vanes are mounted a little below their cups, and count for a level that is so near."""

_COLUMN = re.compile(r"([a-z_0-9]+?)(?:_([0-9]{1,5}(?:\.[0-9]{1,3})?)m)?")


def column_name(quantity: str, height: float | None = None) -> str:
    """Return the plain name of a quantity at a height in m: `wind_speed_80m`."""
    return quantity if height is None else f"{quantity}_{height:g}m"


@lru_cache(maxsize=4096)
def split_column(name: str) -> tuple[str, float | None]:
    """Return a column's quantity, and its height in m if it has one."""
    match = _COLUMN.fullmatch(name)
    if match is None or match[2] is None or float(match[2]) == 0:
        return name, None
    return match[1], float(match[2])


def is_plain_name(name: str) -> bool:
    """Whether a name is one of `QUANTITIES`, with or without a height."""
    return split_column(name)[0] in QUANTITIES


def is_speed(name: str) -> bool:
    """Whether a plain name is that of a mean speed, at any height."""
    return split_column(name)[0] == "wind_speed"


def is_speed_or_gust(name: str) -> bool:
    """Whether a plain name is that of a mean speed or a gust, at any height."""
    return split_column(name)[0] in ("wind_speed", "wind_gust")


def heights_of(columns: Iterable[str], quantity: str) -> list[float]:
    """Return the heights at which the columns hold a quantity, from the lowest up."""
    parts = map(split_column, columns)
    return sorted({height for name, height in parts if name == quantity and height is not None})


def vane_for(columns: Iterable[str], height: float) -> float:
    """Return the height of the vane that counts for a level; the level's own if none is near."""
    near = [z for z in heights_of(columns, "wind_direction") if abs(z - height) <= VANE_REACH]
    return min(near, key=lambda z: abs(z - height), default=height)


def in_plain_order(columns: Iterable[str]) -> list[str]:
    """Return plain names sorted by quantity, then by height."""
    rank = {quantity: position for position, quantity in enumerate(QUANTITIES)}
    return sorted(
        columns, key=lambda name: (rank[split_column(name)[0]], split_column(name)[1] or 0)
    )


def profile_of(frame: pd.DataFrame, quantity: str, heights: Iterable[float]) -> Array:
    """Return a quantity at k heights in m, in shape (n, k); NaN where the frame lacks one."""
    names = [column_name(quantity, height) for height in heights]
    return frame.reindex(columns=names).to_numpy(dtype=np.float64)
