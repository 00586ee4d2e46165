"""Files of every format, recognised from their content."""

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from windmast.adapters.files.questions import questioned
from windmast.adapters.formats import TABLE_FORMATS, json_file, netcdf
from windmast.adapters.formats.foreign import foreign_format
from windmast.adapters.formats.weather import tslist, wrfout
from windmast.adapters.meaning.levels import at_true_height
from windmast.adapters.tables import containers, rows
from windmast.adapters.tables.body import read_table
from windmast.adapters.tables.containers import Content, Opener
from windmast.adapters.tables.header import find_table
from windmast.adapters.tables.long_form import LongForm
from windmast.adapters.tables.request import Leftovers, Reading, Refusal, Request
from windmast.records.feeds import LABEL_COLUMNS, Unreadable
from windmast.records.quantities import is_plain_name

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def read(request: Request) -> Reading:
    """Return a file's records, or raise an error that names the file and the cause."""
    with containers.explained(request):
        reading = _read_path(request)
    is_watched_stream = request.unattended and not reading.leftovers.samples.empty
    if (not reading.columns or reading.frame.empty) and not is_watched_stream:
        cause = reading.rejects[0].reason if reading.rejects else " ".join(reading.notes)
        raise request.refusal(f"holds no values. {cause}".strip())
    return replace(
        reading,
        origin=request.origin(),
        warnings=[*reading.warnings, *questioned(reading, request)],
    )


def _read_path(request: Request) -> Reading:
    with request.path.open("rb") as file:
        is_netcdf = file.read(4) in _NETCDF
    if is_netcdf:  # it may be huge, and is read in place
        return _at_true_heights(_read_netcdf(request.path, request), request)
    content = containers.content_of(request)
    packed = containers.members(content, request)
    if packed is None:
        return _read(content, request, None)
    readings = []
    refusals = []
    for path, opener in packed.items():
        inner = replace(request, path=path, growing=False, unattended=False)
        try:
            with containers.explained(inner):
                readings.append(_read(containers.content_of(inner, opener), inner, packed))
        except Refusal as error:
            refusals.append(str(error))
    if not readings:
        raise request.refusal(" ".join(["is a zip with no file that can be read.", *refusals[:3]]))
    return _joined(readings, refusals)


def _read(content: Content, request: Request, packed: dict[Path, Opener] | None) -> Reading:
    head = content.text_of(content.head[:4000])
    name = foreign_format(content.head, request.path.suffix.lower())
    if name:
        raise request.refusal(name)
    if json_file.recognise(head):
        return json_file.read(content, request)
    if content.head.startswith(_NETCDF):
        with TemporaryDirectory() as folder:
            with content.open() as source, Path(folder, "unpacked").open("wb") as copy:
                shutil.copyfileobj(source, copy)
            reading = _read_netcdf(Path(folder, "unpacked"), request)
    elif not content.head.strip():
        raise request.refusal("is empty.")
    elif tslist.recognise(head):
        reading = tslist.read(request, head, partial(containers.beside, request, packed))
    else:
        reading = _read_table(content, request)
    return _at_true_heights(reading, request)


def _read_table(content: Content, request: Request) -> Reading:
    table = find_table(rows.layouts(content, request), request)
    cut = rows.cut_line(content, table.delimiter, request)
    if cut:
        request = replace(request, growing=True)
        table = find_table(rows.layouts(content, request), request)
    long_form = LongForm.of(table, request)
    if long_form:
        table = long_form.widened(
            table, find_table(rows.layouts(content, request), request), request
        )
    table = replace(table, footer=rows.footer(content))
    known = (each.recognise(table, request) for each in TABLE_FORMATS)
    reading = read_table(next(filter(None, known), table), request)
    return replace(reading, rejects=[*reading.rejects, cut]) if cut else reading


def _read_netcdf(path: Path, request: Request) -> Reading:
    import netCDF4

    try:
        with netCDF4.Dataset(path) as file, np.errstate(all="ignore"):
            return (wrfout if wrfout.recognise(file) else netcdf).read(file, request)
    except Unreadable as error:
        raise request.refusal(str(error)) from None
    except (
        OSError,
        RuntimeError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        MemoryError,
    ) as error:
        raise request.refusal(f"is netCDF that is damaged or cannot be read ({error}).") from error


def _at_true_heights(reading: Reading, request: Request) -> Reading:
    if not (request.settings.heights or request.settings.height_offset):
        return reading
    names = {name: at_true_height(name, request.settings) for name in reading.columns}
    unwanted = [name for name, new in names.items() if new is None]
    frame = _moved_to_true_heights(reading.frame, request)
    columns = {new: reading.columns[name] for name, new in names.items() if new}
    thin, samples, rivals = (
        _moved_to_true_heights(each, request)
        for each in (reading.leftovers.thin, reading.leftovers.samples, reading.leftovers.rivals)
    )
    return replace(
        reading,
        leftovers=Leftovers(thin, samples, rivals),
        frame=frame.dropna(how="all", subset=list(columns)),
        columns=columns,
        left_out=reading.left_out | dict.fromkeys(unwanted, "at a height that is not wanted"),
    )


def _moved_to_true_heights(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    names = {name: at_true_height(name, request.settings) for name in filter(is_plain_name, frame)}
    unwanted = [name for name, new in names.items() if new is None]
    return frame.drop(columns=unwanted).rename(columns=names)


def _joined(readings: list[Reading], refusals: list[str]) -> Reading:
    """Return the files of a zip as one. Where they overlap, the later by name counts."""
    frame = pd.concat([each.frame for each in readings])
    keys = [name for name in LABEL_COLUMNS if name in frame]
    frame = frame.fillna({key: 0 if key == "issued" else "" for key in keys})
    frame = frame.groupby(["time", *keys]).last().reset_index(keys)

    def distinct(part: str) -> str:
        return "; ".join(dict.fromkeys(getattr(each, part) for each in readings))

    return Reading(
        f"{distinct('format')} in a zip",
        frame.astype({"issued": np.int64}) if "issued" in frame else frame,
        {name: origin for each in readings for name, origin in each.columns.items()},
        distinct("zone"),
        distinct("stamp"),
        {title: why for each in readings for title, why in each.left_out.items()},
        [reject for each in readings for reject in each.rejects],
        list(dict.fromkeys([*(note for each in readings for note in each.notes), *refusals])),
        list(dict.fromkeys(phrase for each in readings for phrase in each.assumed)),
        warnings=list(dict.fromkeys(text for each in readings for text in each.warnings)),
    )
