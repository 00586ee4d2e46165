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
    DOUBTED,
    MODELLED,
    REFERENCE,
    STATION,
    Reject,
)
from windmast.records.times import DAY, HOUR, INTERVAL, duration
from windmast.workflows.changes import announce_bulk
from windmast.workflows.intake import arrivals
from windmast.workflows.intake.admit import Policy, admit, batches_of, thin_batch

UNCHANGED_S = 60.0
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
    growing = age <= UNCHANGED_S
    request = files.Request(
        path, feed, config.feeds[feed], config.site, growing=growing, unattended=True
    )
    reading = files.read(request)
    frame = reading.frame
    latest = arrivals.latest_plausible(feed, now)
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
    plausible = frame.index[frame.index <= latest]
    if len(plausible):
        announce_bulk(store, feed, plausible[0], plausible[-1])
    newest_before = store.records.newest(feed, int(min(latest, 1e12))) or 0
    newest = 0
    misdated = []
    for batch in batches_of(feed, str(path), frame):
        with store.transaction():
            admitted = admit(store, batch, Policy.LIVE, now)
            changed = admitted.changed
            misdated += admitted.rejects
            if max(changed, default=0) > max(newest_before, newest):
                newest = max(changed)
                arrivals.clear_error(store, feed)
                arrivals.note_arrival(store, feed, newest, now)
        yield len(changed)
    with store.transaction():
        lost = [*reading.rejects, *misdated]
        kept_new = store.rejects.add(feed, reading.rejects, now, repeats=False) + len(misdated)
        is_newest_file = not len(plausible) or plausible[-1] >= newest_before
        if kept_new and is_newest_file and not newest:  # it has grown by bad rows only
            arrivals.note_error(store, feed, lost[-1].kind, lost[-1].reason, now)
        doubts = [Reject(DOUBTED, f"{path}: {each}", str(path), "") for each in reading.warnings]
        store.rejects.add(feed, doubts, now, repeats=False)
        _keep_leftovers(store, feed, reading.leftovers, path, now, written=now - age)
        _note_rivals(store, feed, reading.leftovers.rivals, path, now)


def misdated_speeds(store: Store) -> dict[int, float]:
    return store.notes.get(_MISDATED)


def _note_misdated(store: Store, rows: pd.DataFrame, now: float) -> None:
    speeds = surface_columns(store.config.site, rows).get("wind_speed", pd.Series(dtype=float))
    seen = speeds.loc[: now + WRONG_ZONE].dropna().to_dict() | misdated_speeds(store)
    store.notes.set(_MISDATED, {time: speed for time, speed in seen.items() if time > now - DAY})


def _note_rivals(store: Store, feed: str, rivals: pd.DataFrame, path: Path, now: float) -> None:
    """Note a conflict where two rows with one stamp are far apart, as those of two senders."""
    if feed in (STATION, REFERENCE):
        for time, rows in rivals.groupby(level=0):
            if not arrivals.is_current(store, time, now):
                continue
            first, last = (rows.iloc[end].dropna().to_dict() for end in (0, -1))
            conflict = sample_conflict(first, last)
            if conflict:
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
    complete_until = max(samples.index[-1], written - UNCHANGED_S)
    thin = leftovers.thin.loc[: complete_until - INTERVAL]
    rejects = admit(store, thin_batch(feed, str(path), thin), Policy.LIVE, now).rejects
    if rejects and thin.index[-1] > (store.records.newest(feed) or 0):
        arrivals.note_error(store, feed, arrivals.COVERAGE, rejects[-1].reason, now)
    if feed in (STATION, REFERENCE) and samples.index[-1] > (store.records.newest(feed) or 0):
        newest = samples.loc[samples.index[-1] - INTERVAL :]
        for moment, row in zip(newest.index.tolist(), newest.to_dict("records"), strict=True):
            interval = Interval(feed, "", int(moment // INTERVAL * INTERVAL))
            values = {name: FAILED if math.isnan(each) else each for name, each in row.items()}
            store.samples.add(interval, round(1000 * moment), values)
