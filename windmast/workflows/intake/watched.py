"""From a watched file to records. Nobody looks on, so it is trusted no more than a message."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from windmast.adapters import files
from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.records.feeds import FORECAST, SOURCE_COLUMN, Reject, Unreadable
from windmast.records.times import DAY, HOUR, duration, iso
from windmast.workflows.changes import announce_bulk, mark_changed
from windmast.workflows.intake import arrivals
from windmast.workflows.intake.importing import with_issue

ROWS_AT_ONCE = 2000
WRONG_ZONE = DAY + 2 * HOUR
"""Rows that are ahead by less come from a wrong clock or zone, which misdates the others too."""


class ClockAhead(WindmastError):
    """The file is not to be read again as it is: in an hour its rows would pass as current."""


def take_file(store: Store, feed: str, path: Path, now: float, growing: bool) -> Iterator[int]:
    """Store a file from its end, a transaction at a time; yield how many records each changed."""
    config = store.config
    request = files.Request(
        path, feed, config.feeds[feed], config.site, growing=growing, unattended=True
    )
    reading = files.read(request)
    frame, latest = reading.frame, arrivals.latest_plausible(feed, now)
    ahead = frame.index[frame.index > latest]
    if len(ahead) and feed != FORECAST and ahead[0] - now < WRONG_ZONE:
        reason = (
            f"{path} has rows up to {duration(ahead[-1] - now)} in the future, so none is taken. "
            f"Is the logger's clock on summer time? Check it, and feeds.{feed}.timezone."
        )
        arrivals.note_error(store, feed, arrivals.FUTURE, reason, now)
        raise ClockAhead(reason)
    frame, misdated = _well_dated(feed, frame, path, now)
    if len(frame):
        announce_bulk(store, feed, frame.index[0], frame.index[-1])
    newest_before, newest = store.records.newest(feed, int(min(latest, 1e12))) or 0, 0
    for end in range(len(frame), 0, -ROWS_AT_ONCE):
        with store.transaction():
            changed = _store(store, feed, frame.iloc[max(end - ROWS_AT_ONCE, 0) : end], path, now)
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
    if feed == FORECAST:
        frame = with_issue(store, frame, now)
    elif store.records.count(feed, int(frame.index[0]), int(frame.index[-1]) + 1):
        taken = []
        for time, row in zip(frame.index.tolist(), frame.to_dict("records"), strict=True):
            stored = store.records.get(feed, time, row.pop(SOURCE_COLUMN.get(feed), ""))
            new = {name: round(value, 6) for name, value in row.items() if value == value}
            taken.append(arrivals.may_replace(store, feed, time, stored, new, str(path), now))
        frame = frame[taken]
    changed = store.records.merge_frame(feed, frame) if len(frame) else []
    mark_changed(store, feed, changed)
    return changed
