"""Rows of cells, from delimited text or from a workbook."""

import csv
import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import chain, compress, pairwise
from typing import Any, NamedTuple

from windmast.adapters.tables import containers
from windmast.adapters.tables.containers import Content
from windmast.adapters.tables.request import Request
from windmast.records.feeds import Reject

LONGEST_LINE = 1_000_000
DELIMITERS = (",", ";", "\t", "|")
BLANKS = " "
MOST_HELD = 3_000_000
"""Characters and cells of the rows that are held at once."""

Row = tuple[int, list[str]]
"""A line's number and its cells."""


class Layout(NamedTuple):
    """One way to take a file apart: a delimiter, or a sheet."""

    delimiter: str
    rows: Callable[[], Iterator[Row]]


def layouts(content: Content, request: Request) -> list[Layout]:
    if content.head.startswith(containers.ZIP):
        return _sheets(content, request)

    def delimited(mark: str) -> Layout:
        return Layout(mark, lambda: chain.from_iterable(_row_blocks(content, mark, request)))

    def by_blanks(one_stamp: bool) -> Layout:
        return Layout(BLANKS, lambda: _words(_lines(content, request), one_stamp))

    given = request.settings.delimiter
    marks = [delimited(mark) for mark in ([given] if given else DELIMITERS) if mark != BLANKS]
    return marks if given not in (None, BLANKS) else [*marks, by_blanks(False), by_blanks(True)]


def next_rows(rows: Iterable[Row], most: int) -> Iterator[Row]:
    """Yield the next rows: so many at most, and fewer if they are long."""
    size = 0
    for number, row in enumerate(rows, 1):
        yield row
        size += sum(map(len, row[1])) + 8 * len(row[1])
        if number == most or size > MOST_HELD:
            return


def footer(content: Content) -> list[str]:
    """Return the lines below the last one that begins like a record."""
    if content.head.startswith(containers.ZIP):
        return []
    lines = content.text_of(content.tail).splitlines()
    for number in reversed(range(len(lines))):
        if re.match(r"""[\s"']*\d|.{0,40}\d:\d\d.{0,12}[,;\t|]""", lines[number]):
            return [line.strip() for line in lines[number + 1 :] if line.strip(" ,;\t\0\x1a")]
    return []


def cut_line(content: Content, delimiter: str, request: Request) -> Reject | None:
    """Return an unattended file's last line, if it has no end and may have been cut short.

    After a closing quote, or a digit behind the decimal mark, nothing that matters can be missing.
    """
    if not (request.unattended and delimiter) or request.growing:
        return None
    text = content.text_of(content.tail[-4000 - len(content.tail) % 4 :]).rstrip("\0\x1a")
    before, _, line = text.replace("\r", "\n").rpartition("\n")
    cell, above = (each.strip().rpartition(delimiter)[2] for each in (line, before))
    exponents = "e" in above.lower()
    if not line.strip() or re.fullmatch(r' *".*"', cell):
        return None
    if re.fullmatch(r" *[+-]?\d+[.,]\d+", cell) and not exponents:
        return None
    reason = f"The last line of {request.path} has no end, and may be cut short. It waits for one."
    return Reject("unfinished", reason, request.origin(), line)


def _line_blocks(content: Content, request: Request) -> Iterator[list[str]]:
    count = 0
    for text in content.blocks(LONGEST_LINE, request.progress):
        if len(text) - text.rfind("\n", 0, -1) > LONGEST_LINE:
            number = count + text.count("\n", 0, -1) + 1
            raise request.refusal(f"is longer than {LONGEST_LINE} characters.", number)
        if '" ' in text:
            text = re.sub(r'(?m)" +(?=[,;\t|]|$)', '"', text)
        text = text.replace("\0", "")  # a power cut leaves zeros behind
        if "\ufeff" in text or "\x1a" in text:
            text = re.sub("(?m)^[\ufeff\x1a]+", "", text)
        lines = io.StringIO(text, newline="\n").readlines()
        if request.growing and not text.endswith("\n"):
            del lines[-1:]
        count += len(lines)
        yield lines


