"""Imports the new and growing files of the watched folders, the most recently written first."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from stat import S_ISREG

from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.adapters.tables.request import Refusal
from windmast.daemon.clock import JUMP_S, Clock
from windmast.errors import WindmastError
from windmast.records.feeds import FEEDS, STATION, Reject
from windmast.workflows.alerting.snapshot import is_fresh
from windmast.workflows.intake.watched import UNCHANGED_S, ClockAhead, take_file

UNFINISHED = (".tmp", ".part", ".filepart", ".partial", ".crdownload", "~")
TURN = 2.0
"""Seconds of importing, after which the folders are searched again for something newer."""

log = logging.getLogger("windmast")


@dataclass(frozen=True)
class _FileState:
    """A file is read again once it is in another state than it was read in."""

    modified_ns: int
    size: int
    settled: bool
    misdated_under: tuple[str | None, str | None] | None = None
    """The feed's `timezone` and `stamp`, if they put the file's rows into the future."""


_READ_IN: Note[_FileState | None] = Note("watched", _FileState | None, None)


class Watcher:
    def __init__(
        self, store: Store, clock: Clock, on_stored: Callable[[], object] = lambda: None
    ) -> None:
        self._store = store
        self._clock = clock
        self._on_stored = on_stored
        self._seen: dict[str, _FileState | None] = {}
        self._troubles: list[str] = []
        self._offset = clock.offset()
        feeds = store.config.feeds
        self.folders = {feed: folder for feed in FEEDS if (folder := feeds[feed].watch)}

    def step(self) -> bool:
        self._retry_after_slow_clock()
        self._troubles = []
        waiting = []
        for feed, folder in self.folders.items():
            for path, status in self._files(feed, folder):
                settled = abs(time.time() - status.st_mtime) > UNCHANGED_S
                state = _FileState(status.st_mtime_ns, status.st_size, settled)
                if self._is_new(feed, path, state):
                    known = self._seen[_key(feed, path)] is not None  # a logger's growing file
                    waiting.append((known and not settled, status.st_mtime_ns, path, feed, state))
        deadline = time.monotonic() + TURN
        for *_, path, feed, state in sorted(waiting, reverse=True):
            self._take(feed, path, state)
            if time.monotonic() > deadline and not self._troubles:
                return True
        if self._troubles:
            raise WindmastError(self._troubles[0])
        return False

    def _retry_after_slow_clock(self) -> None:
        """Read the files again that seemed ahead, if our clock has just been put forward."""
        before = self._offset
        self._offset = self._clock.offset()
        if self._offset - before > JUMP_S:
            for key, state in self._seen.items():
                if state and state.misdated_under:
                    self._seen[key] = None

    def _files(self, feed: str, folder: Path) -> Iterator[tuple[Path, os.stat_result]]:
        def unreadable(error: OSError) -> None:
            self._cannot_read(feed, error)

        for root, folders, names in os.walk(folder, onerror=unreadable):
            folders[:] = [name for name in folders if not name.startswith(".")]
            for name in names:
                try:
                    wanted = not name.startswith(".") and not name.endswith(UNFINISHED)
                    status = Path(root, name).stat() if wanted else None
                    if status and S_ISREG(status.st_mode):
                        yield Path(root, name), status
                except FileNotFoundError:  # it has been moved on meanwhile
                    continue
                except OSError as error:
                    unreadable(error)

    def _cannot_read(self, feed: str, error: OSError) -> None:
        self._troubles.append(
            f"feeds.{feed}.watch: cannot read {error.filename}: {error.strerror}."
        )

    def _is_new(self, feed: str, path: Path, state: _FileState) -> bool:
        key = _key(feed, path)
        if key not in self._seen:
            self._seen[key] = self._store.notes.get(_READ_IN, key)
        return self._seen[key] not in (state, self._misdated(feed, state))

    def _misdated(self, feed: str, state: _FileState) -> _FileState:
        """Return the state of a file that waits until it, or its feed's settings, change."""
        settings = self._store.config.feeds[feed]
        return replace(state, settled=False, misdated_under=(settings.timezone, settings.stamp))

    def _take(self, feed: str, path: Path, state: _FileState) -> None:
        store = self._store
        key = _key(feed, path)
        now = self._clock.now()
        store.require_room()
        try:
            path.open("rb").close()
            age = abs(time.time() - state.modified_ns / 1e9)
            for _ in take_file(store, feed, path, now, age):
                self._on_stored()
            store.notes.set(_READ_IN, state, key)
            if feed == STATION and is_fresh(store.config, store.records.newest(feed), now):
                self._clock.confirm()
        except FileNotFoundError:
            return
        except OSError as error:  # it is tried again, until someone mends its permissions
            self._cannot_read(feed, error)
            return
        except ClockAhead as error:
            state = self._misdated(feed, state)
            store.notes.set(_READ_IN, state, key)
            store.rejects.add(feed, [Reject("future", str(error), str(path), "")], now)
        except Refusal as error:
            if state.settled:  # until it has settled, it may just be incomplete
                store.rejects.add(
                    feed, [Reject("file", str(error), str(path), "")], now, repeats=False
                )
                log.warning("%s", error)
        self._seen[key] = state


def _key(feed: str, path: Path) -> str:
    return f"{feed} {path!a}"
