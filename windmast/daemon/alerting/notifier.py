"""From the outbox to one recipient's phone, and the service's problems into the outbox."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from windmast.adapters.notifications import send_notification
from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.adapters.store.outbox import Entry
from windmast.daemon.alerting.assessor import Assessor
from windmast.daemon.clock import Clock
from windmast.errors import WindmastError
from windmast.records.decisions import State
from windmast.records.findings import Code, Finding, Severity
from windmast.workflows.alerting import notices
from windmast.workflows.alerting.assessment import Assessment
from windmast.workflows.alerting.notices import LastNotified, Notice

# After a failure. The pause doubles.
FIRST_PAUSE_S = 2.0
LONGEST_PAUSE_S = 60.0

UNLOGGED_WAIT_S = 10
"""A change for the worse that the store has not taken for so long is sent without it."""

# A problem is told once it has lasted so long, and its end once it has been gone so long.
PROBLEM_BEGINS_S = 10.0
PROBLEM_ENDS_S = 30.0

MOST_WAITING = 100_000

_TOLD: Note[dict[str, LastNotified]] = Note("told", dict[str, LastNotified], {})
_OPEN_PROBLEMS: Note[tuple[Finding, ...]] = Note("notified_problems", tuple[Finding, ...], ())


class Notifier:
    """Sends one recipient's notices. It only reads, so a held or full store delays nothing."""

    def __init__(self, reader: Store, number: int, clock: Clock, assessor: Assessor) -> None:
        self._reader = reader
        self._clock = clock
        self._assessor = assessor
        self._recipient = reader.config.notify[number]
        self._key = f"notify.{number}"
        self._sink = notices.sink_of(self._recipient)
        self._told = reader.notes.get(_TOLD, self._sink)
        self._settled: dict[int, Entry] = {}
        """By id, the entries that are done with and still in the outbox."""
        self._due = 0.0
        self._pause = 0.0
        self.findings: tuple[Finding, ...] = ()

    def step(self) -> bool:
        assessment = self._assessor.current()
        if assessment is None or self._clock.elapsed() < self._due:
            return False
        try:
            has_settled = self._send_all(assessment, UNLOGGED_WAIT_S)
        except WindmastError as error:
            self._pause = min(2 * self._pause or FIRST_PAUSE_S, LONGEST_PAUSE_S)
            self._due = self._clock.elapsed() + self._pause
            failure = Finding(Code.NOTIFY_FAILED, Severity.WARNING, self._key, detail=str(error))
            self.findings = (failure,)
            return False
        self._pause = 0.0
        self.findings = ()
        return has_settled

    def finish(self) -> None:
        """Send what waits and then the present, with no pause, as the service ends."""
        with suppress(WindmastError):
            while (assessment := self._assessor.current()) and self._send_all(assessment, 0):
                pass

    def save(self, store: Store) -> None:
        """Take what is done with out of the outbox. Until then, a kill would send it again."""
        settled = list(self._settled.copy().values())
        if not settled:
            return
        with store.transaction():
            store.outbox.remove(settled)
            store.notes.set(_TOLD, self._told, self._sink)
        for entry in settled:
            del self._settled[entry.id]

    def _send_all(self, assessment: Assessment, wait_s: float) -> bool:
        """Send each subject's next notice. One that is refused holds up no other subject's."""
        has_settled = False
        failure = None
        waiting = self._waiting()
        for untold in self._untold(assessment, wait_s):
            waiting.setdefault(untold.subject, [(None, untold)])
        for subject, own in waiting.items():
            told = self._told.get(subject, LastNotified())
            now = self._clock.now()
            notice, count = notices.next_notice(
                [each for _, each in own], told, self._present(subject), now
            )
            try:
                if notice:
                    self._send(notice)
            except WindmastError as error:
                failure = error
            else:
                self._settled |= {entry.id: entry for entry, _ in own[:count] if entry}
                has_settled |= count > 0
        if failure:
            raise failure
        return has_settled

    def _waiting(self) -> dict[str, list[tuple[Entry | None, Notice]]]:
        settled = set(self._settled.copy())
        by_subject: dict[str, list[tuple[Entry | None, Notice]]] = defaultdict(list)
        for entry in self._reader.outbox.oldest(self._sink, MOST_WAITING):
            notice = notices.CODEC.validate_json(entry.text)
            if entry.id in settled:
                continue
            if self._present(notice.subject) is None:  # the site file has changed since
                self._settled[entry.id] = entry
            else:
                by_subject[notice.subject].append((entry, notice))
        return by_subject

    def _present(self, subject: str) -> State | None:
        """Return a subject's state, or None if the recipient does not get it."""
        if subject.startswith(notices.PROBLEM):
            return State.CLEAR if self._recipient.health else None
        assessment = self._assessor.current()
        states = (
            {each.limit.name: each.state for each in assessment.decisions} if assessment else {}
        )
        return states.get(subject) if self._recipient.wants(subject) else None

    def _untold(self, assessment: Assessment, wait_s: float) -> Iterator[Notice]:
        """Yield each state but `clear` that the recipient has not heard, as if the store fails."""
        for decision in assessment.decisions:
            told = self._told.get(decision.limit.name, LastNotified())
            is_news = decision.state not in (State.CLEAR, told.state or State.UNKNOWN)
            has_lasted = abs(self._clock.now() - decision.since) >= wait_s
            if is_news and has_lasted and self._recipient.wants(decision.limit.name):
                yield notices.alert_notice(self._reader.config, decision)

    def _send(self, notice: Notice) -> None:
        send_notification(self._recipient, self._key, notice.state, notice.title, notice.body)
        told = self._told.get(notice.subject, LastNotified()).after(notice, self._clock.now())
        self._told = self._told | {notice.subject: told}


class ProblemNotices:
    """Puts the beginning and the end of each problem into the outbox of those who want them."""

    def __init__(self, store: Store, clock: Clock, assessor: Assessor) -> None:
        self._store = store
        self._clock = clock
        self._assessor = assessor
        self._changed_at: dict[tuple[Code, str], float] = {}
        """When each problem came that is not told yet, or went that is."""

    def step(self) -> bool:
        assessment = self._assessor.current()
        if assessment is None or any(
            each.code is Code.STORE_FAILED for each in assessment.findings
        ):
            return False
        elapsed = self._clock.elapsed()
        told = {each.key: each for each in self._store.notes.get(_OPEN_PROBLEMS)}
        present = {each.key: each for each in assessment.problems}
        differing = told.keys() ^ present.keys()
        self._changed_at = {key: self._changed_at.get(key, elapsed) for key in differing}
        lasted = {key: elapsed - since for key, since in self._changed_at.items()}
        begun = [p for key, p in present.items() if lasted.get(key, -1) >= PROBLEM_BEGINS_S]
        ended = [p for key, p in told.items() if lasted.get(key, -1) >= PROBLEM_ENDS_S]
        if not begun and not ended:
            return False
        with self._store.transaction():
            self._enqueue(begun, has_ended=False)
            self._enqueue(ended, has_ended=True)
            still_open = [each for each in told.values() if each not in ended]
            self._store.notes.set(_OPEN_PROBLEMS, (*still_open, *begun))
        return True

    def _enqueue(self, problems: Iterable[Finding], has_ended: bool) -> None:
        config = self._store.config
        for problem in problems:
            notice = notices.problem_notice(config, problem, has_ended, self._clock.now())
            for recipient in config.notify:
                if recipient.health:
                    notices.enqueue(self._store, recipient, notice)
