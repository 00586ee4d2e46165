"""From a watched file to records. Nobody looks on, so it is trusted no more than a message."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from windmast.adapters import files
from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.adapters.store.samples import FAILED, Interval
from windmast.adapters.tables.request import Leftovers
from windmast.errors import WindmastError
from windmast.models.inputs.arrays import surface_columns
from windmast.records.conflicts import sample_conflict
from windmast.records.feeds import (
    FORECAST,
    MODELLED,
    REFERENCE,
    SOURCE_COLUMN,
    STATION,
    Reject,
    Unreadable,
)
from windmast.records.times import DAY, HOUR, INTERVAL, duration, iso
from windmast.workflows.changes import announce_bulk, mark_changed
from windmast.workflows.intake import arrivals
from windmast.workflows.intake.runs import rows_in, store_live

ROWS_AT_ONCE = 2000
SETTLED = 60.0
"""Seconds without a change, after which a file is no longer being written."""
WRONG_ZONE = DAY + 2 * HOUR
"""Rows that are ahead by less come from a wrong clock or zone, which misdates the others too."""
_MISDATED: Note[dict[int, float]] = Note("misdated_speeds", dict[int, float], {})
"""By their stamps, the station's speeds that a file had in the future. They stay in the file, and
are read as current once their time has come."""


class ClockAhead(WindmastError):
    """The file is not to be read again as it is: in an hour its rows would pass as current."""


def take_file(store: Store, feed: str, path: Path, now: float, age: float) -> Iterator[int]:
    """Store a file from its end, a transaction at a time; yield how many records each changed.

    `age` is the seconds since the file was last written.
    """
    config = store.config
    growing = age <= SETTLED
    request = files.Request(
        path, feed, config.feeds[feed], config.site, growing=growing, unattended=True
    )
    reading = files.read(request)
    frame, latest = reading.frame, arrivals.latest_plausible(feed, now)
    ahead = frame.index[frame.index > latest]
    if len(ahead) and feed not in MODELLED and ahead[0] - now < WRONG_ZONE:
        reason = (
            f"{path} has rows up to {duration(ahead[-1] - now)} in the future, so none is taken. "
            f"Is the logger's clock on summer time? Check it, and feeds.{feed}.timezone."
        )
        arrivals.note_error(store, feed, arrivals.FUTURE, reason, now)
        last_rows = frame.loc[ahead[-1] - INTERVAL :]
        arrivals.note_refused_wind(
            store, feed, last_rows.max(numeric_only=True).to_dict(), now - age
        )
        if feed == STATION:
            _note_misdated(store, frame.loc[ahead], now)
        raise ClockAhead(reason)
    frame, misdated = _well_dated(feed, frame, path, now)
    if len(frame):
        announce_bulk(store, feed, frame.index[0], frame.index[-1])
    newest_before, newest = store.records.newest(feed, int(min(latest, 1e12))) or 0, 0
    for end in range(len(frame), 0, -ROWS_AT_ONCE):
        with store.transaction():
            rows = frame.iloc[max(end - ROWS_AT_ONCE, 0) : end]
            if feed == FORECAST:
                changed = store_live(store, rows_in(rows), now, reaches=frame.index[-1])
            else:
                changed = _store(store, feed, rows, path, now)
            if max(changed, default=0) > max(newest_before, newest):
                newest = max(changed)
                arrivals.clear_error(store, feed)
                arrivals.note_arrival(store, feed, newest, now)
        yield len(changed)
    with store.transaction():
        lost = [*reading.rejects, *misdated]
        kept_new = store.rejects.add(feed, lost, now, repeats=False)
        is_newest_file = not len(frame) or frame.index[-1] >= newest_before
        if kept_new and is_newest_file and not newest:  # it has grown by bad rows only
            arrivals.note_error(store, feed, lost[-1].kind, lost[-1].reason, now)
        _keep_leftovers(store, feed, reading.leftovers, path, now, written=now - age)
        _note_rivals(store, feed, reading.leftovers.rivals, path, now)


def misdated_speeds(store: Store) -> dict[int, float]:
    return store.notes.get(_MISDATED)


def _note_misdated(store: Store, rows: pd.DataFrame, now: float) -> None:
    speeds = surface_columns(store.config.site, rows).get("wind_speed", pd.Series(dtype=float))
    seen = speeds.loc[: now + WRONG_ZONE].dropna().to_dict() | misdated_speeds(store)
    store.notes.set(_MISDATED, {time: speed for time, speed in seen.items() if time > now - DAY})


def _note_rivals(store: Store, feed: str, rivals: pd.DataFrame, path: Path, now: float) -> None:
    """Of two rows with one stamp the later is stored. Far apart, they are two senders'."""
    for time, rows in rivals.groupby(level=0) if feed in (STATION, REFERENCE) else ():
        if not arrivals.is_current(store, time, now):
            continue
        first, last = (rows.iloc[end].dropna().to_dict() for end in (0, -1))
        if conflict := sample_conflict(first, last):
            reason = arrivals.in_conflict(time, conflict, taken=True)
            reject = Reject(arrivals.CONFLICT, reason, str(path), json.dumps(first))
            if store.rejects.add(feed, [reject], now, repeats=False):
                arrivals.note_refused_wind(store, feed, first, min(time, now))


