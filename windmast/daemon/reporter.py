"""The service's verdicts: the alerts, the status topic, InfluxDB's health, the log and systemd."""

import contextlib
import json
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict

from windmast.adapters import systemd
from windmast.adapters.line_protocol import alert_line, line
from windmast.adapters.mqtt import Connection
from windmast.adapters.store import Store
from windmast.daemon.alerter import Alerter
from windmast.daemon.clock import Clock
from windmast.daemon.problems import Problems
from windmast.daemon.reviewer import Reviewer
from windmast.errors import WindmastError
from windmast.workflows.alerting.alerts import unknown
from windmast.workflows.alerting.evidence import Evidence, weigh
from windmast.workflows.alerting.status import SERVICE, Health, figures, health

HEARTBEAT = 60.0
"""Seconds between reports while nothing changes."""
ESTIMATE_PATIENCE = 5.0
"""Seconds for which the last verdict stands while a new record is being estimated."""

log = logging.getLogger("windmast")


class Reporter:
    def __init__(
        self,
        store: Store,
        clock: Clock,
        problems: Problems,
        reviewer: Reviewer,
        connection: Connection,
        alerters: Sequence[Alerter],
    ) -> None:
        self._store, self._clock, self._problems = store, clock, problems
        self._reviewer, self._connection, self._alerters = reviewer, connection, alerters
        self._gist: object = None
        self._reported = self._complained = self._settled = -HEARTBEAT
        self._rejects = store.rejects.counts()
        self._logged = Problems()
        self.to_influx: Callable[[list[str]], object] = lambda lines: None

    def own_part(self) -> Health:
        """Return what only the service knows. Its doubts are what keeps records from arriving."""
        score, station = self._reviewer.score, self._store.config.feeds.station
        blocking = ["intake", "estimator", "watch" if station.watch else "broker"]
        return {
            "problems": self._problems.texts(),
            "score": score and asdict(score),
            "doubts": self._problems.texts(blocking),
        }

    def step(self) -> None:
        self._note_connections()
        unset = f"The computer's clock shows {self._clock.now():.0f} s since 1970, and is not set."
        self._problems.set("clock", None if self._clock.is_set() else unset)
        own, now = self.own_part(), self._clock.now()
        try:
            with self._store.transaction(write=False):
                evidence = weigh(self._store, now)
                report = health(self._store, now, own, evidence)
        except Exception as error:
            for alerter in self._alerters:
                alerter.publish(unknown(alerter.alert, f"The evidence cannot be read: {error}"))
            raise
        if self._awaits_estimate(evidence):
            return
        for alerter, state in zip(self._alerters, report["alerts"], strict=True):
            alerter.publish(state)
        self._logged.set("profiles", evidence.stale if evidence.profile else None)
        others = [
            each for each in evidence.problems if each not in (evidence.stale, *own["problems"])
        ]
        self._logged.set("evidence", " ".join(others))
        self._log_rejects(report["rejects"])
        gist = (
            own,
            others,
            report["health"],
            report["rejects"],
            [(each["state"], each.get("next_above")) for each in report["alerts"]],
            report["model"] and report["model"]["id"],
            report["profile"] and report["profile"]["time"],
            any(report["backlog"].values()),
            self._connection.ready and self._connection.number + 1,
        )
        if gist != self._gist or time.monotonic() - self._reported >= HEARTBEAT:
            self._gist, self._reported = gist, time.monotonic()
            self._publish(report)
        with contextlib.suppress(WindmastError):  # a full disk is among the problems already
            self._store.notes.set(SERVICE, own)

    def _note_connections(self) -> None:
        connections = [self._connection, *(alerter.connection for alerter in self._alerters)]
        self._problems.set("broker", self._connection.trouble)
        hindrances = [each.hindrance for each in connections]
        if self._connection.ready:  # else the alerts' connections fail for the same reason
            hindrances += [each.trouble for each in connections]
        self._problems.set("publishing", next(filter(None, hindrances), None))
        for connection in connections:
            connection.retry_denied()

    def _awaits_estimate(self, evidence: Evidence) -> bool:
        """Without this, an alert would blink `unknown` between a record and its profile."""
        if not evidence.waiting:
            self._settled = time.monotonic()
        return evidence.waiting and time.monotonic() - self._settled < ESTIMATE_PATIENCE

    def _publish(self, report: Health) -> None:
        config, now = self._store.config, int(self._clock.now())
        if self._connection.ready:
            self._connection.publish(config.topic("status"), json.dumps(report), retain=True)
        if self._clock.is_set():
            words = {"health": report["health"], "message": " ".join(report["problems"])}
            lines = [
                line("windmast_health", {"site": config.site.name}, figures(report) | words, now),
                *(alert_line(config.site.name, each, now) for each in report["alerts"]),
            ]
            self.to_influx(lines)
        systemd.notify(f"STATUS={' '.join(report['problems']) or 'In order.'}".replace("\n", " "))

    def _log_rejects(self, counts: dict[str, dict[str, int]]) -> None:
        if counts != self._rejects and time.monotonic() - self._complained >= HEARTBEAT:
            before, now = (
                sum(sum(k.values()) for k in each.values()) for each in (self._rejects, counts)
            )
            reason = self._store.rejects.newest_reason()
            log.warning(
                "%d rejected (see `windmast export rejects`); the last: %r", now - before, reason
            )
            self._rejects, self._complained = counts, time.monotonic()
