"""Which worker does what, how often, and whom it wakes. Nothing here starts a thread."""

import json
import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from windmast.adapters.influx import Influx
from windmast.adapters.mqtt import Connection
from windmast.adapters.store import Store
from windmast.daemon.alerting import heartbeat
from windmast.daemon.alerting.assessor import Assessor
from windmast.daemon.alerting.heartbeat import Heartbeat
from windmast.daemon.alerting.notifier import Notifier, ProblemNotices
from windmast.daemon.alerting.recorder import Recorder
from windmast.daemon.clock import Clock
from windmast.daemon.estimating.estimator import Estimator
from windmast.daemon.estimating.forecaster import Forecaster
from windmast.daemon.estimating.reviewer import Reviewer
from windmast.daemon.estimating.trainer import Trainer
from windmast.daemon.inputs.fetcher import Fetcher
from windmast.daemon.inputs.intake import QUIET_S, Intake
from windmast.daemon.inputs.watcher import Watcher
from windmast.daemon.outputs.alert_topics import AlertTopics
from windmast.daemon.outputs.delivery import (
    EventDelivery,
    InfluxDelivery,
    LatestLines,
    ProfileDelivery,
)
from windmast.daemon.outputs.reporter import Reporter
from windmast.daemon.outputs.topics import Topics
from windmast.daemon.turns import Turns
from windmast.daemon.worker import Worker
from windmast.records.findings import Code, Finding, Severity
from windmast.records.times import DAY
from windmast.workflows.alerting import notices
from windmast.workflows.alerting.snapshot import ServiceState
from windmast.workflows.alerting.status import OFFLINE

LONGEST_DELAY_S = 5.0
"""A measurement that waits for longer to be stored leaves no alert `clear`."""
LAST_WORDS_S = 10.0
"""For which a service that stops waits for a notification to be taken."""

log = logging.getLogger("windmast")


