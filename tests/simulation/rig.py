"""The service's own workers, stepped one after another on a simulated clock."""

import itertools
import json
import os
from collections import Counter, deque
from unittest import mock

from tests.simulation.masts import KNOT, model_of
from tests.simulation.scene import mast_of
from tests.simulation.senders import history
from tests.support.sites import put
from windmast.adapters.mqtt import Delivery
from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.daemon.clock import Clock
from windmast.daemon.estimating import estimator
from windmast.daemon.wiring import Wiring
from windmast.records.times import DAY, EARLIEST, HOUR, LATEST, iso
from windmast.workflows.intake import forget

YEARS_LATER = 16 * 1461 * DAY // 4
"""Seconds by which the old records are moved, since a clock before 2025 counts as not set."""
WRITERS = ("intake", "watch", "estimator", "recorder", "review")


class Link:
    """Stands in for a connection to the broker, whose outages must follow the simulated clock."""

    hindrance = None

    def __init__(self, rig, on_delivery=None, on_ready=None, persistent=False, **settings):
        self.rig, self.on_delivery, self.on_ready = rig, on_delivery, on_ready
        self.ready, self.trouble, self.number, self.denials = False, None, 0, Counter()

    def connect(self):
        self.ready, self.trouble = True, None
        if self.on_ready:
            self.on_ready(True)

    def drop(self):
        self.ready, self.trouble, self.number = False, "The broker is down.", self.number + 1

    def publish(self, topic, text, *settings, **more):
        if topic.endswith("/ping"):
            self.rig.queue.append((topic, text.encode(), None))
        elif topic.endswith(("/status", "/alert/crane")):
            self.rig.retained[topic.rpartition("/")[2]] = json.loads(text)

    publish_state = publish

    def acknowledge(self, deliveries):
        for delivery in deliveries:
            if delivery.connection == self.number:
                self.rig.acknowledged.append(self.rig.in_flight.pop(delivery.id)[2])

    def is_denied(self, topic):
        return False

    is_closed_to = is_denied

    def size_objection(self, topic, text):
        return None

    def is_flushed(self, within):
        return True

    def retry_denied(self):
        pass

    def unsubscribe(self, topics):
        pass


