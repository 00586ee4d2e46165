"""Which cells of a row make up its stamp, and what their titles say of it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo

from windmast.adapters.meaning.columns import folded
from windmast.adapters.meaning.stamps import ZONES, is_stamp
from windmast.adapters.tables.header import Table, is_time_title
from windmast.adapters.tables.request import Request
from windmast.config.feeds import find_zone, fixed_zone
from windmast.errors import quoted

_PARTS = ("year", "month", "day", "hour", "minute")


@dataclass(frozen=True)
class TimeColumns:
    positions: tuple[int, ...]
    text: Callable[[list[str]], str]
    title: str

    @property
    def stamp(self) -> str | None:
        found = re.search(r"(?<![a-z])(end|start|begin|middle)", self.title.lower())
        return found[1].replace("begin", "start") if found else None

    @property
    def zone(self) -> tzinfo | None:
        title = self.title.lower()
        if found := re.search(r"(utc|gmt) ?[+-](1[0-4]|0?\d)(:?[0-5]\d)?", title):
            return find_zone(found[0])
        names = [word for word in re.findall("[a-z]{3,}", title) if word in ZONES]
        return fixed_zone(ZONES[names[0]]) if names else None


def find_time(table: Table, sample: list[list[str]], request: Request) -> TimeColumns:
    names = [folded(title.text) for title in table.titles]

    def columns(form: str, *positions: int) -> TimeColumns:
        title = " ".join(f"{table.titles[n].text} {table.titles[n].unit}" for n in positions)
        return TimeColumns(
            positions, lambda cells: form.format(*[cells[n].strip() for n in positions]), title
        )

    def mostly(test: Callable[[str], object], position: int) -> bool:
        cells = [row[position] for row in sample[:50] if position < len(row)]
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 3

    if wanted := request.settings.time:
        candidates = [n for n, name in enumerate(names) if name == folded(wanted)]
    else:
        candidates = []
    if not candidates and set(_PARTS[:4]) <= set(names) and "time" not in names:
        positions = [names.index(part) for part in _PARTS if part in names]
        return columns("{}-{}-{} {}:" + ("{:0>2}" if len(positions) == 5 else "00"), *positions)
    candidates = candidates or sorted(
        (n for n, name in enumerate(names) if name != "issued"),
        # A written date goes before a count of seconds, whose epoch may be an instrument's own.
        key=lambda n: (not is_time_title(names[n]), mostly(_is_number, n), names[n] != "time"),
    )
    for position in candidates:
        # A bare number is a time only under a title that says so: it may be a record's number.
        titled = is_time_title(names[position]) or names[position] == folded(wanted or "time")
        if mostly(is_stamp, position) and (titled or not mostly(_is_number, position)):
            clocks = [n for n in range(len(names)) if mostly(_is_clock, n)]
            if clocks and not mostly(lambda cell: ":" in cell, position):
                return columns("{} {}", position, clocks[0])
            return columns("{}", position)
    raise request.refusal(
        f"has no column of dates and times; its first record is {quoted(', '.join(sample[0]))}. "
        f"Name the column in {request.setting('time')}."
    )


def _is_number(cell: str) -> object:
    return re.fullmatch(r"\s*\d*[.,]?\d*\s*", cell)


def _is_clock(cell: str) -> bool:
    return ":" in cell and is_stamp(f"2000-01-01 {cell.strip()}")
