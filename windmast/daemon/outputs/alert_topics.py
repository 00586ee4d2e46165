"""Publishes the alerts. Each has a connection of its own, whose last will makes it `unknown`."""

import json
from collections.abc import Callable, Sequence

from windmast.adapters.mqtt import Connection, Delivery
from windmast.config.schema import Config
from windmast.daemon.clock import Clock
from windmast.models.profiles import Message
from windmast.records.decisions import State
from windmast.workflows.alerting.status import LIFETIME_S, last_will

RENEWAL_S = 60.0
"""After so long, a message that has not changed is published again."""
ECHO_S = 2.0
"""Within so long, the broker passes a message back."""


class AlertTopics:
    def __init__(
        self,
        config: Config,
        clock: Clock,
        connect: Callable[..., Connection],
        wake: Callable[[], object],
    ) -> None:
        self._config = config
        self._clock = clock
        self._published: dict[str, tuple[str, int, float]] = {}
        """By topic: the text, the connection's number, and when it was."""
        self._heard: dict[str, bytes] = {}
        self.connections: dict[str, Connection] = {}
        for alert in config.alerts:
            topic = config.topic("alert", alert.name)
            self.connections[topic] = connect(
                config.mqtt,
                # With one id, the broker ends an old connection before it accepts the new.
                client_id=f"{config.client_id}-alert-{alert.name}",
                will=(topic, json.dumps(last_will(alert, config))),
                on_ready=lambda resumed: wake(),
            )
        self.listener = connect(
            config.mqtt,
            client_id=f"{config.client_id}-alerts",
            topics=[config.topic("alert", "+")],
            on_delivery=self._hear,
        )

    def publish(self, messages: Sequence[Message]) -> None:
        for message in messages:
            topic = self._config.topic("alert", message["name"])
            connection = self.connections[topic]
            text = json.dumps(message)
            if connection.ready and self._is_due(topic, text, connection):
                self._published[topic] = text, connection.number, self._clock.elapsed()
                self._heard.pop(topic, None)
                may_wait = message["state"] != State.CLEAR
                connection.publish_state(topic, text, LIFETIME_S, may_wait)
        self._remove_strays()

    def _is_due(self, topic: str, text: str, connection: Connection) -> bool:
        last_text, number, when = self._published.get(topic, ("", -1, 0.0))
        age = self._clock.elapsed() - when
        has_changed = (text, connection.number) != (last_text, number)
        is_overwritten = self._heard.get(topic, text.encode()) != text.encode()
        has_failed = is_overwritten or connection.is_denied(topic)
        return has_changed or age >= (ECHO_S if has_failed else RENEWAL_S)

    def _remove_strays(self) -> None:
        """Empty the topics of alerts that the site file no longer has."""
        for topic in set(self._heard) - set(self.connections):
            if self._heard.pop(topic) and self.listener.ready:
                self.listener.publish(topic, "", retain=True)

    def _hear(self, delivery: Delivery) -> None:
        self._heard[delivery.topic] = delivery.payload
