"""The log of the alerts' decisions and their grounds. Nothing sound in it is changed or removed."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from windmast.adapters.store.damage import Table
from windmast.adapters.store.database import Database
from windmast.adapters.store.notes import Note, Notes
from windmast.errors import WindmastError
from windmast.models.profiles import Message
from windmast.records.decisions import Decision

_LATEST: Note[dict[str, Decision]] = Note("decisions", dict[str, Decision], {})
_PAGE = 1000
_DICTIONARY = (
    b'"findings":[{"code":"","severity":"warning","since":"","text":"The station "}]}'
    b'"wind_speed_std":,"wind_gust":,"wind_direction_std":,"shortwave_down":,"rain":0.0,'
    b'{"alerts":[""],"station":{"time":"20:00Z","wind_speed":,"wind_direction":,'
    b'"air_temperature":,"air_pressure":10,"relative_humidity":},"model":"physics",'
    b'"forecast":{"issued":null,"time":"20:00:00Z","wind_speed_0m":},"findings":[]}'
    b'"state":"unknown""raised"By the reference\'s record, gust, and has not yet fallen below '
    b'but sound records have not yet been below "awaiting_quiet""not_below_clear_limit"'
    b', above the limit of  m/s.","source":"reference","code":"above_limit"'
    b'{"name":"","state":"clear","height":0,"quantity":"wind_speed_p90","above":.0,"value":,'
    b'"time":"200:00Z","valid_until":"200:00Z","reason":"The estimated mean wind\'s p90 at 0 m is '
    b' m/s, within the limit of  m/s.","source":"estimate","code":"within_limit","since":"20Z"}'
)
"""zlib's preset dictionary, which halves so short a text. It is part of the format: never edit."""


@dataclass(frozen=True)
class LoggedState:
    """The alerts' messages and their grounds, as they stood at some time."""

    time: int
    """Of the last decision."""
    messages: list[Message]
    grounds: Message
    next_code: str | None
    """Of the decision that followed, if one did."""


class DecisionLog:
    def __init__(self, database: Database, notes: Notes) -> None:
        self._database = database
        self._notes = notes

    def add_grounds(self, grounds: Message) -> int:
        """Keep the grounds, unless they are the last ones again, and return their number."""
        body = _packed(grounds)
        newest = self._database.rows("SELECT id, body FROM grounds ORDER BY id DESC LIMIT 1")
        if newest and newest[0][1] == body:
            return int(newest[0][0])
        self._database.change("INSERT INTO grounds VALUES (NULL, ?)", body)
        return int(self._database.value("SELECT max(id) FROM grounds"))

    def add(
        self, time: int, decision: Decision, message: Message, grounds: int, is_event: bool
    ) -> None:
        """Log a decision with its message, and the number that `add_grounds` gave."""
        name = decision.limit.name
        sql = "INSERT INTO decisions VALUES (NULL, ?, ?, ?, ?, ?)"
        self._database.change(sql, time, name, is_event, grounds, _packed(message))
        self._notes.set(_LATEST, self.latest() | {name: decision})

    def latest(self) -> dict[str, Decision]:
        """Return each alert's last decision, from which the next is made."""
        return self._notes.get(_LATEST)

    def newest_time(self) -> int | None:
        time: int | None = self._database.value(
            "SELECT time FROM decisions ORDER BY id DESC LIMIT 1"
        )
        return time

    def read(
        self, start: int, end: int, only_events: bool = False
    ) -> Iterator[tuple[int, Message]]:
        """Yield the time and message of a period's decisions, in the order they were made."""
        sql = "SELECT min(id) - 1, max(id) FROM decisions WHERE time >= ? AND time < ?"
        after, last = self._database.rows(sql, start, end)[0]
        sql = """
            SELECT id, time, body FROM decisions WHERE id > ? AND id <= ?
            AND +time >= ? AND +time < ? AND is_event >= ? ORDER BY id LIMIT ?"""
        while rows := self._database.rows(sql, after, last, start, end, only_events, _PAGE):
            messages = ((time, DECISIONS.read(self._database, body)) for _, time, body in rows)
            yield from (each for each in messages if each[1] is not None)
            after = rows[-1][0]

    def at(self, time: int) -> LoggedState | None:
        """Return what stood at a time, or None before the first decision."""
        sql = "SELECT id, time, grounds FROM decisions WHERE +time <= ? ORDER BY id DESC LIMIT 1"
        rows = self._database.rows(sql, time)
        if not rows:
            return None
        last, decided, number = rows[0]
        body = self._database.value("SELECT body FROM grounds WHERE id = ?", number)
        grounds = GROUNDS.read(self._database, body)
        if grounds is None:
            raise WindmastError("The store's record of that decision's grounds is damaged.")
        sql = "SELECT body FROM decisions WHERE alert = ? AND id <= ? ORDER BY id DESC LIMIT 1"
        bodies = (self._database.value(sql, name, last) for name in grounds["alerts"])
        messages = list(filter(None, (DECISIONS.read(self._database, body) for body in bodies)))
        sql = "SELECT body FROM decisions WHERE id > ? ORDER BY id LIMIT 1"
        following = DECISIONS.read(self._database, self._database.value(sql, last))
        return LoggedState(decided, messages, grounds, following["code"] if following else None)


def _packed(content: Message) -> bytes:
    packer = zlib.compressobj(9, zdict=_DICTIONARY)
    return packer.compress(json.dumps(content, separators=(",", ":")).encode()) + packer.flush()


def _unpacked(body: bytes) -> Message:
    content: Message = json.loads(zlib.decompressobj(zdict=_DICTIONARY).decompress(body))
    return content


DECISIONS = Table("decisions", "id", _unpacked)
GROUNDS = Table("grounds", "id", _unpacked)
