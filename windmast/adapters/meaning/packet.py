"""One time's values in a message, before their names and units are understood."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from windmast.adapters.meaning.stated_units import Hint
from windmast.records.titles import Title, understand

VALUE_KEYS = ("_value", "value", "measurementvalue", "val", "state", "reading")
NAME_KEYS = (
    *("_field", "field", "variable", "parameter", "quantity", "metric", "entity_id", "topic"),
    *("name", "key", "sensor", "type", "channel", "_measurement", "measurement"),
)
UNIT_KEYS = ("unit", "units", "unit_of_measurement", "uom")
"""Of a value that has its name and its unit beside it, and not as its key or title."""
_VALUE_SPELLINGS = {*VALUE_KEYS, *map(str.title, VALUE_KEYS), "measurementValue"}


@dataclass(frozen=True)
class Packet:
    values: dict[str, Any]
    """By key; nested keys are joined by dots."""
    titles: Mapping[str, Title] = field(default_factory=dict)
    """For the keys of which the dialect knows more than they say."""
    stamp: str = "start"
    zone: tzinfo | None = None
    hints: tuple[Hint, ...] = ()
    place: tuple[float, float] | None = None
    summary: bool = False
    """It sums up faster packets of its sender, which may arrive too."""


def part(content: Any, key: str) -> Any:
    """Return an object's value for a key in any letter case, or None."""
    key = key.lower()
    if isinstance(content, dict) and key in "".join(content).lower():
        return next((value for name, value in content.items() if name.lower() == key), None)
    return None


def leaves(content: dict[str, Any] | list[Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each plain value with its key, in which nested keys are joined by dots.

    A value with its name beside it is also yielded under that name, after a slash.
    """
    if isinstance(content, dict):
        for name, value in _named_value(content):
            yield re.sub(r"(\.?\d+)?\.$", "/", prefix) + name, value
    for key, value in content.items() if isinstance(content, dict) else enumerate(content):
        if isinstance(value, (dict, list)) and value:
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _named_value(content: dict[str, Any]) -> list[tuple[str, Any]]:
    if _VALUE_SPELLINGS.isdisjoint(content):
        return []
    keyed = {key.lower(): value for key, value in content.items()}
    value = next(keyed[key] for key in VALUE_KEYS if key in keyed)
    names = [keyed[key] for key in NAME_KEYS if isinstance(keyed.get(key), str)]
    if not names or isinstance(value, dict | list):
        return []
    name = next(filter(understand, names), names[0])
    height = keyed.get("height")
    if isinstance(height, int | float):
        name = f"{name}_{height:g}m"
    units = [(f"{name}.unit", keyed[key]) for key in UNIT_KEYS if key in keyed]
    return [(name, value), *units[:1]]
