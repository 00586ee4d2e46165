"""The published outlooks of the last days, and the model that makes them."""

import json
import zlib
from collections.abc import Iterator

from windmast.adapters.store.damage import OUTLOOKS
from windmast.adapters.store.database import Database
from windmast.models import archive
from windmast.models.outlook.model import OutlookModel
from windmast.models.profiles import Message
from windmast.records.times import DAY, HOUR

KEPT_S = 9 * DAY
"""Long enough to score a week of the longest lead."""


class Outlooks:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._loaded: tuple[int | None, OutlookModel | None] = None, None

    def save(self, issued: int, text: str) -> None:
        """Keep an outlook's JSON as the newest, in the place of its hour's earlier one."""
        with self._database.transaction():
            sql = "DELETE FROM outlooks WHERE issued >= ? OR issued < ?"
            self._database.change(sql, issued // HOUR * HOUR, issued - KEPT_S)
            body = zlib.compress(text.encode(), 3)
            self._database.change("INSERT INTO outlooks VALUES (?, ?)", issued, body)

    def newest(self) -> Message | None:
        body = self._database.value("SELECT body FROM outlooks ORDER BY issued DESC LIMIT 1")
        text = OUTLOOKS.read(self._database, body)
        return json.loads(text) if text else None

    def read(self) -> Iterator[Message]:
        for (body,) in self._database.rows("SELECT body FROM outlooks ORDER BY issued"):
            text = OUTLOOKS.read(self._database, body)
            if text:
                yield json.loads(text)

    def remove(self, start: int) -> None:
        self._database.change("DELETE FROM outlooks WHERE issued >= ?", start)

    def model(self) -> OutlookModel | None:
        number = self._database.value("SELECT max(number) FROM outlook_model")
        if number != self._loaded[0]:
            body = self._database.value("SELECT body FROM outlook_model")
            model = archive.unpack_outlook(body, "The outlook's model") if body else None
            self._loaded = number, model
        return self._loaded[1]

    def set_model(self, model: OutlookModel | None) -> None:
        with self._database.transaction():
            self._database.change("DELETE FROM outlook_model")
            if model:
                sql = "INSERT INTO outlook_model VALUES (NULL, ?)"
                self._database.change(sql, archive.pack(model))
