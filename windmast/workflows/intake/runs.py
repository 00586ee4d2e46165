"""Storing a forecast: which run a row belongs to, from when it counts, and how long it stays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.adapters.store.records import ARCHIVE, Record
from windmast.models.inputs.runs import LONGEST_STEP
from windmast.records.feeds import FORECAST, NO_ISSUE, STATION
from windmast.records.quantities import is_speed
from windmast.records.times import DAY, EARLIEST, FIRST_SANE_CLOCK, HOUR, LATEST
from windmast.workflows.changes import HISTORY_AGE_S, mark_changed
from windmast.workflows.intake.arrivals import CLOCK_SLACK

PIECES_APART_S = 60
"""Messages without an issue are pieces of one run if they come within this time, and only add."""
ALL_RUNS_KEPT_S = 7 * DAY
OLD_RUNS_APART_S = 6 * HOUR
OLD_RUN_REACH_S = 56 * HOUR
"""Beyond the next run's issue: an outlook's reach, after a run that arrives some hours late."""

REVISION = Note("forecast_revision", int, 0)
"""It grows whenever the stored forecast changes."""
_THINNED = Note("runs_thinned", int, EARLIEST)
"""The issue up to which old runs have been thinned out."""


def store_archive(store: Store, rows: Sequence[Record], now: float) -> list[int]:
    """Store an imported file, whose runs count from their issue. Return the times that changed."""
    changed = _merge(store, _with_issue(store, rows, now, run_begins=now))
    times = [row.time for row in changed]
    if changed:
        mark_changed(store, FORECAST, times, issued=min(row.issued for row in changed))
    return times


def store_live(store: Store, rows: Sequence[Record], now: float, reaches: float) -> list[int]:
    """Store rows that have just arrived, and return the times that changed.

    They count after the newest station record, so no published profile changes. Rows about the
    more distant past are an archive. `reaches` is the last time of their whole message or file.
    """
    present = int(now + CLOCK_SLACK) if now > FIRST_SANE_CLOCK else LATEST
    newest = store.records.newest(STATION, present) or 0
    if reaches > now:
        rows = _with_issue(store, rows, now, run_begins=now - HISTORY_AGE_S)
    dated = [
        replace(row, arrived=ARCHIVE if row.time < newest - HISTORY_AGE_S else newest + 1)
        for row in rows
    ]
    changed = _merge(store, dated)
    if changed:
        _thin_out(store, min(max(row.issued for row in changed), present) - ALL_RUNS_KEPT_S)
    return [row.time for row in changed]


def note_change(store: Store) -> None:
    store.notes.set(REVISION, store.notes.get(REVISION) + 1)


def _merge(store: Store, rows: Sequence[Record]) -> list[Record]:
    changed = [row for row in rows if store.records.merge_forecast(row)]
    if changed:
        note_change(store)
    return changed


def _with_issue(
    store: Store, rows: Sequence[Record], now: float, run_begins: float
) -> Sequence[Record]:
    """Make a run of the rows after `run_begins` without an issue, unless they repeat the last."""

    def is_of_the_run(row: Record) -> bool:
        return row.issued == NO_ISSUE and row.time > run_begins

    run = [row for row in rows if is_of_the_run(row)]
    others = [row for row in rows if not is_of_the_run(row)]
    if not run or now < FIRST_SANE_CLOCK:
        return rows
    start = min(row.time for row in run)
    end = max(row.time for row in run) + 1
    store.records.backdate_issues(start, end, now + CLOCK_SLACK, int(now) - PIECES_APART_S - 1)
    last_issue = store.records.newest_issue(int(now) - HISTORY_AGE_S, int(now + CLOCK_SLACK))
    last_run = store.records.run(last_issue, start, end) if last_issue else {}
    pairs = [
        (value, last_run.get((row.time, row.source), {}).get(name))
        for row in run
        for name, value in row.values.items()
    ]
    if all(new == stored for new, stored in pairs):
        return others
    only_adds = all(stored in (None, new) for new, stored in pairs)
    is_a_piece = only_adds and now - last_issue <= PIECES_APART_S
    issued = last_issue if is_a_piece else max(int(now), last_issue + 1)
    return others + [replace(row, issued=issued) for row in run]


@dataclass(frozen=True)
class _Run:
    issued: int
    last: int
    source: frozenset[str]


def _thin_out(store: Store, before: int) -> None:
    """Once a day, leave of the live runs that were issued `before` only what training needs."""
    done = min(store.notes.get(_THINNED), before)
    if before // DAY == done // DAY:
        store.notes.set(_THINNED, done)
        return
    kept: dict[frozenset[str], _Run] = {}
    for run in _live_runs(store, done - DAY, before):
        earlier = kept.get(run.source)
        is_soon_after = earlier is not None and run.issued - earlier.issued < OLD_RUNS_APART_S
        if earlier and is_soon_after and earlier.last >= min(run.last, run.issued + DAY):
            store.records.cut_run(run.issued, 0, 0)
            continue
        if earlier:
            reach = run.issued + OLD_RUN_REACH_S
            store.records.cut_run(earlier.issued, earlier.issued - LONGEST_STEP, reach)
        kept[run.source] = run
    store.notes.set(_THINNED, before)


def _live_runs(store: Store, start: int, end: int) -> Iterator[_Run]:
    for issued, last in store.records.live_runs(start, end):
        rows = store.records.run(issued, issued, last + 1).values()
        yield _Run(issued, last, frozenset(filter(is_speed, set().union(*rows))))
