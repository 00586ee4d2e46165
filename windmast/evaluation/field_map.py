"""The wind field of one time, on a grid around the stations, and as a picture."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windmast.errors import WindmastError
from windmast.models.field.network import FEWEST_STATIONS, Method, Network
from windmast.physics import Array
from windmast.records.times import iso

MARGIN = 0.08
"""Around the stations, as a share of their span."""
SMALLEST_SPAN = 0.01
"""Degrees."""


@dataclass(frozen=True)
class FieldMap:
    time: int
    latitudes: Array
    longitudes: Array
    winds: Array
    """One row per latitude."""
    stations: pd.DataFrame
    """Their positions, with each one's `wind`."""


def field_map(network: Network, row: int, method: Method, cells: int) -> FieldMap:
    """Return the winds of one row of the network, on a grid of `cells` by `cells`."""
    stations = network.positions.assign(wind=network.winds[row])
    first = stations["longitude"].iloc[0]
    # Counted from the first station, so that a network across the date line stays together.
    stations["longitude"] = first + (stations["longitude"] - first + 180) % 360 - 180
    latitudes = _axis(stations["latitude"], cells)
    longitudes = _axis(stations["longitude"], cells)
    north, east = np.meshgrid(latitudes, longitudes, indexing="ij")
    grid = pd.DataFrame({"latitude": north.ravel(), "longitude": east.ravel(), "elevation": np.nan})
    moment = replace(network, winds=network.winds[row][None])
    winds = next(moment.estimates(method, network.places(grid)))
    time = int(network.times[row])
    if np.isnan(winds).any():
        raise WindmastError(f"Fewer than {FEWEST_STATIONS} stations have a wind at {iso(time)}.")
    return FieldMap(time, latitudes, longitudes, winds.reshape(cells, cells), stations)


def _axis(degrees: pd.Series, cells: int) -> Array:
    margin = MARGIN * max(np.ptp(degrees), SMALLEST_SPAN)
    return np.linspace(degrees.min() - margin, degrees.max() + margin, cells)


def draw(field: FieldMap, path: Path) -> None:
    """Save a picture of the field's speeds and arrows, with the stations on top."""
    from matplotlib.figure import Figure

    figure = Figure((9, 7.5), layout="constrained")
    axes = figure.subplots()
    x = field.longitudes
    y = field.latitudes
    winds = field.winds
    live = field.stations[field.stations["wind"].notna()]
    measured = live["wind"].to_numpy()
    colours: dict[str, Any] = {
        "cmap": "viridis",
        "vmin": 0,
        "vmax": max(abs(winds).max(), abs(measured).max(), 1),
    }
    figure.colorbar(
        axes.pcolormesh(x, y, abs(winds), shading="gouraud", **colours),
        label="Wind speed, m/s",
        shrink=0.7,
    )
    arrows = {"scale": 22 * colours["vmax"], "width": 0.003}
    axes.quiver(
        x[2::4],
        y[2::4],
        winds.real[2::4, 2::4],
        winds.imag[2::4, 2::4],
        color="white",
        alpha=0.6,
        **arrows,
    )
    axes.quiver(
        live["longitude"], live["latitude"], measured.real, measured.imag, color="black", **arrows
    )
    axes.scatter(
        live["longitude"],
        live["latitude"],
        c=abs(measured),
        s=70,
        edgecolors="black",
        label="stations",
        zorder=3,
        **colours,
    )
    axes.set(
        title=f"Wind at {iso(field.time)}",
        xlabel="Longitude, °E",
        ylabel="Latitude, °N",
        aspect=1 / np.cos(np.radians(y.mean())),
    )
    axes.legend(loc="upper right")
    figure.savefig(path, dpi=120)
