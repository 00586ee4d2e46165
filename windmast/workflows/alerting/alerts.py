"""The state of each limit in the site file, by the evidence."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.config.schema import Alert
from windmast.models.prior.levels import TURBULENT_SPEED
from windmast.models.profiles import Message
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height
from windmast.records.quantities import column_name, heights_of, profile_of
from windmast.records.times import DAY, HOUR, iso
from windmast.workflows.alerting.evidence import ICED, WAITING, Evidence, fresh_until, is_fresh

AlertState = dict[str, Any]
RAISED, CLEAR, UNKNOWN = STATES = ("raised", "clear", "unknown")
ESTIMATE, REFERENCE = "estimate", "reference"
HYSTERESIS = 0.9
NOT_RUNNING = "The service is not running."


def unknown(alert: Alert, reason: str) -> AlertState:
    return {**_limit(alert, UNKNOWN), "reason": reason, "source": ESTIMATE}


def alert_state(
    store: Store, alert: Alert, evidence: Evidence, now: float, doubts: Sequence[str] = ()
) -> AlertState:
    """Return an alert's message; `doubts` are the service's own.

    Whatever is fresh can raise an alert, even if it is in doubt. Only an estimate that nothing
    speaks against can clear it.
    """
    measured, raisers = _measured(evidence.reference, alert).dropna(), []
    has_reference = len(measured) and is_fresh(store.config, measured.index[-1], now)
    if has_reference and _is_raised(alert, measured.iloc[::-1]):
        raisers.append((round(float(measured.iloc[-1]), 3), int(measured.index[-1]), REFERENCE))
    time, value = None, None
    if evidence.profile and not evidence.stale:
        time, value = evidence.profile[0], _value(evidence.profile[1], alert)
    if time and value is not None and _is_raised(alert, _estimates(store, alert, time)):
        raisers.append((value, time, ESTIMATE))
    if raisers:  # the higher, since a reference's mean or a lower level's speed is only a floor
        return _decided(store, alert, RAISED, *max(raisers))
    reasons = [evidence.stale, *evidence.doubts, *doubts, WAITING if evidence.waiting else None]
    if reason := " ".join(filter(None, reasons)):
        return unknown(alert, reason)
    if time is None or value is None:
        return unknown(alert, f"The newest profile has no {alert.value} at {alert.height} m.")
    if reason := " ".join(_objections(store, alert, evidence, value)):
        return unknown(alert, reason)
    return _decided(store, alert, CLEAR, value, time, ESTIMATE)


def _limit(alert: Alert, state: str) -> AlertState:
    limit = {"height": alert.height, "quantity": alert.value, "above": alert.above}
    return {"name": alert.name, "state": state, **limit}


def _decided(
    store: Store, alert: Alert, state: str, value: float, time: int, source: str
) -> AlertState:
    unit = " m/s" * _is_about_speed(alert)
    if state == CLEAR:
        verdict = f"within the limit of {alert.above:g}{unit}"
    elif value > alert.above:
        verdict = f"above the limit of {alert.above:g}{unit}"
    else:
        verdict = f"and has not yet fallen below {_clears_below(alert):g}{unit}"
    return {
        **_limit(alert, state),
        "value": value,
        "time": iso(time),
        "valid_until": iso(fresh_until(store.config, time)),
        "reason": f"The {source} is {value:g}{unit} at {alert.height} m, {verdict}.",
        "source": source,
    }


def _is_about_speed(alert: Alert) -> bool:
    return not alert.value.startswith("turbulence")


def _clears_below(alert: Alert) -> float:
    return alert.clear_below or HYSTERESIS * alert.above


def _is_raised(alert: Alert, newest_first: Iterable[float]) -> bool:
    """Whether the newest value outside the span between the two limits was above it."""
    for value in newest_first:
        if value > alert.above:
            return True
        if value < _clears_below(alert):
            return False
    return False


def _estimates(store: Store, alert: Alert, newest: int) -> Iterator[float]:
    """Yield a day's values, newest first. They come from the store, to outlive a restart."""
    for end in range(newest + 1, newest - DAY, -HOUR):
        for _, profile in reversed(list(store.profiles.read(end - HOUR, end))):
            if (value := _value(profile, alert)) is not None:
                yield value


def _value(profile: Message, alert: Alert) -> float | None:
    values = {level["height"]: level.get(alert.value) for level in profile["levels"]}
    return values.get(alert.height)


def _measured(frame: pd.DataFrame, alert: Alert) -> pd.Series:
    """Return what was measured at the alert's height. Above the top, the top's speed counts."""
    if not (heights := heights_of(frame, "wind_speed")):
        return pd.Series(dtype=float)
    values = speeds = profile_of(frame, "wind_speed", heights)
    if "gust" in alert.value:  # which is never below its mean
        values = np.fmax(profile_of(frame, "wind_gust", heights), speeds)
    elif not _is_about_speed(alert):
        speeds = np.where(speeds > TURBULENT_SPEED, speeds, np.nan)
        values = profile_of(frame, "wind_speed_std", heights) / speeds
        stated = profile_of(frame, "turbulence_intensity", heights) + 0 * speeds
        values = np.where(np.isnan(values), stated, values)
    found = interpolate_in_log_height(values, heights, [alert.height])[:, 0]
    if _is_about_speed(alert):
        found = np.where(np.isnan(found), _highest_below(values, heights, alert.height), found)
    return pd.Series(found, frame.index)


def _highest_below(speeds: Array, heights: list[float], height: float) -> Array:
    highest = np.full(len(speeds), np.nan)
    for level in np.flatnonzero(np.less(heights, height)):
        highest = np.where(np.isnan(speeds[:, level]), highest, speeds[:, level])
    return highest


def _objections(store: Store, alert: Alert, evidence: Evidence, value: float) -> Iterator[str]:
    """Yield what could put the wind above this alert's limit, though its estimate is below."""
    if not _is_about_speed(alert):
        return
    for factor, reason in evidence.understatements:
        in_the_band = reason == ICED and alert.value.endswith("_p90")
        if factor * value > alert.above and not in_the_band:
            yield reason
    own = {q: column_name(q, store.config.site.station_height) for q in ("wind_speed", "wind_gust")}
    station = evidence.station.drop(columns=list(own.values()), errors="ignore").rename(columns=own)
    for name, frame in {"station": station, "reference": evidence.flagged_reference}.items():
        if (speed := _measured(frame, alert).max()) > alert.above:
            yield f"The {name} has measured {speed:.1f} m/s, which the estimate does not reflect."
