"""From messages to records: decode, check the time, keep the samples, close the intervals."""

import json
import math
from dataclasses import asdict

import numpy as np
from paho.mqtt.client import topic_matches_sub

from windmast.adapters.files.positions import positions_of
from windmast.adapters.messages import Decoder, Sample
from windmast.adapters.store import Store
from windmast.adapters.store.samples import Interval
from windmast.config.schema import Config
from windmast.errors import quoted
from windmast.records.averaging import average, counter_to_amounts
from windmast.records.feeds import FEEDS, FORECAST, KNOWN_IN_ADVANCE, NEIGHBOURS, Reject, Unreadable
from windmast.records.times import DAY, FIRST_SANE_CLOCK, HOUR, INTERVAL, SHARE_BEFORE_STAMP, iso
from windmast.workflows.changes import mark_changed

CLOCK_SLACK = 15 * 60
"""Seconds by which a sender's clock may run ahead."""
LONGEST_FORECAST = 60 * DAY
GRACE = 20
"""Seconds after an interval's end for which its last samples are awaited."""
_TOTAL = "total:"
"""Marks a sample's value that is a running total."""


def latest_plausible(feed: str, now: float) -> float:
    """Return the time beyond which a stamp is from the future."""
    if now < FIRST_SANE_CLOCK:
        return math.inf
    return now + (LONGEST_FORECAST if feed == FORECAST else CLOCK_SLACK)


def from_the_future(time: float, now: float) -> str:
    return f"{iso(time)} is in the future: it is now {iso(now)}. Check the clocks and the timezone."


class Router:
    """Knows which feeds a topic belongs to, and how to read each."""

    def __init__(self, config: Config) -> None:
        self._filters = {
            feed: (config.topic("in", feed), *config.feeds[feed].topic) for feed in FEEDS
        }
        self._own = config.topic("")
        self.decoders = {feed: Decoder(feed, config.feeds[feed]) for feed in FEEDS}
        self.topics = list(
            dict.fromkeys(each for group in self._filters.values() for each in group)
        )

    def feeds_of(self, topic: str) -> list[str]:
        exact = [feed for feed, filters in self._filters.items() if topic in filters]
        if exact or (topic.startswith(self._own) and not topic.startswith(f"{self._own}in/")):
            return exact  # a wide wildcard must not feed the service its own output
        return [
            feed
            for feed, filters in self._filters.items()
            if any(topic_matches_sub(each, topic) for each in filters)
        ]


