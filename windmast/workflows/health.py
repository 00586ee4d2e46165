"""How a site is doing: the one account behind the topic, the page, metrics and `status`."""

from typing import Any

from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.records.feeds import FEEDS, FORECAST
from windmast.records.times import INTERVAL, duration, iso
from windmast.workflows.arrivals import CLOCK_SLACK
from windmast.workflows.promote import ATTEMPT

Health = dict[str, Any]
ONLINE, OFFLINE = "online", "offline"
OK, WARNING, STALE = "ok", "warning", "stale"
SERVICE = "service"
"""The note in which the service leaves what only it knows: its problems and the running score."""


def fresh_until(config: Config, time: int) -> float:
    return time + INTERVAL + 60 * config.stale_after


def is_fresh(config: Config, time: int | None, now: float) -> bool:
    """A profile from the future means that a clock is wrong, and so its age is unknown."""
    return time is not None and time - CLOCK_SLACK <= now <= fresh_until(config, time)


def health(store: Store, now: float, service: Health | None) -> Health:
    """Return the account. `service` has the running service's problems and score, if one runs."""
    with store.transaction(write=False):
        newest, active = store.profiles.newest(), store.models.active_id()
        listing = store.models.find(active) if active else None
        feeds = {feed: _age(store.records.newest(feed), now, feed) for feed in FEEDS}
        rejects, attempt = store.rejects.counts(), store.notes.get(ATTEMPT, {})
        backlog = {"estimates": store.due.count(), **store.outbox.backlog()}
    problems = list(service["problems"]) if service else ["The service is not running."]
    if (misfit := store.models.misfit()) and misfit not in problems:
        problems.append(misfit)
    if attempt.get("error") and not (listing and listing.created > attempt["time"]):
        problems.append(f"The last training failed: {attempt['error']}")
    if not (fresh := is_fresh(store.config, newest, now)):
        problems.insert(
            0, _why_stale(newest, (feeds["station"] or {}).get("age"), now, store.config)
        )
    return {
        "site": store.config.site.name,
        "state": ONLINE if service else OFFLINE,
        "health": STALE if not fresh else WARNING if problems else OK,
        "time": iso(now),
        "problems": problems,
        "profile": _age(newest, now),
        "feeds": {feed: age for feed, age in feeds.items() if age},
        "rejects": rejects,
        "backlog": backlog,
        "model": listing
        and {
            "id": listing.id,
            "age": round(now - listing.created),
            "trained_to": iso(listing.card.end),
        },
        "score": service and service["score"],
    }


def stored_health(store: Store, now: float) -> Health:
    """Return the account as another process than the service sees it."""
    service = store.notes.get(SERVICE, {"problems": [], "score": None})
    return health(store, now, service if store.is_served() else None)


def _age(time: int | None, now: float, feed: str = "") -> Health | None:
    """The age counts from the interval's end. A forecast's is negative while it reaches ahead."""
    if time is None:
        return None
    return {"time": iso(time), "age": round(now - time - INTERVAL * (feed != FORECAST))}


def _why_stale(newest: int | None, station_age: float | None, now: float, config: Config) -> str:
    if newest is None:
        return "There is no profile yet."
    if newest > now:
        return f"The newest profile, of {iso(newest)}, is ahead of this computer's clock."
    age = f"The data is stale: the newest profile is {duration(now - newest - INTERVAL)} old."
    if station_age is not None and station_age <= 60 * config.stale_after:
        return f"{age} The station sends, but no usable wind speed."
    return f"{age} The station is silent."


def figures(report: Health) -> dict[str, float]:
    """Return the account's numbers under flat names, for InfluxDB."""
    score = report["score"] or {}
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
    }
