"""The German weather service's ten-minute and hourly files. They are stamped at the end."""

import re
from dataclasses import replace
from datetime import UTC

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import Row
from windmast.records.text import folded

_WORDS = {
    "ff_10": "wind_speed",
    "fx_10": "wind_gust",
    "dd_10": "wind_direction",
    "tt_10": "air_temperature",
    "td_10": "dew_point",
    "pp_10": "air_pressure",
    "rf_10": "relative_humidity",
    "rws_10": "rain",
    "f": "wind_speed",
    "d": "wind_direction",
    "fx_911": "wind_gust",
    "tt_tu": "air_temperature",
    "rf_tu": "relative_humidity",
    "p0": "air_pressure",
}
VARIABLE = 990
"""In place of a direction."""


def recognise(table: Table, request: Request) -> Table | None:
    if not table.has("stations_id", "mess_datum") or not any(map(table.has, _WORDS)):
        return None
    at = [folded(title.text) for title in table.titles].index("mess_datum")

    def with_offset(row: Row) -> Row:
        """Stamps are in Central European Time before the year 2000, and in UTC since."""
        line, cells = row
        stamp = cells[at].strip() if len(cells) > at else ""
        if re.fullmatch(r"19\d{10}", stamp):
            return line, [*cells[:at], f"{stamp}+0100", *cells[at + 1 :]]
        return row

    titles = [
        replace(title, missing=(VARIABLE,)) if title.reads_as == "wind_direction" else title
        for title in table.translated(_WORDS)
    ]
    rows = map(with_offset, table.rows)
    return replace(table, format="DWD", titles=titles, rows=rows, stamp="end", zone=UTC)
