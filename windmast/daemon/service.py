"""How the service starts, is supervised, and stops."""

import logging
import threading
import time
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta

from apscheduler.executors.debug import DebugExecutor
from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler

from windmast.adapters import systemd
from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.daemon.clock import Clock
from windmast.daemon.presence import RETURN_S, Presence
from windmast.daemon.wiring import Wiring
from windmast.web.server import Server

STOPPING = 5.0
"""Seconds for the workers to finish. What is cut off then is done again at the next start."""
STUCK = 150.0
"""Seconds without progress of a vital worker, after which the watchdog goes unfed."""
LONGEST_START_S = RETURN_S + 2
VITAL = ("intake", "estimator", "assessor", "report")

log = logging.getLogger("windmast")


def serve(config: Config, stop: threading.Event, clock: Clock | None = None) -> None:
    """Run the service until `stop` is set."""
    with ExitStack() as stack:
        store = Store(config)
        stack.enter_context(store.serving())
        clock = clock or Clock()
        presence = Presence(config, clock)
        stack.callback(presence.connection.stop)
        _await_verdict(presence)
        service = _Service(store, clock, presence)
        stack.callback(service.stop)
        service.start()
        log.info("Serving %s from %s.", config.site.name, config.state_dir)
        systemd.notify("READY=1")
        while not stop.wait(min(1, (systemd.watchdog_period() or 4) / 4)):
            service.supervise()
        systemd.notify("STOPPING=1")


def _await_verdict(presence: Presence) -> None:
    """Learn whether another service runs, before saying anything. Go on if the broker is away."""
    presence.connection.start()
    deadline = time.monotonic() + LONGEST_START_S
    while not (presence.is_alone() or presence.connection.trouble) and time.monotonic() < deadline:
        presence.changed.wait(0.1)
        presence.changed.clear()


class _Service:
    def __init__(self, store: Store, clock: Clock, presence: Presence) -> None:
        config = store.config
        self._clock = clock
        self._presence = presence
        self._is_connecting = False
        self._stores = store, Store(config)
        self._wiring = wiring = Wiring(
            *self._stores, clock, run_in=self._run_in, more_findings=presence.findings
        )
        self._server = config.web and Server(config, config.web, clock.now, wiring.assessor.current)
        if self._server:
            wiring.add("web", self._server.ensure_running, 30)
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": DebugExecutor()},  # a job only wakes a worker
            job_defaults={"coalesce": True, "misfire_grace_time": None},
        )
        for name, worker in wiring.workers.items():
            self._scheduler.add_job(worker.wake, "interval", seconds=wiring.periods[name], id=name)

    def _run_in(self, worker: str, seconds: float) -> None:
        moment = datetime.now(UTC) + timedelta(seconds=seconds)
        with suppress(JobLookupError):  # the service is stopping
            self._scheduler.modify_job(worker, next_run_time=moment)

    def start(self) -> None:
        wiring = self._wiring
        wiring.workers["assessor"].attempt()  # so that the page has an answer from the start
        wiring.workers["damage"].attempt()  # what that has met, before it is written over
        for part in (self._scheduler, *wiring.workers.values()):
            part.start()
        self._connect_if_alone()

    def _connect_if_alone(self) -> None:
        """Take the site's session only once the broker has shown that no other service has it."""
        is_alone = self._presence.is_alone()
        if self._is_connecting:
            return
        self._wiring.connection.trouble = self._presence.connection.trouble
        if is_alone:
            self._is_connecting = True
            for connection in self._wiring.connections:
                connection.start()

    def supervise(self) -> None:
        self._stores[0].require_in_place()
        self._connect_if_alone()
        self._wiring.assessor.expire()
        if self._clock.system_jumped():
            log.warning("The system's clock has jumped.")
            for job in self._scheduler.get_jobs():
                job.reschedule("interval", seconds=job.trigger.interval.total_seconds())
        progressed = min(self._wiring.workers[name].progressed for name in VITAL)
        connection = self._wiring.connection if self._is_connecting else self._presence.connection
        if time.monotonic() - progressed < STUCK and connection.is_alive():
            systemd.notify("WATCHDOG=1")

    def stop(self) -> None:
        deadline = time.monotonic() + STOPPING
        workers = self._wiring.workers.values()
        self._scheduler.shutdown(wait=False)
        self._wiring.trainer.stop()
        for worker in workers:
            worker.stop()
        for worker in workers:
            worker.join(max(deadline - time.monotonic(), 0))
        have_ended = not any(worker.is_alive() for worker in workers)
        self._wiring.finish()
        for connection in self._wiring.connections:
            connection.stop()
        if self._server:
            self._server.stop()
        if have_ended:
            for store in self._stores:
                store.database.close()
        log.info("Stopped.")
