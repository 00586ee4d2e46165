"""NRG SymphoniePRO text exports, with titles such as `Ch2_Anem_85.00m_S_Avg_m/s`."""

import re
from dataclasses import replace

from windmast.adapters.meaning.titles import Title
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.config.feeds import find_zone
from windmast.records.units import find_unit

_TITLE = re.compile(r"ch(\d+)_([^_]*)_([^_]*)_([^_]*)_([^_]*)_(.*)", re.IGNORECASE)
_KINDS = {"anem": "speed", "vane": "direction"}
_BY_UNIT = ("air_temperature", "air_pressure", "relative_humidity", "rain", "shortwave_down")
_NOT_THE_AIR = r"module|panel|soil|batt|intern|vertical|albedo|reflect|diffuse|poa"


def recognise(table: Table, request: Request) -> Table | None:
    if not any(_TITLE.fullmatch(title.text) for title in table.titles):
        return None

    def in_words(title: Title) -> Title:
        if (parts := _TITLE.fullmatch(title.text)) is None:
            return title
        channel, kind, height, boom, statistic, unit = parts.groups()
        block = rf"^Channel:\t{channel}$(?:\n(?!Channel:).*)*?\nDescription:\t(.*)"
        described = table.stated(block)
        what = _KINDS.get(kind.lower())
        if what is None and kind.lower() != "calculated":
            what = next((name.split("_")[-1] for name in _BY_UNIT if find_unit(name, unit)), None)
        if what is None or (described and re.search(_NOT_THE_AIR, described[1].lower())):
            return replace(title, reads_as="")
        words = [what.replace("down", "solar"), height, boom, statistic.lower().replace("sum", "")]
        return Title(title.text, unit, " ".join(words))

    zone = table.stated(r"^Time ?Zone[^\t]*\t\(?((?:UTC|GMT)(?:[+-](?:0?\d|1[0-4])(?::\d\d)?)?)")
    return replace(
        table,
        format="NRG SymphoniePRO",
        titles=[in_words(title) for title in table.titles],
        stamp="start",
        zone=find_zone(zone[1]) if zone else None,
    )
