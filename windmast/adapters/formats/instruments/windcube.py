"""WindCube `.sta` files, of version 1 (numbered columns) and version 2 (heights in the titles)."""

import re
from dataclasses import replace

from windmast.adapters.meaning.stamps import DAY_FIRST
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.titles import Title

_NUMBERED = {
    "vhm": "wind_speed",
    "vh": "wind_speed",
    "dvh": "wind_speed_std",
    "vhmax": "wind_gust",
    "azim": "wind_direction",
    "avail": "availability",
}


def recognise(table: Table, request: Request) -> Table | None:
    if not table.stated(r"^Header ?(Size|Length) *=|^ID System *= *WLS"):
        return None
    altitudes = table.stated(r"^Altitudes[^=\n]*=(.*)")
    heights = re.findall(r"\d+(?:\.\d+)?", altitudes[1]) if altitudes else []

    def with_height(title: Title) -> Title:
        numbered = re.fullmatch(r"([a-z]+)[ .-]*(\d{1,2})", title.text.lower())
        if numbered is None or numbered[1] not in _NUMBERED:
            return replace(title, reads_as="") if title.text.lower() == "tm" else title
        if not 0 < int(numbered[2]) <= len(heights):
            raise request.refusal(f"has the column {title.text}, but no altitude for it.")
        return replace(title, reads_as=f"{_NUMBERED[numbered[1]]}_{heights[int(numbered[2]) - 1]}m")

    titles = [with_height(title) for title in table.titles]
    version = 1 if table.stated(r"^Header ?Length") else 2
    return replace(
        table,
        format=f"WindCube v{version}",
        titles=titles,
        stamp="end",
        date_order=DAY_FIRST,
    )
