"""Fetches the forecast on its schedule, and less and less often while that fails."""

from windmast.adapters.download import FailedFetch
from windmast.adapters.store import Store
from windmast.daemon.clock import Clock
from windmast.records.feeds import FORECAST
from windmast.records.findings import Code, Finding, Severity
from windmast.records.times import HOUR
from windmast.workflows.intake.fetch import ORIGIN, fetch
from windmast.workflows.intake.ingest import Ingest, parts_of

FIRST_PAUSE, LONGEST_PAUSE = 60.0, 6 * HOUR
"""Seconds after a failure. The pause doubles, up to the schedule's own or what the server asks."""


class Fetcher:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store, self._clock = store, clock
        self._ingest, self._every = Ingest(store), 60 * store.config.feeds.forecast.every_minutes
        self._due, self._pause = 0.0, 0.0
        self.findings: tuple[Finding, ...] = ()

    def step(self) -> bool:
        if self._clock.elapsed() < self._due:
            return False
        self._store.require_room()
        self._pause = min(2 * self._pause or FIRST_PAUSE, self._every)
        self._due = self._clock.elapsed() + self._pause
        try:
            found = fetch(self._store.config)
        except FailedFetch as error:
            self._due = self._clock.elapsed() + max(
                self._pause, min(error.retry_after, LONGEST_PAUSE)
            )
            self.findings = (
                Finding(Code.FETCH_FAILED, Severity.WARNING, FORECAST, detail=str(error)),
            )
            return False
        now = self._clock.now()
        for part in parts_of(FORECAST, ORIGIN, found, None):
            with self._store.transaction():
                self._ingest.store(part, now)
        self.findings = ()
        self._due, self._pause = self._clock.elapsed() + self._every, 0.0
        return True
