"""WRF's netCDF output, at the grid cell of the site."""

from typing import Any

import numpy as np
import pandas as pd

from windmast.adapters.meaning.model_levels import wind_columns
from windmast.adapters.tables.cadence import Recorder
from windmast.adapters.tables.request import Reading, Request
from windmast.physics import Array
from windmast.physics.air import GRAVITY, KELVIN
from windmast.physics.earth import offsets
from windmast.records.feeds import FORECAST
from windmast.records.times import to_seconds

NEEDED = ("Times", "XLAT", "XLONG", "U", "V", "PH", "PHB", "HGT")
SURFACE = {
    "T2": ("air_temperature", 1, -KELVIN),
    "TSK": ("surface_temperature", 1, -KELVIN),
    "PSFC": ("air_pressure", 0.01, 0),
    "UST": ("friction_velocity", 1, 0),
    "HFX": ("sensible_heat_flux", 1, 0),
    "LH": ("latent_heat_flux", 1, 0),
    "PBLH": ("boundary_layer_height", 1, 0),
    "SWDOWN": ("shortwave_down", 1, 0),
    "ZNT": ("roughness_length", 1, 0),
    "QKE": ("tke", 0.5, 0),
}
"""WRF's name, and the plain name with the factor and offset that lead to its unit."""


def recognise(file: Any) -> bool:
    return "Times" in file.variables and "XLAT" in file.variables


def read(file: Any, request: Request) -> Reading:
    missing = [name for name in NEEDED if name not in file.variables]
    if missing:
        raise request.refusal(f"is netCDF, but lacks WRF's {', '.join(missing)}.")
    stamps = [_seconds(row.tobytes().decode()) for row in _characters(file["Times"])]
    columns = [_column(file, step, request) for step in range(len(stamps))]
    start = getattr(file, "START_DATE", None)
    issued = min(_seconds(start), *stamps) if start else None
    heights, u, v = (np.array([each.pop(name) for each in columns]) for name in "zuv")
    rows = pd.DataFrame(columns, index=stamps).assign(**wind_columns(heights, u, v))
    if issued and request.feed == FORECAST:
        rows["issued"] = issued
    recorder = Recorder(request, "start")
    recorder.add(rows.round(4))
    frame, how, notes = recorder.finish()
    origins = {name: variable for variable, (name, _, _) in SURFACE.items()}
    sources = {
        name: origins.get(name, "U and V, turned to true north")
        for name in frame
        if name != "issued"
    }
    return Reading("wrfout", frame, sources, "UTC (as WRF always is)", how, notes=notes)


def _characters(times: Any) -> Array:
    times.set_auto_chartostring(False)
    return np.atleast_2d(np.asarray(times[:]))


def _seconds(text: str) -> int:
    return int(to_seconds(pd.Index([text.replace("_", " ")]))[0])


def _column(file: Any, step: int, request: Request) -> dict[str, Any]:
    """Return one time's values at the site, whose cell changes when a nest moves."""

    def at(name: str, *place: Any) -> Array:
        variable = file[name]
        when = (step,) if variable.dimensions[0].lower() == "time" else ()
        return np.ma.filled(np.ma.asarray(variable[(*when, ..., *place)], dtype=float), np.nan)

    site = request.site
    if site is None:
        raise request.refusal("covers a region, so reading it needs the site's position.")
    east, north = offsets(at("XLAT"), at("XLONG"), site.latitude, site.longitude)
    distance = np.hypot(east, north)
    j, i = (int(each) for each in np.unravel_index(np.nanargmin(distance), distance.shape))
    left = max(i - 1, 0)
    right = min(i + 1, distance.shape[1] - 1)
    along = complex(east[j, right] - east[j, left], north[j, right] - north[j, left])
    cell = abs(along) / max(right - left, 1) or float(getattr(file, "DX", 0))
    if not distance[j, i] <= 0.75 * cell:
        raise request.refusal(
            f"does not cover the site: its nearest cell is {distance[j, i] / 1000:.1f} km from "
            f"{site.latitude}, {site.longitude}. Check site.latitude and site.longitude."
        )
    if "SINALPHA" in file.variables and "COSALPHA" in file.variables:
        along = complex(at("COSALPHA", j, i), at("SINALPHA", j, i))
    faces = (at("PH", j, i) + at("PHB", j, i)) / GRAVITY - at("HGT", j, i)
    heights = (faces[1:] + faces[:-1]) / 2
    wind = at("U", j, slice(i, i + 2)).mean(axis=1) + 1j * at("V", slice(j, j + 2), i).mean(axis=1)
    if not heights.any() or not (np.diff(heights) > 0).all():  # as a file that was cut short reads
        raise ValueError("its levels do not rise")
    if "U10" in file.variables and "V10" in file.variables:
        lowest = complex(at("U10", j, i), at("V10", j, i)) if heights[0] > 10 else wind[0]
        heights = np.append(min(10, heights[0]), heights)
        wind = np.append(lowest, wind)
    wind = wind * np.exp(1j * np.angle(along))
    surface = {
        name: at(variable, j, i).flat[0] * factor + offset
        for variable, (name, factor, offset) in SURFACE.items()
        if variable in file.variables
    }
    return {"z": heights, "u": wind.real, "v": wind.imag, **surface}
