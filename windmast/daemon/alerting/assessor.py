"""Makes the snapshot and the decisions that all other workers share.

It only reads, on a connection of its own, so neither a long import nor a full disk holds it up.
"""

import logging
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from windmast.adapters.store import Store
from windmast.config.schema import Alert
from windmast.daemon.clock import Clock
from windmast.records.decisions import Decision, State
from windmast.records.findings import Code, Finding, Severity
from windmast.workflows.alerting.assessment import UPDATE_GRACE_S, Assessment, assess, limit_of
from windmast.workflows.alerting.decide import since_when
from windmast.workflows.alerting.log import LogEntry, entry_for
from windmast.workflows.alerting.snapshot import (
    ServiceState,
    Snapshot,
    Unstored,
    anemometers_of,
    take_snapshot,
)

LONGEST_SILENCE_S = 20.0
"""An assessment that has not been renewed for so long no longer counts."""
MOST_UNLOGGED = 20_000
"""Entries that wait for a store which cannot be written: some months' worth."""

log = logging.getLogger("windmast")


class Assessor:
    def __init__(
        self,
        store: Store,
        clock: Clock,
        service_state: Callable[[], ServiceState],
        unstored: Callable[[], Unstored],
    ) -> None:
        self._store = store
        self._clock = clock
        self._service_state = service_state
        self._unstored = unstored
        self.unlogged: deque[LogEntry] = deque(maxlen=MOST_UNLOGGED)
        self._previous = store.decisions.latest()
        self._latest: Assessment | None = None
        self._made = clock.elapsed()
        self._updating_since: float | None = None
        self._adopting = threading.Lock()
        self._log_interruption()

    def step(self) -> bool:
        """Assess the present, and return whether the other workers have anything new to read."""
        service = self._service_state()
        unstored = self._unstored()
        before = self._latest
        began = self._clock.elapsed()
        try:
            recent = before.snapshot.recent if before else None
            snapshot = take_snapshot(self._store, self._clock.now(), service, unstored, recent)
            if self._awaits_estimate(snapshot) and before:
                self._made = began
                return False
            assessment = assess(snapshot, self._previous, before.findings if before else ())
        except Exception as error:
            failure = Finding(Code.STORE_FAILED, Severity.STALE, detail=str(error))
            self._adopt(self._without_store(failure, unstored))
            raise
        if self._clock.elapsed() - began > LONGEST_SILENCE_S:  # it is out of date already
            return True
        self._adopt(assessment)
        return before is None or _news(before) != _news(assessment)

    def current(self) -> Assessment | None:
        return self._latest

    def expire(self) -> None:
        """Take the alerts' grounds away if this worker hangs. It is called from another thread."""
        if self._latest and self._clock.elapsed() - self._made > LONGEST_SILENCE_S:
            detail = "The service has stopped assessing the wind."
            failure = Finding(Code.WORKER_FAILED, Severity.STALE, detail=detail)
            self._adopt(self._without_store(failure, {}))

    def close(self) -> None:
        """Decide that every alert is unknown, as the service ends."""
        if self._latest:
            self._adopt(
                self._ended(self._latest.snapshot, Finding(Code.NOT_RUNNING, Severity.FAULT))
            )

    def _log_interruption(self) -> None:
        """Put on record what the last will said, if the service did not end in order."""
        config = self._store.config
        last = [self._previous[each.name] for each in config.alerts if each.name in self._previous]
        said = self._store.decisions.newest_time()
        if said and any(each.code is not Code.NOT_RUNNING for each in last):
            finding = Finding(Code.INTERRUPTED, Severity.FAULT, numbers={"time": said})
            self._log(self._ended(Snapshot(config, 0, ServiceState()), finding))

    def _ended(self, snapshot: Snapshot, finding: Finding) -> Assessment:
        now = self._clock.now()
        finding = replace(finding, since=int(now))
        decisions = tuple(
            _unknown(self._previous.get(alert.name), alert, finding, now)
            for alert in snapshot.config.alerts
        )
        return Assessment(replace(snapshot, now=now, outlook=None), (finding,), decisions)

    def _without_store(self, failure: Finding, unstored: Unstored) -> Assessment:
        config = self._store.config
        service = replace(self._service_state(), findings=(failure,))
        snapshot = Snapshot(config, self._clock.now(), service, anemometers_of(config, unstored))
        assessment = assess(snapshot, self._previous, self._latest.findings if self._latest else ())
        return replace(assessment, findings=assessment.findings[:1])  # the rest is not known

    def _awaits_estimate(self, snapshot: Snapshot) -> bool:
        """Whether to keep the last decision, so that none blinks between a record and its
        profile.
        """
        if not snapshot.is_updating:
            self._updating_since = None
            return False
        if self._updating_since is None:
            self._updating_since = self._clock.elapsed()
        return self._clock.elapsed() - self._updating_since < UPDATE_GRACE_S

    def _adopt(self, assessment: Assessment) -> None:
        with self._adopting:
            self._log(assessment)
            self._made = self._clock.elapsed()
            self._latest = assessment

    def _log(self, assessment: Assessment) -> None:
        entry = entry_for(assessment, self._latest, self._previous)
        if entry:
            self.unlogged.append(entry)
            for name, event in entry.events.items():
                level = logging.INFO if event["state"] == State.CLEAR else logging.WARNING
                log.log(level, "The alert %s is %s. %s", name, event["state"], event["reason"])
        self._previous = {each.limit.name: each for each in assessment.decisions}


def _unknown(last: Decision | None, alert: Alert, finding: Finding, now: float) -> Decision:
    """Return an `unknown` that keeps the last decision's memory, and so its limit."""
    last = last or Decision(limit_of(alert), State.UNKNOWN, finding.code, int(now))
    since = since_when(State.UNKNOWN, last, now)
    return replace(
        last, state=State.UNKNOWN, code=finding.code, since=since, reading=None, finding=finding
    )


def _news(assessment: Assessment) -> object:
    snapshot = assessment.snapshot
    return (
        snapshot.recent.revision,
        snapshot.outlook,
        [(each.state, each.code, each.reading) for each in assessment.decisions],
        [each.key for each in assessment.findings],
    )
