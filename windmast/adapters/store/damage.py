"""Rows that the disk has damaged. A reader skips one, and a sweep moves it to the rejects.

Compressed bodies have a checksum. In the others, damage shows only where it breaks the JSON or a
name: one digit for another goes unnoticed.
"""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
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
_PAGE = 2000


def inflated(body: bytes) -> str:
    return zlib.decompress(body).decode()


def values_in(body: str) -> dict[str, float]:
    """Return a record's or a sample's values."""
    values: dict[str, float] = from_json(body)
    if not all(type(each) in (int, float) for each in values.values()):
        raise ValueError("a value is no number")
    return values


def record_in(body: str) -> dict[str, float]:
    values = values_in(body)
    if not all(map(is_plain_name, values)):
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


RECORDS = Table("records", "feed, time, source, issued", record_in)
SAMPLES = Table("samples", "id", values_in)
PROFILES = Table("profiles", "time", inflated)
OUTBOX = Table("outbox", "id", inflated)
OUTLOOKS = Table("outlooks", "issued", inflated)
NOTES = Table("notes", "key", json.loads)


def damaged_rows(database: Database, table: Table) -> Iterator[Sequence[Any]]:
    """Yield the keys and the body of each, reading a page at a time so that nothing waits long."""
    marks = ", ".join("?" for _ in table.keys.split(","))
    every = f"SELECT {table.keys}, body FROM {table.name}"
    order = f"ORDER BY {table.keys} LIMIT {_PAGE}"
    rows = database.rows(f"{every} {order}")
    while rows:
        for row in rows:
            try:
                table.decode(row[-1])
            except ERRORS:
                yield row
        rows = database.rows(f"{every} WHERE ({table.keys}) > ({marks}) {order}", *rows[-1][:-1])


def take_out(database: Database, table: Table, row: Sequence[Any]) -> Reject:
    """Remove a damaged row, and return it as a reject."""
    *keys, body = row
    marks = ", ".join("?" for _ in keys)
    database.change(f"DELETE FROM {table.name} WHERE ({table.keys}) = ({marks})", *keys)
    which = ", ".join(str(key) for key in keys if key)
    reason = f"A row of the store's {table.name} ({which}) was damaged, and is set aside."
    return Reject(DAMAGED, reason, table.name, body.hex() if isinstance(body, bytes) else str(body))
