"""Small pieces of state that outlive the process, each with a type.

A note is declared in the one module that writes it, which is its owner.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

from windmast.adapters.store.damage import NOTES, as_reject
from windmast.adapters.store.database import Database
from windmast.records.feeds import Reject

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
        self.unreadable: dict[str, str] = {}
        """The bodies that were met and are not of their note's type, by key."""

    def get(self, note: Note[T], subject: str = "") -> T:
        body = self._database.value("SELECT body FROM notes WHERE key = ?", note.key_for(subject))
        try:
            return note.default if body is None else note.codec.validate_json(body)
        except ValueError:
            self.unreadable[note.key_for(subject)] = body
            self._database.damaged_tables.add(NOTES.name)
            return note.default

    def take_out_unreadable(self) -> list[Reject]:
        """Remove the notes that were found not to be of their type, and return them as rejects."""
        rejects = []
        while self.unreadable:
            key, body = self.unreadable.popitem()
            if self._database.change("DELETE FROM notes WHERE key = ? AND body = ?", key, body):
                rejects.append(as_reject(NOTES, [key], body))
        return rejects

    def set(self, note: Note[T], value: T, subject: str = "") -> None:
        """Write only what has changed, which spares an SD card."""
        if self.get(note, subject) != value:
            body = note.codec.dump_json(value).decode()
            sql = "INSERT OR REPLACE INTO notes VALUES (?, ?)"
            self._database.change(sql, note.key_for(subject), body)
