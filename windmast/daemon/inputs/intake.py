"""Messages from the broker into the store. None is acknowledged before it is on disk."""

import math
import threading
import uuid
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from windmast.adapters import messages
from windmast.adapters.mqtt import Connection, Delivery
from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.adapters.store.samples import FAILED
from windmast.daemon.clock import JUMP_S, Clock
from windmast.errors import WindmastError
from windmast.records.feeds import REFERENCE, STATION, Reject
from windmast.records.times import INTERVAL
from windmast.workflows.alerting.snapshot import Unstored
from windmast.workflows.intake.arrivals import latest_plausible
from windmast.workflows.intake.ingest import Ingest, Part, SenderClock
from windmast.workflows.intake.router import Router
from windmast.workflows.replay import PING, PONG

MOST_WAITING = 20_000_000
"""Bytes. Beyond this the connection is not read, and the broker keeps the rest."""
OVERHEAD = 1000
"""Bytes that a waiting message takes besides its payload."""
BATCH = 500
"""Samples, after which a transaction takes no more. A message without any counts as one."""
QUIET_S = 2.0
"""Seconds without a message, after which the broker's backlog counts as delivered."""
LONGEST_PING_S = 20.0
HELD_UP_S = 1.0
LONGEST_HOLD_S = 15.0
"""Samples wait for so long, unacknowledged, to share a commit. Each costs a card some 12 kB."""
SLOWEST_STREAM_S = 60.0
GAP_DECAY = 0.95
"""By this factor, the longest recent pause between messages fades with each further one."""

# Of the messages that have waited for so long, the alerts see so many, of up to so many bytes.
MOST_PREVIEWED = 100
LARGEST_PREVIEWED = 20_000


class _Arrival(NamedTuple):
    delivery: Delivery
    received: float | None
    """By the wall clock; None if it has waited at the broker."""
    elapsed: float


@dataclass(frozen=True)
class _ClockDoubt:
    """Stamps were rejected as too new, while nothing had confirmed our own clock."""

    offset: float
    """The clock's, at that time."""
    after_reject: int


_CLOCK_DOUBT: Note[_ClockDoubt | None] = Note("clock_doubt", _ClockDoubt | None, None)


