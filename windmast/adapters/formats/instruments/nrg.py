"""NRG's text exports. SymphoniePRO has titles such as `Ch2_Anem_85.00m_S_Avg_m/s`.

Symphonie and PLUS3 have `CH2Avg`, and describe each channel above the table.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from windmast.adapters.meaning.stamps import MONTH_FIRST
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.titles import Title
from windmast.records.units import find_unit

_TITLE = re.compile(r"ch(\d+)_([^_]*)_([^_]*)_([^_]*)_([^_]*)_(.*)", re.IGNORECASE)
_OLDER = re.compile(r"ch(\d+)(avg|sd|max|min)", re.IGNORECASE)
_KINDS = {"anem": "speed", "vane": "direction"}
_BY_UNIT = ("air_temperature", "air_pressure", "relative_humidity", "rain", "shortwave_down")
_NOT_THE_AIR = r"module|panel|soil|batt|intern|vertical|albedo|reflect|diffuse|poa"


def recognise(table: Table, request: Request) -> Table | None:
    if any(_TITLE.fullmatch(title.text) for title in table.titles):
        titles = [_of_pro(title, table) for title in table.titles]
        return replace(table, format="NRG SymphoniePRO", titles=titles, stamp="start")
    if table.stated(r"^Channel #") and any(_OLDER.fullmatch(title.text) for title in table.titles):
        titles = [_of_older(title, table) for title in table.titles]
        name = "NRG Symphonie"
        return replace(table, format=name, titles=titles, stamp="start", date_order=MONTH_FIRST)
    return None


def _of_channel(table: Table, channel: str, key: str) -> str:
    block = rf"^Channel(?::| #)\t0?{channel}$(?:\n(?!Channel[: ]).*)*?\n{key}:?\t(.*)"
    found = table.stated(block)
    return found[1].strip() if found else ""


def _by_unit(unit: str, kinds: Iterable[str]) -> str | None:
    name = next((name for name in kinds if find_unit(name, unit)), None)
    return None if name is None else name.split("_")[-1].replace("down", "solar")


def _of_pro(title: Title, table: Table) -> Title:
    parts = _TITLE.fullmatch(title.text)
    if parts is None:
        return title
    channel, kind, height, boom, statistic, unit = parts.groups()
    what = _KINDS.get(kind.lower())
    if what is None and kind.lower() != "calculated":
        what = _by_unit(unit, _BY_UNIT)
    if what is None or re.search(_NOT_THE_AIR, _of_channel(table, channel, "Description").lower()):
        return replace(title, reads_as="")
    words = [what, height, boom, statistic.lower().replace("sum", "")]
    return Title(title.text, unit, " ".join(words))


def _of_older(title: Title, table: Table) -> Title:
    parts = _OLDER.fullmatch(title.text)
    if parts is None:
        return title
    unit = _of_channel(table, parts[1], "Units")
    height = _of_channel(table, parts[1], "Height")
    described = _of_channel(table, parts[1], "Description")
    what = next((kind for word, kind in _KINDS.items() if word in described.lower()), None)
    what = what or _by_unit(unit, ("wind_speed", "wind_direction", *_BY_UNIT))
    if what is None or re.search(_NOT_THE_AIR, described.lower()):
        return replace(title, reads_as="")
    return Title(title.text, unit, f"{what} {height if height[:1].isdigit() else ''} {parts[2]}")
