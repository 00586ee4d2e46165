"""From a snapshot to its findings and decisions, in the service or for a command."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.config.schema import Alert
from windmast.errors import WindmastError
from windmast.records.decisions import Decision, Limit, State
from windmast.records.findings import Code, Finding, Severity
from windmast.workflows.alerting.checks import CHECKS
from windmast.workflows.alerting.decide import decide
from windmast.workflows.alerting.snapshot import ServiceState, Snapshot, take_snapshot
from windmast.workflows.shelter import present_shelter, shelter_findings

HYSTERESIS = 0.9
UPDATE_GRACE_S = 3.0
"""For so long the last decision stands while a new record is being estimated."""
SLOW_UPDATE_S = 30
"""An update that takes longer is a problem."""


@dataclass(frozen=True)
class Assessment:
    snapshot: Snapshot
    findings: tuple[Finding, ...]
    """The worst first."""
    decisions: tuple[Decision, ...]
    """In the order of the site file's alerts."""

    @property
    def problems(self) -> list[Finding]:
        return [each for each in self.findings if each.severity is not Severity.NOTICE]

    @property
    def is_stale(self) -> bool:
        return any(each.severity is Severity.STALE for each in self.findings)


@dataclass(frozen=True)
class _ServiceReport:
    state: ServiceState
    began: tuple[Finding, ...] = ()
    """Every finding's code, subject and start."""


_REPORT = Note("service", _ServiceReport, _ServiceReport(ServiceState()))


def limit_of(alert: Alert) -> Limit:
    """Return an alert of the site file as a limit, with its defaults filled in."""
    clear_below = alert.clear_below or HYSTERESIS * alert.above
    clear_after_s = 60 * alert.clear_after
    return Limit(alert.name, alert.height, alert.value, alert.above, clear_below, clear_after_s)


def assess(
    snapshot: Snapshot, previous: Mapping[str, Decision], earlier: Sequence[Finding]
) -> Assessment:
    """Run the checks and decide. `earlier` are the last findings, which tell when each began."""
    now = snapshot.now
    findings = _dated((each for check in CHECKS for each in check(snapshot)), earlier, now)
    decisions = tuple(
        decide(limit_of(alert), previous.get(alert.name), snapshot, findings, now)
        for alert in snapshot.config.alerts
    )
    obstacles = _dated((each.finding for each in decisions if each.finding), earlier, now)
    problems = [_as_problem(each, now) for each in obstacles]
    return Assessment(snapshot, _dated([*problems, *findings], earlier, now), decisions)


def _dated(
    findings: Iterable[Finding], earlier: Sequence[Finding], now: float
) -> tuple[Finding, ...]:
    """Return each finding once and with its start, the worst first."""
    began = {each.key: each.since for each in earlier}
    distinct: dict[tuple[Code, str], Finding] = {}
    for finding in sorted(findings, key=lambda each: list(Severity).index(each.severity)):
        since = min(finding.since or began.get(finding.key) or int(now), int(now))
        distinct.setdefault(finding.key, replace(finding, since=since))
    return tuple(distinct.values())


def _as_problem(obstacle: Finding, now: float) -> Finding:
    """Return what keeps an alert from `clear` as a problem, unless it is a moment's update."""
    is_brief = obstacle.code is Code.UPDATING and now - (obstacle.since or now) < SLOW_UPDATE_S
    if obstacle.severity is Severity.NOTICE and not is_brief:
        return replace(obstacle, severity=Severity.WARNING)
    return obstacle


def leave_report(store: Store, assessment: Assessment) -> None:
    """Leave what only the service knows in the store, for the commands."""
    began = tuple(Finding(f.code, f.severity, f.subject, f.since) for f in assessment.findings)
    store.notes.set(_REPORT, _ServiceReport(assessment.snapshot.service, began))


def assess_from_store(store: Store, now: float) -> Assessment:
    """Return the assessment as another process than the service sees it."""
    if not store.is_served():
        stopped = ServiceState(shelter_findings(present_shelter(store)), is_running=False)
        snapshot = take_snapshot(store, now, stopped, {})
        return assess(snapshot, store.decisions.latest(), ())

    deadline = time.monotonic() + UPDATE_GRACE_S
    while True:
        with store.transaction(write=False):
            report = store.notes.get(_REPORT)
            previous = store.decisions.latest()
            snapshot = take_snapshot(store, now, report.state, {})
        if not (snapshot.is_updating and store.config.alerts) or time.monotonic() > deadline:
            break
        time.sleep(0.05)
    assessment = assess(snapshot, previous, report.began)
    if all(each.state is not State.CLEAR for each in assessment.decisions):
        return assessment
    try:  # a service that cannot write has no way to tell of that, or of the newest wind
        store.require_room()
        store.database.require_unlocked(UPDATE_GRACE_S)
    except WindmastError as error:
        blocked = Finding(Code.INTAKE_DELAYED, Severity.FAULT, detail=str(error))
        state = replace(report.state, findings=(*report.state.findings, blocked))
        return assess(replace(snapshot, service=state), previous, report.began)
    return assessment
