"""One pass over a table's rows, in blocks, which sets aside what cannot be read."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter

import numpy as np
import pandas as pd

from windmast.adapters.meaning import numbers
from windmast.adapters.meaning.candidates import combine
from windmast.adapters.meaning.columns import Choice
from windmast.adapters.meaning.source import Source
from windmast.adapters.meaning.stamps import Stamp, iso_stamps, read_stamp
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import Row
from windmast.adapters.tables.time_columns import TimeColumns
from windmast.errors import quoted
from windmast.physics import Array
from windmast.records.feeds import Reject, Unreadable
from windmast.records.text import folded
from windmast.records.times import HOUR

BLOCK = 2_000_000
"""Values that are read before they are reduced to records."""
DAYTIME = (5 * HOUR, 22 * HOUR)
"""A block ends by day, as the hour that daylight saving repeats must be seen whole."""
MOST_SPELLINGS = 200_000
MOST_REJECTS = 20_000
"""Are kept. With more bad rows, and more than good ones, a file is refused whole."""

_Timed = tuple[tuple[int, ...], tuple[list[str], ...], dict[str, Array]]
"""Some rows' line numbers, their cells, and the parts of their stamps."""


class _Values(dict[str, float]):
    """A column's cells as numbers, each spelling read once. An unreadable one is infinite."""

    def __init__(self, source: Source, thousands: str, most: int) -> None:
        self.source = source
        self.thousands = thousands
        self.most = most

    def __missing__(self, cell: str) -> float:
        try:
            value = numbers.read_value(cell, self.source, self.thousands)
        except Unreadable:
            value = math.inf
        if len(self) < self.most and len(cell) < 30:
            self[cell] = value
        return value


