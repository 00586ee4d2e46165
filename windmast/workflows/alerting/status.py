"""An assessment as it is published: on the topics, the page, the metrics and by `status`."""

from dataclasses import asdict
from typing import Any

from windmast.config.schema import Alert, Config
from windmast.models.prior.levels import PHYSICS
from windmast.models.profiles import Message
from windmast.records.decisions import Decision, Source, State
from windmast.records.display import Display
from windmast.records.feeds import MODELLED
from windmast.records.findings import Code, Finding, Severity
from windmast.records.times import INTERVAL, iso
from windmast.version import VERSION
from windmast.workflows.alerting.assessment import Assessment, limit_of
from windmast.workflows.alerting.prospects import prospects
from windmast.workflows.alerting.snapshot import Snapshot, fresh_until
from windmast.workflows.alerting.wording import long_text, note, reason

Status = dict[str, Any]
ONLINE = "online"
OFFLINE = "offline"
OK = "ok"
WARNING = "warning"
STALE = "stale"
LIFETIME_S = 150
"""Of a status or an alert at the broker. The service renews both each minute."""
NEWER_KEYS = ("code", "since", "window_chance", "window_chances")
"""Of an alert's message. They come after those of the earlier releases."""


def status_of(assessment: Assessment) -> Status:
    """Return the message of the topic `status`."""
    snapshot = assessment.snapshot
    problems = assessment.problems
    now = snapshot.now
    score = snapshot.service.score
    health = WARNING if problems else OK
    return {
        "site": snapshot.config.site.name,
        "state": ONLINE if snapshot.service.is_running else OFFLINE,
        "health": STALE if assessment.is_stale else health,
        "time": iso(now),
        "problems": [long_text(each) for each in problems],
        "profile": _age(snapshot.newest_profile, now),
        "feeds": {feed: _age(time, now, feed) for feed, time in snapshot.newest.items()},
        "rejects": snapshot.reject_counts,
        "backlog": snapshot.backlog,
        "model": _model(snapshot),
        "score": asdict(score) if score else None,
        "alerts": alert_messages(assessment),
        "outlook": _outlook(snapshot),
        "valid_until": iso(now + LIFETIME_S),
        "findings": [finding_message(each) for each in problems],
        "version": VERSION,
    }


def status_for_people(assessment: Assessment, display: Display) -> Status:
    """Return the status with its words in a unit and a zone, and with what the page needs."""
    status = status_of(assessment)
    status["problems"] = [long_text(each, display) for each in assessment.problems]
    for message, decision in zip(status["alerts"], assessment.decisions, strict=True):
        message["note"] = note(decision, display)
    snapshot = assessment.snapshot
    config = snapshot.config
    active = snapshot.active_model
    profile = snapshot.profile
    is_by_a_model = profile is not None and profile["model"] != PHYSICS
    return status | {
        "unit": display.unit,
        "heights": config.heights,
        "usual_height": config.usual_height,
        "is_trained": is_by_a_model and active is not None and active.card.is_of(config.site),
    }


def alert_messages(assessment: Assessment) -> list[Message]:
    """Return each alert's message, with what the outlook expects."""
    snapshot = assessment.snapshot
    messages = []
    for alert, decision in zip(snapshot.config.alerts, assessment.decisions, strict=True):
        message = decision_message(decision, snapshot.config)
        message |= prospects(snapshot, decision, alert)
        newer_keys = {key: message.pop(key) for key in NEWER_KEYS if key in message}
        messages.append(message | newer_keys)
    return messages


def decision_message(decision: Decision, config: Config) -> Message:
    """Return an alert's message, without what the outlook expects."""
    limit = decision.limit
    reading = decision.reading
    message: Message = {
        "name": limit.name,
        "state": decision.state.value,
        "height": limit.height,
        "quantity": limit.quantity,
        "above": limit.above,
    }
    if reading:
        message["value"] = round(reading.value, 3)
        message["time"] = iso(reading.time)
        message["valid_until"] = iso(fresh_until(config, reading.time))
    return message | {
        "reason": reason(decision),
        "source": (reading.source if reading else Source.ESTIMATE).value,
        "code": decision.code.value,
        "since": iso(decision.since),
    }


def last_will(alert: Alert, config: Config) -> Message:
    """Return what the broker says for a service that has died. Since when, it cannot tell."""
    finding = Finding(Code.NOT_RUNNING, Severity.FAULT)
    decision = Decision(limit_of(alert), State.UNKNOWN, finding.code, 0, finding=finding)
    return decision_message(decision, config) | {"since": None}


def finding_message(finding: Finding) -> Message:
    return {
        "code": finding.code.value,
        "severity": finding.severity.value,
        "since": iso(finding.since) if finding.since else None,
        "text": long_text(finding),
    }


def figures(status: Status) -> dict[str, float]:
    """Return the status's numbers under flat names, for InfluxDB."""
    score = status["score"] or {}
    outlook = (status["outlook"] or {}).get("score") or {}
    return {
        "stale": status["health"] == STALE,
        "problems": len(status["problems"]),
        **{f"{name}_age": each["age"] for name, each in status["feeds"].items()},
        **{f"{name}_age": status[name]["age"] for name in ("profile", "model") if status[name]},
        **{f"backlog_{name}": count for name, count in status["backlog"].items()},
        "rejects": sum(sum(kinds.values()) for kinds in status["rejects"].values()),
        **{
            f"rejects_{feed}_{kind}": n
            for feed, kinds in status["rejects"].items()
            for kind, n in kinds.items()
        },
        **{f"running_{name}": score[name] for name in ("error", "coverage", "height") if score},
        **{
            f"alerts_{state}": sum(each["state"] == state for each in status["alerts"])
            for state in (State.RAISED, State.UNKNOWN)
        },
        **{f"outlook_error_{each['lead']}h": each["error"] for each in outlook.get("leads", ())},
    }


def _age(time: int | None, now: float, feed: str = "") -> Message | None:
    """Return a record's time, and the seconds since its end. A forecast's may be negative."""
    if time is None:
        return None
    end = time if feed in MODELLED else time + INTERVAL
    return {"time": iso(time), "age": round(now - end)}


def _model(snapshot: Snapshot) -> Message | None:
    model = snapshot.active_model
    if model is None:
        return None
    age = round(snapshot.now - model.created)
    return {"id": model.id, "age": age, "trained_to": iso(model.card.end)}


def _outlook(snapshot: Snapshot) -> Message | None:
    outlook = snapshot.outlook
    score = snapshot.outlook_score
    if outlook is None:
        return None
    return {
        **{key: outlook[key] for key in ("issued", "valid_until", "trained", "reason")},
        "hours": max(outlook["lead"], default=0),
        "score": asdict(score) if score else None,
    }
