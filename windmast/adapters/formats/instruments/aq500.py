"""The AQ500 sodar, which has no titles: the lines above the table describe each field."""

import re
from dataclasses import replace

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.titles import Title

_WORDS = {
    "speed": "speed {}m (m/s)",
    "dir": "direction {}m (deg)",
    "std-speed": "speed std {}m (m/s)",
    "temperature": "temperature",
    "humidity": "humidity",
}


def recognise(table: Table, request: Request) -> Table | None:
    keys = ("Lowest level", "Interval")
    lowest, step = (table.stated(rf"^{key} ?\(.*\) *= *(\d{{1,4}})") for key in keys)
    if not (lowest and step and table.stated(r"^AQ5\d\d")):
        return None
    titles = dict(enumerate(table.titles, 1))
    for line in table.lines:
        field = re.match(r"(?i)Data field ([\d\t,]{1,999}): *(([a-z-]+).*)", line)
        if field:
            for level, number in enumerate(map(int, re.findall(r"\d{1,4}", field[1]))):
                if number in titles and not field[2].lower().endswith("false"):
                    height = int(lowest[1]) + level * int(step[1])
                    titles[number] = _title(field[2], field[3].lower(), height)
    return replace(table, format="AQ500", titles=list(titles.values()))


def _title(description: str, kind: str, height: int) -> Title:
    text, _, rest = description.partition("(")
    if "LL" in rest:
        return Title(f"{text.strip()} at {height} m", "", _WORDS.get(kind, "").format(height))
    return Title(text.strip(), rest.partition(")")[0], _WORDS.get(kind, ""))
