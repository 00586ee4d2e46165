"""What live records must pass, from a message or a watched file: the clock, and what is stored."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from windmast.adapters.messages import Sample
from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.records.conflicts import ROUNDING, Values, is_possible, judge
from windmast.records.feeds import (
    CORRECTED,
    FORECAST,
    MODELLED,
    REFERENCE,
    SOURCE_COLUMN,
    STATION,
    Reject,
    Unreadable,
)
from windmast.records.quantities import is_speed_or_gust
from windmast.records.text import encodable
from windmast.records.times import DAY, FIRST_SANE_CLOCK, HOUR, INTERVAL, LATEST, duration, iso

CLOCK_SLACK = 15 * 60
"""Seconds by which a sender's clock may run ahead."""
LONGEST_FORECAST = 60 * DAY
UNSET_CLOCK = 365 * DAY
"""A measurement from 1970 comes from a logger that was never told the time."""
MOST_STRAYS = 200
"""With more records from the future in the store, it may be the present that is wrong."""
NEVER_BEHIND = 20 * 365 * DAY
"""A clock that has been set is never behind by so much."""
PROBLEM_LASTS_S = HOUR
"""Of wall time, for which a conflict or the like stays a problem."""
FUTURE = "future"
BEHIND = "behind"
COVERAGE = "coverage"
CONFLICT = "conflict"


@dataclass(frozen=True)
class IntakeError:
    """Why what a feed sent last gave no current record."""

    kind: str
    reason: str
    time: int


_INTAKE_ERROR: Note[IntakeError | None] = Note("intake_error", IntakeError | None, None)


def last_error(store: Store, feed: str) -> IntakeError | None:
    return store.notes.get(_INTAKE_ERROR, feed)


def note_error(store: Store, feed: str, kind: str, reason: str, now: float) -> None:
    """Note why a feed gave no record, once a minute at most: a fast sender would wear the disk."""
    known = last_error(store, feed)
    if known is None or known.kind != kind or abs(now - known.time) >= 60:
        store.notes.set(_INTAKE_ERROR, IntakeError(kind, encodable(reason[:300]), int(now)), feed)


def clear_error(store: Store, feed: str) -> None:
    store.notes.set(_INTAKE_ERROR, None, feed)


@dataclass(frozen=True)
class RefusedWind:
    """Speeds and gusts that came for the present and gave no record. They may still be true."""

    time: int
    """The interval of their stamp, or of their arrival if that was earlier."""
    values: dict[str, float]
    """The highest of each column."""


_REFUSED_WIND: Note[RefusedWind | None] = Note("refused_wind", RefusedWind | None, None)


def refused_wind(store: Store, feed: str) -> RefusedWind | None:
    return store.notes.get(_REFUSED_WIND, feed)


