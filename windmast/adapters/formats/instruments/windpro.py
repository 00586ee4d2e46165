"""windPRO's meteo export. A status other than 0 marks a value that was disabled or is wrong."""

import re
from dataclasses import replace

from windmast.adapters.meaning.stamps import DAY_FIRST, MONTH_FIRST
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.text import folded
from windmast.records.titles import Title

_SIGNALS = {
    "meanwindspeed": "speed",
    "stddevwindspeed": "speed std",
    "maxwindspeed": "speed max",
    "direction": "direction",
    "turbint": "turbulence",
    "temperature": "temperature",
    "pressure": "pressure",
    "relativehumidity": "humidity",
}
_TITLE = re.compile(r"(datastatus_|samplestatus)?(?:(\w+)uid)?_(\d+(?:[.,]\d+)?m)([^|]*).*")


def recognise(table: Table, request: Request) -> Table | None:
    if not any(re.search(r"(?i)^MeanWindSpeedUID_", title.text) for title in table.titles):
        return None
    signals = {folded(title.text.partition("|")[0]): title.text for title in table.titles}

    def in_words(title: Title) -> Title:
        text = folded(title.text)
        if text == "timestampstatus":
            return replace(title, reads_as="status", good=("0",))
        parts = _TITLE.fullmatch(text)
        if parts is None:
            return title
        status, signal, height, _ = parts.groups("")
        if status:
            subject = signals.get(text.removeprefix(status), "?") if signal else height
            return replace(title, reads_as=f"status {subject}", good=("0",))
        return replace(title, reads_as=f"{_SIGNALS[signal]} {height}" if signal in _SIGNALS else "")

    order = table.stated(r"^Date time format:?\s*([dm])")
    habit = {"d": DAY_FIRST, "m": MONTH_FIRST}[order[1].lower()] if order else None
    titles = [in_words(title) for title in table.titles]
    return replace(table, format="windPRO", titles=titles, stamp="start", date_order=habit)
