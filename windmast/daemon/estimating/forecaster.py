"""Makes and publishes the newest outlook. An outlook that was missed is never made up for."""

import json
import time

from windmast.adapters.line_protocol import outlook_lines
from windmast.adapters.mqtt import Connection
from windmast.adapters.store import Store
from windmast.daemon.alerting.assessor import Assessor
from windmast.daemon.clock import Clock
from windmast.daemon.estimating.estimator import Estimator
from windmast.daemon.outputs.delivery import LatestLines
from windmast.models.profiles import Message
from windmast.records.findings import Finding
from windmast.records.times import HOUR
from windmast.workflows import outlook
from windmast.workflows.intake import runs
from windmast.workflows.learning.outlook_score import SCORE, outlook_score

BACKLOG_WAIT_S = 1.5
"""Seconds for which an old record must have been the newest. Until then it may be a backlog's."""
SCORING_PERIOD_S = 3 * HOUR
"""Between two scorings of the past outlooks."""


class Forecaster:
    def __init__(
        self,
        store: Store,
        clock: Clock,
        assessor: Assessor,
        estimator: Estimator,
        connection: Connection,
        latest_lines: LatestLines,
    ) -> None:
        self._store = store
        self._clock = clock
        self._estimator = estimator
        self._connection = connection
        self._assessor = assessor
        self._latest_lines = latest_lines
        self._made: object = None
        self._seen: tuple[object, float] = None, 0
        self._text = ""
        self._published = ("", -1)
        self._scored = 0
        self.findings: tuple[Finding, ...] = ()

    def step(self) -> bool:
        made = self._clock.is_set() and self._renew()
        connection = self._connection
        current = (self._text, self._connection.number)
        if self._text and connection.ready and current != self._published:
            connection.publish(self._store.config.topic("outlook"), self._text, retain=True)
            self._published = current
        return made

    def _renew(self) -> bool:
        store = self._store
        model = self._estimator.model
        now = self._clock.now()
        assessment = self._assessor.current()
        if assessment is None or assessment.snapshot.service.model is None:
            return False
        snapshot = assessment.snapshot
        if snapshot.awaits_profile:
            return False
        request = outlook.present_request(store, assessment, snapshot.newest_profile, now)
        if request is None:
            return False
        fitted = store.outlooks.model()
        grounds = (
            request,
            snapshot.profile,
            store.notes.get(runs.REVISION),
            (fitted.profile_model, fitted.start, fitted.end) if fitted else None,
        )
        if grounds != self._seen[0]:
            self._seen = grounds, time.monotonic()
        may_be_backlog = assessment.is_stale and time.monotonic() - self._seen[1] < BACKLOG_WAIT_S
        if grounds == self._made or may_be_backlog:
            return False
        made = outlook.outlook_on(store, model, request)
        self.findings = tuple(outlook.forecast_findings(made))
        self._keep(request.issued, outlook.message_of(store, model, request, made))
        self._made = grounds
        return True

    def _keep(self, issued: int, message: Message) -> None:
        store = self._store
        self._text = json.dumps(message, separators=(",", ":"), allow_nan=False)
        store.outlooks.save(issued, self._text)
        if self._latest_lines.wanted:
            self._latest_lines.put("outlook", outlook_lines(message))
        if abs(issued - self._scored) >= SCORING_PERIOD_S:
            self._scored = issued
            store.notes.set(SCORE, outlook_score(store, store.config.usual_height))
