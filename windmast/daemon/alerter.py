"""Publishes the alerts. Each has its own connection, whose last will makes it `unknown`."""

import json
from collections.abc import Callable

from windmast.adapters.mqtt import Connection
from windmast.adapters.store import Store
from windmast.config.schema import Alert
from windmast.daemon.clock import Clock
from windmast.workflows.alerts import alert_state, unknown


class Alerter:
    def __init__(
        self, store: Store, clock: Clock, alert: Alert, wake: Callable[[], object]
    ) -> None:
        self._store, self._clock, self._alert = store, clock, alert
        self._will = store.config.topic("alert", alert.name), json.dumps(unknown(alert))
        self._published: object = None
        self.connection = Connection(
            store.config.mqtt, will=self._will, on_ready=lambda resumed: wake()
        )

    def step(self) -> None:
        state = alert_state(self._store, self._alert, self._clock.now())
        if self.connection.ready and (state, self.connection.number) != self._published:
            self._published = state, self.connection.number
            self.connection.publish(self._will[0], json.dumps(state), retain=True)
