"""Profiles, measurements and health as InfluxDB's lines. Every number is a float."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from windmast.models.profiles import Message
from windmast.records.quantities import split_column
from windmast.records.times import from_iso

_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_TEXT = str.maketrans({"\\": "\\\\", '"': r"\"", "\n": " ", "\r": " "})


def line(measurement: str, tags: Mapping[str, str], fields: Mapping[str, Any], time: int) -> str:
    """Return one point at a time in seconds. A field that is None is left out."""
    head = "".join(f",{key}={value.translate(_TAG)}" for key, value in tags.items())
    return f"{measurement}{head} {_fields(fields)} {time}"


def _fields(fields: Mapping[str, Any]) -> str:
    pairs = []
    for key, value in fields.items():
        if isinstance(value, str):
            pairs.append(f"{key}={_quoted(value)}")
        elif value is not None:
            pairs.append(f"{key}={float(value)}")
    return ",".join(pairs)


@lru_cache(maxsize=64)  # a profile repeats a few words at every level
def _quoted(text: str) -> str:
    return f'"{text.translate(_TEXT)}"'


@lru_cache(maxsize=1000)
def level_tag(height: float) -> str:
    """Return a height in three digits, so that levels sort as text: `080`, or `002.5`."""
    whole, point, fraction = f"{height:g}".partition(".")
    return whole.zfill(3) + point + fraction


def profile_lines(time: int, message: Message) -> list[str]:
    """Return a profile's point for each height, and one for its summary."""
    site = message["site"]
    lines = [
        f"{_head('wind_profile', level['height'], site)} {_fields(level)} {time}"
        for level in message["levels"]
    ]
    summary = {**message["summary"], "model": message["model"]}
    return [*lines, line("wind_summary", {"site": site}, summary, time)]


@lru_cache(maxsize=1000)
def _head(measurement: str, height: float, site: str) -> str:
    return f"{measurement},level={level_tag(height)},site={site.translate(_TAG)}"


def outlook_lines(outlook: Message) -> list[str]:
    """Return a point at each time that an outlook is about, where it overwrites an earlier one."""
    times = list(map(from_iso, outlook["time"]))
    issued = from_iso(outlook["issued"])
    lines = []
    for level in outlook["levels"]:
        head = _head("wind_outlook", level["height"], outlook["site"])
        lists = {name: values for name, values in level.items() if name != "height"}
        lists |= {"lead": outlook["lead"], "source": outlook["source"]}
        for number, time in enumerate(times):
            known = {name: values[number] for name, values in lists.items()}
            fields = {"height": level["height"], **known, "issued": issued}
            lines.append(f"{head} {_fields(fields)} {time}")
    return lines


def alert_line(site: str, alert: Mapping[str, Any], time: int, is_event: bool = False) -> str:
    """Return an alert's point. An unknown text is empty, so that the last is not taken for it."""
    fields = {
        key: alert.get(key) for key in ("state", "reason", "source", "value", "above", "height")
    }
    fields |= {key: alert.get(key) or "" for key in ("next_above", "window_start", "window_end")}
    fields["code"] = alert["code"]
    fields |= {state: float(alert["state"] == state) for state in ("raised", "unknown")}
    if is_event:
        fields["event"] = 1.0
    return line("wind_alert", {"alert": alert["name"], "site": site}, fields, time)


def measured_lines(
    site: str, feed: str, time: int, values: Mapping[str, float], station_height: float
) -> list[str]:
    """Return a line per height. Values without one count as the station's."""
    levels: dict[float, dict[str, float]] = {}
    for name, value in values.items():
        quantity, height = split_column(name)
        if not math.isnan(value):
            height = height or station_height
            levels.setdefault(height, {"height": height})[quantity] = value
    measurement = f"wind_measured,feed={feed}"
    return [f"{_head(measurement, z, site)} {_fields(each)} {time}" for z, each in levels.items()]
