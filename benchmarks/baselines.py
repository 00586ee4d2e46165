"""What a user would write from the papers, to be timed beside windmast."""

import pickle
import sqlite3
import time
from types import SimpleNamespace

import numpy as np
import pandas as pd
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from scipy.linalg import solve
from sklearn.ensemble import BaggingRegressor

from windmast.models.field.fourier import EXPONENT, PERIOD, STEP, Penalty, waves
from windmast.records.times import to_datetimes


class BaggedChain:
    """One hundred trees a height, on three records, hour, month, forecast and the level below."""

    def __init__(self, frames):
        station, forecast = frames["station"], frames["forecast"]
        x = pd.concat(
            [*map(station.shift, range(3)), forecast.reindex(station.index).ffill()], axis=1
        )
        stamps = to_datetimes(x.index)
        speeds = frames["reference"].filter(like="speed")
        rows = x.assign(hour=stamps.hour, month=stamps.month).join(speeds).dropna().to_numpy()
        self.inputs, self.links = len(x.columns) + 2, []
        self.row = rows[:1, : self.inputs]
        for level in range(self.inputs, rows.shape[1]):
            link = BaggingRegressor(n_estimators=100, n_jobs=2, random_state=0)
            columns = sorted({*range(self.inputs), level - 1})
            self.links.append(link.fit(rows[:, columns], rows[:, level]).set_params(n_jobs=1))

    def predict(self):
        below = []
        for link in self.links:
            below = [link.predict(np.column_stack([self.row, *below]))]

    def size(self):
        sizes = []
        pickle.dump(
            self.links, SimpleNamespace(write=lambda data: sizes.append(memoryview(data).nbytes))
        )
        return sum(sizes)


class Committer:
    """A subscriber that only commits each message to SQLite. Its queue fills until it drains."""

    def __init__(self, port, topic, path):
        self.port, self.path = port, path
        self.client = Client(CallbackAPIVersion.VERSION2, "committer", clean_session=False)
        self.client.on_subscribe = lambda *_: self.client.disconnect()
        self.client.connect("127.0.0.1", port)
        self.client.subscribe(topic, 1)
        self.client.loop_forever()

    def drain(self, count):
        """Return the seconds that it takes."""
        store = sqlite3.connect(self.path, isolation_level=None)
        store.executescript("PRAGMA journal_mode = WAL; CREATE TABLE messages (body)")

        def commit(client, _, message):
            if (
                store.execute("INSERT INTO messages VALUES (?)", [message.payload]).lastrowid
                == count
            ):
                client.disconnect()

        self.client.on_message, began = commit, time.perf_counter()
        self.client.connect("127.0.0.1", self.port)
        self.client.loop_forever()
        return time.perf_counter() - began


def direct_fourier(places, winds, count=400, steps=500):
    """Kiessling's sampling, which solves for both components of every amplitude at each step."""
    random, penalty = np.random.default_rng(0), Penalty()

    def strengths(modes):
        omega, basis = 2 * np.pi / PERIOD * modes, waves(places, modes)
        square = (omega**2).sum(axis=1)
        block = basis.conj().T @ basis / len(places) + np.diag(
            penalty.sobolev * (square**2 + square + 1)
        )
        system = np.block(
            [
                [
                    (i == j) * block + np.diag(penalty.divergence * omega[:, i] * omega[:, j])
                    for j in (0, 1)
                ]
                for i in (0, 1)
            ]
        )
        right = np.array([winds.real, winds.imag]) @ basis.conj() / len(places)
        return np.linalg.norm(
            solve(system, right.ravel(), assume_a="pos", check_finite=False).reshape(2, -1), axis=0
        )

    strength = strengths(modes := np.zeros((count, 2)))
    for _ in range(steps):
        rival = strengths(proposal := modes + random.normal(0, STEP, modes.shape).round())
        taken = rival**EXPONENT > random.random(count) * strength**EXPONENT
        modes[taken], strength[taken] = proposal[taken], rival[taken]


RESAMPLING = """
import sys, pandas
pandas.read_csv(sys.argv[1], index_col="time", parse_dates=True).resample("10min").mean()
"""
"""A program that only averages a clean table, with no checks and no store."""
