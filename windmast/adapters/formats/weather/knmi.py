"""KNMI's hourly text files. They are stamped at the end, and their legend gives the tenths."""

from dataclasses import replace
from datetime import UTC

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request

_WORDS = {
    "fh": "wind speed (0.1 m/s)",
    "fx": "wind gust (0.1 m/s)",
    "dd": "wind_direction",
    "t": "temperature (0.1 C)",
    "td": "dew point (0.1 C)",
    "p": "sea level pressure (0.1 hPa)",
    "u": "relative_humidity",
}

# In place of a direction.
CALM = 0
VARIABLE = 990


def recognise(table: Table, request: Request) -> Table | None:
    if not table.has("yyyymmdd") or not (table.has("# stn") or table.has("stn")):
        return None
    if not (table.has("hh") or table.has("h")):
        raise request.refusal("has KNMI's daily values. Download the hourly ones.")
    words = _WORDS if table.has("fh") else _WORDS | {"ff": _WORDS["fh"]}
    titles = [
        replace(title, missing=(CALM, VARIABLE)) if title.reads_as == "wind_direction" else title
        for title in table.translated(words)
    ]
    titles = [replace(each, text="HH") if each.text == "H" else each for each in titles]
    return replace(table, format="KNMI", titles=titles, stamp="end", zone=UTC)
