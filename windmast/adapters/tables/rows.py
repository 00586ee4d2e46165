"""Rows of cells, from delimited text or from a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from windmast.adapters.tables.request import Request
from windmast.records.feeds import Reject
from windmast.records.text import encoding_of

LARGEST = 500_000_000
"""Bytes of a file, after unpacking."""
LONGEST_LINE = 1_000_000
DELIMITERS = (",", ";", "\t", "|")

Row = tuple[int, list[str]]
"""A line's number and its cells."""


class Layout(NamedTuple):
    """One way to take a file apart: a delimiter, or a sheet."""

    delimiter: str
    rows: Callable[[], Iterator[Row]]


def too_large(request: Request) -> Exception:
    return request.refusal(f"is larger than {LARGEST // 10**6} MB when unpacked. Split it.")


def layouts(data: bytes, request: Request) -> list[Layout]:
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, request)
    encoding = encoding_of(data, request.settings.encoding)

    def delimited(mark: str) -> Layout:
        return Layout(mark, lambda: _cells(_lines(data, encoding, request), mark, request))

    return [delimited(mark) for mark in DELIMITERS]


def cut_line(data: bytes, delimiter: str, request: Request) -> Reject | None:
    """Return an unattended file's last line, if it has no end and may have been cut short.

    After a closing quote, or a digit behind the decimal mark, nothing that matters can be missing.
    """
    if not (request.unattended and delimiter) or request.growing:
        return None
    tail = data[max(len(data) - 4000, 0) // 4 * 4 :]
    text = tail.decode(encoding_of(data, request.settings.encoding), "replace").rstrip("\0\x1a")
    before, _, line = text.replace("\r", "\n").rpartition("\n")
    cell, above = (each.strip().rpartition(delimiter)[2] for each in (line, before))
    exponents = "e" in above.lower()
    if not line.strip() or re.fullmatch(r' *".*"', cell):
        return None
    if re.fullmatch(r" *[+-]?\d+[.,]\d+", cell) and not exponents:
        return None
    reason = f"The last line of {request.path} has no end, and may be cut short. It waits for one."
    return Reject("unfinished", reason, request.origin(), line)


def _lines(data: bytes, encoding: str, request: Request) -> Iterator[str]:
    buffer = io.BytesIO(data)
    text = io.TextIOWrapper(buffer, encoding, "replace")
    for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), 1):
        if len(line) == LONGEST_LINE:
            raise request.refusal(f"is longer than {LONGEST_LINE} characters.", number)
        if number % 20_000 == 0:
            request.progress(buffer.tell() / len(data))
        if '" ' in line:
            line = re.sub(r'" +(?=[,;\t|]|$)', '"', line)
        if line.endswith("\n") or not request.growing:
            yield line.replace("\0", "").lstrip("\ufeff\x1a")  # a power cut leaves zeros behind


def _cells(lines: Iterator[str], delimiter: str, request: Request) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            if reader.line_num > number:
                raise request.refusal(
                    "opens a quotation mark and never closes it.", number
                ) from None
            cells = ["(a line with a stray quotation mark)"]
        if any(cells) and any(map(str.strip, cells)):
            yield number, cells


def _sheets(data: bytes, request: Request) -> list[Layout]:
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
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) <= LARGEST:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return [layout(sheet) for sheet in book.worksheets]
    except Exception as error:
        raise damaged(error) from error
    raise too_large(request)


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