def _lines(content: Content, request: Request) -> Iterator[str]:
    return chain.from_iterable(_line_blocks(content, request))


def _row_blocks(content: Content, delimiter: str, request: Request) -> Iterator[Iterable[Row]]:
    """Take a whole block apart at once, until one has a line that is not just one row."""
    blocks = _line_blocks(content, request)
    before = 0
    for lines in blocks:
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            rows = []
        if len(rows) != len(lines):
            yield _cells(chain(lines, chain.from_iterable(blocks)), before, delimiter, request)
            return
        yield compress(enumerate(rows, before + 1), map(str.strip, map("".join, rows)))
        before += len(lines)


def _cells(lines: Iterator[str], before: int, delimiter: str, request: Request) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number = before + reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            if before + reader.line_num > number:
                raise request.refusal(
                    "opens a quotation mark and never closes it.", number
                ) from None
            cells = ["(a line with a stray quotation mark)"]
        if any(cells) and any(map(str.strip, cells)):
            yield number, cells


def _words(lines: Iterator[str], one_stamp: bool) -> Iterator[Row]:
    """Split at blanks. A unit stays with its title, and with `one_stamp` a clock with its date."""
    clock = r"(?:\s+\d\d?:\d\d\S*)?" if one_stamp else ""
    cell = re.compile(rf'"[^"]*"|(?:#\s+)?\S+{clock}(?:\s+[(\[][^()\[\]]{{0,20}}[)\]])?')
    for number, (line, below) in enumerate(pairwise(chain(lines, [""])), 1):
        cells = cell.findall(line)
        if cells:
            is_upper_row = number <= 20 and line[0] == " " and not re.search(r"\d", line + below)
            if is_upper_row and len(cells) < len(cell.findall(below)):
                cells = _aligned(cell.finditer(line), [each.end() for each in cell.finditer(below)])
            yield number, [each.strip('"') for each in cells] if '"' in line else cells


def _aligned(words: Iterable[re.Match[str]], right_edges: list[int]) -> list[str]:
    """Return the upper row of titles in fixed columns, with each word above its lower part."""
    cells = [""] * len(right_edges)
    for word in words:
        column = min(bisect_left(right_edges, word.end() - 1), len(cells) - 1)
        cells[column] = f"{cells[column]} {word[0]}".strip()
    return cells


def _sheets(content: Content, request: Request) -> list[Layout]:
    import openpyxl

    def damaged(error: Exception) -> Exception:
        return request.refusal(f"is a zip file, but no .xlsx workbook that can be read ({error}).")

    def rows(sheet: Any) -> Iterator[Row]:
        try:
            sheet.reset_dimensions()  # some programs state a wrong size
            width = 0
            for number, row in enumerate(sheet.iter_rows(), 1):
                cells = [_text(cell) for cell in row]
                width = max(width, len(cells))
                if any(cells):
                    yield number, cells + [""] * (width - len(cells))
        except Exception as error:  # openpyxl raises whatever its XML parser meets
            raise damaged(error) from error

    def layout(sheet: Any) -> Layout:
        return Layout("", lambda: rows(sheet))

    try:
        file = content.open()
        if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) <= containers.LARGEST:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            return [layout(sheet) for sheet in book.worksheets]
    except Exception as error:
        raise damaged(error) from error
    raise containers.too_large(request)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, time):
        return _text_of_moment(datetime.combine(date.min, value))[11:]
    if isinstance(value, datetime):
        return _text_of_moment(value).removesuffix(" 00:00:00")
    if isinstance(value, int | float) and "%" in (cell.number_format or ""):
        return f"{100 * value:.6f}%"
    return "" if value is None else str(value)


def _text_of_moment(moment: datetime) -> str:
    """Round to the second: a spreadsheet's fractions of a day fall just short of the minute."""
    return (moment + timedelta(seconds=0.5)).isoformat(" ", "seconds")
