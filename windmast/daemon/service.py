"""The wiring: which worker does what, who wakes whom, and how it all starts and stops."""

import json
import logging
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import UTC

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from windmast.adapters import systemd
from windmast.adapters.influx import Influx
from windmast.adapters.mqtt import Connection
from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.daemon.alerter import Alerter
from windmast.daemon.clock import Clock
from windmast.daemon.delivery import InfluxDelivery, MqttDelivery
from windmast.daemon.estimator import Estimator
from windmast.daemon.fetcher import Fetcher
from windmast.daemon.forecaster import Forecaster
from windmast.daemon.intake import QUIET, Intake
from windmast.daemon.problems import Problems
from windmast.daemon.reporter import Reporter
from windmast.daemon.reviewer import Reviewer
from windmast.daemon.topics import Topics
from windmast.daemon.trainer import Trainer
from windmast.daemon.turns import Turns
from windmast.daemon.watcher import Watcher
from windmast.daemon.worker import Worker
from windmast.records.times import DAY
from windmast.web.server import Server
from windmast.workflows.alerting.status import OFFLINE

STOPPING = 5.0
"""Seconds for the workers to finish. What is cut off then is done again at the next start."""
STUCK = 150.0
"""Seconds without progress of the intake or the estimator, after which the watchdog goes unfed."""

log = logging.getLogger("windmast")


def serve(config: Config, stop: threading.Event, clock: Clock | None = None) -> None:
    """Run the service until `stop` is set."""
    with ExitStack() as stack:
        store = Store(config)
        stack.enter_context(store.serving())
        service = _Service(store, clock or Clock())
        stack.callback(service.stop)
        service.start()
        log.info("Serving %s from %s.", config.site.name, config.state_dir)
        systemd.notify("READY=1")
        while not stop.wait(min(1, (systemd.watchdog_period() or 4) / 4)):
            service.supervise()
        systemd.notify("STOPPING=1")


class _Service:
    def __init__(self, store: Store, clock: Clock) -> None:
        config = store.config
        self._store, self._clock, self._problems = store, clock, Problems()
        self._workers: dict[str, Worker] = {}
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={
                "default": DebugExecutor()
            },  # a job only wakes a worker, and needs no thread
            job_defaults={"coalesce": True, "misfire_grace_time": None},
        )
        self._intake = Intake(store, clock)
        self._connection = connection = Connection(
            config.mqtt,
            client_id=config.mqtt.client_id or f"windmast-{config.site.name}",
            will=(config.topic("status"), json.dumps({"site": config.site.name, "state": OFFLINE})),
            topics=self._intake.topics,
            on_delivery=self._intake.receive,
            on_ready=self._connected,
        )
        self._delivery, self._trainer = MqttDelivery(store, connection), Trainer(store, clock)
        self._reviewer = Reviewer(store, clock, self._problems)
        self._alerters = [Alerter(config, alert, self._waker("health")) for alert in config.alerts]
        reporter = Reporter(
            store, clock, self._problems, self._reviewer, connection, self._alerters
        )
        self._server = config.web and Server(config, config.web, clock.now, reporter.own_part)

        turns = Turns()
        take_in = turns.for_step(lambda: self._intake.step(connection))
        self._add("intake", take_in, QUIET, then=("estimator",))
        estimator, health = (
            Estimator(store, clock, self._problems),
            ("health",) * bool(config.alerts),
        )
        forecaster = Forecaster(store, clock, estimator, connection)
        self._add(
            "estimator", turns.for_step(estimator.step), 1, then=("mqtt", "influxdb", *health)
        )
        self._add("outlook", forecaster.step, 2, then=("influxdb", *health))
        self._add("mqtt", self._delivery.step, 5)
        self._add("topics", Topics(store, connection, self._intake.topics).step, 60)
        self._add("health", reporter.step, 2)
        self._add("review", self._review, 10)
        self._add("training", self._trainer.step, 5)
        self._add("store", store.database.verify, 7 * DAY)
        if config.influxdb:
            delivery = InfluxDelivery(store, Influx(config.influxdb), clock)
            reporter.to_influx = lambda lines: delivery.latest.update(health=lines)
            forecaster.to_influx = lambda lines: delivery.latest.update(outlook=lines)
            self._add("influxdb", delivery.step, 5)
        if (watcher := Watcher(store, clock)).folders:
            self._add("watch", watcher.step, 5)
            watcher.on_stored = self._waker("estimator")
        if config.feeds.forecast.url:
            self._add("fetch", Fetcher(store, clock, self._problems).step, 1, then=("estimator",))
        if self._server:
            self._add("web", self._server.ensure_running, 30)
        self._intake.wake, self._problems.on_change = self._waker("intake"), self._waker("health")

    def _add(
        self, name: str, step: Callable[[], object], every: float, then: tuple[str, ...] = ()
    ) -> None:
        """Add a worker that is woken every so many seconds, and wakes others when it did work."""

        def step_and_pass_on() -> object:
            if more := step():
                for follower in then:
                    self._waker(follower)()
            return more

        self._workers[name] = worker = Worker(name, step_and_pass_on, self._problems)
        self._scheduler.add_job(worker.wake, "interval", seconds=every)

    def _waker(self, name: str) -> Callable[[], object]:
        return lambda: self._workers[name].wake() if name in self._workers else None

    def _connected(self, resumed: bool) -> None:
        log.info("Connected to the broker.")
        self._intake.mark_backlog(self._connection)
        self._delivery.repeat_newest |= not resumed  # a broker that forgot us forgot that too
        self._waker("topics")()
        self._waker("health")()
        self._waker("mqtt")()

    def _review(self) -> None:
        self._reviewer.step()
        self._trainer.drifting = bool(self._reviewer.score and self._reviewer.score.drifting)

    def _connections(self) -> list[Connection]:
        return [self._connection, *(alerter.connection for alerter in self._alerters)]

    def start(self) -> None:
        for part in (*self._workers.values(), self._scheduler, *self._connections()):
            part.start()

    def supervise(self) -> None:
        if self._clock.system_jumped():
            log.warning("The system's clock has jumped.")
            for job in self._scheduler.get_jobs():
                job.reschedule("interval", seconds=job.trigger.interval.total_seconds())
        progressed = min(self._workers[name].progressed for name in ("intake", "estimator"))
        if time.monotonic() - progressed < STUCK and self._connection.is_alive():
            systemd.notify("WATCHDOG=1")

    def stop(self) -> None:
        deadline = time.monotonic() + STOPPING
        self._scheduler.shutdown(wait=False)
        self._trainer.stop()
        for worker in self._workers.values():
            worker.stop()
        for worker in self._workers.values():
            worker.join(max(deadline - time.monotonic(), 0))
        for connection in self._connections():
            connection.stop()
        if self._server:
            self._server.stop()
        if not any(worker.is_alive() for worker in self._workers.values()):
            self._store.database.close()
        log.info("Stopped.")
