"""Makes sure that one service alone has a site's session at the broker.

A second one with the same client id would take the session over, and the two would each get half of
the messages. So each keeps a retained note on a connection of its own, and the one that has had the
session for a shorter time gives way.
"""

import json
import socket
import threading
import uuid
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from windmast.adapters.mqtt import LONGEST_PAUSE_S, Connection, Delivery
from windmast.config.schema import Config
from windmast.daemon.clock import Clock
from windmast.errors import WindmastError, quoted
from windmast.records.findings import Code, Finding, Severity

ANSWER_S = 4.0
"""A service whose note lies at the broker answers within so long, or has died."""


RETURN_S = LONGEST_PAUSE_S + ANSWER_S
"""A service that has lost its connection to the broker is back within so long."""


class SecondService(WindmastError):
    """Starting again will not help."""


class _Note(NamedTuple):
    client_id: str
    place: str
    running_s: float
    serving_s: float = 0.0
    """For how long it has had the site's session."""
    is_lost: bool = False
    """Set in its last will."""


_CODEC = TypeAdapter(_Note)


class Presence:
    def __init__(self, config: Config, clock: Clock) -> None:
        self._config = config
        self._clock = clock
        self._place = f"{socket.gethostname()}:{config.state_dir}"
        name = uuid.uuid4().hex[:8]
        self._topic = config.topic("service", name)
        self._began = clock.elapsed()
        self._announced: float | None = None
        self._serving_since: float | None = None
        self._wait_s = 0.0
        """From its own note until it takes the session, for the others to answer."""
        self._old_topics: set[str] = set()
        self._answered: set[str] = set()
        self._has_heard_itself = False
        self._rival: _Note | None = None
        self.changed = threading.Event()
        will = _Note(config.client_id, self._place, 0, is_lost=True)
        self.connection = Connection(
            config.mqtt,
            client_id=f"{config.client_id}-{name}",
            will=(self._topic, json.dumps(will._asdict())),
            topics=[config.topic("service", "+")],
            on_delivery=self._hear,
            on_ready=self._connected,
        )

    def is_alone(self) -> bool:
        """Return whether the broker has shown that. Raise an error if another service has it."""
        if self._rival:
            raise SecondService(
                f"Another windmast already serves {self._config.site.name} at this broker, from "
                f"{quoted(self._rival.place, 200)}. Two would each get half of the messages, so "
                "this one stops. For a copy, use another broker or site name."
            )
        if self._serving_since is None and self._has_waited():
            self._serving_since = self._clock.elapsed()
            for topic in list(self._old_topics):
                self.connection.publish(topic, "", retain=True)
        return self._serving_since is not None

    def _has_waited(self) -> bool:
        if self._announced is None or not self.connection.ready:
            if self.connection.trouble:  # another service may be waiting for the broker too
                self._wait_s = RETURN_S
            return False
        has_seen_all = self._has_heard_itself and not self.connection.hindrance
        wait_s = self._wait_s if has_seen_all else max(self._wait_s, ANSWER_S)
        return self._clock.elapsed() - self._announced >= wait_s

    def findings(self) -> list[Finding]:
        """Tell if the broker keeps the notes from getting through."""
        if self._announced is None or self._has_heard_itself or not self.connection.ready:
            return []
        if self._clock.elapsed() - self._announced < ANSWER_S:
            return []
        detail = (
            "A second service on this site would go unnoticed. Let windmast's login read and "
            f"write {self._config.topic('service', '+')} at the broker."
        )
        return [Finding(Code.PUBLISHING_FAILED, Severity.WARNING, "service", detail=detail)]

    def _connected(self, resumed: bool) -> None:
        self._announced = self._clock.elapsed()
        self._answered.clear()
        self._announce()

    def _own_note(self) -> _Note:
        now = self._clock.elapsed()
        serving_s = 0.0 if self._serving_since is None else now - self._serving_since
        return _Note(self._config.client_id, self._place, now - self._began, serving_s)

    def _announce(self) -> None:
        self.connection.publish(self._topic, json.dumps(self._own_note()._asdict()), retain=True)

    def _hear(self, delivery: Delivery) -> None:
        if delivery.topic == self._topic:
            self._has_heard_itself = True
        else:
            self._weigh(delivery)
        self.changed.set()

    def _weigh(self, delivery: Delivery) -> None:
        try:
            note = _CODEC.validate_json(delivery.payload)
        except ValidationError:
            return
        if note.client_id != self._config.client_id:
            return
        own = self._own_note()
        if delivery.retained or note.is_lost:
            self._old_topics.add(delivery.topic)
            self._answered.discard(delivery.topic)
            self._wait_s = max(self._wait_s, self._wait_for(note))
        elif (note.serving_s, note.running_s) > (own.serving_s, own.running_s):
            self._rival = note
        elif delivery.topic not in self._answered:
            self._answered.add(delivery.topic)
            self._announce()

    def _wait_for(self, note: _Note) -> float:
        """Return the seconds within which the service that left a note would answer."""
        if note.place != self._place:
            return RETURN_S
        return 0.0 if note.is_lost else ANSWER_S
