"""Finding the titles, the units and the first record in rows of cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from itertools import chain, islice

from windmast.adapters.meaning.columns import folded
from windmast.adapters.meaning.stamps import is_stamp
from windmast.adapters.meaning.titles import Title, is_qualifier, understand
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import Layout, Row
from windmast.errors import WindmastError, quoted
from windmast.records.units import is_unit

LONGEST_PREAMBLE = 1500
"""Rows. A logger with many channels describes each of them first."""
MOST_COLUMNS = 2000
LONGEST_UNIT = 14

_TIME_TITLE = re.compile(r"(^|[^a-z])(time|date|datum|zeit|timestamp|datetime|year|tmstamp)")


@dataclass(frozen=True)
class Table:
    """A format's module takes one as it was found, and returns it with what the format knows."""

    preamble: list[list[str]]
    header: list[list[str]]
    """The row of titles, and the rows of units and the like below it."""
    titles: list[Title]
    rows: Iterator[Row]
    delimiter: str
    format: str = "table"
    stamp: str | None = None
    zone: tzinfo | None = None
    date_order: str | None = None
    notes: tuple[str, ...] = ()

    def stated(self, pattern: str) -> re.Match[str] | None:
        """Search the lines above the titles, with their cells joined by tabs."""
        lines = "\n".join("\t".join(cells).strip() for cells in self.preamble)
        return re.search(pattern, lines, re.IGNORECASE | re.MULTILINE)


def is_time_title(title: str) -> bool:
    return bool(_TIME_TITLE.search(title.lower()))


def title_score(cells: list[str], request: Request) -> int:
    """Return how much a row looks like the titles: zero unless it names a quantity or a time."""
    if not 1 < len(cells) <= MOST_COLUMNS:
        return 0
    named = {folded(column.source) for column in request.settings.columns.values()}
    words = [cell for cell in cells if cell and not cell.lstrip("+-").replace(".", "").isdigit()]
    known = sum(folded(cell) in named or understand(cell.strip()) is not None for cell in words)
    timed = any(map(is_time_title, words))
    # The titles of some formats are understood only by the format's own module.
    return 4 * known + timed * min(len(words), 12) if len(words) > 1 else 0


def find_table(layouts: list[Layout], request: Request) -> Table:
    found, trouble = [], None
    for layout in layouts:
        rows, head = layout.rows(), []
        try:
            head = _head(rows)
        except WindmastError as error:  # perhaps only because the delimiter is the wrong one
            trouble = trouble or error
        scores = [title_score(cells, request) for _, cells in head]
        if any(scores):
            found.append((max(scores), scores.index(max(scores)), head, rows, layout.delimiter))
    if not found:
        raise trouble or request.refusal(
            "has no row of titles, with a time and a quantity, and is in no known format."
        )
    if len(found) > 1 and not found[0][4] and sum(each[0] > 12 for each in found) > 1:
        raise request.refusal("has records on several sheets. Save each as a file of its own.")
    _, at, head, rows, delimiter = max(found, key=lambda each: each[0])
    end = at + 1
    while end < min(len(head), at + 5) and not _holds_numbers(head[end][1]):
        end += 1
    header = [[cell.strip() for cell in cells] for _, cells in head[at:end]]
    titles = [
        _title(text, [cells[column] for cells in header[1:] if column < len(cells)])
        for column, text in enumerate(header[0])
    ]
    if end == len(head):
        raise request.refusal(f"has no records below {quoted(', '.join(header[0]))}.")
    preamble = [cells for _, cells in head[:at]]
    return Table(preamble, header, titles, chain(head[end:], rows), delimiter)


def _head(rows: Iterator[Row]) -> list[Row]:
    """Return the rows up to where records have clearly begun."""
    head, records = [], 0
    for row in islice(rows, LONGEST_PREAMBLE):
        head.append(row)
        records = records + 1 if any(map(is_stamp, row[1][:4])) else 0
        if records == 20:
            break
    return head


def _holds_numbers(cells: list[str]) -> bool:
    return any(is_stamp(cell) or re.fullmatch(r"\s*-?\d+[.,]\d+\s*", cell) for cell in cells) or (
        cells[0].strip().isdigit()
    )


def _title(text: str, below: list[str]) -> Title:
    notes = [note for each in below if (note := each.strip("()[] "))]
    words = [note for note in notes if is_qualifier(note)]
    others = [note for note in notes if note not in words and understand(note) is None]
    units = [*filter(is_unit, notes), *(note for note in others if len(note) <= LONGEST_UNIT)]
    return Title(text, units[0] if units else "", " ".join([text, *words]).lstrip("# "))
