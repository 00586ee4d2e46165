"""A column of stamps as UTC: the order of day and month, the zone and daylight saving."""

from collections.abc import Callable
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from windmast.adapters.meaning.stamps import (
    ORDERS,
    ambiguity,
    customary_orders,
    read_stamp,
    readings,
)
from windmast.adapters.meaning.statements import names_a_region, stated_zone
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import Row
from windmast.adapters.tables.time_columns import TimeColumns
from windmast.errors import quoted
from windmast.physics import Array
from windmast.records.feeds import NO_ISSUE, Unreadable
from windmast.records.times import HOUR, LATEST, iso

STAMP_PARTS = ["day", "seconds", "offset", "line"]
MIDNIGHT_GAP = 6 * HOUR
"""Rows with different dates that are this close show a step across midnight."""
STRAY_DATES = 0.01
"""A larger share of dates that only another order can read is no slip, but a mixture."""


class Timeline:
    """Gives blocks of rows their times. The order of day and month carries over between them."""

    def __init__(self, table: Table, time: TimeColumns, request: Request) -> None:
        self._request = request
        self._order = table.date_order
        self._naive = False
        in_lines, self._unclear = stated_zone(table.lines)
        if request.settings.zone and names_a_region(table.lines):
            in_lines = None
        self._stated = table.zone or time.zone or in_lines
        self._unclear = time.title if time.seems_zoned else self._unclear
        self._zone = self._stated or request.settings.zone

    @property
    def is_assumed(self) -> bool:
        return self._naive and self._zone is None

    def __str__(self) -> str:
        if not self._naive:
            return "as each stamp states"
        if self.is_assumed:
            return "UTC (assumed: none is stated)"
        overruled = self._request.settings.zone not in (None, self._zone)
        origin = "the file" if self._stated else "the site file"
        if overruled:
            origin += ", which overrules the site file"
        return f"{self._zone} (by {origin})"

    def in_utc(
        self, rows: pd.DataFrame, labels: list[str], reject: Callable[[str, str, Row], object]
    ) -> pd.DataFrame:
        """Return the rows indexed by their stamps in UTC. Rows with equal labels are a series."""
        series = rows.groupby(labels).ngroup().to_numpy() if labels else np.zeros(len(rows))
        times = self._utc(rows, series)
        if "issued" in rows:
            issued = self._issued(rows, series)
            times[np.isnan(issued)] = np.nan
            rows = rows.assign(issued=np.nan_to_num(issued).astype(np.int64))
        exists = (times >= 0) & (times < LATEST)
        for line, day in rows.loc[~exists, ["line", "day"]].itertuples(index=False):
            reject("time", "No such date and time exists.", (line, [day]))
        return rows.drop(columns=STAMP_PARTS).set_axis(times)[exists]

    def _issued(self, rows: pd.DataFrame, series: Array) -> Array:
        given = (rows["issued"] != "").to_numpy()
        issued = np.full(len(rows), float(NO_ISSUE))
        try:
            stamps = pd.DataFrame([read_stamp(text) for text in rows["issued"][given]])
        except Unreadable as error:
            raise self._request.refusal(f"in the column issued, {error}") from None
        if len(stamps):
            stamps = stamps.assign(line=rows["line"].to_numpy()[given])
            issued[given] = self._utc(stamps, series[given])
        return issued

    def _utc(self, stamps: pd.DataFrame, series: Array) -> Array:
        request = self._request
        lines = stamps["line"].to_numpy()
        times, order = _wall_times(stamps, self._order, request)
        self._order = self._order or order
        offsets = stamps["offset"].to_numpy(dtype=float)
        naive = np.isnan(offsets)
        if naive.any():
            self._naive = True
            parts = (times[naive], series[naive], lines[naive])
            if self._zone is None and self._unclear:
                raise request.refusal(
                    f"states a local time or a zone that is not understood: "
                    f"{quoted(self._unclear, 200)}. Set {request.setting('timezone')}."
                )
            if self._zone is None:
                _refuse_daylight_saving(*parts, request)
            times[naive] = _to_utc(parts[0], self._zone or UTC, *parts[1:], request)
        return times - np.nan_to_num(offsets)


def _wall_times(
    stamps: pd.DataFrame, habit: str | None, request: Request
) -> tuple[Array, str | None]:
    """Return the seconds since 1970 that the stamps show, and the order that they prove."""
    codes, days = pd.factorize(stamps["day"].to_numpy(dtype=object))
    seconds = stamps["seconds"].to_numpy(dtype=float)
    lines = stamps["line"].to_numpy()
    times = {
        order: np.array([readings(day).get(order, np.nan) for day in days])[codes] + seconds
        for order in ORDERS
    }
    if request.settings.date_order:
        return times[request.settings.date_order], None
    changes = np.diff(codes) != 0
    evidence = {
        order: ((changes & (abs(np.diff(each)) <= MIDNIGHT_GAP)).sum(), np.isfinite(each).sum())
        for order, each in times.items()
    }
    best = [order for order in ORDERS if evidence[order] == max(evidence.values())]
    best = [habit] if habit in best else customary_orders(days[0], best)
    chosen = times[best[0]]
    for rival in best[1:]:
        differ = abs(times[rival] - chosen) > 0
        if differ.any():
            row = differ.argmax()
            raise request.refusal(
                ambiguity(days[codes[row]], [best[0], rival], request.feed), lines[row]
            )
    stray = np.isnan(chosen)
    if stray.sum() > max(STRAY_DATES * len(chosen), 1):
        raise request.refusal(
            f"{days[codes[stray.argmax()]]} is not {best[0]}, as other dates in the file are. "
            f"Correct the file, or set {request.setting('date_order')}.",
            lines[stray.argmax()],
        )
    return chosen, None if best[1:] else best[0]


def _to_utc(wall: Array, zone: tzinfo, series: Array, lines: Array, request: Request) -> Array:
    """Return wall times as UTC; NaN where the clocks skipped them.

    Rows with the same number in `series` come from one source. Their order settles the hour that
    repeats when daylight saving ends.
    """
    offset = zone.utcoffset(None)
    if offset is not None:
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


def _refuse_daylight_saving(wall: Array, series: Array, lines: Array, request: Request) -> None:
    """Refuse stamps that were taken for UTC, but go through an hour of the night twice."""
    steps = np.where(np.diff(series) == 0, np.diff(wall), np.nan)
    forward = steps[steps > 0]
    if not forward.size or (steps < 0).mean() > 0.25:
        return
    back = (abs(steps - np.median(forward) + HOUR) < 1) & (steps < 0)
    back &= np.isin(wall[1:] % (24 * HOUR) // HOUR, (1, 2, 3))
    if back.any():
        raise request.refusal(
            "the time steps back by an hour, as local time does when daylight saving ends. "
            f"Set {request.setting('timezone')}, such as Europe/Madrid, or UTC if it is that.",
            lines[back.argmax() + 1],
        )
