"""The CSV of rtl_433, which gives rain as a running total and hears any sensor within reach."""

from dataclasses import replace
from itertools import chain

from windmast.adapters.dialects.rtl_433 import RAIN_TOTALS
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import handful
from windmast.records.text import folded


def recognise(table: Table, request: Request) -> Table | None:
    if not table.has("time", "model", "id"):
        return None
    names = [folded(title.text) for title in table.titles]
    titles = [replace(title, counter=folded(title.text) in RAIN_TOTALS) for title in table.titles]
    first, at = list(handful(table.rows, 500)), names.index("id")
    senders = sorted({cells[at] for _, cells in first if len(cells) > at})
    notes: tuple[str, ...] = ()
    if len(senders) > 1 and not request.settings.filter:
        notes = (f"It mixes the ids {', '.join(senders[:8])}: see {request.setting('filter')}.",)
    return replace(
        table, format="rtl_433", titles=titles, rows=chain(first, table.rows), notes=notes
    )
