"""Publishes an alert, on a connection of its own whose last will makes it `unknown`."""

import json
from collections.abc import Callable

from windmast.adapters.mqtt import Connection
from windmast.config.schema import Alert, Config
from windmast.workflows.alerting.alerts import NOT_RUNNING, AlertState, unknown


class Alerter:
    def __init__(self, config: Config, alert: Alert, wake: Callable[[], object]) -> None:
        self.alert, self._topic = alert, config.topic("alert", alert.name)
        self._published: object = None
        will = self._topic, json.dumps(unknown(alert, NOT_RUNNING))
        self.connection = Connection(config.mqtt, will=will, on_ready=lambda resumed: wake())

    def publish(self, state: AlertState) -> None:
        if self.connection.ready and (state, self.connection.number) != self._published:
            self._published = state, self.connection.number
            self.connection.publish(self._topic, json.dumps(state), retain=True)
