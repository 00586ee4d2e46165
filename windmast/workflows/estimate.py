"""From stored records to profiles: for a period on request, or for whatever is due."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np
import pandas as pd
from pydantic_core import to_json

from windmast.adapters.line_protocol import measured_lines, profile_lines
from windmast.adapters.store import Store
from windmast.adapters.store.outbox import INFLUXDB, MQTT
from windmast.errors import WindmastError
from windmast.models.estimate import estimate
from windmast.models.inputs import arrays
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.runs import LONGEST_STEP
from windmast.models.methods import BLEND
from windmast.models.model import Model
from windmast.models.prior import shelter
from windmast.models.profiles import Message
from windmast.physics import Array
from windmast.records.feeds import FORECAST, NEIGHBOURS, REFERENCE, STATION
from windmast.records.times import DAY, HOUR, LATEST
from windmast.workflows.changes import history_ends
from windmast.workflows.neighbours import with_stand_in
from windmast.workflows.screened import screened

CYCLE_SPAN = 4 * DAY
"""Of a backlog, worked off in one cycle."""
PREDICTION_SPAN = 60 * DAY
MOST_UNDELIVERED = 2000
"""Entries for InfluxDB. Beyond these history waits, or the present would queue behind it."""


def inputs_for(
    store: Store,
    start: int,
    end: int,
    station: pd.DataFrame | None = None,
    predicted: pd.DataFrame | None = None,
) -> Inputs:
    """Return what the estimates of a period may use, which begins before the period."""
    if predicted is None:
        predicted = forecast_for(store, start, end)
    start -= arrays.lookback_s(store.config.site)
    if station is None:
        station = screened(store, STATION, start, end)
    inputs = Inputs(store.config.site, with_stand_in(store, station, start, end), predicted)
    inputs.load_longer_past = cache(lambda: shelter_inputs(store, start, end))
    return inputs


def shelter_inputs(store: Store, start: int, end: int) -> Inputs:
    """Return the station's own records from as far before a period as its shelter looks back."""
    predicted = forecast_for(store, start - shelter.LOOKBACK_S, end)
    station = pd.DataFrame()
    if len(predicted):
        station = screened(store, STATION, start - shelter.LOOKBACK_S, end)
    return Inputs(store.config.site, station, predicted)


def forecast_for(store: Store, start: int, end: int) -> pd.DataFrame:
    """Return the forecast's rows that the estimates of a period may read."""
    reach = LONGEST_STEP
    return screened(
        store, FORECAST, start - arrays.lookback_s(store.config.site) - reach, end + reach + 1
    )


def run_cycle(store: Store, model: Model | None, now: float = 0) -> bool:
    """Estimate, store and enqueue the most urgent profiles; say if there were any."""
    history = history_ends(store)
    due = _most_urgent(store, history, now)
    if not due:
        return _enqueue_reference(store)
    start, end = min(due), max(due) + 1
    station = screened(store, STATION, start - arrays.lookback_s(store.config.site), end)
    known = inputs_for(store, start, end, station)
    rows = np.flatnonzero(np.isin(known.times, list(due)))
    messages = (
        list(estimate(model, known, store.config.heights, rows).messages()) if len(rows) else []
    )
    with store.transaction():
        for time, message in messages:
            _save_and_enqueue(store, time, message, to_topic=time >= history)
        for time in due.keys() - set(known.times.tolist()):  # it was forgotten, or is flagged now
            store.profiles.remove(time, time + 1)
        _enqueue_measured(store, STATION, station[station.index.isin(due)])
        store.due.clear(due.values())
    return True


def _most_urgent(store: Store, history: int, now: float) -> dict[int, int]:
    """Return what is due next: the live record, the last days in order, then history from its
    end.
    """
    present = store.due.oldest(STATION, CYCLE_SPAN, history)
    live = store.due.oldest(STATION, CYCLE_SPAN, int(now - HOUR)) if now else {}
    if present and live and max(present) < min(live) <= now:
        return live
    if present or _is_congested(store):
        return present
    last = store.due.newest(STATION, history)
    return {} if last is None else store.due.within(STATION, last + 1 - CYCLE_SPAN, last + 1)


