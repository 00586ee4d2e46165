"""Makes sure that one service alone has a site's session at the broker.

A second one with the same client id would take the session over, and the two would each get half of
the messages. So each keeps a retained note on a connection of its own, and the younger gives way.
"""

import json
import socket
import threading
import uuid
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from windmast.adapters.mqtt import Connection, Delivery
from windmast.config.schema import Config
from windmast.daemon.clock import Clock
from windmast.errors import WindmastError, quoted

ANSWER_S = 4.0
"""A service whose note lies at the broker answers within so long, or has died."""


class _Note(NamedTuple):
    client_id: str
    place: str
    running_s: float


_CODEC = TypeAdapter(_Note)


class Presence:
    def __init__(self, config: Config, clock: Clock) -> None:
        self._config, self._clock = config, clock
        self._began, name = clock.elapsed(), uuid.uuid4().hex[:8]
        self._topic = config.topic("service", name)
        self._announced: float | None = None
        self._unanswered: set[str] = set()
        self._answered: set[str] = set()
        self._has_heard_itself = False
        self._rival: _Note | None = None
        self.changed = threading.Event()
        self.connection = Connection(
            config.mqtt,
            client_id=f"{config.client_id}-{name}",
            will=(self._topic, ""),
            topics=[config.topic("service", "+")],
            on_delivery=self._hear,
            on_ready=self._connected,
        )

    def is_alone(self) -> bool:
        """Return whether the broker has shown that. Raise an error if an older service runs."""
        if self._rival:
            raise WindmastError(
                f"Another windmast already serves {self._config.site.name} at this broker, from "
                f"{quoted(self._rival.place, 200)}. Two would each get half of the messages, so "
                "this one stops. For a copy, use another broker or site name."
            )
        if self._announced is None:
            return False
        if self._clock.elapsed() - self._announced < ANSWER_S:
            has_seen_all = self._has_heard_itself and not self.connection.hindrance
            return has_seen_all and not self._unanswered
        while self._unanswered:  # the broker died before it could send their wills
            self.connection.publish(self._unanswered.pop(), "", retain=True)
        return True

    def _connected(self, resumed: bool) -> None:
        self._announced = self._clock.elapsed()
        self._answered.clear()
        self._announce()

    def _announce(self) -> None:
        place = f"{socket.gethostname()}:{self._config.state_dir}"
        note = _Note(self._config.client_id, place, self._clock.elapsed() - self._began)
        self.connection.publish(self._topic, json.dumps(note._asdict()), retain=True)

    def _hear(self, delivery: Delivery) -> None:
        if delivery.topic == self._topic:
            self._has_heard_itself = True
        else:
            self._weigh(delivery)
        self.changed.set()

    def _weigh(self, delivery: Delivery) -> None:
        self._unanswered.discard(delivery.topic)
        if not delivery.payload:  # its last will
            self._answered.discard(delivery.topic)
        try:
            note = _CODEC.validate_json(delivery.payload)
        except ValidationError:
            return
        if note.client_id != self._config.client_id:
            return
        if delivery.retained:
            self._unanswered.add(delivery.topic)
        elif note.running_s > self._clock.elapsed() - self._began:
            self._rival = note
        elif delivery.topic not in self._answered:
            self._answered.add(delivery.topic)
            self._announce()
