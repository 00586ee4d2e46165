"""The feeds' records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic_core import from_json, to_json

from windmast.adapters.store.damage import ERRORS, PATCHED, RECORDS
from windmast.adapters.store.database import Database
from windmast.records.feeds import FORECAST, NO_ISSUE, SOURCE_COLUMN
from windmast.records.quantities import in_plain_order
from windmast.records.times import DAY, EARLIEST, LATEST

# Patching with a null would delete the stored value, so the nulls are stripped first.
_MERGE = f"""
    INSERT INTO records VALUES (?, ?, ?, ?, json_patch('{{}}', ?), ?)
    ON CONFLICT DO UPDATE SET body = {PATCHED} WHERE body != {PATCHED}"""
_SPAN = 100 * DAY
_OF_RUN = "issued > 0 AND issued = ?"
"""The first condition lets SQLite use the index of the runs."""
ARCHIVE = 0
"""The `arrived` of a forecast that did not come live, and of all other records."""


@dataclass(frozen=True)
class Record:
    time: int
    source: str
    """A weather model's member, or a neighbour's name."""
    values: dict[str, float]
    issued: int = NO_ISSUE
    arrived: int = ARCHIVE


class Records:
    def __init__(self, database: Database) -> None:
        self._database = database

    def digest(self, feed: str, start: int, end: int) -> int:
        """Return a number that is different once any of a period's records has changed."""
        sql = "SELECT time, issued, body FROM records WHERE feed = ? AND time >= ? AND time < ?"
        return hash(tuple(self._database.rows(sql, feed, start, end)))

    def merge(self, feed: str, time: int, values: dict[str, float], source: str = "") -> bool:
        """Add values to a record, replacing those of the same names. Return whether it changed."""
        row = time, source, NO_ISSUE, _body(values), ARCHIVE
        return bool(self._database.change(_MERGE, feed, *row))

    def merge_forecast(self, row: Record) -> bool:
        """Merge a row into its run. It keeps the time of its first arrival."""
        stored = row.time, row.source, row.issued, _body(row.values), row.arrived
        return bool(self._database.change(_MERGE, FORECAST, *stored))

    def read(self, feed: str, start: int = EARLIEST, end: int = LATEST) -> pd.DataFrame:
        """Return the records from `start` up to but not including `end`, as they arrived."""
        parts = []
        while (first := self.first(feed, start)) is not None and first < end:
            start = min(first + _SPAN, end)
            sql = (
                "SELECT time, source, issued, arrived, body FROM records "
                "WHERE feed = ? AND time >= ? AND time < ? ORDER BY time, source, issued"
            )
            parts.append(self._sound_frame(feed, self._database.rows(sql, feed, first, start)))
        return pd.concat(parts) if len(parts) > 1 else parts[0] if parts else _frame(feed, [])

    def _sound_frame(self, feed: str, rows: list[tuple[int, str, int, int, str]]) -> pd.DataFrame:
        try:
            return _frame(feed, rows)
        except (*ERRORS, KeyError):
            return _frame(feed, [row for row in rows if self._values(row[-1]) is not None])

    def _values(self, body: str | None) -> dict[str, float] | None:
        values: dict[str, float] | None = RECORDS.read(self._database, body)
        return values

    def get(self, feed: str, time: int, source: str = "") -> dict[str, float]:
        """Return one record's values, which are none if there is no such record."""
        sql = "SELECT body FROM records WHERE feed = ? AND time = ? AND source = ?"
        return self._values(self._database.value(sql, feed, time, source)) or {}

    def remove(self, feed: str, time: int, source: str = "") -> bool:
        sql = "DELETE FROM records WHERE feed = ? AND time = ? AND source = ?"
        return bool(self._database.change(sql, feed, time, source))

    def remove_period(self, feed: str, start: int, end: int, columns: Sequence[str] = ()) -> None:
        """Remove a period's records, or some of their columns. A record with none left goes."""
        within = "WHERE feed = ? AND time >= ? AND time < ?"
        empty = ""
        with self._database.transaction():
            for column in columns:
                sql = (
                    f"UPDATE records SET body = json_remove(body, ?) {within} AND json_valid(body)"
                )
                path = f'$."{column}"'
                self._database.change(sql, path, feed, start, end)
                empty = " AND body = '{}'"
            self._database.change(f"DELETE FROM records {within}{empty}", feed, start, end)

    def has(self, feed: str, time: int, source: str = "") -> bool:
        sql = "SELECT 1 FROM records WHERE feed = ? AND time = ? AND source = ?"
        return bool(self._database.value(sql, feed, time, source))

    def first(self, feed: str, start: int = EARLIEST) -> int | None:
        sql = "SELECT min(time) FROM records WHERE feed = ? AND time >= ?"
        time: int | None = self._database.value(sql, feed, start)
        return time

    def newest(self, feed: str, before: int = LATEST) -> int | None:
        sql = "SELECT max(time) FROM records WHERE feed = ? AND time < ?"
        time: int | None = self._database.value(sql, feed, before)
        return time

    def times(self, feed: str, start: int, end: int) -> list[int]:
        sql = "SELECT DISTINCT time FROM records WHERE feed = ? AND time >= ? AND time < ?"
        return [time for (time,) in self._database.rows(sql, feed, start, end)]

    def count(self, feed: str, start: int, end: int, *holding: str) -> int:
        """Count a period's records, or those with a name that begins like each of `holding`."""
        sql = "SELECT count(*) FROM records WHERE feed = ? AND time >= ? AND time < ?"
        sql += " AND body GLOB ?" * len(holding)
        return int(self._database.value(sql, feed, start, end, *(f'*"{each}*' for each in holding)))

    def newest_issue(self, start: int, end: int) -> int:
        """Return the issue of the forecast's newest run within a period, or `NO_ISSUE`."""
        sql = "SELECT max(issued) FROM records WHERE issued > 0 AND issued BETWEEN ? AND ?"
        return int(self._database.value(sql, start, end) or NO_ISSUE)

    def run(self, issued: int, start: int, end: int) -> dict[tuple[int, str], dict[str, float]]:
        """Return the values that a run has for a period, by time and member."""
        sql = f"SELECT time, source, body FROM records WHERE {_OF_RUN} AND time >= ? AND time < ?"
        rows = self._database.rows(sql, issued, start, end)
        return {(time, member): self._values(body) or {} for time, member, body in rows}

    def live_runs(self, start: int, end: int) -> list[tuple[int, int]]:
        """Return the issue and the last time of each run of a period that came live."""
        sql = """
            SELECT issued, max(time) FROM records WHERE issued > 0 AND issued >= ? AND issued < ?
            GROUP BY issued HAVING min(arrived) > 0 ORDER BY issued"""
        return self._database.rows(sql, start, end)

    def cut_run(self, issued: int, start: int, end: int) -> None:
        """Remove a run's rows outside a period."""
        sql = f"DELETE FROM records WHERE {_OF_RUN} AND (time < ? OR time >= ?)"
        self._database.change(sql, issued, start, end)

    def backdate_issues(self, start: int, end: int, beyond: float, issued: int) -> None:
        """Date a period's forecasts anew that a fast clock has made look issued in the future."""
        sql = """
            UPDATE OR REPLACE records SET issued = ?1, arrived = min(arrived, ?1)
            WHERE issued > 0 AND issued > ?2 AND time >= ?3 AND time < ?4"""
        self._database.change(sql, issued, beyond, start, end)

    def paired(self, start: int, enough: int) -> int:
        """Count the times from `start` that station and reference share, up to `enough`."""
        sql = """
            SELECT count(*) FROM (SELECT 1 FROM records AS reference
            WHERE feed = 'reference' AND time >= ? AND EXISTS
            (SELECT 1 FROM records WHERE feed = 'station' AND time = reference.time) LIMIT ?)"""
        return int(self._database.value(sql, start, enough))


def _body(values: dict[str, float]) -> str:
    return to_json(values).decode()


def _frame(feed: str, rows: list[tuple[int, str, int, int, str]]) -> pd.DataFrame:
    times, sources, issued, arrived, bodies = zip(*rows, strict=True) if rows else [()] * 5
    records = from_json(f"[{','.join(bodies)}]")
    names = in_plain_order(set().union(*records))
    values = np.array([tuple(map(each.get, names)) for each in records], dtype=float)
    index = pd.Index(np.array(times, dtype=np.int64), name="time")
    values = values.reshape(len(rows), len(names))
    if feed not in SOURCE_COLUMN:
        return pd.DataFrame(values, index, names)
    labels = {}
    if feed == FORECAST:
        labels["issued"] = np.array(issued, dtype=np.int64)
        labels["arrived"] = np.array(arrived, dtype=np.int64)
    labels[SOURCE_COLUMN[feed]] = np.array(sources, dtype=object)
    return pd.DataFrame(dict(zip(names, values.T, strict=True)) | labels, index)
