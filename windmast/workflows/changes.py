"""Which profiles a changed record reaches, so that they are estimated and published again."""

from collections.abc import Sequence

from windmast.adapters.store import Store
from windmast.models import forecast
from windmast.records.feeds import FORECAST, NEIGHBOURS, REFERENCE, STATION
from windmast.records.times import EARLIEST, HOUR, LATEST
from windmast.workflows.screened import CONTEXT

FORECAST_MEMORY = 12 * HOUR
"""The features look back so far on the forecast."""


def mark_changed(
    store: Store, feed: str, times: Sequence[int], *, live: bool = True, issued: int = EARLIEST
) -> None:
    """Mark what is due. Records that are not `live` add nothing before the first profile."""
    if not times:
        return
    first, last = min(times), max(times)
    if not live:
        since = store.profiles.first() or LATEST
        times = [time for time in times if time >= since]
    if feed == FORECAST:
        reach = forecast.LONGEST_STEP
        store.due.mark_published(max(first - reach + 1, issued), last + reach + FORECAST_MEMORY)
    elif feed == STATION:
        store.due.mark_published(first, last + CONTEXT)
        store.due.mark(STATION, times)
    elif feed == REFERENCE and store.config.influxdb:
        store.due.mark(REFERENCE, times)
    elif feed == NEIGHBOURS:
        store.due.mark(STATION, [each for time in set(times) for each in _to_stand_in(store, time)])


def _to_stand_in(store: Store, time: int) -> list[int]:
    """Return the times that the neighbours may have to stand in for, given one of theirs.

    The station gets until the neighbours' next record to deliver, unless it is silent already.
    """
    before = store.records.newest(NEIGHBOURS, time)
    if before is not None and not store.records.has(STATION, before):
        return [before, time]
    overdue = (store.records.newest(NEIGHBOURS) or time) > time
    return [time] if overdue or store.records.has(STATION, time) else []
