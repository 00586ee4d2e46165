"""One time's values in a message, before their names and units are understood."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from windmast.adapters.meaning.stated_units import Hint
from windmast.adapters.meaning.titles import Title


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
    if isinstance(content, dict) and (key := key.lower()) in "".join(content).lower():
        return next((value for name, value in content.items() if name.lower() == key), None)
    return None


def leaves(content: dict[str, Any] | list[Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each plain value with its key, in which nested keys are joined by dots."""
    for key, value in content.items() if isinstance(content, dict) else enumerate(content):
        if isinstance(value, (dict, list)) and value:
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
