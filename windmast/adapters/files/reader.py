"""Files of every format, recognised from their content."""

import gzip
import zlib
from dataclasses import replace
from pathlib import Path

from windmast.adapters.formats import (
    TABLE_FORMATS,
    json_file,
    tslist,
    wrfout,
)
from windmast.adapters.tables import rows
from windmast.adapters.tables.body import read_table
from windmast.adapters.tables.header import find_table
from windmast.adapters.tables.request import Reading, Request
from windmast.records.text import decode

_GZIP, _OLD_EXCEL = b"\x1f\x8b", b"\xd0\xcf\x11\xe0"


def read(request: Request) -> Reading:
    """Return a file's records, or raise an error that names the file and the cause."""
    reading = _read(request)
    if reading.frame.empty:
        cause = reading.rejects[0].reason if reading.rejects else " ".join(reading.notes)
        raise request.refusal(f"holds no values. {cause}".strip())
    return reading


def _read(request: Request) -> Reading:
    data = load(request)
    if data.startswith(wrfout.MARKS):
        return wrfout.read(request, data if data not in wrfout.MARKS else None)
    if data.startswith(_OLD_EXCEL):
        raise request.refusal("is an old or locked Excel file. Save it as .xlsx or CSV.")
    head = decode(data[:4000], request.settings.encoding)
    if not data.strip():
        raise request.refusal("is empty.")
    if tslist.recognise(head):

        def sibling(path: Path) -> bytes:
            return load(replace(request, path=path))

        return tslist.read(request, head, sibling)
    if "".join(head.split()).startswith(('{"', "[{")):
        return json_file.read(decode(data, request.settings.encoding), request)
    table = find_table(rows.layouts(data, request), request)
    cut = rows.cut_line(data, table.delimiter, request)
    if cut:
        table = find_table(rows.layouts(data, replace(request, growing=True)), request)
    known = (each.recognise(table, request) for each in TABLE_FORMATS)
    reading = read_table(next(filter(None, known), table), request)
    return replace(reading, rejects=[*reading.rejects, cut]) if cut else reading


def load(request: Request) -> bytes:
    """Return the unpacked bytes; of a netCDF file, which is read in place, only its mark."""
    try:
        with request.path.open("rb") as file:
            mark = file.peek(4)[:4]
            if mark in wrfout.MARKS:
                return mark
            if request.path.stat().st_size > rows.LARGEST:
                raise rows.too_large(request)
            stream = gzip.GzipFile(fileobj=file) if mark.startswith(_GZIP) else file
            data = stream.read(rows.LARGEST + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise request.refusal(f"is a damaged gzip file ({error}).") from error
    except OSError as error:
        raise request.refusal(f"cannot be read: {error.strerror}.") from error
    if len(data) > rows.LARGEST:
        raise rows.too_large(request)
    return data
