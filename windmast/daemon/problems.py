"""What is wrong at the moment. Each problem is logged when it begins and when it ends."""

import logging
import re
import threading
import time
from collections.abc import Callable, Collection

REMINDER = 3600.0
"""Seconds, after which a lasting problem is logged again."""
PAUSE = 60.0
"""Seconds, within which one subject is not logged twice, however often it comes and goes."""

log = logging.getLogger("windmast")


class Problems:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._current: dict[str, str] = {}
        self._logged: dict[str, tuple[str, float]] = {}
        self._told: set[str] = set()
        self.on_change: Callable[[], object] = lambda: None

    def set(self, subject: str, text: str | None, fault: BaseException | None = None) -> None:
        """Note a subject's problem, or with None that it has none. A `fault` is our own."""
        with self._lock:
            changed = (subject in self._current) != bool(text)
            if text:
                self._current[subject] = text
                self._log(subject, text, fault)
            elif self._current.pop(subject, None) and subject in self._told:
                self._told.remove(subject)
                log.info("%s: in order again.", subject)
        if changed:
            self.on_change()

    def _log(self, subject: str, text: str, fault: BaseException | None) -> None:
        gist = re.sub(r"\d+", "", text)
        before, when = self._logged.get(subject, ("", -REMINDER))
        lasting = gist == before and subject in self._told
        if time.monotonic() - when >= (REMINDER if lasting else PAUSE) or not before:
            self._logged[subject] = gist, time.monotonic()
            self._told.add(subject)
            log.warning("%s: %s", subject, text, exc_info=fault)

    def texts(self, subjects: Collection[str] | None = None) -> list[str]:
        with self._lock:
            wanted = (text for of, text in self._current.items() if not subjects or of in subjects)
            return list(dict.fromkeys(wanted))
