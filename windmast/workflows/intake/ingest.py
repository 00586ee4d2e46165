"""From messages to records: decode, check the time, keep the samples, close the intervals."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from enum import Enum, auto

import numpy as np

from windmast.adapters.files.positions import positions_of
from windmast.adapters.meaning.devices import other_device, two_series
from windmast.adapters.messages import Decoded, Sample
from windmast.adapters.store import Store
from windmast.adapters.store.damage import SUMMARY, TOTAL
from windmast.adapters.store.records import Record
from windmast.adapters.store.samples import FAILED, Interval
from windmast.errors import quoted
from windmast.records.averaging import (
    average,
    counter_to_amounts,
    possible,
    with_its_spread,
)
from windmast.records.conflicts import Values, sample_conflict
from windmast.records.feeds import (
    FEEDS,
    MODELLED,
    NEIGHBOURS,
    STATION,
    Reject,
    Unreadable,
)
from windmast.records.intervals import is_covered, makes_a_mean, placed
from windmast.records.quantities import is_speed
from windmast.records.times import FIRST_SANE_CLOCK, HOUR, INTERVAL, SHARE_BEFORE_STAMP, iso
from windmast.workflows.changes import announce_bulk, mark_changed
from windmast.workflows.intake import arrivals
from windmast.workflows.intake.admit import Batch, Policy, admit, may_store
from windmast.workflows.intake.arrivals import CONFLICT, COVERAGE, FUTURE, too_few_samples
from windmast.workflows.intake.router import Router

GRACE = 20
"""Seconds after an interval's end for which its last samples are awaited."""
SAMPLES_A_PART = 500
LOST_MEASUREMENTS = (FUTURE, "time", "value", "unit")
"""Kinds of reject that come from the feed's own sender, where junk may come from anyone."""

Rows = dict[int, dict[str, float]]
"""Samples, by their moments in milliseconds."""


@dataclass(frozen=True)
class Part:
    """So much of a message as one transaction may take."""

    feed: str
    topic: str
    samples: list[Sample]
    rejects: list[Reject] = field(default_factory=list)
    received: float | None = None
    period: tuple[float, float] = (0, 0)
    """Of the whole message."""


class SenderClock(Enum):
    """What a message shows of its sender's clock, against ours."""

    AGREES = auto()
    AHEAD = auto()


def parts_of(feed: str, topic: str, found: Decoded, received: float | None) -> Iterator[Part]:
    """Yield a decoded message in parts, in the order of time."""
    samples = sorted([*found.samples, *found.failures], key=lambda sample: sample.moment)
    period = (samples[0].moment, samples[-1].moment) if samples else (0, 0)
    for start in range(0, len(samples) or 1, SAMPLES_A_PART):
        some = samples[start : start + SAMPLES_A_PART]
        yield Part(feed, topic, some, [] if start else found.rejects, received, period)


