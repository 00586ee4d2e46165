"""InfluxDB's line protocol, which Telegraf sends by default, and the answer to a query."""

import re
from typing import Any

from windmast.adapters.meaning.packet import Packet, leaves, part
from windmast.records.feeds import Unreadable

_NAME = r'(?:[^\s,="\\]|\\.)++'
_VALUE = r'"(?:[^"\\]|\\.)*+"|[^\s,"]++'
_LINE = re.compile(
    rf"({_NAME})((?:,{_NAME}={_NAME})*+) +((?:{_NAME}=(?:{_VALUE}),?)++)(?: +(-?\d+))?"
)
_PAIR = re.compile(rf"({_NAME})=({_VALUE})")
_TAG = re.compile(rf",({_NAME})=({_NAME})")
_NO_POINT = ("#", "CREATE DATABASE")


def is_point(line: str) -> bool:
    """Whether a line is meant as a point, and is neither empty nor a remark in an export."""
    return bool(line.strip()) and not line.startswith(_NO_POINT)


def is_line_protocol(text: str) -> bool:
    return bool(_LINE.fullmatch(next(filter(is_point, text.splitlines()), "").strip()))


def point_of(line: str) -> dict[str, Any]:
    """Return a line as a message, with its tags and fields as keys."""
    found = _LINE.fullmatch(line.strip())
    if found is None:
        raise Unreadable("format", "It is not a line of InfluxDB's line protocol.")
    tags = {_plain(key): _plain(value) for key, value in _TAG.findall(found[2])}
    fields = {_plain(key): _field(value) for key, value in _PAIR.findall(found[3])}
    time = {"time": found[4]} if found[4] else {}
    return {"measurement": _plain(found[1])} | tags | fields | time


def _plain(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text)


def _field(text: str) -> str:
    return _plain(text[1:-1]) if text.startswith('"') else re.sub(r"(?<=\d)[iu]$", "", text)


def query_answer(content: Any) -> list[Packet] | None:
    results = part(content, "results")
    if not isinstance(results, list) or not all(part(each, "series") for each in results):
        return None
    return [
        Packet(
            dict(leaves(series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))))
        )
        for result in results
        for series in result["series"]
        for row in series["values"]
    ]
