"""Rows that the disk has damaged. A reader skips one, and a sweep moves it to the rejects.

Compressed bodies have a checksum. In the others, damage shows only where it breaks the JSON or a
name: one digit for another goes unnoticed.
"""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from pydantic_core import from_json

from windmast.adapters.store.database import Database
from windmast.records.feeds import Reject
from windmast.records.quantities import is_plain_name

DAMAGED = "damaged"
"""The kind of such a reject."""
ERRORS = (ValueError, TypeError, AttributeError, zlib.error)
PATCHED = "CASE WHEN json_valid(body) THEN json_patch(body, excluded.body) ELSE excluded.body END"
"""In SQL, a body with new values merged in. They take the place of one that is damaged."""
TOTAL = "total:"
"""Marks a sample's value that is a running total."""
SUMMARY = "summary"
"""A key in the samples that sum up others."""
_PAGE = 2000


def inflated(body: bytes) -> str:
    return zlib.decompress(body).decode()


def _is_sample_name(name: str) -> bool:
    return name == SUMMARY or is_plain_name(name.removeprefix(TOTAL))


def _sound_values(body: str) -> dict[str, float]:
    """Return what is left of a damaged record."""
    try:
        values = from_json(body).items()
    except ERRORS:
        return {}
    return {
        name: each for name, each in values if type(each) in (int, float) and is_plain_name(name)
    }


def _values(body: str, is_name: Callable[[str], bool]) -> dict[str, float]:
    values: dict[str, float] = from_json(body)
    if not all(type(each) in (int, float) for each in values.values()):
        raise ValueError("a value is no number")
    if not all(map(is_name, values)):
        raise ValueError("a name is no quantity's")
    return values


class Table(NamedTuple):
    name: str
    keys: str
    decode: Callable[[Any], Any]

    def read(self, database: Database, body: Any) -> Any:
        """Return a body's content, or None for one that is missing or damaged."""
        try:
            return None if body is None else self.decode(body)
        except ERRORS:
            database.damaged_tables.add(self.name)
            return None

    def is_damaged(self, body: Any) -> bool:
        try:
            self.decode(body)
        except ERRORS:
            return True
        return False


RECORDS = Table("records", "feed, time, source, issued", partial(_values, is_name=is_plain_name))
SAMPLES = Table("samples", "id", partial(_values, is_name=_is_sample_name))
PROFILES = Table("profiles", "time", inflated)
OUTBOX = Table("outbox", "id", inflated)
OUTLOOKS = Table("outlooks", "issued", inflated)
NOTES = Table("notes", "key", json.loads)


def damaged_rows(database: Database, table: Table) -> Iterator[Sequence[Any]]:
    """Yield the keys of each, reading a page at a time so that nothing waits long."""
    marks = ", ".join("?" for _ in table.keys.split(","))
    every = f"SELECT {table.keys}, body FROM {table.name}"
    order = f"ORDER BY {table.keys} LIMIT {_PAGE}"
    rows = database.rows(f"{every} {order}")
    while rows:
        yield from (row[:-1] for row in rows if table.is_damaged(row[-1]))
        rows = database.rows(f"{every} WHERE ({table.keys}) > ({marks}) {order}", *rows[-1][:-1])


def take_out(database: Database, table: Table, keys: Sequence[Any]) -> Reject | None:
    """Remove a damaged row, and return it as a reject. Return None if it was replaced meanwhile.

    A record keeps its sound values, some of which may have come after the damage.
    """
    marks = ", ".join("?" for _ in keys)
    where = f"WHERE ({table.keys}) = ({marks})"
    body = database.value(f"SELECT body FROM {table.name} {where}", *keys)
    if body is None or not table.is_damaged(body):
        return None
    sound = _sound_values(body) if table is RECORDS else {}
    if sound:
        database.change(f"UPDATE {table.name} SET body = ? {where}", json.dumps(sound), *keys)
    else:
        database.change(f"DELETE FROM {table.name} {where}", *keys)
    return as_reject(table, keys, body)


def as_reject(table: Table, keys: Sequence[Any], body: str | bytes) -> Reject:
    which = ", ".join(str(key) for key in keys if key)
    reason = f"A row of the store's {table.name} ({which}) was damaged, and is set aside."
    return Reject(DAMAGED, reason, table.name, body.hex() if isinstance(body, bytes) else str(body))
