"""The account of health, for Prometheus."""

from itertools import product

from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Gauge,
    generate_latest,
)

from windmast.records.decisions import State
from windmast.workflows.alerting.status import STALE, Status

CONTENT_TYPE = CONTENT_TYPE_LATEST


def metrics(report: Status) -> bytes:
    registry = CollectorRegistry()
    site = report["site"]

    def gauge(name: str, text: str, values: dict[str, float], label: str = "") -> None:
        metric = Gauge(
            f"windmast_{name}", text, ["site", *filter(None, [label])], registry=registry
        )
        for key, value in values.items():
            metric.labels(site, *([key] if label else [])).set(value)

    def single(part: Status | None, key: str) -> dict[str, float]:
        return {"": part[key]} if part else {}

    gauge("stale", "1 if the newest profile is too old.", {"": report["health"] == STALE})
    gauge("problems", "What `windmast status` would list.", {"": len(report["problems"])})
    ages = {feed: each["age"] for feed, each in report["feeds"].items()}
    gauge("feed_age_seconds", "Since the end of the feed's newest record.", ages, "feed")
    gauge(
        "profile_age_seconds",
        "Since the end of the newest profile.",
        single(report["profile"], "age"),
    )
    gauge("model_age_seconds", "Since the active model was made.", single(report["model"], "age"))
    gauge("backlog", "Entries that wait.", report["backlog"], "queue")
    gauge(
        "running_error",
        "Mean absolute error of the last week, m/s.",
        single(report["score"], "error"),
    )
    gauge(
        "running_coverage",
        "Share of the reference within the band.",
        single(report["score"], "coverage"),
    )
    states = Gauge(
        "windmast_alert", "1 for an alert's state.", ["site", "alert", "state"], registry=registry
    )
    for alert, state in product(report["alerts"], State):
        states.labels(site, alert["name"], state.value).set(alert["state"] == state)
    rejects = Counter("windmast_rejects", "Set aside.", ["site", "feed", "kind"], registry=registry)
    for feed, kinds in report["rejects"].items():
        for kind, count in kinds.items():
            rejects.labels(site, feed, kind).inc(count)
    lines = generate_latest(registry).splitlines(keepends=True)
    return b"".join(line for line in lines if b"windmast_rejects_created" not in line)
