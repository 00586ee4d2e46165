"""ZephIR 300 ten-minute files."""

import re
from dataclasses import replace

from windmast.adapters.meaning.stamps import DAY_FIRST
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.config.feeds import fixed_zone
from windmast.records.feeds import STATION
from windmast.records.titles import Title

_LEVEL = re.compile(r" at (\d+(?:[.,]\d+)?) ?m\b", re.IGNORECASE)
_DECIMAL = r"\d{1,2}(?:[.,\t]\d{1,2})?"


def recognise(table: Table, request: Request) -> Table | None:
    if not table.stated(r"ZephIR|CSV Converter|window height"):
        return None
    if not any(_LEVEL.search(title.text) for title in table.titles):
        return None
    window = table.stated(rf"window height above ground: *({_DECIMAL}) ?m")
    sync = table.stated(rf"Time sync:[^\t\n]*?(?:UTC|GMT) *(?:([+-]) *({_DECIMAL})(?::(\d\d))?)?")
    rise = _number(window[1]) if window else 0
    hours = _number(sync[2]) + int(sync[3] or 0) / 60 if sync and sync[2] else 0

    def above_ground(title: Title) -> Title:
        level = _LEVEL.search(title.text)
        if level is None:
            return title
        # Its TI is corrected toward a cup's, and so is not the deviation over the mean.
        if request.feed == STATION or title.text.upper().startswith("TI "):
            return replace(title, reads_as="")
        return replace(title, reads_as=_LEVEL.sub(f" {_number(level[1]) + rise:g}m", title.text))

    heights = f"Heights are the titles' plus the window's {rise:g} m."
    if window is None:
        heights = "No window height is stated, so the titles' heights count from the ground."
    return replace(
        table,
        format="ZephIR 300",
        titles=[above_ground(title) for title in table.titles],
        stamp="end" if table.stated(r"stamps indicate the end") else "start",
        zone=fixed_zone(-hours if sync[1] == "-" else hours) if sync else None,
        date_order=DAY_FIRST,
        notes=("Only the Met columns are a station's." if request.feed == STATION else heights,),
    )


def _number(text: str) -> float:
    return float(re.sub("[,\t]", ".", text))
