"""What a reader is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from windmast.config.feeds import Feed
from windmast.errors import WindmastError
from windmast.records.feeds import Reject
from windmast.records.site import Site

SHOWN_TITLES = 12


class Refusal(WindmastError):
    """A file cannot be read as it is."""


@dataclass(frozen=True)
class Request:
    path: Path
    feed: str
    settings: Feed
    site: Site | None
    progress: Callable[[float], object] = lambda share: None
    growing: bool = False
    """The file may still be being written, so a last line without its end is left for later."""
    unattended: bool = False
    """Nobody vouches that the file is whole, so such a line counts only if it shows that it is."""

    def refusal(self, reason: str, line: int | None = None) -> Refusal:
        return Refusal(f"{self.origin(line)}: {reason}")

    def origin(self, line: int | None = None) -> str:
        return f"{self.path}" if line is None else f"{self.path}, line {line}"

    def setting(self, key: str) -> str:
        return f"feeds.{self.feed}.{key}"


@dataclass(frozen=True)
class Leftovers:
    """What a file tells of the wind, beyond its records."""

    thin: pd.DataFrame = field(default_factory=pd.DataFrame)
    """By interval, the mean speeds that rest on too few rows to be a record's."""
    samples: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The speeds and gusts of its last rows, by their moments in seconds."""
    rivals: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The speeds of its last rows that share their stamp with another."""


@dataclass(frozen=True)
class Reading:
    """A file's records, and an account of how it was understood."""

    format: str
    frame: pd.DataFrame
    columns: dict[str, str]
    """For each plain name, where it came from."""
    zone: str
    stamp: str
    left_out: dict[str, str] = field(default_factory=dict)
    rejects: list[Reject] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    """A phrase for each unit, zone or stamp that neither the file nor the site file states."""
    leftovers: Leftovers = field(default_factory=Leftovers)
    warnings: list[str] = field(default_factory=list)
    """What may well be wrong, though the records can be stored."""
    origin: str = ""

    def omissions(self) -> list[str]:
        """Return a line for each reason for which columns were left out."""
        reasons: dict[str, list[str]] = {}
        for title, why in self.left_out.items():
            reasons.setdefault(why, []).append(title)
        lines = []
        for why, titles in reasons.items():
            more = f" and {len(titles) - SHOWN_TITLES} more" if len(titles) > SHOWN_TITLES else ""
            lines.append(f"{', '.join(titles[:SHOWN_TITLES])}{more}: {why}")
        return lines
