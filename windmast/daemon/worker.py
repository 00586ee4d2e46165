"""A thread that does one kind of work whenever it is woken, and survives its failures."""

import logging
import threading
import time
from collections.abc import Callable, Sequence

from windmast.daemon.clock import Clock
from windmast.errors import WindmastError

LONGEST_PAUSE = 8.0
"""Seconds between tries of work that keeps failing."""

log = logging.getLogger("windmast")


class Worker(threading.Thread):
    def __init__(
        self,
        name: str,
        step: Callable[[], object],
        clock: Clock,
        woken: threading.Event,
        followers: Sequence[threading.Event],
    ) -> None:
        """`step` does a little work. If it returns something true, it is called again at once,
        and the `followers` are woken."""
        super().__init__(name=name, daemon=True)
        self._step = step
        self._clock = clock
        self._woken = woken
        self._followers = followers
        self._stopping = threading.Event()
        self._began: float | None = None
        self._logged: set[type] = set()
        self.failure: str | None = None
        """What the last step failed with."""
        self.progressed = time.monotonic()
        """When a step last ended, unless by a fault of our own."""

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._stopping.set()
        self.wake()

    def busy_s(self) -> float:
        """Return for how long the present step has been running."""
        began = self._began
        return 0 if began is None else self._clock.elapsed() - began

    def attempt(self) -> bool:
        """Do one step, and return whether there may be more to do."""
        self._began = self._clock.elapsed()
        try:
            more = self._step()
        except WindmastError as error:  # a restart would not fill in a password or empty a disk
            self.failure = str(error)
            self.progressed = time.monotonic()
            return False
        except Exception as error:
            self.failure = f"A fault in windmast's {self.name}: {error!r}"
            if type(error) not in self._logged:
                self._logged.add(type(error))
                log.exception("%s", self.failure)
            return False
        finally:
            self._began = None
        self.failure = None
        self.progressed = time.monotonic()
        if more:
            for follower in self._followers:
                follower.set()
        return bool(more)

    def run(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            self._woken.clear()
            more = self.attempt()
            pause = min(2 * pause + 0.25, LONGEST_PAUSE) if self.failure else 0.0
            if not (more or self.failure or self._stopping.is_set()):
                self._woken.wait()