class Rig:
    """`time` is the true time of the real records. The service lives `YEARS_LATER`."""

    def __init__(self, scene, folder):
        self.scene, self.folder, self.mast = scene, folder, mast_of(scene)
        self.time, self.clock_error, self.above = scene.start + 30.0, 0, scene.above
        self.queue, self.in_flight, self.ids = deque(), {}, itertools.count()
        self.acknowledged, self.retained = [], {}
        self.is_held, self.is_linked, self.failing_cycles = False, True, 0
        self.store = self.wiring = None
        self.file_columns = None
        self._open_store()
        self._fill()
        self.start()

    def _open_store(self):
        scene = self.scene
        alert = {"name": "crane", "height": self.mast.height, "value": scene.quantity}
        watched = {"watch": self.folder / "incoming"} if scene.is_watched else {}
        (self.folder / "incoming").mkdir(exist_ok=True)
        self.config = Config(
            site=self.mast.site,
            heights=[self.mast.height],
            state_dir=self.folder / "state",
            feeds={"station": watched, "reference": scene.reference_settings or {}},
            stale_after=scene.stale_after,
            alerts=[alert | {"above": self.above, "clear_after": scene.clear_after}],
            training={"automatic": False},
            web=False,
        )
        self.store = Store(self.config)
        self.store.database.value("PRAGMA synchronous = OFF")

    def _fill(self):
        scene, store = self.scene, self.store
        station = history(scene)
        station.index += YEARS_LATER
        put(store, "station", station)
        store.due.mark("station", station.index[-2:].tolist())
        if scene.has_forecast:
            period = iso(scene.start - scene.history_s), iso(scene.start + 4 * DAY)
            forecast = self.mast.frame("forecast", *period)
            put(store, "forecast", forecast.set_axis(forecast.index + YEARS_LATER))
        if scene.is_trained:
            self._activate(model_of(self.mast, 1.0, scene.training_records))

    def _activate(self, model):
        self.store.models.add(model, self.now() - DAY, True, "")

    def now(self):
        return self.time + YEARS_LATER + self.clock_error

    def start(self):
        clock = Clock(self.now, lambda: self.time)
        self.wiring = Wiring(self.store, self.store, clock, lambda _, **rest: Link(self, **rest))
        self.wiring.workers["assessor"].attempt()
        self.link(self.is_linked)

    def restart(self, in_order=True):
        if in_order and not self.is_held:
            self.wiring.finish()
        self._requeue()
        self.close()
        self.time += 4
        self._open_store()
        self.start()

    def close(self):
        self.store.database.close()

    def link(self, is_up):
        self.is_linked = is_up
        self._requeue()
        for connection in self.wiring.connections:
            connection.connect() if is_up else connection.drop()
        self._deliver()

    def _requeue(self):
        """What was not acknowledged comes again, and the last will speaks meanwhile."""
        self.queue.extendleft(reversed(self.in_flight.values()))
        self.in_flight.clear()
        self.retained.clear()

    def send(self, sent):
        self.time = max(self.time, sent.at)
        row = sent.row | {"time": sent.row["time"] + YEARS_LATER}
        if sent.feed == "station" and self.scene.is_watched:
            self._append(row)
            self.acknowledged.append(sent)
        else:
            self.queue.append((self.config.topic("in", sent.feed), json.dumps(row).encode(), sent))
            self._deliver()

    def _append(self, row):
        path = self.folder / "incoming" / "logger.csv"
        with path.open("a") as file:
            if self.file_columns is None:
                self.file_columns = list(row)
                print(*self.file_columns, sep=",", file=file)
            row = row | {"time": iso(row["time"])}
            cells = ("" if row.get(name) is None else row[name] for name in self.file_columns)
            print(*cells, sep=",", file=file)
        os.utime(path)

    def _deliver(self):
        connection = self.wiring.connection
        while self.queue and connection.ready:
            id = next(self.ids)
            self.in_flight[id] = topic, payload, _ = self.queue.popleft()
            connection.on_delivery(Delivery(topic, payload, False, id, 1, connection.number))

    def work(self, *names):
        for name in names:
            worker = self.wiring.workers.get(name)
            if worker and not (self.is_held and name in WRITERS):
                while worker.attempt() and name != "assessor":
                    pass
                assert worker.failure is None, worker.failure

    def step(self):
        """Let the service do all that it can within two seconds, or five if it waits for itself."""
        self.work("intake", "watch")
        self.time += 2
        self.work("intake")
        with mock.patch.object(estimator, "run_cycle", self._cycle(estimator.run_cycle)):
            self.work("estimator")
        self.work("assessor")
        assessment = self.wiring.assessor.current()
        if assessment.snapshot.now != self.now():
            self.time += 3
            self.work("assessor")
        self.work("recorder", "report")

    def _cycle(self, run_cycle):
        def cycle(store, model, now):
            if self.failing_cycles and model and store.due.count():
                self.failing_cycles -= 1
                raise MemoryError
            return run_cycle(store, model, now)

        return cycle

    def begin(self, name):
        store = self.store
        if name in ("restart", "kill"):
            self.restart(in_order=name == "restart")
        elif name == "edit the limit":
            self.above *= 1.2
            self.restart()
        elif name == "broker down":
            self.link(False)
        elif name == "store held":
            self.is_held = True
        elif name == "computer ahead":
            self.clock_error += 3 * HOUR
        elif name == "computer slow":  # as after a power cut
            self.clock_error -= DAY
            self.restart(in_order=False)
        elif name == "one cycle fails":
            self.failing_cycles = 1
        elif name == "use another model":
            self._activate(model_of(self.mast, 1.0, self.scene.training_records))
        elif name == "inherit a knots model":  # as from a release that did not check it
            self._activate(model_of(self.mast, KNOT))
        elif name == "forget the reference":
            loss = forget.loss_of_forgetting(store, "reference", EARLIEST, LATEST, [])
            if loss.times:
                forget.forget(store, loss, whole=True)
            store.models.set_aside()

    def end(self, name):
        if name == "broker down":
            self.link(True)
        elif name == "store held":
            self.is_held = False
        elif name == "computer ahead":
            self.clock_error -= 3 * HOUR
        elif name == "computer slow":
            self.clock_error += DAY
            self.restart(in_order=False)