class Intake:
    def __init__(self, store: Store, clock: Clock, wake: Callable[[], object]) -> None:
        self._store = store
        self._clock = clock
        self._ingest = Ingest(store)
        self._ping = store.config.topic(*PING)
        self.topics = [*self._ingest.router.topics, self._ping]
        self._waiting: deque[_Arrival] = deque()
        self._decoded: deque[Part | Delivery] = deque()
        """The parts of each message, and then its delivery, which is acknowledged after them."""
        self._size = 0
        self._room = threading.Condition()
        self._marker = b""
        self._live_on = -1
        self._last = (-1, 0.0)
        self._closed = -QUIET_S
        self._wake = wake
        self._unstored: deque[_Arrival] = deque()
        self._stored_slots: dict[str, tuple[int, float]] = {}
        """By feed, the interval of the last sample that was stored, and when that was."""
        self._held: Unstored = {}
        """The samples that wait for a commit on purpose, which the alerts see meanwhile."""
        self._held_until = -math.inf
        self._may_hold = True
        self._gap_s = 0.0
        self._caught_up_on = -1
        self._marked = 0.0
        self._previewer = Router(store.config)
        """Decodes on the assessor's thread, while this one waits for the store."""

    def mark_backlog(self, connection: Connection) -> None:
        """Send a ping to ourselves: what arrives before it has waited, for who knows how long."""
        self._marker = uuid.uuid4().hex.encode()
        self._marked = self._clock.elapsed()
        self._last = connection.number, self._clock.elapsed()
        connection.publish(self._ping, self._marker.decode())

    def receive(self, delivery: Delivery) -> None:
        """Queue a delivery, on the network's thread."""
        quiet = (
            self._last[0] == delivery.connection and self._clock.elapsed() - self._last[1] > QUIET_S
        )
        if quiet or (delivery.topic == self._ping and delivery.payload == self._marker):
            self._live_on = delivery.connection
        gap = min(self._clock.elapsed() - self._last[1], LONGEST_HOLD_S)
        self._gap_s = max(gap, GAP_DECAY * self._gap_s)
        self._last = delivery.connection, self._clock.elapsed()
        live = (
            self._live_on == delivery.connection and not delivery.retained and self._clock.is_set()
        )
        if len(delivery.payload) > messages.LARGEST:
            delivery = replace(delivery, payload=delivery.payload[: messages.LARGEST + 1])
        received = self._clock.now() if live else None
        with self._room:
            if not self._room.wait_for(lambda: self._size < MOST_WAITING, 0):
                self._live_on = -1
                self._last = (-1, 0.0)  # what follows will have waited too
                self._room.wait_for(lambda: self._size < MOST_WAITING)
            arrival = _Arrival(delivery, received, self._clock.elapsed())
            self._unstored.append(arrival)
            self._waiting.append(arrival)
            self._size += len(delivery.payload) + OVERHEAD
        self._wake()

    def step(self, connection: Connection) -> bool:
        """Store a batch in one transaction, and then acknowledge the messages that it ends."""
        self._retry_after_slow_clock()
        batch = self._next_batch()
        if batch and self._can_wait(batch):
            self._hold(batch)
            return False
        if batch:
            self._store_batch(batch)
            self._acknowledge([each for each in batch if isinstance(each, Delivery)], connection)
        if self._clock.elapsed() - self._closed >= QUIET_S / 2:
            with self._store.transaction():
                self._ingest.close_intervals(self._clock.now())
            self._closed = self._clock.elapsed()
        elapsed = self._clock.elapsed()
        is_quiet = elapsed - self._last[1] > QUIET_S
        has_waited = elapsed - self._marked > LONGEST_PING_S  # a broker may deny the ping
        if (is_quiet or has_waited) and not self._unstored and self._last[0] == connection.number:
            self._caught_up_on = connection.number
        return bool(batch)

    def _store_batch(self, batch: list[Part | Delivery]) -> None:
        self._store.require_room()
        with self._store.transaction():
            for part in (each for each in batch if isinstance(each, Part)):
                self._store_part(part)
        for item in batch:
            self._decoded.popleft()
            if isinstance(item, Part) and item.samples:
                slot = int(item.samples[-1].moment // INTERVAL)
                self._stored_slots[item.feed] = slot, self._clock.elapsed()
        self._held = {}
        self._store.require_in_place()

    def _acknowledge(self, deliveries: list[Delivery], connection: Connection) -> None:
        """Tell the broker that messages are stored, and answer the pings among them."""
        connection.acknowledge(deliveries)
        with self._room:
            self._size -= sum(len(each.payload) + OVERHEAD for each in deliveries)
            for _ in deliveries:
                self._unstored.popleft()
            self._room.notify()
        # A subscription of an earlier site file, which the broker's session still holds.
        strays = {each.topic for each in deliveries if self._is_stray(each)}
        connection.unsubscribe(sorted(strays))
        for ping in (each for each in deliveries if each.topic == self._ping):
            if ping.payload == self._marker:
                self._caught_up_on = ping.connection
            answer = ping.payload[:100].decode(errors="replace")
            connection.publish(self._store.config.topic(*PONG), answer)

    def release(self) -> None:
        """Hold nothing back any more, as the service ends."""
        self._may_hold = False

    def _can_wait(self, batch: list[Part | Delivery]) -> bool:
        """Whether a batch has only samples that add to an open interval, and more are coming.

        A stream that pauses may be one that the broker holds up for our acknowledgements.
        """
        elapsed = self._clock.elapsed()
        is_young = elapsed - self._unstored[0].elapsed < LONGEST_HOLD_S
        is_flowing = elapsed - self._last[1] < 2 * self._gap_s + QUIET_S / 2
        parts = [each for each in batch if isinstance(each, Part)]
        has_room = not self._waiting and len(batch) == len(self._decoded) < BATCH
        if not (self._may_hold and is_young and is_flowing and has_room and parts):
            return False
        is_pinged = any(isinstance(each, Delivery) and each.topic == self._ping for each in batch)
        return not is_pinged and all(map(self._adds_to_open_interval, parts))

    def _adds_to_open_interval(self, part: Part) -> bool:
        slot, stored = self._stored_slots.get(part.feed, (0, -math.inf))
        is_live = part.feed in (STATION, REFERENCE) and part.received is not None
        if not is_live or part.rejects or self._clock.elapsed() - stored > SLOWEST_STREAM_S:
            return False
        return all(
            slot * INTERVAL < each.moment < (slot + 1) * INTERVAL and not each.correction
            for each in part.samples
        )

    def _hold(self, batch: list[Part | Delivery]) -> None:
        held: dict[str, dict[float, Mapping[str, float]]] = {STATION: {}, REFERENCE: {}}
        for part in (each for each in batch if isinstance(each, Part)):
            for sample in part.samples:
                _add_sample(held[part.feed], sample)
        self._held = held
        self._held_until = self._clock.elapsed()

    def has_caught_up(self, connection: Connection) -> bool:
        """Whether all is stored that waited at the broker before this connection."""
        return connection.ready and self._caught_up_on == connection.number

    def delay_s(self) -> float:
        """Return for how long the oldest message has waited to be stored, other than on purpose."""
        with self._room:
            if not self._unstored:
                return 0
            return self._clock.elapsed() - max(self._unstored[0].elapsed, self._held_until)

    def unstored(self) -> Unstored:
        """Return the newest measurements that wait: for a commit, or for a store that is busy."""
        held = self._held
        if self.delay_s() < HELD_UP_S or not self._store.config.alerts:
            return held
        with self._room:
            newest = list(islice(reversed(self._unstored), MOST_PREVIEWED))
        now = self._clock.now()
        found = {feed: dict(held.get(feed, {})) for feed in (STATION, REFERENCE)}
        for delivery, received, _ in reversed(newest):
            feeds = found.keys() & self._previewer.feeds_of(delivery.topic)
            if len(delivery.payload) <= LARGEST_PREVIEWED:
                for feed in feeds:
                    decoder = self._previewer.decoders[feed]
                    for sample in decoder.decode(
                        delivery.topic, delivery.payload, received
                    ).samples:
                        if sample.moment <= latest_plausible(feed, now):
                            _add_sample(found[feed], sample)
        return found

    def _retry_after_slow_clock(self) -> None:
        """Take in what was rejected as too new, if our clock has been put forward since."""
        doubt = self._store.notes.get(_CLOCK_DOUBT)
        if doubt and self._clock.offset() - doubt.offset > JUMP_S:
            with self._store.transaction():
                self._store.notes.set(_CLOCK_DOUBT, replace(doubt, offset=self._clock.offset()))
                self._ingest.retry_future(doubt.after_reject, self._clock.latest())

    def _weigh_clocks(self, sender: SenderClock | None, rejects_before: int) -> None:
        clock = self._clock
        notes = self._store.notes
        if sender is SenderClock.AGREES:
            clock.confirm()
            notes.set(_CLOCK_DOUBT, None)
        elif sender is SenderClock.AHEAD and not clock.is_confirmed():
            known = notes.get(_CLOCK_DOUBT)
            if known is None or abs(known.offset - clock.offset()) > JUMP_S:
                first = known.after_reject if known else rejects_before
                notes.set(_CLOCK_DOUBT, _ClockDoubt(clock.offset(), first))

    def _is_stray(self, delivery: Delivery) -> bool:
        own = delivery.topic.startswith(self._store.config.topic(""))
        return not own and not self._ingest.router.feeds_of(delivery.topic)

    def _next_batch(self) -> list[Part | Delivery]:
        """Decode as much as a batch needs. This is slow for a large message, and holds no lock."""
        batch: list[Part | Delivery] = []
        samples = 0
        deadline = self._clock.elapsed() + QUIET_S / 2
        while samples < BATCH and self._clock.elapsed() < deadline:
            if len(batch) == len(self._decoded):
                if not self._waiting:
                    break
                delivery, received, _ = self._waiting.popleft()
                self._decoded += [*self._decode(delivery, received), delivery]
            item = self._decoded[len(batch)]
            batch.append(item)
            samples += max(len(item.samples), 1) if isinstance(item, Part) else 0
        return batch

    # A message that windmast fails on is set aside: else it would come again for ever.

    def _decode(self, delivery: Delivery, received: float | None) -> list[Part]:
        try:
            return self._ingest.decode(delivery.topic, delivery.payload, received)
        except Exception as error:
            reject = _fault(error, delivery.topic, delivery.payload.decode(errors="replace"))
            feed = self._ingest.router.feeds_of(delivery.topic)[0]
            return [Part(feed, delivery.topic, [], [reject])]

    def _store_part(self, part: Part) -> None:
        now = self._clock.now()
        rejects_before = 0 if self._clock.is_confirmed() else self._store.rejects.newest_number()
        try:
            sender = self._ingest.store(part, now, self._clock.latest())
            self._weigh_clocks(sender, rejects_before)
        except WindmastError:
            raise
        except Exception as error:
            self._store.rejects.add(part.feed, [_fault(error, part.topic, str(part.samples))], now)


def _add_sample(rows: dict[float, Mapping[str, float]], sample: messages.Sample) -> None:
    failed = dict.fromkeys(sample.failed, FAILED)
    rows[sample.moment] = {**failed, **rows.get(sample.moment, {}), **sample.values}


def _fault(error: Exception, topic: str, content: str) -> Reject:
    return Reject("fault", f"windmast failed on it: {error!r}", topic, content)
