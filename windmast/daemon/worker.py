"""A thread that does one kind of work whenever it is woken, and survives its failures."""

import threading
import time
from collections.abc import Callable

from windmast.daemon.problems import Problems
from windmast.errors import WindmastError

LONGEST_PAUSE = 8.0
"""Seconds between tries of work that keeps failing."""


class Worker(threading.Thread):
    def __init__(self, name: str, step: Callable[[], object], problems: Problems) -> None:
        """`step` does a little work, and returns something true if there may be more."""
        super().__init__(name=name, daemon=True)
        self._step, self._problems = step, problems
        self._woken, self._stopping = threading.Event(), threading.Event()
        self.progressed = time.monotonic()
        """When a step last ended, unless by a fault of our own."""

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._stopping.set()
        self.wake()

    def run(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            self._woken.clear()
            try:
                more = self._step()
            except WindmastError as error:  # a restart would not fill in a password or empty a disk
                self._problems.set(self.name, str(error))
                self.progressed = time.monotonic()
            except Exception as error:
                self._problems.set(
                    self.name, f"A fault in windmast's {self.name}: {error!r}", error
                )
            else:
                self._problems.set(self.name, None)
                self.progressed, pause = time.monotonic(), 0.0
                if not more and not self._stopping.is_set():
                    self._woken.wait()
                continue
            pause = min(2 * pause + 0.25, LONGEST_PAUSE)