class Wiring:
    """The service's parts. `reader` is a second connection to the store, for the assessor."""

    def __init__(
        self,
        store: Store,
        reader: Store,
        clock: Clock,
        connect: Callable[..., Connection] = Connection,
        run_in: Callable[[str, float], object] = lambda worker, seconds: None,
        more_findings: Callable[[], list[Finding]] = list,
    ) -> None:
        config = store.config
        self._config = config
        self._clock = clock
        self._woken: dict[str, threading.Event] = defaultdict(threading.Event)
        self._has_verified = False
        self._more_findings = more_findings
        self.workers: dict[str, Worker] = {}
        self.periods: dict[str, float] = {}
        """Seconds, after which each worker is woken at the latest."""

        self._intake = Intake(store, clock, self._woken["intake"].set)
        self.connection = connection = connect(
            config.mqtt,
            client_id=config.client_id,
            persistent=True,
            will=(config.topic("status"), json.dumps({"site": config.site.name, "state": OFFLINE})),
            topics=self._intake.topics,
            on_delivery=self._intake.receive,
            on_ready=self._connected,
        )
        self._alert_topics = AlertTopics(config, clock, connect, self._woken["report"].set)
        self._estimator = Estimator(store, clock)
        self._reviewer = Reviewer(store, clock)
        self._fetcher = Fetcher(store, clock, partial(run_in, "fetch"))
        self._delivery = ProfileDelivery(store, connection, clock)
        self.trainer = Trainer(store, clock, self._reviewer.is_drifting)
        self.assessor = assessor = Assessor(reader, clock, self._state, self._intake.unstored)
        latest_lines = LatestLines(wanted=config.influxdb is not None)
        self._forecaster = Forecaster(
            store, clock, assessor, self._estimator, connection, latest_lines
        )
        reporter = Reporter(assessor, clock, connection, self._alert_topics, latest_lines)
        watcher = Watcher(store, clock, self._woken["estimator"].set)

        self._heartbeat = Heartbeat(config, assessor, partial(run_in, "heartbeat"))
        self._notifiers = {
            f"notify.{n}": Notifier(reader, n, clock, assessor) for n in range(len(config.notify))
        }
        notify = list(self._notifiers)

        turns = Turns()
        assess = ["assessor"] if config.alerts else []
        take_in = turns.for_step(lambda: self._intake.step(connection))
        self.add("intake", take_in, QUIET_S / 2, ["estimator"])
        self.add(
            "estimator", turns.for_step(self._estimator.step), 1, ["mqtt", "influxdb", *assess]
        )
        self.add("assessor", assessor.step, 1 if assess else 2, ["report", "recorder", "outlook"])
        self.add("report", reporter.step, 2)
        self.add("recorder", Recorder(store, assessor).step, 2, ["events", "influxdb", *notify])
        self.add("outlook", self._forecaster.step, 2, ["influxdb", *assess])
        self.add("mqtt", self._delivery.step, 5)
        self.add("events", EventDelivery(store, connection, clock).step, 5)
        self.add("topics", Topics(store, connection, self._intake.topics).step, 60)
        self.add("review", self._reviewer.step, 10)
        self.add("training", self.trainer.step, 5)
        self.add("store", lambda: self._verify(store), 7 * DAY)
        self.add("damage", lambda: self._set_aside(store, reader), 5)
        if config.influxdb:
            influx = InfluxDelivery(store, Influx(config.influxdb), clock, latest_lines)
            self.add("influxdb", influx.step, 5)
        if watcher.folders:
            self.add("watch", watcher.step, 5)
        if config.feeds.forecast.url:
            self.add("fetch", self._fetcher.step, 60 * config.feeds.forecast.every_minutes)
        for name, notifier in self._notifiers.items():
            self.add(name, notifier.step, 2, ["notified"])
        if config.notify:
            self.add("notified", lambda: self._save_notified(store), 5)
            sinks = [notices.sink_of(each) for each in config.notify]
            self.add("recipients", lambda: store.outbox.drop_sinks(notices.SINK_PREFIX, sinks), DAY)
        if any(each.health for each in config.notify):
            self.add("problems", ProblemNotices(store, clock, assessor).step, 2, notify)
        if config.heartbeat_url:
            self.add("heartbeat", self._heartbeat.step, heartbeat.PERIOD_S)

    @property
    def connections(self) -> list[Connection]:
        topics = self._alert_topics
        return [self.connection, *topics.connections.values(), topics.listener]

    def add(
        self, name: str, step: Callable[[], object], period: float, then: Sequence[str] = ()
    ) -> None:
        """Add a worker, which wakes those of `then` when it has done work."""
        followers = [self._woken[each] for each in then]
        self.workers[name] = Worker(name, step, self._clock, self._woken[name], followers)
        self.periods[name] = period

    def finish(self) -> None:
        """Tell, log and announce that the alerts are unknown, as far as the workers have ended."""
        if not self.workers["intake"].is_alive():
            self._intake.release()
            self.workers["intake"].attempt()
        if self.workers["assessor"].is_alive():
            return
        self.assessor.close()
        last_words = [
            threading.Thread(target=notifier.finish, daemon=True)
            for name, notifier in self._notifiers.items()
            if not self.workers[name].is_alive()
        ]
        for thread in last_words:
            thread.start()
        for thread in last_words:
            thread.join(LAST_WORDS_S)
        for name in ("recorder", "events", *(["notified"] if self._notifiers else [])):
            worker = self.workers[name]
            while not worker.is_alive() and worker.attempt() and self.connection.is_flushed(1):
                pass

    def _verify(self, store: Store) -> None:
        store.database.verify()
        if self._has_verified:  # reading every row would slow the start
            store.set_damage_aside(self._clock.now())
        self._has_verified = True

    def _set_aside(self, store: Store, reader: Store) -> None:
        """Sweep the tables in which a worker has met a damaged row."""
        while reader.notes.unreadable:
            store.notes.unreadable.update([reader.notes.unreadable.popitem()])
        for met in (store.database.damaged_tables, reader.database.damaged_tables):
            tables = set(met)
            if tables:
                store.set_damage_aside(self._clock.now(), tables)
                met -= tables

    def _save_notified(self, store: Store) -> None:
        for notifier in self._notifiers.values():
            notifier.save(store)

    def _connected(self, resumed: bool) -> None:
        log.info("Connected to the broker.")
        self._intake.mark_backlog(self.connection)
        self._delivery.connected(resumed)
        for name in ("topics", "assessor", "report", "mqtt", "events"):
            self._woken[name].set()

    def _state(self) -> ServiceState:
        findings = (
            *self._connection_findings(),
            *self._more_findings(),
            *self._worker_findings(),
            *self._estimator.findings,
            *self._reviewer.findings,
            *self._forecaster.findings,
            *self._fetcher.findings,
            *self._heartbeat.findings,
            *(each for notifier in self._notifiers.values() for each in notifier.findings),
        )
        if not self._clock.is_set():
            findings += (Finding(Code.CLOCK_NOT_SET, Severity.WARNING),)
        is_watched = self._config.feeds.station.watch is not None
        has_caught_up = is_watched or self._intake.has_caught_up(self.connection)
        return ServiceState(
            findings,
            self._estimator.in_use,
            self._reviewer.score,
            has_caught_up=has_caught_up,
            shelter_factor=self._reviewer.shelter_factor,
        )

    def _connection_findings(self) -> Iterator[Finding]:
        if self.connection.trouble:
            brings_the_station = self._config.feeds.station.watch is None
            severity = Severity.FAULT if brings_the_station else Severity.WARNING
            yield Finding(Code.BROKER_FAILED, severity, detail=self.connection.trouble)
        of_alerts = list(self._alert_topics.connections.values())
        hindrances = [each.hindrance for each in (self.connection, *of_alerts)]
        if self.connection.ready:  # else the alerts' connections fail for the same reason
            hindrances += [each.trouble for each in of_alerts]
        hindrance = next(filter(None, hindrances), None)
        if hindrance:
            yield Finding(Code.PUBLISHING_FAILED, Severity.WARNING, detail=hindrance)

    def _worker_findings(self) -> Iterator[Finding]:
        """Yield the failures. Those of the workers that a station's record passes are faults."""
        vital = ["intake", "estimator"]
        delay = self._intake.delay_s()
        if self._config.feeds.station.watch:
            vital.append("watch")
            delay = max(delay, self.workers["watch"].busy_s())
        for name, worker in self.workers.items():
            if worker.failure and name != "assessor":  # which tells of its own
                severity = Severity.FAULT if name in vital else Severity.WARNING
                yield Finding(Code.WORKER_FAILED, severity, name, detail=worker.failure)
        if delay > LONGEST_DELAY_S and self._config.alerts:
            yield Finding(Code.INTAKE_DELAYED, Severity.FAULT)
