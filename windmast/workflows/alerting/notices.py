"""Notifications: what they say, and which of those that wait are still worth sending."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydantic import TypeAdapter

from windmast.adapters.store import Store
from windmast.adapters.store.outbox import NO_RECORD
from windmast.config.notifications import Recipient
from windmast.config.schema import Config
from windmast.records.decisions import Decision, State
from windmast.records.findings import Finding
from windmast.records.times import HOUR, duration
from windmast.workflows.alerting.wording import HEADLINES, amount, long_text, note, short_text

# After so many notices of one subject in so long, it is flapping.
FLAPPING_NOTICES = 6
FLOOD_WINDOW_S = HOUR

SETTLED_S = 15 * 60
"""For so long a flapping subject must be better before that is told."""
LATE_S = 120
SINK_PREFIX = "notify "
PROBLEM = "problem "
"""It begins a problem's subject. An alert's name has no blank."""
_URGENCY = {State.CLEAR: 0, State.UNKNOWN: 1, State.RAISED: 2}


@dataclass(frozen=True)
class Notice:
    subject: str
    """An alert's name, or a problem's code and subject."""
    state: State
    """A problem is `raised` when it begins, and `clear` when it has ended."""
    time: int
    title: str
    body: str


CODEC = TypeAdapter(Notice)


@dataclass(frozen=True)
class LastNotified:
    """What one recipient was last told of one subject."""

    state: State | None = None
    times: tuple[float, ...] = ()
    """When the last few notices were sent."""

    def after(self, notice: Notice, now: float) -> "LastNotified":
        return LastNotified(notice.state, (*self.times, now)[-FLAPPING_NOTICES:])

    def is_better_than(self, state: State) -> bool:
        return _URGENCY[self.state or State.CLEAR] < _URGENCY[state]

    def is_flapping(self, now: float) -> bool:
        return sum(abs(now - time) < FLOOD_WINDOW_S for time in self.times) >= FLAPPING_NOTICES


def sink_of(recipient: Recipient) -> str:
    """Return a recipient's queue. It goes by the address, so that none inherits another's."""
    address = repr((recipient.url.get_secret_value(), recipient.alerts, recipient.health))
    return SINK_PREFIX + hashlib.sha256(address.encode()).hexdigest()[:8]


def enqueue(store: Store, recipient: Recipient, notice: Notice) -> None:
    store.outbox.add(sink_of(recipient), NO_RECORD, CODEC.dump_json(notice).decode())


def alert_notice(config: Config, decision: Decision) -> Notice:
    limit = decision.limit
    display = config.display
    title = f"{limit.name}: {HEADLINES[decision.state]} ({config.site.name})"
    value = amount(decision.reading.value, limit, display) if decision.reading else "No value"
    lines = [
        f"{value} at {limit.height} m, limit {amount(limit.above, limit, display)}.",
        note(decision, display),
        f"Since {display.time(decision.since)}.",
    ]
    return Notice(limit.name, decision.state, decision.since, title, "\n".join(lines))


def problem_notice(config: Config, problem: Finding, has_ended: bool, now: float) -> Notice:
    subject = f"{PROBLEM}{problem.code} {problem.subject}"
    display = config.display
    if has_ended:
        body = f"No longer so: {short_text(problem, display)}\nSince {display.time(now)}."
        return Notice(subject, State.CLEAR, int(now), f"Problem over ({config.site.name})", body)
    since = problem.since or int(now)
    body = f"{long_text(problem, display)}\nSince {display.time(since)}."
    return Notice(subject, State.RAISED, int(now), f"Problem ({config.site.name})", body)


def next_notice(
    waiting: Sequence[Notice], told: LastNotified, present: State | None, now: float
) -> tuple[Notice | None, int]:
    """Return which of one subject's notices to send, and how many of them that settles.

    Whatever is worse than the recipient knows goes at once, and of the rest only the newest. A
    `clear` goes only while it is the `present` state.
    """
    worst = max(reversed(range(len(waiting))), key=lambda n: _URGENCY[waiting[n].state])
    if told.is_better_than(waiting[worst].state):
        return _as_sent(waiting[worst], now), worst + 1
    newest = waiting[-1]
    overtaken = len(waiting) - 1
    if newest.state is told.state:
        return None, len(waiting)
    is_unconfirmed = newest.state is State.CLEAR and present is not State.CLEAR
    if is_unconfirmed or (told.is_flapping(now) and abs(now - newest.time) < SETTLED_S):
        return None, overtaken
    return _as_sent(newest, now), len(waiting)


def _as_sent(notice: Notice, now: float) -> Notice:
    if now - notice.time < LATE_S:
        return notice
    return replace(notice, body=f"{notice.body} That was {duration(now - notice.time)} ago.")