class Scan:
    def __init__(self, table: Table, time: TimeColumns, choice: Choice, request: Request) -> None:
        self._table = table
        self._time = time
        self._choice = choice
        self._request = request
        self._width = max(n for n, title in enumerate(table.titles) if title.text) + 1
        self._width = max(self._width, *(position + 1 for position in time.positions))
        self._good = self._bad = self._unlisted = self._below = 0
        self._voided = dict.fromkeys(choice.statuses, 0)
        wanted = {folded(key): value for key, value in request.settings.filter.items()}
        names = [folded(title.text) for title in table.titles]
        filters = {n: wanted[name] for n, name in enumerate(names) if name in wanted}
        self._filters = {n: folded(value) for n, value in {**table.only, **filters}.items()}
        self.rejects: list[Reject] = []

    def blocks(
        self, rows: Iterator[Row], step: int, thousands: str, labels: dict[str, int]
    ) -> Iterator[pd.DataFrame]:
        """Yield the values, with the labels, the parts of the stamps and the `line`."""
        sources = self._choice.sources
        readers = [_Values(each, thousands, MOST_SPELLINGS // len(sources)) for each in sources]
        parts = []
        size = 0
        while chunk := list(islice(rows, step)):
            lines, cells, stamps = self._all_timed(chunk) or self._each_timed(chunk)
            if not lines:
                continue
            columns: dict[str, object] = {**self._values(readers, lines, cells)}
            columns |= {
                name: _shared([row[n].strip() for row in cells]) for name, n in labels.items()
            }
            parts.append(pd.DataFrame(columns | stamps | {"line": np.array(lines)}))
            size += parts[-1].size
            if size >= BLOCK * (1 if DAYTIME[0] <= stamps["seconds"][-1] < DAYTIME[1] else 3):
                block = pd.concat(parts)
                parts = []
                size = 0
                yield block
        if parts:
            yield pd.concat(parts)

    def _all_timed(self, chunk: list[Row]) -> _Timed | None:
        """Return a chunk at once, if every row is whole and has a stamp of the commonest form."""
        lines, cells = zip(*chunk, strict=True)
        if self._filters or set(map(len, cells)) != {self._width}:
            return None
        stamps = iso_stamps(list(map(self._time.text, cells)))
        if stamps is None:
            return None
        self._good += len(lines)
        return lines, cells, stamps

    def _each_timed(self, chunk: list[Row]) -> _Timed:
        timed = list(self._timed(chunk))
        if not timed:
            return (), (), {}
        lines, cells, stamps = zip(*timed, strict=True)
        days, seconds, offsets = zip(*stamps, strict=True)
        parts = _shared(days).to_numpy(), np.array(seconds), np.array(offsets, dtype=float)
        return lines, cells, dict(zip(Stamp._fields, parts, strict=True))

    def _values(
        self, readers: list[_Values], lines: tuple[int, ...], cells: tuple[list[str], ...]
    ) -> dict[str, Array]:
        sources = self._choice.sources
        values = np.empty((len(readers), len(cells)))
        for row, reader in zip(values, readers, strict=True):
            column = map(itemgetter(reader.source.position), cells)
            row[:] = np.fromiter(map(reader.__getitem__, column), float, len(cells))
        unreadable = np.argwhere(np.isinf(values))
        room = max(MOST_REJECTS - len(self.rejects), 0)
        for column, row in unreadable[:room]:
            cell = quoted(cells[row][sources[column].position])
            reason = f"{sources[column].title} is {cell}, which is no number."
            self.reject("value", reason, (lines[row], cells[row]))
        self._unlisted += len(unreadable[room:])
        values[np.isinf(values)] = np.nan
        for status in self._choice.statuses:
            codes = list(map(itemgetter(status.position), cells))
            verdicts = {code: status.is_bad(folded(code)) for code in set(codes)}
            bad = np.array(list(map(verdicts.__getitem__, codes)))
            cut = np.ix_(np.array(status.judged), bad)
            self._voided[status] += int((~np.isnan(values[cut])).sum())
            values[cut] = np.nan
        return combine(sources, list(values))

    def _timed(self, rows: list[Row]) -> Iterator[tuple[int, list[str], Stamp]]:
        filters = self._filters
        width = self._width
        text_of = self._time.text
        for line, cells in rows:
            try:
                if len(cells) != width and not self._fits(cells):
                    raise Unreadable("format", f"It has {len(cells)} cells under {width} titles.")
                stamp = read_stamp(text_of(cells))
            except Unreadable as error:
                self._set_aside(error, (line, cells))
                continue
            if not filters or all(folded(cells[n]) == value for n, value in filters.items()):
                self._good += 1
                yield line, cells, stamp

    def _fits(self, cells: list[str]) -> bool:
        """Whether a row's further cells are harmless: empty, or more of a last column of words."""
        last = self._width - 1
        choice = self._choice
        if len(cells) <= last or not any(map(str.strip, cells[last + 1 :])):
            return len(cells) > last
        read = [each.position for each in choice.sources]
        read += [each.position for each in choice.statuses]
        is_text = not re.search(r"\d", "".join(cells[last:]))
        return is_text and last not in (*read, *self._time.positions)

    def _set_aside(self, error: Unreadable, row: Row) -> None:
        """Skip the header where joined files repeat it, and refuse another header."""
        table = self._table
        cells = [cell.strip() for cell in row[1]]
        if cells in table.header or row[1] in table.preamble or cells[0].startswith("#"):
            return
        if len({title.text for title in table.titles} & set(cells) - {""}) > 1 and table.header:
            reason = "starts a table with other columns. Split the file there."
            raise self._request.refusal(reason, row[0])
        is_short = sum(map(bool, cells)) < self._width
        in_footer = (line.lstrip('"').startswith(cells[0]) for line in table.footer)
        if is_short and cells[0] and any(in_footer):
            self._below += 1
            return
        self.reject(error.kind, str(error), row)
        self._bad += 1
        if self._bad > max(MOST_REJECTS, self._good):
            raise self.nothing_left()

    def reject(self, kind: str, reason: str, row: Row) -> None:
        if len(self.rejects) < MOST_REJECTS:
            content = (self._table.delimiter or ",").join(row[1])
            self.rejects.append(Reject(kind, reason, self._request.origin(row[0]), content[:2000]))
        else:
            self._unlisted += 1

    def nothing_left(self) -> Exception:
        first = "".join(f" The first is {r.origin}: {r.reason}" for r in self.rejects[:1])
        return self._request.refusal(f"has too few rows that can be read.{first}")

    def notes(self) -> Iterator[str]:
        by_rule: dict[str, list[str]] = {}
        for status in (each for each, count in self._voided.items() if count):
            by_rule.setdefault(status.rule, []).append(status.title)
        for rule, titles in by_rule.items():
            count = sum(n for status, n in self._voided.items() if status.rule == rule)
            others = " or the like" if len(titles) > 1 else ""
            yield f"{count} values are left out, where {titles[0]}{others} {rule}."
        if self._below:
            yield f"{self._below} lines below the table are no records."
        if self._unlisted:
            yield f"{self._unlisted} more rows or values cannot be read, and are not listed."


def _shared(texts: list[str] | tuple[str, ...]) -> pd.Series:
    """Return the texts with one object for all that are equal."""
    seen: dict[str, str] = {}
    return pd.Series(list(map(seen.setdefault, texts, texts)), dtype=object)
