"""One column or key that is read, and how its cells become numbers."""

from dataclasses import dataclass
from functools import cached_property

from windmast.records.quantities import split_column
from windmast.records.units import Unit


@dataclass(frozen=True)
class Source:
    position: int
    title: str
    name: str
    unit: Unit
    assumed: bool
    """Neither the source nor the site file states the unit."""
    named: bool = False
    """By the site file."""
    offset: float = 0.0
    counter: bool = False
    boom: float | None = None
    component: str = ""
    missing: tuple[float, ...] = ()
    rank: int = 0

    @cached_property
    def quantity(self) -> str:
        return split_column(self.name)[0]

    def __str__(self) -> str:
        unit = f"assumed to be in {self.unit.name}" if self.assumed else f"in {self.unit.name}"
        parts = [self.title, unit]
        if self.counter:
            parts.append("a running total")
        if self.component:
            parts.append(f"toward the {'east' if self.component == 'u' else 'north'}")
        return ", ".join(parts)
