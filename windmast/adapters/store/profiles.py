"""The published profiles, and the intervals that wait for theirs."""

import zlib
from collections.abc import Iterable, Iterator

from pydantic_core import from_json

from windmast.adapters.store.damage import PROFILES
from windmast.adapters.store.database import Database
from windmast.models.profiles import Message
from windmast.records.feeds import STATION
from windmast.records.times import EARLIEST, LATEST

_PAGE = 1000


class ProfileLog:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, time: int, text: str) -> bool:
        """Keep a profile's JSON, and return whether it is new or has changed."""
        sql = """
            INSERT INTO profiles VALUES (?, ?)
            ON CONFLICT DO UPDATE SET body = excluded.body WHERE body != excluded.body"""
        return bool(self._database.change(sql, time, zlib.compress(text.encode())))

    def texts(self, start: int = EARLIEST, end: int = LATEST) -> Iterator[tuple[int, str]]:
        sql = "SELECT time, body FROM profiles WHERE time >= ? AND time < ? ORDER BY time LIMIT ?"
        while rows := self._database.rows(sql, start, end, _PAGE):
            texts = ((time, PROFILES.read(self._database, body)) for time, body in rows)
            yield from (each for each in texts if each[1] is not None)
            start = rows[-1][0] + 1

    def read(self, start: int = EARLIEST, end: int = LATEST) -> Iterator[tuple[int, Message]]:
        return ((time, from_json(text)) for time, text in self.texts(start, end))

    def times(self, start: int, end: int) -> list[int]:
        sql = "SELECT time FROM profiles WHERE time >= ? AND time < ?"
        return [time for (time,) in self._database.rows(sql, start, end)]

    def digest(self, start: int, end: int) -> int:
        """Return a number that is different once any of a period's profiles has changed."""
        sql = "SELECT body FROM profiles WHERE time >= ? AND time < ?"
        return hash(tuple(self._database.rows(sql, start, end)))

    def first(self) -> int | None:
        time: int | None = self._database.value("SELECT min(time) FROM profiles")
        return time

    def newest(self) -> int | None:
        time: int | None = self._database.value("SELECT max(time) FROM profiles")
        return time

    def remove(self, start: int, end: int) -> None:
        self._database.change("DELETE FROM profiles WHERE time >= ? AND time < ?", start, end)

    def current(self) -> tuple[int, Message] | None:
        newest = self.newest()
        return None if newest is None else next(self.read(newest, newest + 1), None)


class Due:
    def __init__(self, database: Database) -> None:
        self._database = database

    def mark(self, feed: str, times: Iterable[int]) -> None:
        sql = "INSERT OR REPLACE INTO due (feed, time) VALUES (?, ?)"
        self._database.change_many(sql, ((feed, time) for time in times))

    def mark_published(self, start: int, end: int) -> None:
        """Mark the intervals of a period that already have a profile."""
        sql = (
            "INSERT OR REPLACE INTO due (feed, time) SELECT ?, "
            "time FROM profiles WHERE time >= ? AND time < ?"
        )
        self._database.change(sql, STATION, start, end)

    def oldest(self, feed: str, span: int, start: int = EARLIEST) -> dict[int, int]:
        """Return the oldest `span` seconds from `start` on: each time, with its mark's id."""
        sql = "SELECT min(time) FROM due WHERE feed = ? AND time >= ?"
        first = self._database.value(sql, feed, start)
        return {} if first is None else self.within(feed, first, first + span)

    def newest(self, feed: str, end: int = LATEST) -> int | None:
        sql = "SELECT max(time) FROM due WHERE feed = ? AND time < ?"
        time: int | None = self._database.value(sql, feed, end)
        return time

    def within(self, feed: str, start: int, end: int) -> dict[int, int]:
        sql = "SELECT time, id FROM due WHERE feed = ? AND time >= ? AND time < ? ORDER BY time"
        return dict(self._database.rows(sql, feed, start, end))

    def clear(self, ids: Iterable[int]) -> None:
        self._database.change_many("DELETE FROM due WHERE id = ?", ((each,) for each in ids))

    def count(self) -> int:
        return int(self._database.value("SELECT count(*) FROM due"))
