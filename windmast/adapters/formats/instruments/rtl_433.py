"""The CSV of rtl_433, which gives rain as a running total and hears any sensor within reach."""

from dataclasses import replace

from windmast.adapters.dialects.rtl_433 import RAIN_TOTALS
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.text import folded


def recognise(table: Table, request: Request) -> Table | None:
    if not table.has("time", "model", "id"):
        return None
    titles = [replace(title, counter=folded(title.text) in RAIN_TOTALS) for title in table.titles]
    return replace(table, format="rtl_433", titles=titles)
