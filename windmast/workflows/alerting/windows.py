"""What an outlook says of an alert's limit. It never changes the alert's state."""

from typing import Any

from windmast.config.schema import Alert
from windmast.models.profiles import Message
from windmast.records.times import HOUR, INTERVAL, from_iso, iso


def expected(outlook: Message | None, alert: Alert, now: float) -> list[tuple[int, float]]:
    """Return the times to come and the alert's value at each; none from an outdated outlook."""
    if outlook is None or not is_current(outlook, now):
        return []
    levels = {level["height"]: level for level in outlook["levels"]}
    values = levels.get(alert.height, {}).get(alert.value, [])
    pairs = zip(map(from_iso, outlook["time"]), values, strict=False)
    return [(time, value) for time, value in pairs if time + INTERVAL > now]


def is_current(outlook: Message, now: float) -> bool:
    return from_iso(outlook["issued"]) - HOUR <= now <= from_iso(outlook["valid_until"])


def windows(values: list[tuple[int, float]], alert: Alert) -> list[tuple[str, str]]:
    """Return the first and last time of each run within the limit that is long enough."""
    runs: list[list[int]] = []
    for time in (time for time, value in values if value <= alert.above):
        if runs and time - runs[-1][1] <= HOUR:
            runs[-1][1] = time
        else:
            runs.append([time, time])
    return [(iso(a), iso(b)) for a, b in runs if b - a >= alert.window_hours * HOUR]


def prospects(outlook: Message | None, state: Message, alert: Alert, now: float) -> dict[str, Any]:
    """Return the keys that an outlook adds to an alert. Only a `clear` present opens a window."""
    if not (values := expected(outlook, alert, now)):
        return {}
    assert outlook is not None
    present = [(from_iso(state["time"]), state["value"])] if state["state"] == "clear" else []
    above = [time for time, value in values if value > alert.above]
    found = windows(present + values, alert)
    start, end = found[0] if found else (None, None)
    return {
        "next_above": iso(above[0]) if above else None,
        "window_start": start,
        "window_end": end,
        "window_hours": alert.window_hours,
        "windows": [list(each) for each in found],
        "outlook_until": iso(values[-1][0]),
        "outlook_source": outlook["source"][0],
    }
