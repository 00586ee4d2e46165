"""What an outlook says of an alert's limit. It never changes the alert's state."""

from typing import Any

import numpy as np

from windmast.config.schema import Alert
from windmast.models.profiles import Message
from windmast.records.decisions import Decision, Source, State
from windmast.records.feeds import REFERENCE
from windmast.records.findings import Code
from windmast.records.times import HOUR, INTERVAL, from_iso, iso
from windmast.workflows.alerting.readings import estimate_at
from windmast.workflows.alerting.snapshot import Snapshot, is_fresh
from windmast.workflows.alerting.windows import (
    ExpectedWind,
    Window,
    contradicts,
    course_quantities,
    windows_in,
)


def is_current(outlook: Message, now: float) -> bool:
    return from_iso(outlook["issued"]) - HOUR <= now <= from_iso(outlook["valid_until"])


def prospects(snapshot: Snapshot, decision: Decision, alert: Alert) -> dict[str, Any]:
    """Return the keys that the newest outlook adds to an alert's message."""
    outlook = snapshot.outlook
    now = snapshot.now
    if outlook is None or not is_current(outlook, now) or is_contradicted(snapshot, decision):
        return {}
    course = course_in(outlook, alert, now)
    if course is None:
        return {}
    above = course.times[course.value > alert.above]
    windows = windows_from_now(course, decision, alert)
    first = windows[0] if windows else None
    return {
        "next_above": iso(above[0]) if len(above) else None,
        "window_start": iso(first.start) if first else None,
        "window_end": iso(first.end) if first else None,
        "window_hours": alert.window_hours,
        "windows": [[iso(each.start), iso(each.end)] for each in windows],
        "outlook_until": iso(course.times[-1]),
        "outlook_source": outlook["source"][0],
        "window_chance": first.chance if first else None,
        "window_chances": [each.chance for each in windows],
    }


def course_in(outlook: Message, alert: Alert, now: float) -> ExpectedWind | None:
    """Return what an outlook expects of the times to come; None if it says nothing of the alert."""
    level = {each["height"]: each for each in outlook["levels"]}.get(alert.height, {})
    times = np.array([from_iso(time) for time in outlook["time"]], dtype=np.int64)
    is_ahead = times + INTERVAL > now
    if alert.value not in level or not is_ahead.any():
        return None
    values = (np.array(level[name], dtype=float)[is_ahead] for name in course_quantities(alert))
    return ExpectedWind(times[is_ahead], *values)


def windows_from_now(course: ExpectedWind, decision: Decision, alert: Alert) -> list[Window]:
    """Return an outlook's windows. The first begins at present only if the alert is `clear`."""
    reading = decision.reading
    if decision.state is State.CLEAR and reading and reading.time < course.times[0]:
        course = course.begun_at(reading.time, reading.value)
    return windows_in(course, alert)


def is_contradicted(snapshot: Snapshot, decision: Decision) -> bool:
    """Whether a measurement speaks against the estimate, on which the outlook builds."""
    return _is_raised_by_measurement(snapshot, decision) or _reference_is_far_above(
        snapshot, decision.limit.height
    )


def _is_raised_by_measurement(snapshot: Snapshot, decision: Decision) -> bool:
    is_measured = decision.reading is not None and decision.reading.source is not Source.ESTIMATE
    if not is_measured and decision.code is not Code.LEVEL_LOST:
        return False
    estimate = estimate_at(snapshot.newest_profile or 0, decision.limit, snapshot)
    return estimate is None or estimate.value < decision.limit.clear_below


def _reference_is_far_above(snapshot: Snapshot, height: float) -> bool:
    """Whether the reference's fresh speed, at its level nearest a height, lies far above it."""
    fresh = [
        each
        for each in snapshot.recent.measurements
        if each.feed == REFERENCE
        and each.speeds
        and is_fresh(snapshot.config, each.time, snapshot.now)
    ]
    if not fresh:
        return False
    newest = fresh[-1]
    profile = snapshot.recent.profiles.get(newest.time, snapshot.profile)
    if profile is None:
        return False
    level = min(newest.speeds, key=lambda each: abs(each - height))
    heights = [each["height"] for each in profile["levels"]]
    median, p90 = (
        np.interp(level, heights, [each[name] for each in profile["levels"]])
        for name in ("wind_speed", "wind_speed_p90")
    )
    return bool(contradicts(newest.speeds[level], median, p90))
