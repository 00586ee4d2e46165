"""The demo's course: four weeks to learn from, one week of history, and then live records."""

import json
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.adapters.mqtt import Connection, Delivery
from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.daemon.clock import Clock
from windmast.daemon.service import serve
from windmast.demo.broker import broker
from windmast.errors import WindmastError
from windmast.models.profiles import Message
from windmast.records.feeds import FORECAST, REFERENCE, STATION
from windmast.records.times import DAY, INTERVAL, from_iso
from windmast.workflows.changes import announce_bulk
from windmast.workflows.estimate import run_cycle
from windmast.workflows.intake.admit import Policy, admit, batches_of
from windmast.workflows.learning.outlook import fit_outlook
from windmast.workflows.learning.train import adopt, campaign
from windmast.workflows.outlook import AHEAD
from windmast.workflows.replay import Outgoing, Sender, in_order

TRAINING = 28 * DAY
HISTORY = 7 * DAY


@dataclass
class Show:
    config: Config
    frames: Mapping[str, pd.DataFrame]
    now: float = 0.0
    """The show's own clock, which follows the records that it sends."""

    def prepare(self, begin: Callable[[str], object]) -> None:
        """Store the past, train on its first part, and estimate the rest."""
        if not {STATION, REFERENCE} <= set(self.frames):
            raise WindmastError("The demo needs both a station and a reference table.")
        shared = np.intersect1d(self.frames[STATION].index, self.frames[REFERENCE].index)
        if not len(shared):
            raise WindmastError("The station and the reference have no time in common.")
        first = int(shared[0])
        span = int(shared[-1] - shared[0])
        split = first + min(TRAINING, span // 2)
        self.now = live = split + min(HISTORY, span // 4)
        with Store(self.config) as store:
            announce_bulk(store, STATION, first, live)
            for feed, frame in self.frames.items():
                ahead = AHEAD if feed == FORECAST else 0
                history = frame.loc[first - DAY : live + ahead - 1]
                with store.transaction():
                    for batch in batches_of(feed, "demo", history):
                        admit(store, batch, Policy.IMPORTED, live)
                if feed in (STATION, REFERENCE):
                    store.due.mark(feed, history.loc[split:].index.tolist())
            model = adopt(
                store,
                campaign(store, first, split).train(begin=begin)[0],
                split,
                "Trained for the demo.",
            )
            store.outlooks.set_model(fit_outlook(store, model, first, live))
            while run_cycle(store, model):
                pass

    def play(
        self, speed: float, on_profile: Callable[[Message], object], stop: threading.Event
    ) -> None:
        """Run the broker and the service, and send the remaining records until `stop` is set."""
        live = self.now
        config = self.config

        def heard(delivery: Delivery) -> None:
            profile = json.loads(delivery.payload)
            if from_iso(profile["time"]) >= live - INTERVAL:
                on_profile(profile)

        def remaining() -> Iterator[Outgoing]:
            frames = {
                feed: frame.loc[live + AHEAD if feed == FORECAST else live :]
                for feed, frame in self.frames.items()
            }
            for message in in_order(frames, AHEAD):
                if stop.wait(max(min(message.time + INTERVAL - self.now, INTERVAL), 0) / speed):
                    return
                self.now = message.time + INTERVAL
                yield message

        with (
            broker(config.mqtt.address[1]),
            self._service(),
            Sender(config) as sender,
        ):
            sender.await_service()
            with Connection(config.mqtt, topics=[config.topic("profile")], on_delivery=heard):
                sender.send(remaining())

    @contextmanager
    def _service(self) -> Iterator[None]:
        stop = threading.Event()
        thread = threading.Thread(target=serve, args=(self.config, stop, Clock(lambda: self.now)))
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