def _keep_leftovers(
    store: Store, feed: str, leftovers: Leftovers, path: Path, now: float, written: float
) -> None:
    """Reject the intervals that have too few rows, and let the alerts see the newest samples."""
    samples = leftovers.samples.loc[: arrivals.latest_plausible(feed, now)]
    if samples.empty:
        return
    # The last interval may still be filling, unless the file was written well after its end.
    complete_until = max(samples.index[-1], written - SETTLED)
    thin = leftovers.thin.loc[: complete_until - INTERVAL]
    for time, row in zip(thin.index.tolist(), thin.to_dict("records"), strict=True):
        means = {name: value for name, value in row.items() if not math.isnan(value)}
        reason = arrivals.too_few_samples(time, list(means))
        reject = Reject(arrivals.COVERAGE, reason, str(path), json.dumps(means))
        is_new = store.rejects.add(feed, [reject], now, repeats=False)
        if is_new and time > (store.records.newest(feed) or 0):
            arrivals.note_error(store, feed, arrivals.COVERAGE, reason, now)
    if feed in (STATION, REFERENCE) and samples.index[-1] > (store.records.newest(feed) or 0):
        newest = samples.loc[samples.index[-1] - INTERVAL :]
        for moment, row in zip(newest.index.tolist(), newest.to_dict("records"), strict=True):
            interval = Interval(feed, "", int(moment // INTERVAL * INTERVAL))
            values = {name: FAILED if math.isnan(each) else each for name, each in row.items()}
            store.samples.add(interval, round(1000 * moment), values)


def _well_dated(
    feed: str, frame: pd.DataFrame, path: Path, now: float
) -> tuple[pd.DataFrame, list[Reject]]:
    rejects, wrong = [], []
    for time in frame.index.unique().tolist():
        try:
            arrivals.check_stamp(feed, time, now)
        except Unreadable as error:
            rejects.append(Reject(error.kind, str(error), str(path), iso(time)))
            wrong.append(time)
    return frame.drop(index=wrong), rejects


def _store(store: Store, feed: str, frame: pd.DataFrame, path: Path, now: float) -> list[int]:
    is_stored = store.records.count(feed, int(frame.index[0]), int(frame.index[-1]) + 1)
    if is_stored and feed not in MODELLED:
        taken = []
        for time, row in zip(frame.index.tolist(), frame.to_dict("records"), strict=True):
            stored = store.records.get(feed, time, row.pop(SOURCE_COLUMN.get(feed), ""))
            new = {name: round(value, 6) for name, value in row.items() if value == value}
            taken.append(arrivals.may_replace(store, feed, time, stored, new, str(path), now))
        frame = frame[taken]
    changed = store.records.merge_frame(feed, frame) if len(frame) else []
    mark_changed(store, feed, changed)
    return changed
