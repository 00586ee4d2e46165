"""Holds the station and its profiles against the witnesses, when there is anything new."""

import logging

from windmast.adapters.store import Store
from windmast.daemon.clock import Clock
from windmast.daemon.problems import Problems
from windmast.records.feeds import NEIGHBOURS, REFERENCE, STATION
from windmast.records.times import DAY
from windmast.workflows import comparison
from windmast.workflows.learning import monitor

CATCHING_UP = 7 * DAY
"""While the records advance by more between two steps, the review waits for their end."""

log = logging.getLogger("windmast")


class Reviewer:
    def __init__(self, store: Store, clock: Clock, problems: Problems) -> None:
        self._store, self._clock, self._problems = store, clock, problems
        self._reviewed: object = None
        self._seen = 0
        self.score: monitor.RunningScore | None = None

    def step(self) -> None:
        store, active = self._store, self._store.models.active()
        newest = [store.records.newest(feed) for feed in (STATION, REFERENCE, NEIGHBOURS)]
        state = active and active.id, store.profiles.newest(), newest, store.due.count() == 0
        catching_up, self._seen = (newest[0] or 0) - self._seen > CATCHING_UP, newest[0] or 0
        if state == self._reviewed or (catching_up and self._reviewed):
            return
        comparison.compare(store)
        self.score = score = monitor.running_score(store, active.card if active else None)
        drift = score and score.drifting and f"The error has drifted up to {score.error:.2f} m/s."
        self._problems.set("drift", drift or None)
        unfamiliar = "The inputs are unlike those that the model was trained on; bands are wider."
        self._problems.set("inputs", unfamiliar if monitor.is_unfamiliar(store) else None)
        if score and self._clock.is_set() and monitor.recalibrate(store, score, self._clock.now()):
            log.info("The band held %.0f %% of the time, and was rescaled.", 100 * score.coverage)
        self._reviewed = state
