"""A column of stamps as UTC: the order of day and month, the zone and daylight saving."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
import pandas as pd

from windmast.adapters.meaning.stamps import ORDERS, Stamp, ambiguity, customary_orders, readings
from windmast.adapters.tables.request import Request
from windmast.physics import Array
from windmast.records.times import HOUR, iso

MIDNIGHT_GAP = 6 * HOUR
"""Rows with different dates that are this close show a step across midnight."""
STRAY_DATES = 0.01
"""A larger share of dates that only another order can read is no slip, but a mixture."""


def wall_times(stamps: Sequence[Stamp], lines: Array, habit: str | None, request: Request) -> Array:
    """Return the seconds since 1970 that the stamps show; NaN where the date does not exist."""
    codes, days = pd.factorize(np.array([stamp.day for stamp in stamps], dtype=object))
    seconds = np.array([stamp.seconds for stamp in stamps])
    times = {
        order: np.array([readings(day).get(order, np.nan) for day in days])[codes] + seconds
        for order in ORDERS
    }
    if request.settings.date_order:
        return times[request.settings.date_order]
    changes = np.diff(codes) != 0
    evidence = {
        order: ((changes & (abs(np.diff(each)) <= MIDNIGHT_GAP)).sum(), np.isfinite(each).sum())
        for order, each in times.items()
    }
    best = [order for order in ORDERS if evidence[order] == max(evidence.values())]
    best = [habit] if habit in best else customary_orders(days[0], best)
    chosen = times[best[0]]
    for rival in best[1:]:
        if (differ := abs(times[rival] - chosen) > 0).any():
            row = differ.argmax()
            raise request.refusal(
                ambiguity(days[codes[row]], [best[0], rival], request.feed), lines[row]
            )
    if (stray := np.isnan(chosen)).sum() > max(STRAY_DATES * len(chosen), 1):
        raise request.refusal(
            f"{days[codes[stray.argmax()]]} is not {best[0]}, as other dates in the file are. "
            f"Correct the file, or set {request.setting('date_order')}.",
            lines[stray.argmax()],
        )
    return chosen


def to_utc(wall: Array, zone: tzinfo, series: Array, lines: Array, request: Request) -> Array:
    """Return wall times as UTC; NaN where the clocks skipped them.

    Rows with the same number in `series` come from one source. Their order settles the hour that
    repeats when daylight saving ends.
    """
    if (offset := zone.utcoffset(None)) is not None:
        return wall - offset.total_seconds()
    local = pd.to_datetime(np.floor(wall), unit="s")

    def reading(summer: bool) -> Array:
        aware = local.tz_localize(zone, np.full(len(wall), summer), nonexistent="NaT")
        return np.where(aware.isna(), np.nan, aware.as_unit("s").asi8 + wall % 1)

    early, late = np.sort([reading(True), reading(False)], axis=0)
    twice = np.flatnonzero(late > early)
    falling = wall[np.isfinite(wall)][:1].sum() > wall[np.isfinite(wall)][-1:].sum() + 2 * HOUR
    nights = pd.Series(twice).groupby([series[twice], (wall[twice] + 12 * HOUR) // (48 * HOUR)])
    for _, night in nights:
        rows = night.to_numpy()[::-1] if falling else night.to_numpy()
        steps_back = np.flatnonzero(np.diff(wall[rows]) <= 0)
        if len(steps_back) != 1:
            raise request.refusal(
                f"{iso(wall[rows[0]])[:16]} came twice in {zone}, "
                "and the rows' order does not tell "
                f"which is meant. Set {request.setting('timezone')} to the offset, such as UTC+1.",
                lines[rows[0]],
            )
        second = rows[steps_back[0] + 1 :]
        early[second] = late[second]
    return early


def refuse_daylight_saving(wall: Array, series: Array, lines: Array, request: Request) -> None:
    """Refuse stamps that were taken for UTC, but go through an hour of the night twice."""
    steps = np.where(np.diff(series) == 0, np.diff(wall), np.nan)
    if not (forward := steps[steps > 0]).size or (steps < 0).mean() > 0.25:
        return
    back = (abs(steps - np.median(forward) + HOUR) < 1) & (steps < 0)
    back &= np.isin(wall[1:] % (24 * HOUR) // HOUR, (1, 2, 3))
    if back.any():
        raise request.refusal(
            "the time steps back by an hour, as local time does when daylight saving ends. "
            f"Set {request.setting('timezone')}, such as Europe/Madrid, or UTC if it is that.",
            lines[back.argmax() + 1],
        )
