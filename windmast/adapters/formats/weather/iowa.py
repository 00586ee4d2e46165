"""Airports' reports from the Iowa Environmental Mesonet, whose short titles imply their units."""

from dataclasses import replace

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request

_WORDS = {
    "sknt": "wind speed (knots)",
    "sped": "wind speed (mph)",
    "gust": "wind gust (knots)",
    "gust_mph": "wind gust (mph)",
    "drct": "wind_direction",
    "tmpf": "temperature (F)",
    "tmpc": "temperature (C)",
    "dwpf": "dew point (F)",
    "dwpc": "dew point (C)",
    "relh": "relative_humidity",
    "alti": "sea level pressure (inHg)",
    "mslp": "sea level pressure (hPa)",
}


def recognise(table: Table, request: Request) -> Table | None:
    if not any(map(table.has, ("sknt", "sped", "drct"))):
        return None
    titles = table.translated(_WORDS)
    return replace(table, format="Iowa Environmental Mesonet", titles=titles, instants=True)
