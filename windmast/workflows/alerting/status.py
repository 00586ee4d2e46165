"""How a site is doing: the one account behind the topic, the page, metrics and `status`."""

from dataclasses import asdict
from typing import Any

from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.records.feeds import FEEDS, FORECAST
from windmast.records.times import INTERVAL, iso
from windmast.workflows.alerting.alerts import NOT_RUNNING, RAISED, UNKNOWN, alert_state
from windmast.workflows.alerting.evidence import Evidence, weigh
from windmast.workflows.alerting.windows import prospects
from windmast.workflows.learning.outlook import SCORE

Health = dict[str, Any]
ONLINE, OFFLINE = "online", "offline"
OK, WARNING, STALE = "ok", "warning", "stale"
SERVICE: Note[Health] = Note("service", Health, {"problems": [], "score": None})
"""The note in which the service leaves what only it knows: its problems and the running score."""


def health(
    store: Store, now: float, service: Health | None, evidence: Evidence | None = None
) -> Health:
    """Return the account. `service` has the running service's problems, doubts and score."""
    own = service or {"problems": [NOT_RUNNING], "doubts": [NOT_RUNNING]}
    with store.transaction(write=False):
        evidence, listing = evidence or weigh(store, now), store.models.active()
        feeds = {feed: _age(store.records.newest(feed), now, feed) for feed in FEEDS}
        rejects = store.rejects.counts()
        alerts = [
            alert_state(store, alert, evidence, now, own.get("doubts", ()))
            for alert in store.config.alerts
        ]
        outlook, outlook_score = store.outlooks.newest(), store.notes.get(SCORE)
    for alert, state in zip(store.config.alerts, alerts, strict=True):
        state |= prospects(outlook, state, alert, now)
    first = [evidence.stale] if evidence.stale else []
    problems = list(dict.fromkeys([*first, *own["problems"], *evidence.problems]))
    return {
        "site": store.config.site.name,
        "state": ONLINE if service else OFFLINE,
        "health": STALE if evidence.stale else WARNING if problems else OK,
        "time": iso(now),
        "problems": problems,
        "profile": _age(evidence.profile[0] if evidence.profile else None, now),
        "feeds": {feed: age for feed, age in feeds.items() if age},
        "rejects": rejects,
        "backlog": evidence.backlog,
        "model": listing
        and {
            "id": listing.id,
            "age": round(now - listing.created),
            "trained_to": iso(listing.card.end),
        },
        "score": service and service["score"],
        "alerts": alerts,
        "outlook": outlook
        and {key: outlook[key] for key in ("issued", "valid_until", "trained", "reason")}
        | {
            "hours": max(outlook["lead"], default=0),
            "score": outlook_score and asdict(outlook_score),
        },
    }


def stored_health(store: Store, now: float) -> Health:
    """Return the account as another process than the service sees it."""
    service = store.notes.get(SERVICE)
    return health(store, now, service if store.is_served() else None)


def _age(time: int | None, now: float, feed: str = "") -> Health | None:
    """The age counts from the interval's end. A forecast's is negative while it reaches ahead."""
    if time is None:
        return None
    return {"time": iso(time), "age": round(now - time - INTERVAL * (feed != FORECAST))}


def figures(report: Health) -> dict[str, float]:
    """Return the account's numbers under flat names, for InfluxDB."""
    score = report["score"] or {}
    outlook = (report["outlook"] or {}).get("score") or {}
    return {
        "stale": report["health"] == STALE,
        "problems": len(report["problems"]),
        **{f"{name}_age": each["age"] for name, each in report["feeds"].items()},
        **{f"{name}_age": report[name]["age"] for name in ("profile", "model") if report[name]},
        **{f"backlog_{name}": count for name, count in report["backlog"].items()},
        "rejects": sum(sum(kinds.values()) for kinds in report["rejects"].values()),
        **{
            f"rejects_{feed}_{kind}": n
            for feed, kinds in report["rejects"].items()
            for kind, n in kinds.items()
        },
        **{f"running_{name}": score[name] for name in ("error", "coverage", "height") if score},
        **{
            f"alerts_{state}": sum(each["state"] == state for each in report["alerts"])
            for state in (RAISED, UNKNOWN)
        },
        **{f"outlook_error_{each['lead']}h": each["error"] for each in outlook.get("leads", ())},
    }
