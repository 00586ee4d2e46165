"""From files to records."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from windmast.adapters import files
from windmast.adapters.files import Reading, Request
from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.records.feeds import NO_ISSUE, STATION, Reject
from windmast.records.times import iso
from windmast.workflows.intake.admit import Policy, admit, batches_of, thin_batch
from windmast.workflows.intake.arrivals import (
    FUTURE,
    clear_error,
    from_the_future,
    latest_plausible,
    note_error,
)


def read_file(
    config: Config,
    feed: str,
    path: Path,
    now: float,
    progress: Callable[[float], object] = lambda share: None,
    issued: int | None = None,
) -> Reading:
    """Read a file for a site, without the rows that are stamped in the future."""
    request = Request(path, feed, config.feeds[feed], config.site, progress)
    reading = without_future(files.read(request), request, now)
    return reading if issued is None else _as_issued(reading, request, issued, now)


def _as_issued(reading: Reading, request: Request, issued: int, now: float) -> Reading:
    frame = reading.frame
    stated = set(frame.get("issued", ())) - {NO_ISSUE, issued}
    if stated:
        raise request.refusal(f"says that it was issued at {iso(min(stated))}. Leave --issued out.")
    if issued > min(frame.index[-1], latest_plausible(STATION, now)):
        raise request.refusal(f"--issued {iso(issued)} lies after its last time, or in the future.")
    return replace(reading, frame=frame.assign(issued=issued))


def without_future(reading: Reading, request: Request, now: float) -> Reading:
    frame = reading.frame
    path = request.path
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
        changed = []
        done = 0
        for batch in batches_of(feed, reading.origin, reading.frame):
            progress(done / len(reading.frame))
            changed += admit(store, batch, Policy.IMPORTED, now).changed
            done += len(batch.records)
        admit(store, thin_batch(feed, reading.origin, reading.leftovers.thin), Policy.IMPORTED, now)
        store.rejects.add(feed, reading.rejects, now, repeats=False)
        ahead = [each for each in reading.rejects if each.kind == FUTURE]
        if ahead:
            note_error(store, feed, FUTURE, ahead[0].reason, now)  # the rest may be misdated too
        elif changed and max(changed) == store.records.newest(feed):
            clear_error(store, feed)
    return len(changed)
