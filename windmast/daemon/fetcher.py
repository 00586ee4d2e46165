"""Fetches the forecast on its schedule, and less and less often while that fails."""

import time

from windmast.adapters.download import FailedFetch
from windmast.adapters.store import Store
from windmast.daemon.clock import Clock
from windmast.daemon.problems import Problems
from windmast.records.feeds import FORECAST
from windmast.records.times import HOUR
from windmast.workflows.intake.fetch import ORIGIN, fetch
from windmast.workflows.intake.ingest import Ingest, parts_of

FIRST_PAUSE, LONGEST_PAUSE = 60.0, 6 * HOUR
"""Seconds after a failure. The pause doubles, up to the schedule's own or what the server asks."""


class Fetcher:
    def __init__(self, store: Store, clock: Clock, problems: Problems) -> None:
        self._store, self._clock, self._problems = store, clock, problems
        self._ingest, self._every = Ingest(store), 60 * store.config.feeds.forecast.every_minutes
        self._due, self._pause = 0.0, 0.0

    def step(self) -> bool:
        if time.monotonic() < self._due:
            return False
        self._store.require_room()
        self._pause = min(2 * self._pause or FIRST_PAUSE, self._every)
        self._due = time.monotonic() + self._pause
        try:
            found = fetch(self._store.config)
        except FailedFetch as error:
            self._due = time.monotonic() + max(self._pause, min(error.retry_after, LONGEST_PAUSE))
            self._problems.set(FORECAST, str(error))
            return False
        now = self._clock.now()
        for part in parts_of(FORECAST, ORIGIN, found, None):
            with self._store.transaction():
                self._ingest.store(part, now)
        self._problems.set(FORECAST, None)
        self._due, self._pause = time.monotonic() + self._every, 0.0
        return True
