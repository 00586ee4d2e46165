"""An object with one time's values: the plain message, WeeWX, rtl_433, ecowitt2mqtt and others."""

from collections.abc import Iterator
from typing import Any

from windmast.adapters.meaning.packet import Packet


def packets(content: Any) -> list[Packet] | None:
    if not isinstance(content, dict):
        return None
    values = dict(_leaves(content, ""))
    # WeeWX stamps its archive records at the end; its loop packets have no interval.
    archived = "dateTime" in values and ("interval" in values or "interval_minute" in values)
    totals = ("rain_mm", "rain_in") if "model" in values else ()  # as rtl_433 sends rain
    return [Packet(values, stamp="end" if archived else "start", counters=totals)]


def _leaves(content: dict[str, Any] | list[Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in content.items() if isinstance(content, dict) else enumerate(content):
        if isinstance(value, dict | list) and value:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
