"""Small pieces of state that outlive the process, each with a type.

A note is declared in the one module that writes it, which is its owner.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

from windmast.adapters.store.damage import NOTES
from windmast.adapters.store.database import Database

T = TypeVar("T")


@dataclass(frozen=True)
class Note(Generic[T]):
    key: str
    kind: Any
    """The type of its value, which is stored as JSON."""
    default: T

    @cached_property
    def codec(self) -> TypeAdapter[T]:
        return TypeAdapter(self.kind)

    def key_for(self, subject: str) -> str:
        return f"{self.key} {subject}" if subject else self.key


class Notes:
    """A note may be kept once for each of several subjects, such as the feeds."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, note: Note[T], subject: str = "") -> T:
        body = self._database.value("SELECT body FROM notes WHERE key = ?", note.key_for(subject))
        try:
            return note.default if body is None else note.codec.validate_json(body)
        except ValueError:
            NOTES.read(self._database, body)  # which tells of the damage, if the JSON is broken
            return note.default

    def set(self, note: Note[T], value: T, subject: str = "") -> None:
        """Write only what has changed, which spares an SD card."""
        if self.get(note, subject) != value:
            body = note.codec.dump_json(value).decode()
            sql = "INSERT OR REPLACE INTO notes VALUES (?, ?)"
            self._database.change(sql, note.key_for(subject), body)
