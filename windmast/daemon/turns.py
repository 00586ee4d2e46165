"""Letting two busy workers take turns.

Side by side, they would hand Python's interpreter to and fro at each of SQLite's calls, which costs
a fifth of a backlog's time.
"""

import threading
from collections.abc import Callable

LONGEST_WAIT_S = 1.0
"""Seconds. A worker that hangs must not hold up the other."""


class Turns:
    def __init__(self) -> None:
        self._next = threading.Lock()
        self._working = threading.Lock()

    def for_step(self, step: Callable[[], object]) -> Callable[[], object]:
        def in_turn() -> object:
            with self._next:  # so that a worker who waits goes before the one that has just worked
                has_turn = self._working.acquire(timeout=LONGEST_WAIT_S)
            try:
                return step()
            finally:
                if has_turn:
                    self._working.release()

        return in_turn
