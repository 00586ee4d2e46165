"""Which profiles a changed record reaches, so that they are estimated and published again."""

from collections.abc import Iterator, Sequence

from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.models.inputs.runs import LONGEST_STEP
from windmast.records.feeds import FORECAST, NEIGHBOURS, REFERENCE, STATION
from windmast.records.times import DAY, EARLIEST, HOUR, LATEST
from windmast.workflows.screened import estimate_lookback_s

FORECAST_LOOKBACK_S = 12 * HOUR
"""The features look back so far on the forecast."""
HISTORY_AGE_S = 2 * DAY
"""A profile that is this much older than the newest is history: it waits, and goes to no topic."""
_NEWEST_IN_BULK = Note("newest_in_bulk", int, EARLIEST)
"""The newest station record that came in one file or message with history."""


def mark_changed(
    store: Store, feed: str, times: Sequence[int], *, live: bool = True, issued: int = EARLIEST
) -> None:
    """Mark what is due. Records that are not `live` add nothing before the first profile."""
    runs = list(_runs(times, estimate_lookback_s(store)))
    if not live:
        since = store.profiles.first() or LATEST
        times = [time for time in times if time >= since]
    if feed == FORECAST:
        reach = LONGEST_STEP
        for first, last in runs:
            store.due.mark_published(
                max(first - reach + 1, issued), last + reach + FORECAST_LOOKBACK_S
            )
    elif feed == STATION:
        for first, last in runs:
            store.due.mark_published(first, last + estimate_lookback_s(store))
        store.due.mark(STATION, times)
    elif feed == REFERENCE and store.config.influxdb:
        store.due.mark(REFERENCE, times)
    elif feed == NEIGHBOURS:
        store.due.mark(STATION, [each for time in set(times) for each in _to_stand_in(store, time)])


def _runs(times: Sequence[int], gap: int) -> Iterator[tuple[int, int]]:
    """Yield the first and last of each run, so that a stray time marks nothing in between."""
    ordered = sorted(times)
    first = 0
    for position, time in enumerate(ordered, 1):
        if position == len(ordered) or ordered[position] - time > gap:
            yield ordered[first], time
            first = position


def announce_bulk(store: Store, feed: str, first: float, last: float) -> None:
    """Tell the period of a file or a message before it is stored, as its history is no news."""
    if feed == STATION and last - first > HISTORY_AGE_S:
        store.notes.set(_NEWEST_IN_BULK, max(int(last), store.notes.get(_NEWEST_IN_BULK)))


def history_ends(store: Store) -> int:
    """Return the time before which a profile is history."""
    in_bulk = store.notes.get(_NEWEST_IN_BULK)
    return int(max(store.profiles.newest() or EARLIEST, in_bulk)) - HISTORY_AGE_S


def _to_stand_in(store: Store, time: int) -> list[int]:
    """Return the times that the neighbours may have to stand in for, given one of theirs.

    The station gets until the neighbours' next record to deliver, unless it is silent already.
    """
    before = store.records.newest(NEIGHBOURS, time)
    if before is not None and not store.records.has(STATION, before):
        return [before, time]
    overdue = (store.records.newest(NEIGHBOURS) or time) > time
    return [time] if overdue or store.records.has(STATION, time) else []
