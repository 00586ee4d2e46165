"""Profiles, measurements and health as InfluxDB's lines. Every number is a float."""

from collections.abc import Mapping
from typing import Any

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


def level_tag(height: float) -> str:
    """Return a height in three digits, so that levels sort as text: `080`, or `002.5`."""
    whole, point, fraction = f"{height:g}".partition(".")
    return whole.zfill(3) + point + fraction


def profile_lines(time: int, message: Message) -> list[str]:
    site = message["site"]
    lines = [
        line("wind_profile", {"level": level_tag(level["height"]), "site": site}, level, time)
        for level in message["levels"]
    ]
    summary = {**message["summary"], "model": message["model"]}
    return [*lines, line("wind_summary", {"site": site}, summary, time)]


def outlook_lines(outlook: Message) -> list[str]:
    """Each point lies at the time that it is about, so a later outlook overwrites an earlier."""
    times, issued, lines = list(map(from_iso, outlook["time"])), from_iso(outlook["issued"]), []
    for level in outlook["levels"]:
        tags = {"level": level_tag(level["height"]), "site": outlook["site"]}
        lists = {name: values for name, values in level.items() if name != "height"}
        lists |= {"lead": outlook["lead"], "source": outlook["source"]}
        for time, *values in zip(times, *lists.values(), strict=True):
            fields = {"height": level["height"], **dict(zip(lists, values, strict=True))}
            lines.append(line("wind_outlook", tags, fields | {"issued": issued}, time))
    return lines


def alert_line(site: str, alert: Mapping[str, Any], time: int) -> str:
    """A text that is not known is written empty, so that the last one is not taken for it."""
    fields = {
        key: alert.get(key) for key in ("state", "reason", "source", "value", "above", "height")
    }
    fields |= {key: alert.get(key) or "" for key in ("next_above", "window_start", "window_end")}
    return line("wind_alert", {"alert": alert["name"], "site": site}, fields, time)


def measured_lines(
    site: str, feed: str, time: int, values: Mapping[str, float], station_height: float
) -> list[str]:
    """Return a line per height. Values without one count as the station's."""
    levels: dict[float, dict[str, float]] = {}
    for name, value in values.items():
        quantity, height = split_column(name)
        if value == value:
            levels.setdefault(height or station_height, {})[quantity] = value
    return [
        line(
            "wind_measured",
            {"feed": feed, "level": level_tag(z), "site": site},
            {"height": z, **fields},
            time,
        )
        for z, fields in levels.items()
    ]
