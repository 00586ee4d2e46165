"""One time's values in a message, before their names and units are understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any


@dataclass(frozen=True)
class Packet:
    values: dict[str, Any]
    """By key; nested keys are joined by dots."""
    units: Mapping[str, str] = field(default_factory=dict)
    stamp: str = "start"
    zone: tzinfo | None = None
    counters: tuple[str, ...] = ()
    """The keys that hold running totals."""


def part(content: Any, key: str) -> Any:
    """Return an object's value for a key in any letter case, or None."""
    if isinstance(content, dict):
        return next((value for name, value in content.items() if name.lower() == key.lower()), None)
    return None
