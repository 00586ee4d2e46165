"""Campbell Scientific's TOA5 and TOACI1 tables. Any table may have TOA5's rows of units."""

from dataclasses import replace

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.titles import understand


def recognise(table: Table, request: Request) -> Table | None:
    marked = table.stated(r"^(TOA5|TOACI1)\b")
    if not marked and all(cells[0].upper() != "TS" for cells in table.header):
        return None
    speeds = {
        processing.lower()
        for title, processing in zip(
            table.titles, table.header[-1] if table.header else [], strict=False
        )
        if (meaning := understand(title.words)) and meaning.name.startswith("wind_speed")
    }
    name = marked[1].upper() if marked else "TOA5"
    return replace(table, format=f"Campbell {name}", stamp="end", instants=speeds == {"smp"})
