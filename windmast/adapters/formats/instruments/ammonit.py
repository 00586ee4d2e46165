"""Ammonit Meteo-40: titles such as `Top;wind_speed;Avg`, with units and heights below the table."""

import re
from dataclasses import replace

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.titles import Title

_KINDS = {"wind_speed", "wind_direction", "temperature", "air_pressure", "humidity"}


def recognise(table: Table, request: Request) -> Table | None:
    if not any(re.fullmatch(r".+;wind_(speed|direction);.+", t.text.lower()) for t in table.titles):
        return None

    def of_sensor(section: str, key: str) -> str:
        found = table.stated(rf"^\[{re.escape(section)}\](?:\n[^\[].*)*?\n{key} *= *(.+)")
        return found[1] if found else ""

    def in_words(title: Title) -> Title:
        section, _, statistic = title.text.rpartition(";")
        label, _, kind = section.rpartition(";")
        if kind.lower() not in _KINDS:
            return replace(title, reads_as="") if section else title
        in_label = re.search(r"(\d+(?:[.,]\d+)?) ?m\b", label)
        height = of_sensor(section, "sensor_height") or (in_label[1] if in_label else "")
        words = f"{kind} {height}m {statistic}" if height else f"{kind} {statistic}"
        return Title(title.text, of_sensor(section, "unit"), words)

    titles = [in_words(title) for title in table.titles]
    return replace(table, format="Ammonit Meteo-40", titles=titles)
