"""The rows of recent messages, kept so that a late or repeated one can be averaged in again."""

import json
from typing import NamedTuple

from windmast.adapters.store.damage import PATCHED, SAMPLES
from windmast.adapters.store.database import Database
from windmast.records.times import HOUR, INTERVAL, LATEST

MOST_SAMPLES = 100_000
"""Rows: three days of a packet every 2.5 s."""
FAILED = -1.0
"""Stands for a speed that came as NAN or the like. It is impossible, and so never averaged."""


class Interval(NamedTuple):
    feed: str
    source: str
    time: int


class Samples:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, interval: Interval, moment: int, values: dict[str, float]) -> bool:
        """Merge a sample into its interval, and return whether that changed anything."""
        sql = f"""
            INSERT INTO samples VALUES (NULL, ?, ?, ?, ?, ?)
            ON CONFLICT DO UPDATE SET body = {PATCHED} WHERE body != {PATCHED}"""
        body = json.dumps(values, separators=(",", ":"), allow_nan=False)
        return bool(self._database.change(sql, *interval, moment, body))

    def of(self, interval: Interval) -> dict[int, dict[str, float]]:
        """Return the samples by their moments, in milliseconds."""
        sql = """
            SELECT moment, body FROM samples WHERE feed = ? AND source = ? AND time = ?
            ORDER BY moment"""
        return self._sound(self._database.rows(sql, *interval))

    def last_arrived(self, feed: str) -> float:
        """Return the moment, in seconds, of the sample that was stored last."""
        sql = "SELECT moment FROM samples WHERE +feed = ? ORDER BY id DESC LIMIT 1"
        return int(self._database.value(sql, feed) or 0) / 1000

    def ending(self, feed: str, newest: int, seconds: int) -> dict[float, dict[str, float]]:
        """Return the last seconds of samples up to the interval `newest`, by moments in seconds."""
        sql = """
            SELECT moment, body FROM samples WHERE feed = ?1 AND source = '' AND time <= ?2
            AND time >= ?2 - ?3 AND moment >= (SELECT max(moment) FROM samples
            WHERE feed = ?1 AND source = '' AND time = ?2) - 1000 * ?3"""
        rows = self._database.rows(sql, feed, newest, seconds)
        return {moment / 1000: values for moment, values in self._sound(rows).items()}

    def _sound(self, rows: list[tuple[int, str]]) -> dict[int, dict[str, float]]:
        found = ((moment, SAMPLES.read(self._database, body)) for moment, body in rows)
        return {moment: values for moment, values in found if values is not None}

    def at(self, interval: Interval, moment: int) -> dict[str, float]:
        sql = "SELECT body FROM samples WHERE feed = ? AND source = ? AND time = ? AND moment = ?"
        values: dict[str, float] = (
            SAMPLES.read(self._database, self._database.value(sql, *interval, moment)) or {}
        )
        return values

    def drop(self, interval: Interval) -> None:
        sql = "DELETE FROM samples WHERE feed = ? AND source = ? AND time = ?"
        self._database.change(sql, *interval)
        self.close(interval)

    def drop_period(self, feed: str, start: int, end: int) -> None:
        for table in ("samples", "open_intervals"):
            sql = f"DELETE FROM {table} WHERE feed = ? AND time >= ? AND time < ?"
            self._database.change(sql, feed, start, end)

    def most_before(self, interval: Interval, name: str) -> int:
        """Return the most samples with a column that an interval of the last hour had."""
        sql = """
            SELECT max(n) FROM (SELECT count(*) AS n FROM samples WHERE feed = ? AND source = ?
            AND time < ? AND time >= ? AND instr(body, ?) GROUP BY time)"""
        return int(self._database.value(sql, *interval, interval.time - HOUR, f'"{name}"') or 0)

    def newest_interval(self, feed: str, before: int = LATEST) -> int | None:
        sql = "SELECT max(time) FROM samples WHERE feed = ? AND source = '' AND time < ?"
        time: int | None = self._database.value(sql, feed, before)
        return time

    def count(self, interval: Interval) -> int:
        sql = "SELECT count(*) FROM samples WHERE feed = ? AND source = ? AND time = ?"
        return int(self._database.value(sql, *interval))

    def any_in(self, interval: Interval) -> bool:
        sql = "SELECT 1 FROM samples WHERE feed = ? AND source = ? AND time = ? LIMIT 1"
        return bool(self._database.value(sql, *interval))

    def is_stream(self, interval: Interval) -> bool:
        """Whether this interval or the hour before has samples between the ten-minute marks."""
        sql = """
            SELECT 1 FROM samples WHERE feed = ? AND source = ? AND time <= ? AND time >= ?
            AND moment % ? != 0 LIMIT 1"""
        return bool(self._database.value(sql, *interval, interval.time - HOUR, 1000 * INTERVAL))

    def neighbour(self, interval: Interval, step: int, within: int) -> Interval | None:
        """Return the nearest interval with samples before (-1) or after (+1), if it is so near."""
        ends = sorted((interval.time + step, interval.time + step * within))
        sql = f"""
            SELECT {"min" if step > 0 else "max"}(time) FROM samples
            WHERE feed = ? AND source = ? AND time BETWEEN ? AND ?"""
        time = self._database.value(sql, interval.feed, interval.source, *ends)
        return None if time is None else interval._replace(time=time)

    def leave_open(self, interval: Interval) -> None:
        self._database.change("INSERT OR IGNORE INTO open_intervals VALUES (?, ?, ?)", *interval)

    def open_intervals(self) -> list[Interval]:
        return [Interval(*row) for row in self._database.rows("SELECT * FROM open_intervals")]

    def close(self, interval: Interval) -> None:
        sql = "DELETE FROM open_intervals WHERE feed = ? AND source = ? AND time = ?"
        self._database.change(sql, *interval)

    def prune(self) -> None:
        """Drop the oldest samples, an interval at a time, so that none is left in part."""
        sql = """
            DELETE FROM samples WHERE (feed, source, time) IN (SELECT feed, source, time
            FROM samples WHERE id <= (SELECT max(id) FROM samples) - ?)"""
        self._database.change(sql, MOST_SAMPLES)
