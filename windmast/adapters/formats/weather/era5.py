"""ERA5's short names, in a table or in netCDF."""

from dataclasses import replace
from datetime import UTC

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.text import folded

WORDS = {
    **{f"{part}{z}": f"{part} {z}m (m/s)" for part in "uv" for z in (10, 100, 200)},
    "si10": "wind_speed_10m",
    "fg10": "wind_gust_10m",
    "i10fg": "wind_gust_10m",
    "t2m": "air_temperature (K)",
    "d2m": "dew_point (K)",
    "sst": "surface_temperature (K)",
    "skt": "surface_temperature (K)",
    "sp": "air_pressure (Pa)",
    "blh": "boundary_layer_height",
    "zust": "friction_velocity",
    "fsr": "roughness_length",
}


def recognise(table: Table, request: Request) -> Table | None:
    if not table.has("valid_time") or not any(map(table.has, WORDS)):
        return None
    titles = [replace(t, reads_as=WORDS.get(folded(t.text), t.reads_as)) for t in table.titles]
    return replace(table, format="ERA5", titles=titles, zone=UTC)
