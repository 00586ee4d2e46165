"""Writes the decisions to the log, and the service's state for the commands, once it can."""

from windmast.adapters.store import Store
from windmast.daemon.alerting.assessor import Assessor
from windmast.workflows.alerting.assessment import leave_report
from windmast.workflows.alerting.log import write_entry


class Recorder:
    def __init__(self, store: Store, assessor: Assessor) -> None:
        self._store = store
        self._assessor = assessor

    def step(self) -> bool:
        unlogged = self._assessor.unlogged
        has_entry = bool(unlogged)
        if has_entry:
            write_entry(self._store, unlogged[0])
            unlogged.popleft()
        assessment = self._assessor.current()
        if assessment:
            leave_report(self._store, assessment)
        return has_entry