def note_refused_wind(store: Store, feed: str, values: Values, now: float) -> None:
    """Note refused speeds for the alerts. Only a new highest one is written, to spare the disk."""
    wind = {
        name: v for name, v in values.items() if is_speed_or_gust(name) and is_possible(name, v)
    }
    if not wind or feed not in (STATION, REFERENCE):
        return
    interval = int(now // INTERVAL * INTERVAL)
    known = refused_wind(store, feed)
    earlier = known.values if known and known.time == interval else {}
    highest = earlier | {name: max(v, earlier.get(name, v)) for name, v in wind.items()}
    store.notes.set(_REFUSED_WIND, RefusedWind(interval, highest), feed)


def still_counts(time: float, now: float) -> bool:
    """Whether a serious reject still counts. One that a fast clock dated in the future does."""
    return now - time < PROBLEM_LASTS_S


def is_current(store: Store, time: float, now: float) -> bool:
    """Whether a measurement is young enough to tell of the present."""
    return now - time - INTERVAL <= 60 * store.config.stale_after


def latest_plausible(feed: str, now: float) -> float:
    """Return the time beyond which a stamp is from the future."""
    if now < FIRST_SANE_CLOCK:
        return math.inf
    return now + (LONGEST_FORECAST if feed == FORECAST else CLOCK_SLACK)


def from_the_future(time: float, now: float) -> str:
    return f"{iso(time)} is in the future: it is now {iso(now)}. Check the clocks and the timezone."


def too_few_samples(time: int, speeds: Sequence[str]) -> str:
    return (
        f"The ten minutes from {iso(time)} have too few usable samples of {', '.join(speeds)} "
        "for a mean."
    )


def check_stamp(feed: str, time: float, now: float) -> None:
    """Raise `Unreadable` for a time in the future, or of a clock that was never set."""
    if time > latest_plausible(feed, now):
        raise Unreadable(FUTURE, from_the_future(time, now))
    if time < UNSET_CLOCK and feed not in MODELLED:
        raise Unreadable("time", f"It is stamped {iso(time)}: the sender's clock is not set.")


def note_arrival(store: Store, feed: str, time: float, now: float) -> bool:
    """Note that a measurement of `time` has just been sent; return whether the clocks agree."""
    if feed in MODELLED or now < FIRST_SANE_CLOCK or time > now + CLOCK_SLACK:
        return False
    if not is_current(store, time, now):
        delay = now - time - INTERVAL
        reason = f"what it sent at {iso(now)} was stamped {duration(delay)} earlier"
        note_error(store, feed, BEHIND, reason, now)
        return False
    set_strays_aside(store, feed, now, now + CLOCK_SLACK)
    store.rejects.date_back(now + CLOCK_SLACK, now)
    return True


def set_strays_aside(store: Store, feed: str, now: float, start: float) -> None:
    """Move a few records from the future, taken while the clock was wrong, to the rejects."""
    first = store.records.first(feed, int(start))
    if first is not None and store.records.count(feed, first, LATEST) > MOST_STRAYS:
        return
    if (store.samples.newest_interval(feed) or 0) >= start:
        _set_samples_aside(store, feed, now, int(start))
    if first is None:
        return
    frame = store.records.read(feed, first)
    sources = frame.get(SOURCE_COLUMN.get(feed), [""] * len(frame))
    for time, source in zip(frame.index.tolist(), sources, strict=True):
        sample = Sample(time, "start", store.records.get(feed, time, source), source)
        content = json.dumps(asdict(sample) | {"ten_minutes": True})
        store.rejects.add(feed, [Reject(FUTURE, from_the_future(time, now), "store", content)], now)
        store.records.remove(feed, time, source)
    if feed == STATION:
        store.profiles.remove(first, LATEST)


def _set_samples_aside(store: Store, feed: str, now: float, start: int) -> None:
    """Move samples from the future to the rejects, or they would be averaged in when due."""
    for interval in store.samples.open_intervals():
        if interval.feed == feed and interval.time >= start:
            content = json.dumps(store.samples.of(interval))
            reject = Reject(FUTURE, from_the_future(interval.time, now), "store", content)
            store.rejects.add(feed, [reject], now)
    store.samples.drop_period(feed, start, LATEST)


def may_replace(
    store: Store, feed: str, time: int, stored: Values, new: Values, origin: str, now: float
) -> bool:
    """Return whether new values go into a record. A conflict is kept among the rejects."""
    if not stored or new.items() <= stored.items():
        return True
    disputed = any(
        (each.feed, each.kind) == (feed, CONFLICT) and still_counts(each.time, now)
        for each in store.rejects.newest_serious()
    )
    taken, conflict = judge(stored, new, (store.records.newest(feed) or time) - time, disputed)
    if conflict:
        lost = {"time": iso(time), **(stored if taken else new)}
        reject = Reject(CONFLICT, in_conflict(time, conflict, taken), origin, json.dumps(lost))
        store.rejects.add(feed, [reject], now, repeats=False)
    elif taken and now >= time + INTERVAL:  # until then, the record is just filling up
        keep_corrected(store, feed, time, stored, new, origin, now)
    if not taken and time >= (store.records.newest(feed) or 0):
        note_refused_wind(store, feed, new, min(now, time))
    return taken


def keep_corrected(
    store: Store, feed: str, time: int, stored: Values, new: Values, origin: str, now: float
) -> None:
    """Keep the values that a correction replaces among the rejects, where they count as none."""
    old = {name: v for name, v in stored.items() if abs(new.get(name, v) - v) > ROUNDING}
    if old:
        reason = f"These values of {iso(time)} were corrected."
        content = json.dumps({"time": iso(time), **old})
        store.rejects.add(feed, [Reject(CORRECTED, reason, origin, content)], now)


def in_conflict(time: float, conflict: str, taken: bool) -> str:
    return (
        f"For {iso(time)}, {conflict}; the {'later' if taken else 'first'} stands. Is there a "
        "second sender, or a wrong clock? To correct records, use `windmast import` or `send`."
    )
