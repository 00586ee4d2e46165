"""Campbell Scientific's TOA5 and TOACI1 tables. Any table may have TOA5's rows of units."""

from dataclasses import replace

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.titles import understand


def recognise(table: Table, request: Request) -> Table | None:
    marked = table.stated(r"^(TOA5|TOACI1)\b")
    if not marked and all(cells[0].upper() != "TS" for cells in table.header):
        return None
    last_row = table.header[-1] if table.header else []
    speeds = set()
    for title, processing in zip(table.titles, last_row, strict=False):
        meaning = understand(title.words)
        if meaning and meaning.name.startswith("wind_speed"):
            speeds.add(processing.lower())
    name = marked[1].upper() if marked else "TOA5"
    return replace(table, format=f"Campbell {name}", stamp="end", instants=speeds == {"smp"})
