"""Small facts that must outlive the process, as JSON by key."""

import json
from typing import Any

from windmast.adapters.store.database import Database


class Notes:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, key: str, default: Any = None) -> Any:
        body = self._database.value("SELECT body FROM notes WHERE key = ?", key)
        return default if body is None else json.loads(body)

    def set(self, key: str, value: Any) -> None:
        """Write only what has changed, which spares an SD card."""
        if self.get(key) != value:
            self._database.change(
                "INSERT OR REPLACE INTO notes VALUES (?, ?)", key, json.dumps(value)
            )
