"""From the outbox to InfluxDB and to the broker. An entry is removed only once it has arrived."""

from itertools import chain

from windmast.adapters.influx import Influx
from windmast.adapters.mqtt import Connection
from windmast.adapters.store import Store
from windmast.adapters.store.outbox import EVENTS, INFLUXDB, MQTT, Entry
from windmast.adapters.store.rejects import TOO_LARGE
from windmast.daemon.clock import Clock
from windmast.records.feeds import Reject

BATCH = 300


class LatestLines:
    """InfluxDB's lines of which only the newest count. They get out even if the disk is full."""

    def __init__(self, wanted: bool) -> None:
        self.wanted = wanted
        self.by_kind: dict[str, list[str]] = {}

    def put(self, kind: str, lines: list[str]) -> None:
        self.by_kind[kind] = lines


class InfluxDelivery:
    def __init__(self, store: Store, influx: Influx, clock: Clock, latest: LatestLines) -> None:
        self._store = store
        self._influx = influx
        self._clock = clock
        self._latest = latest

    def step(self) -> bool:
        entries = self._store.outbox.oldest(INFLUXDB, BATCH)
        latest = dict(self._latest.by_kind)
        # Of two versions of a point in one request, either may win, so only the newer is sent.
        points = {_point(line): line for entry in entries for line in entry.text.split("\n")}
        lines = [*points.values(), *chain(*latest.values())]
        if lines:
            refused = self._influx.write(lines)
            for sent in latest.values():
                sent.clear()
            if entries:
                rejects = [Reject("refused", why, INFLUXDB, line) for line, why in refused]
                with self._store.transaction():
                    self._store.rejects.add(INFLUXDB, rejects, self._clock.now())
                    self._store.outbox.remove(entries)
        return bool(entries)


def _point(line: str) -> tuple[str, str]:
    """Return what identifies a line's point: its measurement with the tags, and its time."""
    return line.replace("\\ ", "_").partition(" ")[0], line.rpartition(" ")[2]


class _TopicDelivery:
    """Sends one sink's entries to one topic, a batch at a time."""

    def __init__(self, store: Store, connection: Connection, clock: Clock, topic: str) -> None:
        self._store = store
        self._connection = connection
        self._clock = clock
        self._topic = store.config.topic(topic)
        self._underway: list[Entry] = []
        self._denials = 0

    def step(self) -> bool:
        if self._underway and not self._connection.is_flushed(1):
            return self._connection.ready
        none_was_denied = self._connection.denials[self._topic] == self._denials
        if self._underway and none_was_denied:
            self._store.outbox.remove(self._underway)
        self._underway = []
        if not self._connection.ready or self._connection.is_closed_to(self._topic):
            return False
        self._denials = self._connection.denials[self._topic]
        self._underway = self._send_batch()
        return bool(self._underway)

    def _send_batch(self) -> list[Entry]:
        raise NotImplementedError

    def _send(self, entry: Entry, retain: bool = False) -> None:
        """Publish an entry, or set it aside if it is too large for the broker."""
        objection = self._connection.size_objection(self._topic, entry.text)
        if objection:
            reject = Reject(TOO_LARGE, objection, self._topic, entry.text)
            self._store.rejects.add(MQTT, [reject], self._clock.now())
        else:
            self._connection.publish(self._topic, entry.text, retain)


class EventDelivery(_TopicDelivery):
    def __init__(self, store: Store, connection: Connection, clock: Clock) -> None:
        super().__init__(store, connection, clock, "event")

    def _send_batch(self) -> list[Entry]:
        entries = self._store.outbox.oldest(EVENTS, BATCH)
        for entry in entries:
            self._send(entry)
        return entries


class ProfileDelivery(_TopicDelivery):
    def __init__(self, store: Store, connection: Connection, clock: Clock) -> None:
        super().__init__(store, connection, clock, "profile")
        self._repeat_newest = False
        """Set when the last profile that subscribers or the broker hold is not the newest."""

    def connected(self, resumed: bool) -> None:
        """A broker that forgot our session has forgotten the retained profile too."""
        self._repeat_newest |= not resumed

    def _send_batch(self) -> list[Entry]:
        with self._store.transaction(write=False):
            entries = self._store.outbox.oldest(MQTT, BATCH)
            newest = self._store.profiles.newest()
            repeats = list(self._store.profiles.texts(newest)) if newest and not entries else []
        for entry in entries:
            # Only the very newest is retained, so that none ever replaces a later one.
            self._send(entry, retain=entry.time == newest)
        if entries:
            self._repeat_newest = entries[-1].time < (newest or 0)
        elif self._repeat_newest:
            self._repeat_newest = False
            for _, text in repeats:
                self._connection.publish(self._topic, text, retain=True)
        return entries
