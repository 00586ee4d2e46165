"""The record of what was said, and why. An entry is never changed."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from windmast.adapters.line_protocol import alert_line
from windmast.adapters.store import Store
from windmast.adapters.store.outbox import EVENTS, INFLUXDB, NO_RECORD
from windmast.errors import WindmastError
from windmast.models.profiles import Message
from windmast.records.decisions import Decision, Source, State
from windmast.records.findings import Code, Finding, Severity
from windmast.records.times import from_iso, iso
from windmast.workflows.alerting import notices
from windmast.workflows.alerting.assessment import Assessment
from windmast.workflows.alerting.status import alert_messages, decision_message, finding_message
from windmast.workflows.alerting.wording import short_text

EXPORTED = ("state", "value", "source", "code", "reason")


@dataclass(frozen=True)
class LogEntry:
    """The decisions of one moment that are new, with the grounds that they share."""

    time: int
    grounds: Message
    decisions: list[Decision]
    events: dict[str, Message]
    """By alert, the whole message of each that has changed its state."""


def entry_for(
    assessment: Assessment, before: Assessment | None, previous: Mapping[str, Decision]
) -> LogEntry | None:
    """Return what is new since `before`: every decision if the grounds are, else the changed."""
    has_new_grounds = before is None or _grounds_key(before) != _grounds_key(assessment)
    decisions = []
    events = {}
    for decision, message in zip(assessment.decisions, alert_messages(assessment), strict=True):
        last = previous.get(decision.limit.name)
        if has_new_grounds or last is None or _without_details(last) != _without_details(decision):
            decisions.append(decision)
        if decision.state is not (last.state if last else State.UNKNOWN):
            events[decision.limit.name] = message
    if not decisions:
        return None
    return LogEntry(int(assessment.snapshot.now), _grounds(assessment), decisions, events)


def write_entry(store: Store, entry: LogEntry) -> None:
    """Log the decisions, and put their events into the outbox."""
    config = store.config
    with store.transaction():
        time = _time_on_record(store, entry.time)
        grounds = store.decisions.add_grounds(entry.grounds)
        for decision in entry.decisions:
            event = entry.events.get(decision.limit.name)
            message = decision_message(decision, config)
            store.decisions.add(time, decision, message, grounds, is_event=bool(event))
            if event:
                store.outbox.add(EVENTS, NO_RECORD, json.dumps(event))
                _notify(store, decision)
            if event and config.influxdb:
                line = alert_line(config.site.name, event, decision.since, is_event=True)
                store.outbox.add(INFLUXDB, NO_RECORD, line)


def _notify(store: Store, decision: Decision) -> None:
    for recipient in store.config.notify:
        if recipient.wants(decision.limit.name):
            notices.enqueue(store, recipient, notices.alert_notice(store.config, decision))


def _time_on_record(store: Store, time: int) -> int:
    """Return the time to log under. A slow clock must not write over the log's past."""
    last = store.decisions.newest_time() or 0
    is_slow = time < min(last, store.profiles.newest() or 0)
    return last if is_slow else time


def decisions_table(store: Store, start: int, end: int) -> pd.DataFrame:
    """Return the rows of `export alerts`."""
    rows = [
        (time, message["name"], *map(message.get, EXPORTED))
        for time, message in store.decisions.read(start, end)
    ]
    return pd.DataFrame(rows, columns=["time", "alert", *EXPORTED]).set_index("time")


def explanation(store: Store, time: int, now: float) -> Message:
    """Return what the alerts said at a time, and on which grounds."""
    if time > now:
        raise WindmastError(f"{iso(time)} is in the future: it is now {iso(now)}. Times are UTC.")
    with store.transaction(write=False):
        said = store.decisions.at(time)
    if said is None:
        raise WindmastError(
            f"No decision is on record for {iso(time)} or before. The service logs them while it "
            "runs with an alert in the site file."
        )
    messages = said.messages
    findings = said.grounds["findings"]
    if said.next_code is None:
        has_stopped = all(each["code"] == Code.NOT_RUNNING for each in messages)
        was_interrupted = not has_stopped and not store.is_served()
    else:
        was_interrupted = said.next_code == Code.INTERRUPTED
    if was_interrupted:
        gap = Finding(Code.INTERRUPTED, Severity.FAULT, numbers={"time": said.time})
        findings = [finding_message(gap), *findings]
        messages = [_expired(each, gap, time) for each in messages]
    return {
        "time": iso(time),
        "decided": iso(said.time),
        "alerts": messages,
        **{key: said.grounds[key] for key in ("station", "model", "forecast")},
        "findings": findings,
    }


def _expired(message: Message, gap: Finding, time: int) -> Message:
    """Return a dead service's last message, or `unknown` if that had run out by a time."""
    if "valid_until" not in message or time <= from_iso(message["valid_until"]):
        return message
    return {
        **{key: message[key] for key in ("name", "height", "quantity", "above")},
        "state": State.UNKNOWN.value,
        "reason": short_text(gap),
        "source": Source.ESTIMATE.value,
        "code": gap.code.value,
        "since": None,
    }


def _grounds(assessment: Assessment) -> Message:
    snapshot = assessment.snapshot
    record = snapshot.record
    profile = snapshot.profile
    return {
        "alerts": [each.limit.name for each in assessment.decisions],
        "station": {"time": iso(record.time), **record.values} if record else None,
        "model": profile["model"] if profile else None,
        "forecast": snapshot.recent.forecast,
        "findings": [finding_message(each) for each in assessment.findings],
    }


def _grounds_key(assessment: Assessment) -> object:
    snapshot = assessment.snapshot
    model = snapshot.profile["model"] if snapshot.profile else None
    return snapshot.record, model, {each.key for each in assessment.findings}


def _without_details(decision: Decision) -> object:
    """Return what makes a decision new, which is not that its finding has aged."""
    return decision.limit, decision.state, decision.code, decision.reading, decision.quiet_from
