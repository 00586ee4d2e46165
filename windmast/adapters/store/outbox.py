"""What still has to reach InfluxDB or the broker. An entry leaves only once it has arrived."""

import json
import zlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from windmast.adapters.store.damage import OUTBOX
from windmast.adapters.store.database import Database

INFLUXDB = "influxdb"
MQTT = "mqtt"
EVENTS = "events"
NO_RECORD = 0
"""The time of an entry that stays whichever records are forgotten."""


class Entry(NamedTuple):
    id: int
    time: int
    text: str


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, sink: str, time: int, text: str) -> None:
        sql = "INSERT INTO outbox VALUES (NULL, ?, ?, ?)"
        self._database.change(sql, sink, time, zlib.compress(text.encode(), 1))

    def oldest(self, sink: str, count: int) -> list[Entry]:
        sql = "SELECT id, time, body FROM outbox WHERE sink = ? ORDER BY id LIMIT ?"
        rows = self._database.rows(sql, sink, count)
        entries = (Entry(id, time, OUTBOX.read(self._database, body)) for id, time, body in rows)
        return [each for each in entries if each.text is not None]

    def holds_over(self, sink: str, count: int) -> bool:
        sql = "SELECT 1 FROM outbox WHERE sink = ? LIMIT 1 OFFSET ?"
        return bool(self._database.value(sql, sink, count))

    def remove(self, entries: Sequence[Entry]) -> None:
        self._database.change_many("DELETE FROM outbox WHERE id = ?", ((e.id,) for e in entries))

    def drop_times(self, times: Sequence[int]) -> list[int]:
        """Drop the entries of some times, and return those of the times that had any."""
        which = "FROM outbox WHERE time IN (SELECT value FROM json_each(?))"
        found = self._database.rows(f"SELECT DISTINCT time {which}", json.dumps(times))
        self._database.change(f"DELETE {which}", json.dumps(times))
        return [time for (time,) in found]

    def drop_sinks(self, prefix: str, kept: Sequence[str]) -> None:
        """Empty the sinks that so begin, except some."""
        sql = """
            DELETE FROM outbox WHERE instr(sink, ?) = 1
            AND sink NOT IN (SELECT value FROM json_each(?))"""
        self._database.change(sql, prefix, json.dumps(kept))

    def backlog(self) -> dict[str, int]:
        """Count what waits for InfluxDB and for the broker."""
        counts = Counter(
            dict(self._database.rows("SELECT sink, count(*) FROM outbox GROUP BY sink"))
        )
        return {INFLUXDB: counts[INFLUXDB], MQTT: counts[MQTT] + counts[EVENTS]}
