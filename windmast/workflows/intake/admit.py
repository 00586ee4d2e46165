"""The one way into the store, for the records of an import, a watched file and a message alike."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import pandas as pd

from windmast.adapters.store import Store
from windmast.adapters.store.records import Record
from windmast.records.feeds import (
    FORECAST,
    MODELLED,
    NO_ISSUE,
    SOURCE_COLUMN,
    Reject,
    Unreadable,
)
from windmast.records.quantities import is_plain_name
from windmast.records.times import iso
from windmast.workflows.changes import mark_changed
from windmast.workflows.intake import arrivals, runs

VALUES_A_BATCH = 50_000


class Policy(Enum):
    """How far a batch is trusted."""

    IMPORTED = auto()
    """Somebody vouches for it. It corrects what is stored, and is history."""
    LIVE = auto()
    """It has just arrived, and may be a second sender's or a wrong clock's."""
    CORRECTION = auto()
    """It has just arrived, and its sender means it to replace what is stored."""
    AVERAGED = auto()
    """It is made from samples that have passed, and replaces what fewer of them gave."""


@dataclass(frozen=True)
class Batch:
    feed: str
    origin: str
    records: Sequence[Record] = ()
    thin: Mapping[int, Mapping[str, object]] = field(default_factory=dict)
    """By interval and speed, what there is of those whose samples are too few for a mean."""
    reaches: float = 0
    """The last time of the whole file or message."""


@dataclass(frozen=True)
class Admitted:
    changed: list[int]
    rejects: list[Reject]
    """Those that were not known before."""


def admit(store: Store, batch: Batch, policy: Policy, now: float, latest: float = 0) -> Admitted:
    """Hold a batch against the clock and the store, and keep each record or a reject of it.

    Stamps are held against `latest`, if our clock may have gone back.
    """
    records, rejects = _well_dated(batch, policy, latest or now)
    rejects += [
        Reject(
            arrivals.COVERAGE,
            arrivals.too_few_samples(time, list(speeds)),
            batch.origin,
            json.dumps(speeds),
        )
        for time, speeds in batch.thin.items()
    ]
    new_rejects = [
        each for each in rejects if store.rejects.add(batch.feed, [each], now, repeats=False)
    ]
    if batch.feed == FORECAST and policy is Policy.IMPORTED:
        changed = runs.store_archive(store, records, now)
    elif batch.feed == FORECAST:
        changed = runs.store_live(store, records, now, batch.reaches)
    else:
        changed = [each.time for each in records if _merge(store, batch, each, policy, now)]
        if changed:
            mark_changed(store, batch.feed, changed, live=policy is not Policy.IMPORTED)
    return Admitted(changed, new_rejects)


def may_store(store: Store, batch: Batch, record: Record, policy: Policy, now: float) -> bool:
    """Return whether a record's values go in. What they replace or lose to is kept as a reject."""
    if policy in (Policy.IMPORTED, Policy.AVERAGED) or batch.feed in MODELLED:
        return True
    stored = store.records.get(batch.feed, record.time, record.source)
    given = batch.feed, record.time, stored, record.values, batch.origin, now
    if policy is Policy.LIVE:
        return arrivals.may_replace(store, *given)
    arrivals.keep_corrected(store, *given)
    return True


def batches_of(feed: str, origin: str, frame: pd.DataFrame) -> Iterator[Batch]:
    """Yield a file's records from its end, in batches of bounded size."""
    names = [name for name in frame if is_plain_name(name)]
    size = max(VALUES_A_BATCH // max(len(names), 25), 1)
    for end in range(len(frame), 0, -size):
        rows = frame.iloc[max(end - size, 0) : end]
        sources = rows[SOURCE_COLUMN[feed]] if SOURCE_COLUMN.get(feed) in rows else [""] * len(rows)
        issues = rows["issued"].tolist() if "issued" in rows else [NO_ISSUE] * len(rows)
        values = (_present(names, row) for row in rows[names].to_numpy().round(6).tolist())
        records = list(map(Record, rows.index.tolist(), sources, values, issues))
        yield Batch(feed, origin, records, reaches=frame.index[-1])


def thin_batch(feed: str, origin: str, thin: pd.DataFrame) -> Batch:
    """Return the batch of a file's mean speeds that rest on too few rows."""
    rows = (_present(list(thin), row) for row in thin.to_numpy().tolist())
    return Batch(feed, origin, thin=dict(zip(thin.index.tolist(), rows, strict=True)))


def _present(names: list[str], row: list[float]) -> dict[str, float]:
    return {name: value for name, value in zip(names, row, strict=True) if not math.isnan(value)}


def _merge(store: Store, batch: Batch, record: Record, policy: Policy, now: float) -> bool:
    if not may_store(store, batch, record, policy, now):
        return False
    return store.records.merge(batch.feed, record.time, record.values, record.source)


def _well_dated(batch: Batch, policy: Policy, now: float) -> tuple[list[Record], list[Reject]]:
    records = []
    rejects = []
    for record in batch.records:
        try:
            if policy is not Policy.AVERAGED:
                arrivals.check_stamp(batch.feed, record.time, now)
            records.append(record)
        except Unreadable as error:
            content = json.dumps({"time": iso(record.time), **record.values})
            rejects.append(Reject(error.kind, str(error), batch.origin, content))
    return records, rejects
