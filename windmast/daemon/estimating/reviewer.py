"""The slow checks, which learn over days: changed sensors, the running score and the band."""

import logging

from windmast.adapters.store import Store
from windmast.daemon.clock import Clock
from windmast.records.feeds import NEIGHBOURS, REFERENCE, STATION
from windmast.records.findings import Code, Finding, Severity
from windmast.records.times import DAY, HOUR
from windmast.workflows import comparison
from windmast.workflows.learning import monitor
from windmast.workflows.shelter import present_shelter, shelter_findings

CATCHING_UP = 7 * DAY
"""While the records advance by more between two steps, the review waits for their end."""
SHELTER_REVIEW_S = 6 * HOUR

log = logging.getLogger("windmast")


class Reviewer:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store = store
        self._clock = clock
        self._reviewed: object = None
        self._shelter_reviewed: object = None
        self._sheltered: tuple[Finding, ...] = ()
        self.shelter_factor = 1.0
        self._seen = 0
        self.score: monitor.RunningScore | None = None
        self.findings: tuple[Finding, ...] = ()

    def is_drifting(self) -> bool:
        return self.score is not None and self.score.drifting

    def step(self) -> None:
        store = self._store
        active = store.models.active()
        newest = [store.records.newest(feed) or 0 for feed in (STATION, REFERENCE, NEIGHBOURS)]
        state = active and active.id, store.profiles.newest(), newest, store.due.count() == 0
        catching_up = newest[0] - self._seen > CATCHING_UP
        self._seen = newest[0]
        if state == self._reviewed or (catching_up and self._reviewed):
            return
        comparison.compare(store)
        self.score = score = monitor.running_score(store, active.card if active else None)
        unfamiliar = Finding(Code.INPUTS_UNFAMILIAR, Severity.WARNING)
        period = active and active.id, newest[0] // SHELTER_REVIEW_S
        if period != self._shelter_reviewed:
            shelter = present_shelter(store)
            self._sheltered = shelter_findings(shelter)
            self.shelter_factor = shelter.worst_factor() if shelter else 1.0
            self._shelter_reviewed = period
        self.findings = self._sheltered + ((unfamiliar,) if monitor.is_unfamiliar(store) else ())
        if score and self._clock.is_set() and monitor.recalibrate(store, score, self._clock.now()):
            log.info("The band held %.0f %% of the time, and was rescaled.", 100 * score.coverage)
        self._reviewed = state