class Ingest:
    """Every method is to be called inside a transaction."""

    def __init__(self, store: Store) -> None:
        self._store, self.router = store, Router(store.config)
        self._neighbours = set(positions_of(store.config.feeds.neighbours).index)
        self._busy: set[tuple[str, str]] = set()

    def take(self, topic: str, payload: bytes, received: float | None, now: float) -> None:
        """Store a message. `received` is None if it is retained or has waited at the broker."""
        for feed in self.router.feeds_of(topic):
            found = self.router.decoders[feed].decode(topic, payload, received)
            if found.rejects:
                self._store.rejects.add(feed, found.rejects, now)
            for sample in found.samples:
                self._add_or_reject(feed, topic, sample, now)

    def retry_future(self, now: float) -> None:
        """After the clock has jumped ahead, take in what its error had made look too new."""
        for feed, topic, content in self._store.rejects.take("future", '{"moment"'):
            if content.endswith("}"):  # else it was too long to be kept whole
                self._add_or_reject(feed, topic, Sample(**json.loads(content)), now)

    def close_intervals(self, now: float) -> None:
        """Close the intervals that are over, of the sources that were quiet since the last call."""
        for interval in self._store.samples.open_intervals():
            if now > interval.time + INTERVAL + GRACE and interval[:2] not in self._busy:
                self._close(interval)
        self._busy.clear()
        self._store.samples.prune()

    def _add_or_reject(self, feed: str, topic: str, sample: Sample, now: float) -> None:
        try:
            if sample.moment > latest_plausible(feed, now):
                raise Unreadable("future", from_the_future(sample.moment, now))
            if feed == NEIGHBOURS and sample.source not in self._neighbours:
                reason = f"{quoted(sample.source)} has no position in feeds.neighbours.stations."
                raise Unreadable("station", reason)
            if feed == FORECAST:
                self._add_forecast(sample, now)
            else:
                self._add(feed, sample)
        except Unreadable as error:
            reject = Reject(error.kind, str(error), topic, json.dumps(asdict(sample)))
            self._store.rejects.add(feed, [reject], now)

    def _add_forecast(self, sample: Sample, now: float) -> None:
        time, issued, records = round(sample.moment), sample.issued, self._store.records
        if issued == KNOWN_IN_ADVANCE and time > now > FIRST_SANE_CLOCK:
            if records.is_known(time, sample.source, sample.values):
                return
            issued = int(now)
        if records.merge(FORECAST, time, sample.values, sample.source, issued):
            mark_changed(self._store, FORECAST, [time], issued=issued)

    def _add(self, feed: str, sample: Sample) -> None:
        samples = self._store.samples
        minutes = 10 if sample.ten_minutes else self._store.config.feeds[feed].interval
        start, moment = _place(sample, minutes and 60 * minutes)
        interval = Interval(feed, sample.source, start)
        partial = moment % INTERVAL != 0
        if (
            partial
            and not samples.any_in(interval)
            and self._store.records.has(feed, start, sample.source)
        ):
            raise Unreadable(
                "late", f"The record of {iso(start)} is final, and takes no more samples."
            )
        values = {_TOTAL * (name in sample.counters) + name: v for name, v in sample.values.items()}
        if not samples.add(interval, round(1000 * moment), values):
            return
        self._busy.add(interval[:2])
        for earlier in samples.open_intervals():
            if earlier[:2] == interval[:2] and earlier.time < start:
                self._close(earlier)
        later = samples.neighbour(interval, +1, HOUR)
        if samples.is_stream(interval):
            samples.leave_open(interval)
        else:
            self._close(interval)
        if later and sample.counters:
            samples.leave_open(later)

    def _close(self, interval: Interval) -> None:
        samples = self._store.samples
        rows = samples.of(interval)
        samples.close(interval)
        names = {name for row in rows for name in row}
        if len(rows) == 1 and not any(name.startswith(_TOTAL) for name in names):
            values = rows[0]
        elif rows:
            columns = {
                name: np.array([row.get(name, np.nan) for row in rows]) for name in sorted(names)
            }
            for name in [name for name in names if name.startswith(_TOTAL)]:
                earlier = samples.neighbour(interval, -1, HOUR)
                totals = [
                    row[name] for row in (samples.of(earlier) if earlier else []) if name in row
                ]
                amounts = counter_to_amounts(columns.pop(name), totals[-1] if totals else np.nan)
                columns[name.removeprefix(_TOTAL)] = amounts
            values = average(np.zeros(len(rows)), columns).iloc[0].dropna().to_dict()
        else:
            return
        if self._store.records.merge(interval.feed, interval.time, values, interval.source):
            mark_changed(self._store, interval.feed, [interval.time])


def _place(sample: Sample, length: float | None) -> tuple[int, float]:
    """Return the start of a sample's interval, and its moment; `length` is what it covers."""
    share = SHARE_BEFORE_STAMP[sample.stamp]
    if length is None and sample.stamp != "middle":  # a record or an instant, whichever it is
        return int((sample.moment - share / 1000) // INTERVAL * INTERVAL), sample.moment
    length = length or INTERVAL
    begin = sample.moment - share * length
    if length < INTERVAL:
        return int((begin + length / 2) // INTERVAL * INTERVAL), begin + length / 2
    start = math.ceil(begin / INTERVAL - 0.5) * INTERVAL
    return start, start
