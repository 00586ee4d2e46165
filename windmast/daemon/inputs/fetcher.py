"""Fetches the forecast on its schedule, and less and less often while that fails."""

from collections.abc import Callable

from windmast.adapters.download import FailedFetch
from windmast.adapters.store import Store
from windmast.daemon.clock import Clock
from windmast.errors import WindmastError
from windmast.records.feeds import FORECAST
from windmast.records.findings import Code, Finding, Severity
from windmast.workflows.intake.fetch import ORIGIN, fetch
from windmast.workflows.intake.ingest import Ingest, parts_of

FIRST_PAUSE = 60.0
"""Seconds after a failure. The pause doubles, up to the schedule's own or what the server asks."""


class Fetcher:
    def __init__(self, store: Store, clock: Clock, run_in: Callable[[float], object]) -> None:
        """`run_in` has the scheduler run it next after so many seconds, out of its turn."""
        self._store = store
        self._clock = clock
        self._run_in = run_in
        self._ingest = Ingest(store)
        self._every = 60 * store.config.feeds.forecast.every_minutes
        self._pause = 0.0
        self.findings: tuple[Finding, ...] = ()

    def step(self) -> None:
        self._store.require_room()
        try:
            self._fetch_and_store()
        except WindmastError as error:
            asked = error.retry_after if isinstance(error, FailedFetch) else 0
            self._pause = min(2 * self._pause or FIRST_PAUSE, self._every)
            self._run_in(max(self._pause, asked))
            failure = Finding(Code.FETCH_FAILED, Severity.WARNING, FORECAST, detail=str(error))
            self.findings = (failure,)
        else:
            self._pause = 0.0
            self.findings = ()

    def _fetch_and_store(self) -> None:
        found = fetch(self._store.config)
        now = self._clock.now()
        for part in parts_of(FORECAST, ORIGIN, found, None):
            with self._store.transaction():
                self._ingest.store(part, now)
