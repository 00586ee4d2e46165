"""NASA POWER's hourly tables, which are in local solar time unless UTC was asked for."""

from dataclasses import replace

from windmast.adapters.meaning.statements import zone_named
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request

_WORDS = {
    **{f"ws{z}m": f"wind_speed_{z}m" for z in (2, 10, 50)},
    **{f"wd{z}m": f"wind_direction_{z}m" for z in (2, 10, 50)},
    "t2m": "air_temperature",
    "t2mdew": "dew_point",
    "ts": "surface_temperature",
    "rh2m": "relative_humidity",
    "ps": "air_pressure (kPa)",
}


def recognise(table: Table, request: Request) -> Table | None:
    if not table.stated(r"^NASA/POWER"):
        return None
    longitude = table.stated(r"Longitude\s+(-?\d{1,3}(?:\.\d+)?)")
    zone = None
    if longitude and table.stated(r"\bin LST\b"):  # that of the nearest multiple of 15 degrees
        zone = zone_named(str(round(float(longitude[1]) / 15)))
    titles = table.translated(_WORDS)
    return replace(table, format="NASA POWER", titles=titles, zone=zone, stamp="start")
