"""Reading the records of any table, once its titles are found."""

import gc
import math
from collections.abc import Iterator
from datetime import UTC
from itertools import chain, islice
from operator import itemgetter

import numpy as np
import pandas as pd

from windmast.adapters.meaning import numbers
from windmast.adapters.meaning.columns import UNKNOWN, Source, choose, combine, folded
from windmast.adapters.meaning.stamps import Stamp, read_stamp
from windmast.adapters.tables import timeline
from windmast.adapters.tables.cadence import to_records
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Reading, Request
from windmast.adapters.tables.rows import Row
from windmast.adapters.tables.time_columns import TimeColumns, find_time
from windmast.errors import quoted
from windmast.physics import Array
from windmast.records.feeds import (
    FORECAST,
    KNOWN_IN_ADVANCE,
    NEIGHBOURS,
    SOURCE_COLUMN,
    Reject,
    Unreadable,
)
from windmast.records.times import LATEST

CHUNK = 10_000
MOST_REJECTS = 20_000
"""With more, and more bad rows than good ones, a file is refused whole."""


class _Values(dict[str, float]):
    """A column's cells as numbers, each spelling read once. An unreadable one is infinite."""

    def __init__(self, source: Source, thousands: str) -> None:
        self.source, self.thousands = source, thousands

    def __missing__(self, cell: str) -> float:
        try:
            value = numbers.read_value(cell, self.source, self.thousands)
        except Unreadable:
            value = math.inf
        if len(self) < CHUNK:
            self[cell] = value
        return value


def read_table(table: Table, request: Request) -> Reading:
    sample = list(islice(table.rows, 2000))
    time = find_time(table, [cells for _, cells in sample], request)
    names = [folded(title.text) for title in table.titles]
    wanted = (SOURCE_COLUMN.get(request.feed), "issued" if request.feed == FORECAST else None)
    labels = {name: names.index(name) for name in wanted if name and name in names}
    if request.feed == NEIGHBOURS and not labels:
        raise request.refusal("has no column `station`, which tells the neighbours apart.")
    sources, left_out = choose(table.titles, request.settings)
    for position in (*time.positions, *labels.values()):
        left_out.pop(table.titles[position].text, None)
    if not sources:
        reasons = [
            f"{title} ({why})" if why != UNKNOWN else title for title, why in left_out.items()
        ]
        raise request.refusal(
            f"has no column that is understood, among {quoted(', '.join(reasons), 300)}. "
            f"Name them in {request.setting('columns')}."
        )
    scan = _Scan(table, time, sources, request)
    thousands = _thousands(table, sample, sources, request)
    gc.disable()  # it would search millions of cells for cycles, which doubles the time
    try:
        rows = scan.read(chain(sample, table.rows), thousands, labels)
    finally:
        gc.enable()
    rows, zone = scan.in_utc(rows)
    stamp = request.settings.stamp or time.stamp or table.stamp or "start"
    frame, how, notes = to_records(rows, stamp, {s.name for s in sources if s.counter}, request)
    absent = [c.source for c in request.settings.columns.values() if folded(c.source) not in names]
    notes += [f"It lacks the column {title}, which the site file names." for title in absent]
    columns = {
        name: " or ".join(str(s) for s in sources if s.name == name) or "the spread of the rows"
        for name in frame
        if name not in labels
    }
    left_out |= {source.title: "holds no value" for source in sources if source.name not in frame}
    return Reading(
        table.format, frame, columns, zone, how, left_out, scan.rejects, [*table.notes, *notes]
    )


def _thousands(table: Table, sample: list[Row], sources: list[Source], request: Request) -> str:
    if request.settings.decimal:
        return "," if request.settings.decimal == "point" else "."
    cells = {
        row[s.position]: line
        for line, row in sample[::-1]
        for s in sources
        if s.position < len(row)
    }
    mark = numbers.thousands_mark(cells)
    unclear = next(filter(numbers.is_grouped_by_comma, cells), None)
    if unclear and not mark and table.delimiter == ",":
        raise request.refusal(
            f"the comma in {unclear} can mark decimals or thousands. "
            f"Set {request.setting('decimal')} to comma or point.",
            cells[unclear],
        )
    return mark if table.delimiter else ""


