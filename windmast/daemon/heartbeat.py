"""Tells an outside monitor that the site is alive, which it then misses when all goes dark."""

from windmast.adapters.download import FailedFetch, request_heartbeat
from windmast.config.schema import Config
from windmast.daemon.assessor import Assessor
from windmast.daemon.clock import Clock
from windmast.records.findings import Code, Finding, Severity

PERIOD_S = 60.0


class Heartbeat:
    def __init__(self, config: Config, clock: Clock, assessor: Assessor) -> None:
        self._config, self._clock, self._assessor = config, clock, assessor
        self._due = 0.0
        self.findings: tuple[Finding, ...] = ()

    def step(self) -> None:
        assessment = self._assessor.current()
        if assessment is None or assessment.is_stale or self._clock.elapsed() < self._due:
            return
        self._due = self._clock.elapsed() + PERIOD_S
        try:
            request_heartbeat(self._config)
        except FailedFetch as error:
            self.findings = (Finding(Code.HEARTBEAT_FAILED, Severity.WARNING, detail=str(error)),)
        else:
            self.findings = ()
