"""The state of each limit in the site file."""

from typing import Any

from windmast.adapters.store import Store
from windmast.config.schema import Alert
from windmast.models.profiles import Message
from windmast.records.times import DAY, HOUR, iso
from windmast.workflows.health import fresh_until, is_fresh

RAISED, CLEAR, UNKNOWN = "raised", "clear", "unknown"
HYSTERESIS = 0.9


def unknown(alert: Alert) -> dict[str, Any]:
    limit = {"height": alert.height, "quantity": alert.value, "above": alert.above}
    return {"name": alert.name, "state": UNKNOWN, **limit}


def alert_state(store: Store, alert: Alert, now: float) -> dict[str, Any]:
    """Return an alert's message. Hysteresis is read from the profiles, to outlive a restart."""
    current = store.profiles.current()
    if current is None or not is_fresh(store.config, current[0], now):
        return unknown(alert)
    time, value = current[0], _value(current[1], alert)
    if value is None:
        return unknown(alert)
    state = _decided(value, alert)
    for end in range(time, time - DAY, -HOUR):
        for _, message in [] if state else reversed(list(store.profiles.read(end - HOUR, end))):
            state = state or _decided(_value(message, alert), alert)
    valid = {"time": iso(time), "valid_until": iso(fresh_until(store.config, time))}
    return {**unknown(alert), "state": state or CLEAR, "value": value, **valid}


def _value(message: Message, alert: Alert) -> float | None:
    return next(
        (each.get(alert.value) for each in message["levels"] if each["height"] == alert.height),
        None,
    )


def _decided(value: float | None, alert: Alert) -> str | None:
    if value is not None and value > alert.above:
        return RAISED
    return (
        CLEAR
        if value is not None and value < (alert.clear_below or HYSTERESIS * alert.above)
        else None
    )
