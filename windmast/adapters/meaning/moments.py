"""The moment that a message's stamp names."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo

from windmast.adapters.meaning.stamps import ambiguity, customary_orders, read_stamp, readings
from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.records.feeds import Unreadable
from windmast.records.times import LATEST

NEAR = 25 * 60
"""Seconds. Of the two readings of a repeated hour, at most one is this near any moment."""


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
