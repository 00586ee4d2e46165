"""Finding the titles, the units and the first record in rows of cells."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from itertools import chain, zip_longest
from typing import NamedTuple

from windmast.adapters.meaning.stamps import is_stamp
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import BLANKS, Layout, Row, next_rows
from windmast.errors import WindmastError, quoted
from windmast.records.text import folded
from windmast.records.titles import Title, is_height, is_qualifier, understand
from windmast.records.units import is_unit

LONGEST_PREAMBLE = 1500
"""Rows. A logger with many channels describes each of them first."""
MOST_COLUMNS = 2000
LONGEST_UNIT = 14
MISFITS, FITS_AT_BLANKS, FITS = range(3)
"""How the titles match the records' cells."""
NO_TITLES = "has no row of titles, with a time and a quantity, and is in no known format."

_TIME_TITLE = re.compile(
    r"(^|[^a-z])(time|date|datum|zeit|year|tmstamp|yy|valid$|last_(changed|updated))"
)


@dataclass(frozen=True)
class Table:
    """A format's module takes one as it was found, and returns it with what the format knows."""

    preamble: list[list[str]]
    header: list[list[str]]
    """The rows of titles, units and the like. Without any, the titles are the columns' numbers."""
    titles: list[Title]
    rows: Iterator[Row]
    delimiter: str
    footer: Sequence[str] = ()
    format: str = "table"
    stamp: str | None = None
    zone: tzinfo | None = None
    date_order: str | None = None
    instants: bool = False
    """A row's values are for its own minutes, and not means over the step from row to row."""
    only: Mapping[int, str] = field(default_factory=dict)
    """Rows count only if they hold these cells, by position."""
    notes: tuple[str, ...] = ()

    @property
    def lines(self) -> list[str]:
        """The lines above and below the table. Cells above it are joined by tabs."""
        mark = BLANKS if self.delimiter == BLANKS else "\t"
        return [*(mark.join(cells).strip() for cells in self.preamble), *self.footer]

    def stated(self, pattern: str) -> re.Match[str] | None:
        """Return the first match of a pattern in the lines above and below the table."""
        return re.search(pattern, "\n".join(self.lines), re.IGNORECASE | re.MULTILINE)

    def has(self, *titles: str) -> bool:
        """Whether the table has all of some titles, which are given in lower case."""
        return set(titles) <= {folded(title.text) for title in self.titles}

    def translated(self, words: Mapping[str, str]) -> list[Title]:
        """Return the titles with the given words for them, and none for any other."""
        return [replace(each, reads_as=words.get(folded(each.text), "")) for each in self.titles]


class _Found(NamedTuple):
    fit: int
    score: int
    at: int
    head: list[Row]
    rows: Iterator[Row]
    delimiter: str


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
    for_time = min(len(words), 12) if timed else 0
    return 4 * known + for_time if len(words) > 1 else 0


def find_table(layouts: list[Layout], request: Request) -> Table:
    """Return the table of the layout whose titles fit its records best."""
    found: list[_Found] = []
    trouble = None
    for layout in layouts:
        if layout.delimiter == BLANKS and any(each.fit == FITS for each in found):
            break
        try:
            found += filter(None, [_best_row(layout, request)])
        except WindmastError as error:  # perhaps only because the delimiter is the wrong one
            trouble = trouble or error
    if not found or (trouble and not any(each.score for each in found)):
        raise trouble or request.refusal(NO_TITLES)
    if not found[0].delimiter and sum(each.score > 12 for each in found) > 1:
        raise request.refusal("has records on several sheets. Save each as a file of its own.")
    _, score, at, head, rows, delimiter = max(found, key=lambda each: (each.fit, each.score))
    cells = [[cell.strip() for cell in row] for _, row in head]
    if not score:
        numbers = [Title(str(number + 1), reads_as="") for number in range(len(cells[at]))]
        return Table(cells[:at], [], numbers, chain(head[at:], rows), delimiter)
    end = at + 1
    while end < min(len(head), at + 5) and not _holds_numbers(cells[end]):
        end += 1
    if end == len(head):
        raise request.refusal(f"has no records below {quoted(', '.join(cells[at]))}.")
    has_upper_row = at > 0 and _is_upper_row(cells[at - 1], cells[at])
    top = at - 1 if has_upper_row else at
    titles = _titles(cells[top:at], cells[at], cells[at + 1 : end])
    preamble = [row for _, row in head[:top]]
    return Table(preamble, cells[top:end], titles, chain(head[end:], rows), delimiter)