class _Scan:
    """One pass over a table's rows, which sets aside those that cannot be read."""

    def __init__(
        self, table: Table, time: TimeColumns, sources: list[Source], request: Request
    ) -> None:
        self._table, self._time, self._sources, self._request = table, time, sources, request
        self._width = max(n for n, title in enumerate(table.titles) if title.text) + 1
        self._width = max(self._width, *(position + 1 for position in time.positions))
        self._stamps: list[Stamp] = []
        self._lines: list[int] = []
        self.rejects: list[Reject] = []

    def read(self, rows: Iterator[Row], thousands: str, labels: dict[str, int]) -> pd.DataFrame:
        readers = [_Values(source, thousands) for source in self._sources]
        parts, timed = [], self._timed(rows)
        while chunk := list(islice(timed, CHUNK)):
            cells = [each for _, each in chunk]
            values = np.array(
                [
                    list(map(r.__getitem__, map(itemgetter(r.source.position), cells)))
                    for r in readers
                ]
            )
            for column, row in np.argwhere(np.isinf(values)):
                source = self._sources[column]
                cell = quoted(cells[row][source.position])
                self._reject("value", f"{source.title} is {cell}, which is no number.", chunk[row])
                values[slice(None) if numbers.is_essential(source) else column, row] = np.nan
            texts = {name: [row[n].strip() for row in cells] for name, n in labels.items()}
            parts.append(pd.DataFrame(combine(self._sources, list(values)) | texts))
        if not parts:
            raise self._nothing_left()
        return pd.concat(parts)

    def _timed(self, rows: Iterator[Row]) -> Iterator[Row]:
        wanted = {folded(key): value for key, value in self._request.settings.filter.items()}
        filters = [
            (n, wanted[folded(t.text)])
            for n, t in enumerate(self._table.titles)
            if folded(t.text) in wanted
        ]
        for line, cells in rows:
            try:
                if len(cells) != self._width and (
                    len(cells) < self._width or any(map(str.strip, cells[self._width :]))
                ):
                    raise Unreadable(
                        "format", f"It has {len(cells)} cells under {self._width} titles."
                    )
                stamp = read_stamp(self._time.text(cells))
            except Unreadable as error:
                self._set_aside(error, (line, cells))
                continue
            if not filters or all(folded(cells[n]) == folded(value) for n, value in filters):
                self._stamps.append(stamp)
                self._lines.append(line)
                yield line, cells

    def _set_aside(self, error: Unreadable, row: Row) -> None:
        """Skip the header where joined files repeat it, and refuse another header."""
        cells = [cell.strip() for cell in row[1]]
        if (
            cells in self._table.header
            or row[1] in self._table.preamble
            or cells[0].startswith("#")
        ):
            return
        titles = {title.text for title in self._table.titles} - {""}
        if len(titles & set(cells)) > 1:
            raise self._request.refusal(
                "starts a table with other columns. Split the file there.", row[0]
            )
        self._reject(error.kind, str(error), row)

    def _reject(self, kind: str, reason: str, row: Row) -> None:
        content = (self._table.delimiter or ",").join(row[1])
        self.rejects.append(Reject(kind, reason, self._request.origin(row[0]), content[:2000]))
        if len(self.rejects) > max(MOST_REJECTS, len(self._lines)):
            raise self._nothing_left()

    def _nothing_left(self) -> Exception:
        first = (
            f" The first is {self.rejects[0].origin}: {self.rejects[0].reason}"
            if self.rejects
            else ""
        )
        return self._request.refusal(f"has too few rows that can be read.{first}")

    def in_utc(self, rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        """Return the rows indexed by their stamps in UTC, and the zone that was used."""
        request, lines = self._request, np.array(self._lines)
        stated = self._table.zone or self._time.zone
        zone = stated or request.settings.zone
        labels = [name for name in (*SOURCE_COLUMN.values(), "issued") if name in rows]
        series = rows.groupby(labels).ngroup().to_numpy() if labels else np.zeros(len(rows))

        def utc(stamps: list[Stamp], at: Array | slice) -> Array:
            times = timeline.wall_times(stamps, lines[at], self._table.date_order, request)
            offsets = np.array([stamp.offset for stamp in stamps], dtype=float)
            if (naive := np.isnan(offsets)).any():
                if zone is None and "local" in self._time.title.lower():
                    raise request.refusal(f"is in local time. Set {request.setting('timezone')}.")
                parts = (times[naive], series[at][naive], lines[at][naive])
                if zone is None:
                    timeline.refuse_daylight_saving(*parts, request)
                times[naive] = timeline.to_utc(parts[0], zone or UTC, *parts[1:], request)
            return times - np.nan_to_num(offsets)

        times = utc(self._stamps, slice(None))
        if "issued" in rows:
            given = np.flatnonzero(rows["issued"] != "")
            issued = np.full(len(rows), float(KNOWN_IN_ADVANCE))
            try:
                stamps = [read_stamp(text) for text in rows["issued"].iloc[given]]
            except Unreadable as error:
                raise request.refusal(f"in the column issued, {error}") from None
            issued[given] = utc(stamps, given) if stamps else []
            times[np.isnan(issued)] = np.nan
            rows = rows.assign(issued=np.nan_to_num(issued).astype(np.int64))
        exists = (times >= 0) & (times < LATEST)
        for row in np.flatnonzero(~exists):
            self._reject(
                "time", "No such date and time exists.", (lines[row], [self._stamps[row].day])
            )
        if not exists.any():
            raise self._nothing_left()
        origin = "the file" if stated else "the site file" if zone else "default: none is stated"
        if all(stamp.offset is not None for stamp in self._stamps):
            return rows.set_axis(times)[exists], "as each stamp states"
        return rows.set_axis(times)[exists], f"{zone or UTC} (by {origin})"
