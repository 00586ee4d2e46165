"""An alert's limit, what speaks for or against it, and the state that was decided."""

from dataclasses import dataclass
from enum import StrEnum

from windmast.records.findings import Code, Finding


class State(StrEnum):
    RAISED = "raised"
    CLEAR = "clear"
    UNKNOWN = "unknown"


class Source(StrEnum):
    ESTIMATE = "estimate"
    REFERENCE = "reference"
    SAMPLES = "samples"
    """What the station itself measured, as samples or as a record."""


class Method(StrEnum):
    """How a reading was obtained."""

    ESTIMATED = "estimated"
    MEASURED = "measured"
    INTERPOLATED = "interpolated"
    """Between two measured levels."""
    CARRIED_UP = "carried_up"
    """From a lower level, or from a mean to its gust."""


@dataclass(frozen=True)
class Limit:
    name: str
    height: int
    quantity: str
    above: float
    clear_below: float
    clear_after_s: float

    @property
    def is_about_speed(self) -> bool:
        return not self.quantity.startswith("turbulence")

    @property
    def is_about_gusts(self) -> bool:
        return self.quantity.startswith("wind_gust")

    @property
    def threshold(self) -> tuple[int, str, float, float]:
        """What makes it another limit, when it is edited."""
        return self.height, self.quantity, self.above, self.clear_below


@dataclass(frozen=True)
class Reading:
    """One value that is held against a limit."""

    source: Source
    method: Method
    quantity: str
    height: float
    """Of the sensor, or the limit's own where the value is for that."""
    time: int
    """The start of its interval."""
    value: float
    reach: float = 0
    """For a value derived from a measured profile, how far up toward the limit that reached."""
    is_checked: bool = True
    """False if quality control flagged it, or it was refused. It can then raise, and not lower."""
    from_samples: bool = False
    """It is of an interval that may not be over."""


@dataclass(frozen=True)
class Decision:
    limit: Limit
    state: State
    code: Code
    since: int
    """When the state began, by the wall clock."""
    reading: Reading | None = None
    """What a `raised` or `clear` rests on."""
    finding: Finding | None = None
    """What an `unknown` lacks."""
    quiet_from: int | None = None
    """Set from a raising until the next `clear`: only records from this time on can clear it."""
    counts_from: int = 0
    """Earlier exceedances are settled, or were of another limit."""
