"""Tells an outside monitor that the site is alive, which it then misses when all goes dark."""

from collections.abc import Callable

from windmast.adapters.download import FailedFetch, request_heartbeat
from windmast.config.schema import Config
from windmast.daemon.alerting.assessor import Assessor
from windmast.records.findings import Code, Finding, Severity

PERIOD_S = 60.0
STALE_PERIOD_S = 1.0
"""It looks again after so long, so that the monitor hears at once of a fresh profile."""


class Heartbeat:
    def __init__(
        self, config: Config, assessor: Assessor, run_in: Callable[[float], object]
    ) -> None:
        self._config = config
        self._assessor = assessor
        self._run_in = run_in
        self.findings: tuple[Finding, ...] = ()

    def step(self) -> None:
        assessment = self._assessor.current()
        if assessment is None or assessment.is_stale:
            self._run_in(STALE_PERIOD_S)
            return
        try:
            request_heartbeat(self._config)
        except FailedFetch as error:
            self.findings = (Finding(Code.HEARTBEAT_FAILED, Severity.WARNING, detail=str(error)),)
        else:
            self.findings = ()
