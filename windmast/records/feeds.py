"""The feeds, and what is kept of input that could not be read."""

from dataclasses import dataclass

STATION = "station"
REFERENCE = "reference"
FORECAST = "forecast"
NEIGHBOURS = "neighbours"
REANALYSIS = "reanalysis"
FEEDS = (STATION, REFERENCE, FORECAST, NEIGHBOURS, REANALYSIS)
MODELLED = (FORECAST, REANALYSIS)
"""The feeds of weather models, whose times are instants and not intervals."""
SOURCE_COLUMN = {FORECAST: "member", NEIGHBOURS: "station", REANALYSIS: "member"}
"""The column that tells a feed's rows of one time apart."""
LABEL_COLUMNS = ("issued", "member", "station")
NO_ISSUE = 0
"""The `issued` of a forecast about the past that states none, and of all other records."""
DOUBTED = "doubted"
"""The kind of a note among the rejects, on a watched file that was stored with a warning."""
CORRECTED = "corrected"
"""The kind of reject that holds what a correction has replaced. It is kept, and not counted."""


@dataclass(frozen=True)
class Reject:
    kind: str
    """One word, to count by: `time`, `value`, `format`, `size`, `stale`, `future`, `late`..."""
    reason: str
    origin: str
    """A topic, or a file and line."""
    content: str


class Unreadable(ValueError):
    """A row or a message cannot be used. It is set aside, and the rest goes on."""

    def __init__(self, kind: str, reason: str) -> None:
        super().__init__(reason)
        self.kind = kind
