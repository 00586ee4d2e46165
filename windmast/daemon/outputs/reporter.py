"""Publishes the newest assessment: the alerts, the status, InfluxDB's health, the log, systemd."""

import json

from windmast.adapters import systemd
from windmast.adapters.line_protocol import alert_line, line
from windmast.adapters.mqtt import Connection
from windmast.daemon.alerting.assessor import Assessor
from windmast.daemon.alerting.journal import Journal
from windmast.daemon.clock import Clock
from windmast.daemon.outputs import home_assistant
from windmast.daemon.outputs.alert_topics import ECHO_S, RENEWAL_S, AlertTopics
from windmast.daemon.outputs.delivery import LatestLines
from windmast.workflows.alerting.assessment import Assessment
from windmast.workflows.alerting.status import LIFETIME_S, Status, figures, status_of


class Reporter:
    def __init__(
        self,
        assessor: Assessor,
        clock: Clock,
        connection: Connection,
        alert_topics: AlertTopics,
        latest_lines: LatestLines,
    ) -> None:
        self._assessor = assessor
        self._clock = clock
        self._connection = connection
        self._alert_topics = alert_topics
        self._latest_lines = latest_lines
        self._journal = Journal(clock)
        self._reported: object = None
        self._reported_at = 0.0

    def step(self) -> None:
        assessment = self._assessor.current()
        if assessment is None:
            return
        status = status_of(assessment)
        self._alert_topics.publish(status["alerts"])
        self._journal.note_problems(assessment.problems)
        self._journal.note_rejects(assessment.snapshot)
        self._connection.retry_denied()

        topic = assessment.snapshot.config.topic("status")
        news = self._news(assessment, status)
        pause = ECHO_S if self._connection.is_denied(topic) else RENEWAL_S
        if news == self._reported and self._clock.elapsed() - self._reported_at < pause:
            return
        self._reported = news
        self._reported_at = self._clock.elapsed()
        if self._connection.ready:
            self._tell_home_assistant(assessment)
            self._connection.publish_state(topic, json.dumps(status), LIFETIME_S, may_wait=False)
        if self._clock.is_set():
            self._latest_lines.put("health", _lines(assessment, status))
        systemd.notify(f"STATUS={' '.join(status['problems']) or 'In order.'}".replace("\n", " "))

    def _tell_home_assistant(self, assessment: Assessment) -> None:
        config = assessment.snapshot.config
        profile = assessment.snapshot.profile
        if config.home_assistant and profile and not assessment.is_stale:
            topic = config.topic(home_assistant.NEWEST)
            text = json.dumps(profile)
            self._connection.publish_state(topic, text, LIFETIME_S, may_wait=False)

    def _news(self, assessment: Assessment, status: Status) -> object:
        """Return the parts of the status whose change is worth a message at once."""
        snapshot = assessment.snapshot
        return (
            [(each.key, each.detail) for each in assessment.problems],
            [(each["state"], each["code"], each.get("next_above")) for each in status["alerts"]],
            snapshot.service.score,
            snapshot.reject_counts,
            snapshot.active_model and snapshot.active_model.id,
            snapshot.newest_profile,
            snapshot.config.home_assistant and snapshot.profile,
            any(snapshot.backlog.values()),
            self._connection.ready,
            self._connection.number,
        )


def _lines(assessment: Assessment, status: Status) -> list[str]:
    site = status["site"]
    now = int(assessment.snapshot.now)
    words = {"health": status["health"], "message": " ".join(status["problems"])}
    lines = [line("windmast_health", {"site": site}, figures(status) | words, now)]
    for decision, message in zip(assessment.decisions, status["alerts"], strict=True):
        lines.append(alert_line(site, message, max(now, decision.since)))  # never over an event
    return lines
