"""Input that could not be used, for inspection. The newest is kept, and all is counted."""

import hashlib
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace

import pandas as pd

from windmast.adapters.store.damage import DAMAGED
from windmast.adapters.store.database import Database
from windmast.adapters.store.notes import Note, Notes
from windmast.records.feeds import CORRECTED, DOUBTED, Reject
from windmast.records.text import encodable

MOST_REJECTS = 10_000
PRUNE_EVERY = 500
LONGEST = 2_000
"""Characters of each."""
TOO_LARGE = "too_large"
"""The kind of a message of ours that is above the broker's limit."""
SERIOUS = ("conflict", "refused", "file", "fault", "unfinished", DOUBTED, DAMAGED, TOO_LARGE)
"""The kinds that mean more than a bad message: measurements are in doubt, or are not getting on."""


@dataclass(frozen=True)
class SeriousReject:
    feed: str
    kind: str
    time: int
    reason: str


_NEWEST_SERIOUS: Note[tuple[SeriousReject, ...]] = Note(
    "serious_rejects", tuple[SeriousReject, ...], ()
)


class Rejects:
    def __init__(self, database: Database, notes: Notes) -> None:
        self._database = database
        self._notes = notes

    def add(self, feed: str, rejects: Iterable[Reject], now: float, repeats: bool = True) -> int:
        """Keep each once, and return how many count. A repeated one does only with `repeats`."""
        count = """
            INSERT INTO reject_counts VALUES (?, ?, 1)
            ON CONFLICT DO UPDATE SET count = count + 1"""
        keep = (
            f"INSERT OR {'REPLACE' if repeats else 'IGNORE'} INTO rejects VALUES (NULL, ?, ?, "
            "?, ?, ?, ?, ?)"
        )
        serious = {}
        counted = 0
        with self._database.transaction():
            for reject in rejects:
                texts = [encodable(text[:LONGEST]) for text in astuple(reject)]
                digest = hashlib.sha256(repr((feed, texts)).encode()).digest()[:16]
                if self._database.change(keep, digest, int(now), feed, *texts):
                    if reject.kind not in (CORRECTED, DOUBTED):
                        counted += self._database.change(count, feed, reject.kind)
                    self._prune()
                    if reject.kind in SERIOUS:
                        serious[reject.kind] = SeriousReject(feed, reject.kind, int(now), texts[1])
            if serious:
                others = [
                    each
                    for each in self.newest_serious()
                    if each.feed != feed or each.kind not in serious
                ]
                self._notes.set(_NEWEST_SERIOUS, (*others, *serious.values()))
        return counted

    def newest_serious(self) -> tuple[SeriousReject, ...]:
        """Return the newest reject of each feed and serious kind."""
        return self._notes.get(_NEWEST_SERIOUS)

    def date_back(self, latest: float, now: float) -> None:
        """Date the serious rejects now that a fast clock has dated after `latest`."""
        dated = tuple(
            replace(each, time=int(now)) if each.time > latest else each
            for each in self.newest_serious()
        )
        self._notes.set(_NEWEST_SERIOUS, dated)

    def _prune(self) -> None:
        """Only now and then, since finding the oldest reads them all."""
        if self._database.value("SELECT max(id) FROM rejects") % PRUNE_EVERY == 0:
            sql = """
                DELETE FROM rejects
                WHERE id <= (SELECT id FROM rejects ORDER BY id DESC LIMIT 1 OFFSET ?)"""
            self._database.change(sql, MOST_REJECTS)

    def read(self, start: int, end: int) -> pd.DataFrame:
        names = ["time", "feed", "kind", "reason", "origin", "content"]
        sql = """
            SELECT received, feed, kind, reason, origin, content FROM rejects
            WHERE received >= ? AND received < ? ORDER BY id"""
        return pd.DataFrame(self._database.rows(sql, start, end), columns=names).set_index("time")

    def newest_number(self) -> int:
        return int(self._database.value("SELECT max(id) FROM rejects") or 0)

    def take(self, kind: str, beginning: str, after: int) -> list[tuple[str, str, str]]:
        """Remove the rejects of a kind, after a number, that are whole JSON which so begins.

        Return the feed, origin and content of each.
        """
        which = (
            "FROM rejects WHERE kind = ? AND instr(content, ?) = 1 AND id > ? "
            "AND json_valid(content)"
        )
        with self._database.transaction():
            rows = self._database.rows(
                f"SELECT feed, origin, content {which} ORDER BY id", kind, beginning, after
            )
            self._database.change(f"DELETE {which}", kind, beginning, after)
        return rows

    def newest_reason(self) -> str:
        return str(self._database.value("SELECT reason FROM rejects ORDER BY id DESC LIMIT 1"))

    def counts(self) -> dict[str, dict[str, int]]:
        """Return how many were ever rejected, by feed and kind."""
        counts: dict[str, dict[str, int]] = {}
        for feed, kind, count in self._database.rows("SELECT * FROM reject_counts"):
            counts.setdefault(feed, {})[kind] = count
        return counts
