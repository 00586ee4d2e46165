"""The wall clock, which may be wrong and may jump."""

import time
from collections.abc import Callable

from windmast.records.times import FIRST_SANE_CLOCK

JUMP = 30.0
"""Seconds."""


class Clock:
    def __init__(self, read: Callable[[], float] = time.time) -> None:
        self.now = read
        self._system = time.time() - time.monotonic()
        self._highest = self._ahead = read() - time.monotonic()

    def is_set(self) -> bool:
        return self.now() >= FIRST_SANE_CLOCK

    def latest(self) -> float:
        """Return the time as it would be had the clock never gone back."""
        self._highest = max(self._highest, self.now() - time.monotonic())
        return self._highest + time.monotonic()

    def jumped_ahead(self) -> bool:
        """Whether it has done so since the last call."""
        before, self._ahead = self._ahead, self.now() - time.monotonic()
        return self._ahead - before > JUMP

    def system_jumped(self) -> bool:
        """Whether the system's clock, which the scheduler goes by, jumped since the last call."""
        before, self._system = self._system, time.time() - time.monotonic()
        return abs(self._system - before) > 2