class Ingest:
    """Turns messages into records. Every method but `decode` is to be called in a transaction."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.router = Router(store.config)
        self._neighbours = set(positions_of(store.config.feeds.neighbours).index)
        self._busy: set[tuple[str, str]] = set()
        self._last_speed: dict[tuple[str, str], tuple[int, str, dict[str, str], Values]] = {}

    def take(self, topic: str, payload: bytes, received: float | None, now: float) -> None:
        for part in self.decode(topic, payload, received):
            self.store(part, now)

    def decode(self, topic: str, payload: bytes, received: float | None) -> list[Part]:
        """Read a message. `received` is None if it is retained or has waited at the broker."""
        parts: list[Part] = []
        for feed in self.router.feeds_of(topic):
            found = self.router.decoders[feed].decode(topic, payload, received)
            parts += parts_of(feed, topic, found, received)
        return parts

    def store(self, part: Part, now: float, latest: float | None = None) -> SenderClock | None:
        """Store a part. Its stamps are held against `latest`, if our clock may have gone back."""
        store = self._store
        feed = part.feed
        latest = latest or now
        if part.period[1] <= arrivals.latest_plausible(feed, latest) < math.inf:
            announce_bulk(store, feed, *part.period)
        outcomes = [self._add_or_reject(part, each, now, latest) for each in part.samples]
        if feed in MODELLED:
            records = [
                Record(round(sample.moment), sample.source, sample.values, sample.issued)
                for sample, reject in zip(part.samples, outcomes, strict=True)
                if sample.values and not reject
            ]
            admit(
                store,
                Batch(feed, part.topic, records, reaches=part.period[1]),
                Policy.LIVE,
                now,
                latest,
            )
        rejects = [*part.rejects, *filter(None, outcomes)]
        if rejects:
            store.rejects.add(feed, rejects, now)
        lost = [each for each in rejects if each.kind in LOST_MEASUREMENTS]
        newest_is_taken = bool(outcomes) and outcomes[-1] is None
        agrees = False
        if lost and not newest_is_taken:
            arrivals.note_error(store, feed, lost[-1].kind, lost[-1].reason, now)
        elif newest_is_taken and part.samples[-1].values:
            error = arrivals.last_error(store, feed)
            if error and error.kind in LOST_MEASUREMENTS:
                arrivals.clear_error(store, feed)
            if part.received is not None:
                agrees = arrivals.note_arrival(store, feed, part.samples[-1].moment, part.received)
        if any(each.kind == FUTURE for each in lost):
            return SenderClock.AHEAD
        return SenderClock.AGREES if agrees and feed == STATION else None

    def retry_future(self, after: int, now: float) -> None:
        """Take in what a slow clock had made look too new, among the rejects `after` a number."""
        for feed, topic, content in self._store.rejects.take(FUTURE, '{"moment"', after):
            sample = Sample(**json.loads(content))
            self.store(Part(feed, topic, [sample], period=(sample.moment, sample.moment)), now)

    def close_intervals(self, now: float) -> None:
        """Close the intervals that are over, of the sources that were quiet since the last call."""
        for interval in self._store.samples.open_intervals():
            if now > interval.time + INTERVAL + GRACE and interval[:2] not in self._busy:
                self._close(interval, now)
        self._busy.clear()
        self._store.samples.prune()
        if now >= FIRST_SANE_CLOCK:
            for feed in FEEDS:
                arrivals.set_strays_aside(self._store, feed, now, now + arrivals.NEVER_BEHIND)

    def _add_or_reject(
        self, part: Part, sample: Sample, now: float, latest: float
    ) -> Reject | None:
        feed = part.feed
        topic = part.topic
        if part.received is not None and sample.moment > arrivals.latest_plausible(feed, now):
            arrivals.note_refused_wind(self._store, feed, sample.values, now)  # even if it is kept
        try:
            arrivals.check_stamp(feed, sample.moment, latest)
            if feed == NEIGHBOURS and sample.source not in self._neighbours:
                reason = f"{quoted(sample.source)} has no position in feeds.neighbours.stations."
                raise Unreadable("station", reason)
            if feed not in MODELLED:
                self._add(feed, topic, sample, now)
        except Unreadable as error:
            if error.kind == CONFLICT and arrivals.is_current(self._store, sample.moment, now):
                arrivals.note_refused_wind(self._store, feed, sample.values, now)
            return Reject(error.kind, str(error), topic, json.dumps(asdict(sample)))
        return None

    def _add(self, feed: str, topic: str, sample: Sample, now: float) -> None:
        """Store a record at once, or keep a sample until its interval closes."""
        store = self._store
        samples = self._store.samples
        minutes = 10 if sample.ten_minutes else store.config.feeds[feed].interval
        start, moment = _place(sample, 60 * minutes if minutes else None)
        interval = Interval(feed, sample.source, start)
        whole = (minutes or 0) * 60 >= INTERVAL
        streamed = not whole and (moment % INTERVAL != 0 or samples.is_stream(interval))
        if not streamed and not sample.values:
            if feed == STATION and start > (store.records.newest(feed) or 0):
                reason = f"The record of {iso(start)} has no wind speed."
                arrivals.note_error(store, feed, "value", reason, now)
            return
        if streamed:
            self._check_sample(interval, topic, sample, moment, now)
        else:
            values = {name: v for name, v in sample.values.items() if name not in sample.counters}
            policy = Policy.CORRECTION if sample.correction else Policy.LIVE
            if not may_store(
                store, Batch(feed, topic), Record(start, sample.source, values), policy, now
            ):
                return
        if whole and not sample.counters:  # it takes the place of any faster samples
            samples.drop(interval)
            self._keep(interval, sample.values, now)
            return
        values = {
            TOTAL + name if name in sample.counters else name: value
            for name, value in sample.values.items()
        }
        milliseconds = round(1000 * moment)
        if streamed and sample.failed:
            values = (
                dict.fromkeys(sample.failed, FAILED) | samples.at(interval, milliseconds) | values
            )
        if sample.summary and streamed:  # a sample of the same moment is another one
            values = values | {SUMMARY: 1}
            milliseconds = milliseconds - 1
        if not samples.add(interval, milliseconds, values) and not sample.correction:
            return
        self._busy.add(interval[:2])
        if _has_speed(sample.values) and not sample.summary:
            self._last_speed[interval[:2]] = start, topic, sample.labels, values
        for earlier in samples.open_intervals():
            if earlier[:2] == interval[:2] and earlier.time < start:
                self._close(earlier, now)
        if streamed:
            samples.leave_open(interval)
        else:
            self._close(interval, now, streamed=False)
        later = samples.neighbour(interval, +1, HOUR) if sample.counters else None
        if later:
            samples.leave_open(later)

    def _check_sample(
        self,
        interval: Interval,
        topic: str,
        sample: Sample,
        moment: float,
        now: float,
    ) -> None:
        """Refuse one of a stream's samples that comes too late, or from a second sender."""
        samples = self._store.samples
        stored = self._store.records.get(interval.feed, interval.time, interval.source)
        if stored and not samples.any_in(interval):
            conflict = sample_conflict(stored, sample.values)
            if conflict and now - interval.time > HOUR:
                raise Unreadable(CONFLICT, arrivals.in_conflict(interval.time, conflict, False))
            reason = f"The record of {iso(interval.time)} is final, and takes no more samples."
            raise Unreadable("late", reason)
        if not _has_speed(sample.values) or sample.correction or sample.summary:
            return
        time, sender, labels, last = self._last_speed.get(interval[:2], (0, topic, {}, {}))
        shares_a_speed = any(is_speed(name) and name in last for name in sample.values)
        key = other_device(labels, sample.labels)
        if time == interval.time and shares_a_speed and key:
            reason = two_series(key, labels[key], sample.labels[key], interval.feed)
            raise Unreadable(CONFLICT, reason)
        from_another = time == interval.time and sender != topic
        rival = last if from_another else samples.at(interval, round(1000 * moment))
        conflict = sample_conflict(rival, sample.values)
        if conflict:
            raise Unreadable(CONFLICT, arrivals.in_conflict(moment, conflict, False))

    def _close(self, interval: Interval, now: float, streamed: bool = True) -> None:
        """Average an interval's samples into its record, if they cover it."""
        samples = self._store.samples
        every = samples.of(interval)
        samples.close(interval)
        summaries = {moment: row for moment, row in every.items() if row.pop(SUMMARY, 0)}
        rows = {moment: row for moment, row in every.items() if moment not in summaries}
        if summaries and not (rows and self._covers_its_minutes(rows)):
            self._keep(interval, self._averaged(interval, list(summaries.values())), now)
        elif rows:
            thin = self._thin_speeds(interval, rows) if streamed else []
            if thin:
                self._reject_thin(interval, rows, thin, now)
            left_out = {name for speed in thin for name in with_its_spread(speed)}
            averaged = self._averaged(interval, list(rows.values()))
            values = {name: value for name, value in averaged.items() if name not in left_out}
            if not thin or any(map(is_speed, values)):
                self._keep(interval, values, now)
            else:
                self._leave_without_record(interval, thin, now)

    def _covers_its_minutes(self, rows: Rows) -> bool:
        moments = np.array(list(rows)) / 1000
        one_interval = np.zeros(len(rows), dtype=int)
        return bool(is_covered(one_interval, moments, moments >= 0, math.inf))

    def _thin_speeds(self, interval: Interval, rows: Rows) -> list[str]:
        """Return the speeds whose samples are too few for a ten-minute mean."""
        minutes = self._store.config.feeds[interval.feed].interval
        moments = np.array(list(rows)) / 1000
        thin = []
        for name in sorted({name for row in rows.values() for name in row if is_speed(name)}):
            speeds = np.array([row.get(name, np.nan) for row in rows.values()])
            if minutes:
                usual = INTERVAL / 60 / minutes
            else:
                usual = self._store.samples.most_before(interval, name)
            steps = np.diff(moments[~np.isnan(possible(name, speeds))])
            expected = max(usual, INTERVAL / np.median(steps) if len(steps) else 1)
            if not makes_a_mean(np.zeros(len(rows), dtype=int), moments, speeds, expected):
                thin.append(name)
        return thin

    def _reject_thin(self, interval: Interval, rows: Rows, thin: list[str], now: float) -> None:
        """Reject the samples, and take back what fewer of them may have passed for earlier."""
        feed, source, time = interval
        given = {name: {t: row[name] for t, row in rows.items() if name in row} for name in thin}
        admit(self._store, Batch(feed, feed, thin={time: given}), Policy.AVERAGED, now)
        left_out = [name for speed in thin for name in with_its_spread(speed)]
        stored = self._store.records.get(feed, time, source)
        if stored.keys() & left_out:
            self._store.records.remove(feed, time, source)
            mark_changed(self._store, feed, [time])

    def _leave_without_record(self, interval: Interval, thin: list[str], now: float) -> None:
        feed, _, time = interval
        if time >= (self._store.records.newest(feed) or 0):
            arrivals.note_error(self._store, feed, COVERAGE, too_few_samples(time, thin), now)
        if feed == STATION:
            self._store.profiles.remove(time, time + 1)

    def _averaged(self, interval: Interval, rows: list[dict[str, float]]) -> dict[str, float]:
        samples = self._store.samples
        names = sorted({name for row in rows for name in row})
        totals = [name for name in names if name.startswith(TOTAL)]
        if len(rows) == 1 and not totals:
            return rows[0]
        columns = {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}
        for name in totals:
            earlier = samples.neighbour(interval, -1, HOUR)
            before = (
                [row[name] for row in samples.of(earlier).values() if name in row]
                if earlier
                else []
            )
            amounts = counter_to_amounts(columns.pop(name), before[-1] if before else np.nan)
            columns[name.removeprefix(TOTAL)] = amounts
        values: dict[str, float] = average(np.zeros(len(rows)), columns).iloc[0].dropna().to_dict()
        return values

    def _keep(self, interval: Interval, values: dict[str, float], now: float) -> None:
        store = self._store
        feed, source, time = interval
        batch = Batch(feed, feed, [Record(time, source, values)])
        if admit(store, batch, Policy.AVERAGED, now).changed:
            error = arrivals.last_error(store, feed)
            # A closing interval is older than the samples that were lost since.
            is_mended = error is not None and error.kind not in LOST_MEASUREMENTS
            if is_mended and time >= (store.records.newest(feed) or 0):
                arrivals.clear_error(store, feed)


def _has_speed(values: Values) -> bool:
    return any(name.startswith("wind_speed") for name in values)


def _place(sample: Sample, length: float | None) -> tuple[int, float]:
    """Return the start of a sample's interval, and its moment; `length` is what it covers."""
    share = SHARE_BEFORE_STAMP[sample.stamp]
    if length is None and sample.stamp != "middle":  # a record or an instant, whichever it is
        return int((sample.moment - share / 1000) // INTERVAL * INTERVAL), sample.moment
    start, moment = placed(sample.moment, sample.stamp, length or INTERVAL)
    return int(start), float(moment)
