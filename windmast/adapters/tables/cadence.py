"""From stamped rows at any cadence to records that are stamped at the start of ten minutes."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from windmast.adapters.tables.request import Request
from windmast.physics import Array
from windmast.records.averaging import LEAST_COVER, average, counter_to_amounts
from windmast.records.feeds import FORECAST, SOURCE_COLUMN
from windmast.records.quantities import in_plain_order, is_plain_name
from windmast.records.times import INTERVAL, SHARE_BEFORE_STAMP, duration

FASTEST_MEAN = 150
"""Seconds. Slower rows are means themselves, and their spread is no turbulence."""
LONGEST_CADENCE = 6 * 3600


def to_records(
    rows: pd.DataFrame, stamp: str, counters: Collection[str], request: Request
) -> tuple[pd.DataFrame, str, list[str]]:
    """Return the records, how the stamps were read, and notes.

    `rows` is indexed by the stamps, in seconds, and may have columns for source and issue.
    """
    keys = [name for name in (SOURCE_COLUMN.get(request.feed, ""), "issued") if name in rows]
    names = in_plain_order(filter(is_plain_name, rows))
    rows = rows.rename_axis("time")
    merged = rows.groupby(["time", *keys], sort=True).last().reset_index(keys)
    notes = []
    if repeats := len(rows) - len(merged):
        notes.append(f"{repeats} rows repeat an earlier stamp; the later values count.")
    groups = [each for _, each in merged.groupby(keys)] if keys else [merged]
    step = 60 * (request.settings.interval or 0) or _cadence([g.index.to_numpy() for g in groups])
    parts, dropped, moved = [], 0, 0
    for group in groups:
        values = {name: group[name].to_numpy(dtype=float) for name in names}
        values |= {name: counter_to_amounts(values[name]) for name in counters}
        starts = group.index.to_numpy(dtype=float)
        if request.feed != FORECAST:
            starts = starts - step * SHARE_BEFORE_STAMP[stamp]
        if step < INTERVAL:
            # A forecast's time is an instant, so its mean is taken around that.
            middles = starts + (INTERVAL if request.feed == FORECAST else step) / 2
            slots = (middles // INTERVAL * INTERVAL).astype(np.int64)
            part = average(slots, values, spread=request.feed != FORECAST and step <= FASTEST_MEAN)
            full = (
                np.unique(slots, return_counts=True)[1] * step >= LEAST_COVER * INTERVAL - step / 2
            )
            part, dropped = part[full], dropped + int((~full).sum())
        else:
            grid = 1 if request.feed == FORECAST else INTERVAL
            slots = (np.ceil(starts / grid - 0.5) * grid).astype(np.int64)
            moved += int((abs(slots - starts) > 1).sum())
            part = pd.DataFrame(values, index=pd.Index(slots, name="time"))
            part = part if part.index.is_unique else part.groupby(level=0).last()
        parts.append(part.dropna(how="all").assign(**{key: group[key].iloc[0] for key in keys}))
    if dropped:
        notes.append(f"{dropped} intervals have under half of their rows, and are left out.")
    if moved:
        notes.append(f"{moved} rows lie between the ten-minute marks, and go to the nearest.")
    how = "the instant that a row is valid for" if request.feed == FORECAST else f"the {stamp}"
    how += f", every {duration(step)}" if request.feed == FORECAST else f" of each {duration(step)}"
    how += ", averaged to 10 min" if step < INTERVAL else ""
    return pd.concat(parts).sort_index(kind="stable").dropna(axis=1, how="all"), how, notes


def _cadence(series: list[Array]) -> float:
    """Return the usual step between stamps; ten minutes where there are too few to tell."""
    steps = np.concatenate([np.diff(times) for times in series])
    if len(steps) and (middle := float(np.median(steps))) < 0.9 * INTERVAL:
        return middle
    lengths, counts = np.unique((steps / 60).round() * 60, return_counts=True)
    if not len(steps) or counts.max() < 2 or abs(lengths - INTERVAL).min() <= 60:
        return INTERVAL
    usual = float(lengths[counts.argmax()])
    return usual if usual <= LONGEST_CADENCE else INTERVAL
