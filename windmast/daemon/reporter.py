"""The service's account of itself: the status topic, InfluxDB's health, the log and systemd."""

import contextlib
import json
import logging
import time
from collections.abc import Callable
from dataclasses import asdict

from windmast.adapters import systemd
from windmast.adapters.line_protocol import line
from windmast.adapters.mqtt import Connection
from windmast.adapters.store import Store
from windmast.daemon.clock import Clock
from windmast.daemon.problems import Problems
from windmast.errors import WindmastError
from windmast.records.feeds import REFERENCE
from windmast.workflows import monitor
from windmast.workflows.health import SERVICE, STALE, Health, figures, health
from windmast.workflows.neighbours import parting

HEARTBEAT = 60.0
"""Seconds between reports while nothing changes."""

log = logging.getLogger("windmast")


class Reviewer:
    """Holds the profiles against the reference and the neighbours, when there is anything new."""

    def __init__(self, store: Store, clock: Clock, problems: Problems) -> None:
        self._store, self._clock, self._problems = store, clock, problems
        self._reviewed: object = None
        self.score: monitor.RunningScore | None = None

    def step(self) -> None:
        store = self._store
        active = store.models.active_id()
        state = (active, store.profiles.newest(), store.records.newest(REFERENCE))
        if state == self._reviewed:
            return
        self.score = score = monitor.running_score(
            store, store.models.find(active).card if active else None
        )
        drift = score and score.drifting and f"The error has drifted up to {score.error:.2f} m/s."
        self._problems.set("drift", drift or None)
        unfamiliar = "The inputs are unlike those that the model was trained on; bands are wider."
        self._problems.set("inputs", unfamiliar if monitor.is_unfamiliar(store) else None)
        self._problems.set("anemometer", parting(store))
        if score and self._clock.is_set() and monitor.recalibrate(store, score, self._clock.now()):
            log.info(
                "The band held %.0f %% of the reference, and was recalibrated.",
                100 * score.coverage,
            )
        self._reviewed = state


class Reporter:
    def __init__(
        self,
        store: Store,
        clock: Clock,
        problems: Problems,
        reviewer: Reviewer,
        connection: Connection,
    ) -> None:
        self._store, self._clock, self._problems = store, clock, problems
        self._reviewer, self._connection = reviewer, connection
        self._gist: object = None
        self._reported = self._complained = -HEARTBEAT
        self._rejects = store.rejects.counts()
        self._stale = Problems()
        self.to_influx: Callable[[str], object] = lambda line: None

    def own_part(self) -> Health:
        score = self._reviewer.score
        return {"problems": self._problems.texts(), "score": score and asdict(score)}

    def step(self) -> None:
        self._problems.set("broker", self._connection.trouble)
        unset = f"The computer's clock shows {self._clock.now():.0f} s since 1970, and is not set."
        self._problems.set("clock", None if self._clock.is_set() else unset)
        own = self.own_part()
        report = health(self._store, self._clock.now(), own)
        stale = report["health"] == STALE and report["profile"]
        self._stale.set("profiles", report["problems"][0] if stale else None)
        self._log_rejects(report["rejects"])
        gist = (
            own,
            report["health"],
            report["rejects"],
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

    def _publish(self, report: Health) -> None:
        config = self._store.config
        if self._connection.ready:
            self._connection.publish(config.topic("status"), json.dumps(report), retain=True)
        if self._clock.is_set():
            words = {"health": report["health"], "message": " ".join(report["problems"])}
            tags = {"site": config.site.name}
            self.to_influx(
                line("windmast_health", tags, figures(report) | words, int(self._clock.now()))
            )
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
