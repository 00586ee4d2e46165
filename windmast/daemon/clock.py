"""The wall clock, which may be wrong and may jump."""

import time
from collections.abc import Callable

from windmast.records.times import FIRST_SANE_CLOCK

JUMP_S = 30.0
SYSTEM_JUMP_S = 2.0


class Clock:
    """`now` is the wall clock, and `elapsed` counts seconds from any start without jumps."""

    def __init__(
        self, now: Callable[[], float] = time.time, elapsed: Callable[[], float] = time.monotonic
    ) -> None:
        self.now = now
        self.elapsed = elapsed
        self._system_offset = time.time() - time.monotonic()
        self._highest_offset = self.offset()
        self._confirmed_offset: float | None = None

    def is_set(self) -> bool:
        return self.now() >= FIRST_SANE_CLOCK

    def offset(self) -> float:
        """Return a number that changes only when the clock jumps, or the computer restarts."""
        return self.now() - self.elapsed()

    def confirm(self) -> None:
        """Take the present time as right, since the station's clock agrees with it."""
        self._highest_offset = self._confirmed_offset = self.offset()

    def is_confirmed(self) -> bool:
        confirmed = self._confirmed_offset
        return confirmed is not None and abs(self.offset() - confirmed) <= JUMP_S

    def latest(self) -> float:
        """Return the time as it would be had the clock not gone back since it was confirmed."""
        self._highest_offset = max(self._highest_offset, self.offset())
        return self._highest_offset + self.elapsed()

    def system_jumped(self) -> bool:
        """Whether the system's clock, which the scheduler goes by, jumped since the last call."""
        before = self._system_offset
        self._system_offset = time.time() - time.monotonic()
        return abs(self._system_offset - before) > SYSTEM_JUMP_S
