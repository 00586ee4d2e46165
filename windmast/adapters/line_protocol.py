"""Profiles, measurements and health as InfluxDB's lines. Every number is a float."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from pydantic_core import to_json

from windmast.models.profiles import Message
from windmast.records.quantities import split_column
from windmast.records.times import from_iso

_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_TEXT = str.maketrans({"\\": "\\\\", '"': r"\"", "\n": " ", "\r": " "})


def line(measurement: str, tags: Mapping[str, str], fields: Mapping[str, Any], time: int) -> str:
    head = "".join([f",{key}={value.translate(_TAG)}" for key, value in tags.items()])
    body = ",".join(
        [
            f'{key}="{value.translate(_TEXT)}"'
            if isinstance(value, str)
            else f"{key}={float(value)}"
            for key, value in fields.items()
            if value is not None
        ]
    )
    return f"{measurement}{head} {body} {time}"


@lru_cache(maxsize=1000)
def level_tag(height: float) -> str:
    """Return a height in three digits, so that levels sort as text: `080`, or `002.5`."""
    whole, point, fraction = f"{height:g}".partition(".")
    return whole.zfill(3) + point + fraction


def profile_lines(time: int, message: Message) -> list[str]:
    site = message["site"]
    levels = message["levels"]
    lines = [
        f"{_head('wind_profile', level['height'], site)} {fields} {time}"
        for level, fields in zip(levels, _plain_fields(levels), strict=True)
    ]
    summary = {**message["summary"], "model": message["model"]}
    return [*lines, line("wind_summary", {"site": site}, summary, time)]


@lru_cache(maxsize=1000)
def _head(measurement: str, height: float, site: str) -> str:
    return f"{measurement},level={level_tag(height)},site={site.translate(_TAG)}"


def _plain_fields(points: list[dict[str, Any]]) -> list[str]:
    """For numbers and windmast's own words, which JSON spells alike and five times as fast."""
    text = to_json(points).decode()[3:-2].replace('":', "=").replace(',"', ",")
    return text.split('},{"') if points else []


def outlook_lines(outlook: Message) -> list[str]:
    """Each point lies at the time that it is about, so a later outlook overwrites an earlier."""
    times = list(map(from_iso, outlook["time"]))
    issued = from_iso(outlook["issued"])
    lines = []
    for level in outlook["levels"]:
        head = _head("wind_outlook", level["height"], outlook["site"])
        lists = {name: values for name, values in level.items() if name != "height"}
        lists |= {"lead": outlook["lead"], "source": outlook["source"]}
        points = []
        for values in zip(*lists.values(), strict=True):
            known = {name: v for name, v in zip(lists, values, strict=True) if v is not None}
            points.append({"height": level["height"], **known, "issued": issued})
        timed = zip(_plain_fields(points), times, strict=True)
        lines += [f"{head} {fields} {time}" for fields, time in timed]
    return lines


def alert_line(site: str, alert: Mapping[str, Any], time: int, is_event: bool = False) -> str:
    """A text that is not known is written empty, so that the last one is not taken for it."""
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
        if value == value:
            height = height or station_height
            levels.setdefault(height, {"height": height})[quantity] = value
    return [
        f"{_head(f'wind_measured,feed={feed}', z, site)} {fields} {time}"
        for z, fields in zip(levels, _plain_fields(list(levels.values())), strict=True)
    ]
