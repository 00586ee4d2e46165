"""The National Data Buoy Center's standard meteorological files, old and new."""

from dataclasses import replace
from datetime import UTC

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request

_WORDS = {
    "wdir": "wind_direction",
    "wd": "wind_direction",
    "wspd": "wind_speed",
    "gst": "wind_gust",
    "pres": "air_pressure",
    "bar": "air_pressure",
    "baro": "air_pressure",
    "atmp": "air_temperature",
    "wtmp": "surface_temperature",
    "dewp": "dew_point",
}
MISSING_GUST = 99


def recognise(table: Table, request: Request) -> Table | None:
    if not table.has("mm", "dd", "hh", "wspd"):
        return None
    titles = [
        replace(title, missing=(MISSING_GUST,)) if title.reads_as == "wind_gust" else title
        for title in table.translated(_WORDS)
    ]
    # The wind is a mean of a few minutes, which end at the stamp.
    return replace(table, format="NDBC", titles=titles, zone=UTC, stamp="end", instants=True)
