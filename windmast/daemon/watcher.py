"""Imports the new and growing files of the watched folders."""

import logging
import time
from pathlib import Path

from windmast.adapters.store import Store
from windmast.daemon.clock import Clock
from windmast.errors import WindmastError
from windmast.records.feeds import FEEDS, Reject
from windmast.workflows.importing import read_file, store_reading

SETTLED = 60.0
"""Seconds without a change, after which a file's last line counts as whole."""
UNFINISHED = (".tmp", ".part", ".filepart", ".partial", ".crdownload", "~")

log = logging.getLogger("windmast")


class Watcher:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store, self._clock = store, clock
        self._seen: dict[str, list[int]] = {}
        feeds = store.config.feeds
        self.folders = {feed: folder for feed in FEEDS if (folder := feeds[feed].watch)}

    def step(self) -> None:
        for feed, folder in self.folders.items():
            for path in sorted(folder.rglob("*")):
                hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
                if not hidden and not path.name.endswith(UNFINISHED) and path.is_file():
                    self._look_at(feed, path)
        for feed, folder in self.folders.items():
            if not folder.is_dir():
                raise WindmastError(f"feeds.{feed}.watch: {folder} is no folder.")

    def _look_at(self, feed: str, path: Path) -> None:
        try:
            status = path.stat()
        except FileNotFoundError:
            return
        settled = abs(time.time() - status.st_mtime) > SETTLED
        key, state = f"watched {feed} {path!a}", [status.st_size, status.st_mtime_ns, int(settled)]
        if key not in self._seen:
            self._seen[key] = self._store.notes.get(key)
        if self._seen[key] == state:
            return
        self._store.require_room()
        now = self._clock.latest()
        try:
            reading = read_file(self._store.config, feed, path, now, growing=not settled)
        except WindmastError as error:
            if settled:  # until then it may just be incomplete
                self._store.rejects.add(feed, [Reject("file", str(error), str(path), "")], now)
                log.warning("%s", error)
        else:
            changed = store_reading(self._store, feed, reading, now, live=True)
            self._store.notes.set(key, state)
            log.debug("%s: %d new or changed records.", path, changed)
        self._seen[key] = state
