"""How the service starts, is supervised, and stops."""

import logging
import threading
import time
from contextlib import ExitStack
from datetime import UTC

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from windmast.adapters import systemd
from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.daemon.clock import Clock
from windmast.daemon.wiring import Wiring
from windmast.web.server import Server

STOPPING = 5.0
"""Seconds for the workers to finish. What is cut off then is done again at the next start."""
STUCK = 150.0
"""Seconds without progress of a vital worker, after which the watchdog goes unfed."""
VITAL = ("intake", "estimator", "assessor", "report")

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
        self._clock = clock
        self._stores = store, Store(config)
        self._wiring = wiring = Wiring(*self._stores, clock)
        self._server = config.web and Server(config, config.web, clock.now, wiring.assessor.current)
        if self._server:
            wiring.add("web", self._server.ensure_running, 30)
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": DebugExecutor()},  # a job only wakes a worker
            job_defaults={"coalesce": True, "misfire_grace_time": None},
        )
        for name, worker in wiring.workers.items():
            self._scheduler.add_job(worker.wake, "interval", seconds=wiring.periods[name])

    def start(self) -> None:
        wiring = self._wiring
        wiring.workers["assessor"].attempt()  # so that the page has an answer from the start
        for part in (*wiring.workers.values(), self._scheduler, *wiring.connections):
            part.start()

    def supervise(self) -> None:
        self._wiring.assessor.expire()
        if self._clock.system_jumped():
            log.warning("The system's clock has jumped.")
            for job in self._scheduler.get_jobs():
                job.reschedule("interval", seconds=job.trigger.interval.total_seconds())
        progressed = min(self._wiring.workers[name].progressed for name in VITAL)
        if time.monotonic() - progressed < STUCK and self._wiring.connection.is_alive():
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
        for store in self._stores if have_ended else ():
            store.database.close()
        log.info("Stopped.")
