"""From files to records."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windmast.adapters import files
from windmast.adapters.files import Reading, Request
from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.records.feeds import FORECAST, NO_ISSUE, Reject
from windmast.records.quantities import is_plain_name
from windmast.records.times import FIRST_SANE_CLOCK, iso
from windmast.workflows.changes import mark_changed
from windmast.workflows.intake.arrivals import (
    CLOCK_SLACK,
    FUTURE,
    clear_error,
    from_the_future,
    latest_plausible,
    note_error,
)

ROWS_AT_ONCE = 20_000


def read_file(
    config: Config,
    feed: str,
    path: Path,
    now: float,
    progress: Callable[[float], object] = lambda share: None,
) -> Reading:
    """Read a file for a site, without the rows that are stamped in the future."""
    request = Request(path, feed, config.feeds[feed], config.site, progress)
    return without_future(files.read(request), request, now)


def without_future(reading: Reading, request: Request, now: float) -> Reading:
    frame, path = reading.frame, request.path
    future = frame.index > latest_plausible(request.feed, now)
    if future.all():
        raise request.refusal(from_the_future(frame.index[0], now))
    rejects = [
        Reject(FUTURE, from_the_future(time, now), str(path), iso(time))
        for time in frame.index[future]
    ]
    return (
        replace(reading, frame=frame[~future], rejects=reading.rejects + rejects)
        if rejects
        else reading
    )


def store_reading(
    store: Store,
    feed: str,
    reading: Reading,
    now: float,
    progress: Callable[[float], object] = lambda share: None,
) -> int:
    """Store all of a file or nothing, and return how many records are new or have changed."""
    with store.transaction():
        frame = with_issue(store, reading.frame, now) if feed == FORECAST else reading.frame
        changed = []
        for start in range(0, len(frame), ROWS_AT_ONCE):
            progress(start / len(frame))
            changed += store.records.merge_frame(feed, frame.iloc[start : start + ROWS_AT_ONCE])
        mark_changed(store, feed, changed, live=False)
        store.rejects.add(feed, reading.rejects, now, repeats=False)
        if ahead := [each for each in reading.rejects if each.kind == FUTURE]:
            note_error(store, feed, FUTURE, ahead[0].reason, now)  # the rest may be misdated too
        elif changed and max(changed) == store.records.newest(feed):
            clear_error(store, feed)
    return len(changed)


def with_issue(store: Store, frame: pd.DataFrame, now: float) -> pd.DataFrame:
    """Count rows about the future as issued now, unless they say otherwise or are known."""
    frame = frame.assign(issued=frame.get("issued", NO_ISSUE))
    fresh = (frame["issued"] == NO_ISSUE) & (frame.index > now) & (now > FIRST_SANE_CLOCK)
    keep = np.ones(len(frame), dtype=bool)
    for position in np.flatnonzero(fresh):
        row = frame.iloc[position].dropna()
        values = {name: round(value, 6) for name, value in row.items() if is_plain_name(name)}
        time = int(frame.index[position])
        store.records.backdate_issues(time, now + CLOCK_SLACK, int(now) - 1)
        keep[position] = not store.records.is_known(time, row.get("member", ""), values)
    return frame.assign(issued=np.where(fresh, int(now), frame["issued"]))[keep]