def _is_congested(store: Store) -> bool:
    return bool(store.config.influxdb) and store.outbox.holds_over(INFLUXDB, MOST_UNDELIVERED)


def _save_and_enqueue(store: Store, time: int, message: Message, to_topic: bool) -> None:
    text = to_json(message).decode()
    if store.profiles.save(time, text):
        if to_topic:
            store.outbox.add(MQTT, time, text)
        if store.config.influxdb:
            store.outbox.add(INFLUXDB, time, "\n".join(profile_lines(time, message)))


def _enqueue_reference(store: Store) -> bool:
    if _is_congested(store):
        return False
    due = store.due.oldest(REFERENCE, CYCLE_SPAN)
    if due:
        reference = screened(store, REFERENCE, min(due), max(due) + 1)
        with store.transaction():
            _enqueue_measured(store, REFERENCE, reference[reference.index.isin(due)])
            store.due.clear(due.values())
    return bool(due)


def _enqueue_measured(store: Store, feed: str, frame: pd.DataFrame) -> None:
    if store.config.influxdb:
        for time, lines in lines_of(store, feed, frame):
            store.outbox.add(INFLUXDB, time, "\n".join(lines))


def lines_of(store: Store, feed: str, frame: pd.DataFrame) -> Iterator[tuple[int, list[str]]]:
    """Yield the time and InfluxDB's lines of each record that has a value."""
    site = store.config.site
    names = list(frame)
    for time, row in zip(frame.index.tolist(), frame.to_numpy().tolist(), strict=True):
        values = dict(zip(names, row, strict=True))
        lines = measured_lines(site.name, feed, time, values, site.station_height)
        if lines:
            yield time, lines


def spans(
    store: Store, feeds: Sequence[str], start: int, end: int, length: int
) -> list[tuple[int, int]]:
    """Cut a period into parts of at most `length` seconds, and skip those without records."""
    parts = []
    while True:
        start = min(store.records.first(feed, start) or LATEST for feed in feeds)
        if start >= end:
            break
        parts.append((start, min(start + length, end)))
        start += length
    return parts


def with_history(store: Store, start: int, end: int) -> Iterator[tuple[int, Message]]:
    """Yield a period's published profiles, and estimate those of the records that were imported."""
    unpublished = np.setdiff1d(
        store.records.times(STATION, start, end), store.profiles.times(start, end)
    )
    estimated = _estimates_of(store, unpublished.astype(np.int64))
    return heapq.merge(store.profiles.read(start, end), estimated, key=lambda each: each[0])


def _estimates_of(store: Store, times: Array) -> Iterator[tuple[int, Message]]:
    model = store.models.load_active()[0] if len(times) else None
    for part in np.unique(times // CYCLE_SPAN):
        some = times[times // CYCLE_SPAN == part]
        known = inputs_for(store, int(some[0]), int(some[-1]) + 1)
        rows = np.flatnonzero(np.isin(known.times, some))
        if len(rows):
            yield from estimate(model, known, store.config.heights, rows).messages()


def predict(
    store: Store,
    model: Model | None,
    start: int,
    end: int,
    method: str = BLEND,
    progress: Callable[[float], object] = lambda share: None,
) -> pd.DataFrame:
    """Return a row per station record; one without a usable wind speed stays empty."""
    tables = []
    parts = spans(store, (STATION, NEIGHBOURS), start, end, PREDICTION_SPAN)
    for number, (first, last) in enumerate(parts):
        progress(number / len(parts))
        known = inputs_for(store, first, last)
        rows = np.flatnonzero(known.times >= first)
        if len(rows):
            tables.append(estimate(model, known, store.config.heights, rows, method).table())
    if not tables:
        raise WindmastError(
            "The period has no station record with a usable wind speed. Import some, or see "
            "`windmast export station --flags` for why they were flagged."
        )
    table = pd.concat(tables) if len(tables) > 1 else tables[0]
    times = np.union1d(table.index, store.records.times(STATION, start, end)).astype(np.int64)
    return table if len(times) == len(table) else table.reindex(times)
