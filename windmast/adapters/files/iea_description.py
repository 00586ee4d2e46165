"""A mast's description in IEA Wind Task 43's data model, as settings for the site file."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Any

import numpy as np

from windmast.config.feeds import fixed_zone
from windmast.errors import WindmastError
from windmast.records.feeds import REFERENCE, STATION
from windmast.records.quantities import column_name
from windmast.records.text import decode
from windmast.records.times import EARLIEST, LATEST, iso
from windmast.records.units import find_unit, plain_unit

_QUANTITIES = {
    ("wind_speed", "avg"): "wind_speed",
    ("wind_speed", "sd"): "wind_speed_std",
    ("wind_speed", "max"): "wind_gust",
    ("wind_direction", "avg"): "wind_direction",
    ("wind_direction", "sd"): "wind_direction_std",
    ("air_temperature", "avg"): "air_temperature",
    ("air_pressure", "avg"): "air_pressure",
    ("relative_humidity", "avg"): "relative_humidity",
}
SAME_LEVEL = 0.5
"""m. Sensors of one kind that are this close are one level."""

# The corrections of a level's cups must agree to this share, at so many m/s.
USUAL_SPEED = 8.0
SAME_CALIBRATION = 0.005


Entry = dict[str, Any]


@dataclass
class Description:
    feed: Entry = field(default_factory=lambda: {"titles": {}, "columns": {}, "booms": {}})
    sensors: list[Entry] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def read_description(path: Path, station_height: float) -> Description:
    """Return the settings that a description implies, with remarks on what it cannot."""
    try:
        location, *others = json.loads(decode(path.read_bytes()))["measurement_location"]
        found = _described(location, station_height)
    except OSError as error:
        raise WindmastError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError, ZeroDivisionError) as error:
        raise WindmastError(
            f"{path} is no IEA Task 43 description of a mast ({error!r})."
        ) from None
    if others:
        found.remarks.append("It describes several locations, and only the first is used.")
    return found


def _described(location: Entry, station_height: float) -> Description:
    found = Description()
    zone: tzinfo = UTC
    loggers = location.get("logger_main_config") or []
    offsets = {each.get("offset_from_utc_hrs") for each in loggers} - {None}
    ends = {each.get("timestamp_is_end_of_period") for each in loggers} - {None}
    if len(offsets) == 1:
        zone = fixed_zone(offsets.pop())
        found.feed["timezone"] = str(zone)
    if len(ends) == 1:
        found.feed["stamp"] = "end" if ends.pop() else "start"
    if offsets or ends:
        found.remarks.append("The logger's time zone or stamps changed, so they are not filled in.")

    levels: dict[str, list[float]] = defaultdict(lambda: [station_height])
    cups: dict[float, list[Entry]] = defaultdict(list)
    for point in location["measurement_point"]:
        kind = point["measurement_type_id"]
        height = point.get("height_m")
        if height is None or (kind, "avg") not in _QUANTITIES:
            continue
        near = [each for each in levels[kind] if abs(each - height) <= SAME_LEVEL]
        height = near[0] if near else round(height, 1)
        levels[kind].append(height)
        _add_titles(found, point, height)
        if kind == "wind_speed":
            cups[height].append(point)
    for height, points in cups.items():
        _add_calibrations(
            found, points, height, STATION if height <= station_height else REFERENCE, zone
        )
    return found


def _add_titles(found: Description, point: Entry, height: float) -> None:
    kind = point["measurement_type_id"]
    booms = {each.get("boom_orientation_deg") for each in point.get("mounting_arrangement") or []}
    for setting in point["logger_measurement_config"]:
        unit = setting.get("measurement_units_id")
        for column in setting["column_name"]:
            quantity = _QUANTITIES.get((kind, column["statistic_type_id"]))
            if quantity is None or column.get("is_ignored"):
                continue
            title = column["column_name"]
            name = column_name(quantity, height)
            if unit and find_unit(quantity, unit) is None:
                found.remarks.append(f"{title} is in {unit}, which is not known, and is left out.")
            elif unit and find_unit(quantity, unit) != plain_unit(quantity):
                found.feed["columns"].setdefault(name, {"from": title, "unit": unit})
            elif found.feed["titles"].setdefault(title, name) != name:
                found.remarks.append(f"{title} also stood for {name}. See `sensors` for that.")
            if kind == "wind_speed" and len(booms) == 1 and None not in booms:
                found.feed["booms"][title] = next(iter(booms))


def _add_calibrations(
    found: Description, points: list[Entry], height: float, feed: str, zone: tzinfo
) -> None:
    """Add an entry wherever the logger's slope and offset were not the calibration's."""
    dated = [
        each
        for point in points
        for each in (*point["logger_measurement_config"], *(point.get("sensor") or []))
    ]
    before = 1.0, 0.0
    for time in sorted({_time(each.get("date_from"), zone, EARLIEST) for each in dated}):
        lines = np.array([_correction(point, time, zone) for point in points])
        if np.ptp(lines[:, 0] + lines[:, 1] / USUAL_SPEED) > SAME_CALIBRATION:
            found.remarks.append(
                f"From {iso(time)[:10]} the cups at {height:g} m need different corrections. A "
                "level is stored as one, so none is made. Leave one boom out, and add the other's."
            )
            lines = np.array([(1.0, 0.0)])
        scale, offset = lines.mean(axis=0).round(4).tolist()
        if (scale, offset) != before:
            entry = {"feed": feed, "column": column_name("wind_speed", height), "from": iso(time)}
            found.sensors.append(entry | {"scale": scale, "offset": offset, "note": "Calibration"})
        before = scale, offset


def _correction(point: Entry, time: int, zone: tzinfo) -> tuple[float, float]:
    """Return the scale and the offset from what the logger wrote to what the calibration gives."""
    logger = _in_force(point["logger_measurement_config"], time, zone)
    calibrations = _in_force(point.get("sensor") or [], time, zone).get("calibration") or [{}]
    calibration = max(calibrations, key=lambda each: each.get("date_of_calibration") or "")
    if not (logger.get("slope") and calibration.get("slope")):
        return 1.0, 0.0
    scale = calibration["slope"] / logger["slope"]
    return scale, (calibration.get("offset") or 0) - scale * (logger.get("offset") or 0)


def _in_force(entries: list[Entry], time: int, zone: tzinfo) -> Entry:
    for each in entries:
        start = _time(each.get("date_from"), zone, EARLIEST)
        end = _time(each.get("date_to"), zone, LATEST)
        if start <= time < end:
            return each
    return {}


def _time(text: str | None, zone: tzinfo, default: int) -> int:
    if text is None:
        return default
    moment = datetime.fromisoformat(text)
    return int(moment.replace(tzinfo=moment.tzinfo or zone).timestamp())
