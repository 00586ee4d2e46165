"""Campbell Scientific's TOA5 tables, whose rows of units and processing any table may have."""

from dataclasses import replace

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request


def recognise(table: Table, request: Request) -> Table | None:
    marked = table.stated(r"^TOA5\b") or any(cells[0].upper() == "TS" for cells in table.header)
    return replace(table, format="Campbell TOA5", stamp="end") if marked else None
