"""Problems and rejects in the service's log. Each problem is logged when it begins and ends."""

import logging
from collections.abc import Sequence

from windmast.daemon.clock import Clock
from windmast.records.findings import Code, Finding
from windmast.workflows.alerting.snapshot import Snapshot
from windmast.workflows.alerting.wording import long_text

REMINDER_S = 3600.0
"""After so long, a lasting problem is logged again."""
PAUSE_S = 60.0
"""Within so long, one problem is not logged twice, however often it comes and goes."""

log = logging.getLogger("windmast")


class Journal:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._logged: dict[tuple[Code, str], float] = {}
        self._open: set[tuple[Code, str]] = set()
        self._rejects: int | None = None
        self._rejects_logged = -PAUSE_S

    def note_problems(self, problems: Sequence[Finding]) -> None:
        now = self._clock.elapsed()
        present = {each.key: each for each in problems if each.code is not Code.NO_PROFILE}
        for code, subject in self._open - present.keys():
            log.info("%s: in order again.", _label(code, subject))
        self._open &= present.keys()
        for key, problem in present.items():
            pause = REMINDER_S if key in self._open else PAUSE_S
            if key not in self._logged or now - self._logged[key] >= pause:
                self._logged[key] = now
                self._open.add(key)
                log.warning("%s: %s", _label(*key), long_text(problem))

    def note_rejects(self, snapshot: Snapshot) -> None:
        count = sum(sum(kinds.values()) for kinds in snapshot.reject_counts.values())
        if self._rejects is None:
            self._rejects = count
        if count > self._rejects and self._clock.elapsed() - self._rejects_logged >= PAUSE_S:
            text = "%d rejected (see `windmast export rejects`); the last: %r"
            log.warning(text, count - self._rejects, snapshot.newest_reject)
            self._rejects = count
            self._rejects_logged = self._clock.elapsed()


def _label(code: Code, subject: str) -> str:
    return f"{code} {subject}".strip()
