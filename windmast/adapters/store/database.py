"""The SQLite file: opening, transactions, versions and backups."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock

from windmast.adapters.atomic import flush
from windmast.adapters.store.owner import hand_over
from windmast.adapters.store.schema import APPLICATION_ID, MIGRATIONS
from windmast.errors import WindmastError

BUSY_TIMEOUT_S = 120.0
"""Seconds to wait for another process that is writing, such as a large import."""
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_HINTS = {
    sqlite3.SQLITE_FULL: "Is the disk full?",
    sqlite3.SQLITE_IOERR: "Is the disk full?",
    sqlite3.SQLITE_BUSY: "Another command is writing to it.",
}


class DamagedStore(WindmastError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"The store {path} is damaged ({cause}), and was left as it is. Move the state folder "
            "aside while the service is stopped, and restore a backup or start afresh."
        )


class Database:
    """One connection, which threads take turns on."""

    def __init__(self, path: Path, is_served: Callable[[], bool] = lambda: False) -> None:
        self.path = path
        self._is_served = is_served
        self._lock = threading.RLock()
        self.damaged_tables: set[str] = set()
        """Those in which a reader has skipped a row."""
        with self._explained():
            if not path.exists():
                _create(path)
            self._file = path.stat()
            self._connection = _connect(path)
            try:
                self._upgrade()
            except BaseException:
                self._connection.close()
                raise

    def _upgrade(self) -> None:
        if self.value("PRAGMA application_id") != APPLICATION_ID:
            raise DamagedStore(self.path, "it is empty, or is not windmast's")
        version = self.value("PRAGMA user_version")
        if version > len(MIGRATIONS):
            raise WindmastError(
                f"The store {self.path} has version {version}, and this windmast reads up to "
                f"{len(MIGRATIONS)}. Upgrade windmast."
            )
        self.value("PRAGMA journal_mode = WAL")
        self.value("PRAGMA journal_size_limit = 8000000")
        self.value("PRAGMA synchronous = FULL")  # an acknowledged message must outlive a power cut
        if version < len(MIGRATIONS):
            self._migrate()

    def _migrate(self) -> None:
        with self.transaction():
            version = self.value("PRAGMA user_version")  # another process may have been quicker
            is_of_an_earlier_release = 0 < version < len(MIGRATIONS)  # a new file has 0
            if is_of_an_earlier_release and self._is_served():
                raise WindmastError(
                    f"An earlier windmast's service is running on {self.path.parent}, and could "
                    "store nothing once the store is migrated. Stop that service first."
                )
            for steps in MIGRATIONS[version:]:
                for statement in steps:
                    self.change(statement)
            self.change(f"PRAGMA user_version = {len(MIGRATIONS)}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (sqlite3.DatabaseError, OSError) as error:
            raise self._explain(error) from error

    def _explain(self, error: Exception) -> WindmastError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in _DAMAGE:
            return DamagedStore(self.path, error)
        hint = _HINTS.get(code, "Check state_dir and its permissions.")
        return WindmastError(f"Cannot use the store {self.path}: {error}. {hint}")

    @contextmanager
    def transaction(self, write: bool = True) -> Iterator[None]:
        """Do all that is inside or none of it, on one unchanging view of the store."""
        with self._lock:
            if self._connection.in_transaction:
                yield
                return
            self.change("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                yield
                self.change("COMMIT")
            finally:
                self._connection.rollback()

    def rows(self, sql: str, *values: Any) -> list[Any]:
        try:
            with self._lock:
                return self._connection.execute(sql, values).fetchall()
        except sqlite3.DatabaseError as error:
            raise self._explain(error) from error

    def value(self, sql: str, *values: Any) -> Any:
        """Return the first value of the first row, or None."""
        rows = self.rows(sql, *values)
        return rows[0][0] if rows else None

    def change(self, sql: str, *values: Any) -> int:
        """Return the number of rows that changed."""
        try:
            with self._lock:
                return self._connection.execute(sql, values).rowcount
        except sqlite3.DatabaseError as error:
            raise self._explain(error) from error

    def change_many(self, sql: str, rows: Iterable[Sequence[Any]]) -> None:
        with self.transaction(), self._explained():
            self._connection.executemany(sql, rows)

    def require_in_place(self) -> None:
        """Raise an error if the file that is open is no longer the one at its path."""
        try:
            is_in_place = os.path.samestat(self._file, self.path.stat())
        except (FileNotFoundError, NotADirectoryError):
            is_in_place = False
        if not is_in_place:
            raise WindmastError(
                f"{self.path.parent} was moved or replaced while windmast had it open. Nothing "
                "more is stored in the old one. Start windmast again, to use what is there now."
            )

    def require_unlocked(self, seconds: float) -> None:
        """Raise an error if another process keeps all others from writing for so long."""
        with self._explained(), closing(sqlite3.connect(self.path, timeout=seconds)) as connection:
            connection.execute("BEGIN IMMEDIATE")

    def verify(self) -> None:
        """Read the whole file for damage, on a connection of its own so that nothing waits."""
        try:
            with closing(_connect(self.path)) as connection:
                verdict = connection.execute("PRAGMA quick_check(1)").fetchone()[0]
        except sqlite3.DatabaseError as error:
            raise self._explain(error) from error
        if verdict != "ok":
            raise DamagedStore(self.path, verdict.splitlines()[-1])

    def copy_to(self, path: Path) -> None:
        """Write a consistent copy, while others go on writing."""
        with self._explained(), closing(sqlite3.connect(path)) as copy:
            self._connection.backup(copy)

    def close(self) -> None:
        with self._lock:
            self._connection.close()


def _connect(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(
        path, timeout=BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
    )
    connection.text_factory = partial(str, encoding="utf-8", errors="replace")  # for a damaged row
    return connection


def _create(path: Path) -> None:
    """Put a marked file in place in one step, so that an unmarked one can only mean damage."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = path.with_suffix(".lock")
    with FileLock(lock):
        if not path.exists():
            draft = path.with_suffix(".new")
            with closing(sqlite3.connect(draft)) as connection:
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                connection.execute("PRAGMA journal_mode = WAL")
            draft.replace(path)
            flush(path.parent)
    hand_over(path.parent, path, lock)
