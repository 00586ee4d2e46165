"""Undoing an import: records go, and with them what was derived from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windmast.adapters.files import Reading
from windmast.adapters.store import Store
from windmast.adapters.store.models import Listing
from windmast.errors import WindmastError
from windmast.records.feeds import (
    FORECAST,
    NEIGHBOURS,
    REANALYSIS,
    REFERENCE,
    SOURCE_COLUMN,
    STATION,
)
from windmast.records.quantities import in_plain_order, is_plain_name, split_column
from windmast.records.times import DAY, iso
from windmast.workflows import comparison
from windmast.workflows.changes import mark_changed
from windmast.workflows.estimate import spans
from windmast.workflows.intake.importing import store_reading
from windmast.workflows.intake.runs import note_change
from windmast.workflows.outlook import AHEAD

TAINTED = 0.25
"""A model is set aside if so much of what it learned from goes."""
SPAN = 100 * DAY


@dataclass
class Loss:
    """The stored values of a feed that are about to go, or to change."""

    feed: str
    times: list[int] = field(default_factory=list)
    columns: set[str] = field(default_factory=set)

    def add(self, going: pd.DataFrame) -> None:
        """Add what a table of truth values marks."""
        self.times += going.index[going.any(axis=1)].unique().tolist()
        self.columns |= set(going.columns[going.any()])

    def model(self, store: Store) -> tuple[Listing | None, bool]:
        """Return the active model if it learned from these, and whether it is to be set aside."""
        active = store.models.active()
        if active is None or active.card.pooled or self.feed in (NEIGHBOURS, REANALYSIS):
            return None, False
        card = active.card
        if self.feed == FORECAST and FORECAST not in card.inputs:
            return None, False
        lost = sum(card.start <= time < card.end for time in self.times)
        held = len(store.records.times(self.feed, card.start, card.end))
        return (active if lost else None), lost > 0 and lost >= TAINTED * held

    def taints_outlook(self, store: Store) -> bool:
        fitted = store.outlooks.model() if self.feed in (STATION, FORECAST) else None
        return bool(fitted and any(fitted.start <= time <= fitted.end for time in self.times))

    def sentences(self, store: Store) -> Iterator[str]:
        period = f"{iso(min(self.times))} to {iso(max(self.times))}"
        columns = ", ".join(in_plain_order(self.columns))
        yield f"{len(self.times)} records of {self.feed}, {period}, lose their {columns}."
        if store.profiles.first() is not None and self.feed not in (REFERENCE, REANALYSIS):
            yield "The profiles that came from them are computed again, or removed."
        model, set_aside = self.model(store)
        if model and set_aside:
            yield f"The model {model.id} learned from them, and is set aside. Train again."
        elif model:
            yield f"The model {model.id} learned from a few of them, and stays active."
        if self.taints_outlook(store):
            yield "The outlook learned from them, and is untrained until the next training."
        if store.config.influxdb:
            yield "InfluxDB keeps the points that it has, unless they are computed again."


def loss_of_forgetting(
    store: Store, feed: str, start: int, end: int, wanted: Sequence[str]
) -> Loss:
    """Return what a period holds of the `wanted` names or quantities; of all, if none is named."""
    loss = Loss(feed)
    held = set()
    for first, last in spans(store, [feed], start, end, SPAN):
        frame = store.records.read(feed, first, last)
        names = set(filter(is_plain_name, frame))
        held |= names
        chosen = [n for n in names if not wanted or {n, split_column(n)[0]} & set(wanted)]
        loss.add(frame[chosen].notna())
    for name in wanted:
        if held and not any(name in (each, split_column(each)[0]) for each in held):
            there = ", ".join(in_plain_order(held))
            raise WindmastError(f"{feed} has no column {name} in that period. It has {there}.")
    return loss


def forget(store: Store, loss: Loss, whole: bool) -> None:
    """Remove the records of a loss, or else only its columns."""
    start, end = min(loss.times), max(loss.times) + 1
    with store.transaction():
        _remove_derived(store, loss)
        store.records.remove_period(loss.feed, start, end, () if whole else sorted(loss.columns))
        store.samples.drop_period(loss.feed, start, end)


def loss_of_replacing(store: Store, feed: str, readings: Sequence[Reading]) -> Loss:
    """Return what the store holds in the files' periods, and the files do not hold alike."""
    loss = Loss(feed)
    new = pd.concat([each.frame for each in readings]).sort_index(kind="stable")
    for start, end in _periods(readings):
        for first, last in spans(store, [feed], start, end, SPAN):
            old = _keyed(store.records.read(feed, first, last), feed)
            given = _keyed(new.loc[first : last - 1], feed)
            same = np.isclose(old, given.reindex(old.index, columns=old.columns), rtol=0, atol=1e-5)
            loss.add((old.notna() & ~same).droplevel([1, 2]))
    return loss


def replace(store: Store, loss: Loss, readings: Sequence[Reading], now: float) -> None:
    """Put files in the place of what the feed holds for their periods, all or nothing."""
    with store.transaction():
        if loss.times:
            _remove_derived(store, loss)
            for start, end in _periods(readings):
                store.records.remove_period(loss.feed, start, end)
                store.samples.drop_period(loss.feed, start, end)
        for reading in readings:
            store_reading(store, loss.feed, reading, now)


def _periods(readings: Sequence[Reading]) -> list[tuple[int, int]]:
    """Return the files' periods, joined where they overlap."""
    periods: list[tuple[int, int]] = []
    for start, end in sorted((int(r.frame.index[0]), int(r.frame.index[-1]) + 1) for r in readings):
        if periods and start <= periods[-1][1]:
            start, earlier_end = periods.pop()
            end = max(earlier_end, end)
        periods.append((start, end))
    return periods


def _keyed(frame: pd.DataFrame, feed: str) -> pd.DataFrame:
    source = frame.get(SOURCE_COLUMN.get(feed), pd.Series("", frame.index)).fillna("")
    issued = frame.get("issued", pd.Series(0, frame.index)).fillna(0).astype(np.int64)
    values = frame[list(filter(is_plain_name, frame))]
    return values.groupby([frame.index, source.to_numpy(), issued.to_numpy()]).last()


def _remove_derived(store: Store, loss: Loss) -> None:
    if loss.model(store)[1]:
        store.models.set_aside()
    mark_changed(store, loss.feed, loss.times, live=False)
    if loss.feed == STATION:
        for time in loss.times:
            store.profiles.remove(time, time + 1)
        dropped = store.outbox.drop_times(loss.times)
        # The reference's points of those times went too, and are queued again.
        mark_changed(store, REFERENCE, [t for t in dropped if store.records.has(REFERENCE, t)])
    if loss.feed in (STATION, FORECAST):
        store.outlooks.remove(min(loss.times) - AHEAD)
    if loss.feed == FORECAST:
        note_change(store)
    if loss.taints_outlook(store):
        store.outlooks.set_model(None)
    comparison.forget_usual(store, loss.feed, max(loss.times))
