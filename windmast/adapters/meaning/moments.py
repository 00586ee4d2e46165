"""The moment that a message's stamp names."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

from windmast.adapters.meaning.stamps import ambiguity, customary_orders, read_stamp, readings
from windmast.adapters.meaning.statements import zone_named
from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.records.feeds import Unreadable
from windmast.records.times import HOUR, LATEST

NEAR = 25 * 60
"""Seconds. Of the two readings of a repeated hour, at most one is this near any moment."""
TIME_KEYS = ("time", "datetime", "timestamp", "dateutc", "date_time", "ts", "date")
_IN_UTC = ("dateutc", "time_utc", "datetime_utc", "timestamp_utc", "utc")
_OF_ARRIVAL = ("received_at", "receivedat", "observed_at", "measured_at", "created_at")
_ZONE_KEYS = (
    "utc_offset_seconds",
    "utc_offset_minutes",
    "utc_offset",
    "timezone",
    "time_zone",
    "tz",
)
QUARTER_HOUR = HOUR // 4
LARGEST_OFFSET = 14 * HOUR
FIRST_COUNTED = 946_684_800
"""The year 2000. A smaller count of seconds is rather a device's own counter."""


def time_key(keyed: Mapping[str, Any]) -> str | None:
    """Return the key with a message's time. A real time goes before a counter."""
    keys = [key for key in TIME_KEYS if key in keyed]
    if keys and ":" in str(keyed[keys[0]]):
        others = [*keys[1:], *(key for key in _IN_UTC if key in keyed)]
        return next((key for key in others if _tells_the_zone(keyed, key, keys[0])), keys[0])
    nested = [k for k in keyed if "." in k and k.rpartition(".")[2] in TIME_KEYS[:3]]
    own = [key for key in nested if not re.search(r"\.\d+\.", key)]  # lists are of gateways
    own.sort(key=lambda key: ":" not in str(keyed[key]))
    keys += [*own, *(key for key in _OF_ARRIVAL if key in keyed), *nested]
    return next((key for key in keys if _is_real_time(keyed[key])), next(iter(keys), None))


def _tells_the_zone(keyed: Mapping[str, Any], key: str, local_key: str) -> bool:
    """Whether a key has the same moment as a local time, and says which zone it is in."""
    try:
        stamps = read_stamp(keyed[key]), read_stamp(keyed[local_key])
    except Unreadable:
        return False
    if stamps[1].offset is not None or (stamps[0].offset is None and key not in _IN_UTC):
        return False
    own, local = ([day + each.seconds for day in readings(each.day).values()] for each in stamps)
    gap = min(abs(first - second) for first in own for second in local)
    return gap <= LARGEST_OFFSET and abs((gap + 60) % QUARTER_HOUR - 60) < 2


def zone_beside(
    keyed: Mapping[str, Any], time_key: str, given: object, feed: str, settings: Feed
) -> tzinfo | None:
    """Return the zone that another key states for a stamp which has none."""
    if time_key in _IN_UTC:
        return UTC
    candidates = (key for key in keyed if key.rpartition(".")[2] in _ZONE_KEYS)
    stating = [key for key in candidates if keyed[key] not in (None, "")]
    key = min(stating, key=lambda key: _ZONE_KEYS.index(key.rpartition(".")[2]), default=None)
    if key is None or read_stamp(given).offset is not None:
        return None
    zone = zone_named(str(keyed[key])[:80], key)
    if zone is None and settings.zone is None:
        stated = f"{key} is {quoted(keyed[key])}"
        raise Unreadable("time", f"{stated}, which is not understood. Set feeds.{feed}.timezone.")
    return zone


def _is_real_time(given: object) -> bool:
    try:
        stamp = read_stamp(given)
    except Unreadable:
        return False
    return stamp.seconds >= FIRST_COUNTED if stamp.day == "1970-01-01" else ":" in str(given)


def moment_of(
    given: object, zone: tzinfo | None, feed: str, settings: Feed, near: Sequence[float]
) -> float:
    """Return seconds since 1970. A repeated hour is settled by one of the moments in `near`."""
    stamp = read_stamp(given)
    days = readings(stamp.day)
    orders: list[str] = (
        [settings.date_order] if settings.date_order else customary_orders(stamp.day, list(days))
    )
    if orders[0] not in days:
        raise Unreadable("time", f"{quoted(given)} is no {orders[0]} date.")
    if len({days[order] for order in orders}) > 1:
        raise Unreadable("time", ambiguity(stamp.day, orders, feed))
    wall = days[orders[0]] + stamp.seconds
    if stamp.offset is None:
        moment = _from_wall(wall, zone or settings.zone or UTC, near, given)
    else:
        moment = wall - stamp.offset
    if not 0 <= moment < LATEST:
        raise Unreadable("time", f"{quoted(given)} is not between 1970 and 2200.")
    return moment


def _from_wall(wall: float, zone: tzinfo, near: Sequence[float], given: object) -> float:
    local = datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=wall)
    first, second = (local.replace(fold=fold).timestamp() for fold in (0, 1))
    if first == second:
        return first
    if first > second:
        raise Unreadable(
            "time", f"{quoted(given)} does not exist in {zone}: the clocks skipped it."
        )
    for hint in near:
        for moment in (first, second):
            if abs(moment - hint) <= NEAR:
                return moment
    raise Unreadable(
        "time", f"{quoted(given)} came twice in {zone}, and nothing tells which it is."
    )