def _best_row(layout: Layout, request: Request) -> _Found | None:
    """Return the likeliest row of titles, or else with a score of zero the first record."""
    rows = layout.rows()
    head = _head(rows)
    records = [cells for _, cells in head if _is_record(cells)][-20:]
    options = []
    for at, (_, cells) in enumerate(head):
        has_a_stamp = any(":" in cell and is_stamp(cell) for cell in cells[:6])
        score = 0 if has_a_stamp else title_score(cells, request)
        if score:
            fits = sum(_fits(cells, record) for record in records) > len(records) / 2
            fit = FITS_AT_BLANKS if layout.delimiter == BLANKS else FITS
            options.append((fit if fits else MISFITS, score, -at))
    if options and (max(options)[0] or layout.delimiter != BLANKS):
        fit, score, at = max(options)
        return _Found(fit, score, -at, head, rows, layout.delimiter)
    if records and layout.delimiter != BLANKS and len(records[-1]) <= MOST_COLUMNS:
        first = next(at for at, (_, cells) in enumerate(head) if _is_record(cells))
        return _Found(MISFITS, 0, first, head, rows, layout.delimiter)
    return None


def _head(rows: Iterator[Row]) -> list[Row]:
    """Return the rows up to where records have clearly begun."""
    head = []
    records = 0
    for row in next_rows(rows, LONGEST_PREAMBLE):
        head.append(row)
        records = records + 1 if _is_record(row[1]) else 0
        if records == 20:
            break
    return head


def _is_record(cells: list[str]) -> bool:
    whole = [each for each in cells[:40] if each.strip().removesuffix(".0").isdigit()]
    in_parts = len(cells) > 3 and len(whole) > 2 and bool(re.match(r"\s*[+-]?\d", cells[0]))
    return in_parts or (len(cells) > 1 and any(map(is_stamp, cells[:4])))


def _fits(titles: list[str], record: list[str]) -> bool:
    width = max((n for n, title in enumerate(titles, 1) if title.strip()), default=0)
    return len(record) >= width and not any(map(str.strip, record[width:]))


def _holds_numbers(cells: list[str]) -> bool:
    cells = _as_heights(cells)
    return cells[0].isdigit() or any(
        is_stamp(cell) or re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells
    )


def _is_upper_row(upper: list[str], titles: list[str]) -> bool:
    """Whether a row is the upper of two rows of titles, which is empty above the time."""
    return (
        not upper[0] and len(titles) / 2 < len(upper) <= len(titles) and not _holds_numbers(upper)
    )


def _is_lower_row(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell]
    understood = [each for each in words if not is_unit(each) and understand(each)]
    return 4 * sum(map(is_unit, words)) <= len(words) <= 4 * len(understood)


def _continues(titles: list[str], below: list[str]) -> bool:
    return _is_lower_row(below) or (not titles[0] and is_time_title(below[0]))


def _titles(above: list[list[str]], main: list[str], below: list[list[str]]) -> list[Title]:
    names = [*above, main]
    if below and not above and _continues(main, below[0]):
        names = [main, below[0]]
        below = below[1:]
    below = [_as_heights(row) for row in below]
    titles = []
    group = ""
    for column, (*parts, own) in enumerate(zip_longest(*names, main, fillvalue="")):
        if len(parts) == 2:  # a merged cell, such as `80 m`, heads the columns to its right too
            merged = not parts[0] and parts[1] and (is_height(group) or is_qualifier(parts[1]))
            parts[0] = group = group if merged else parts[0]
        title = _title(" ".join(parts).strip(), [r[column] for r in below if column < len(r)])
        titles.append(replace(title, alias=own))
    return titles


def _as_heights(cells: list[str]) -> list[str]:
    """Give the numbers in a row of heights their unit."""
    if not re.match(r"(?i)height|h.he\b", cells[0]):
        return cells
    return ["", *(f"{cell} m" if re.fullmatch(r"[\d.]+", cell) else cell for cell in cells[1:])]


def _title(text: str, below: list[str]) -> Title:
    stripped = [each.strip("()[] ") for each in below]
    notes = [note for note in stripped if note]
    words = [note for note in notes if is_qualifier(note)]
    others = [note for note in notes if note not in words and understand(note) is None]
    units = [*filter(is_unit, notes), *(note for note in others if len(note) <= LONGEST_UNIT)]
    return Title(text, units[0] if units else "", " ".join([text, *words]).lstrip("# "))
