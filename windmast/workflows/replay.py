"""Publishing records to a site's input topics, without outrunning the service."""

import heapq
import json
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from windmast.adapters import files
from windmast.adapters.mqtt import Connection, Delivery
from windmast.config.feeds import Feed
from windmast.config.schema import Config
from windmast.errors import WindmastError
from windmast.models.inputs.runs import LONGEST_STEP
from windmast.records.feeds import (
    FEEDS,
    FORECAST,
    MODELLED,
    NEIGHBOURS,
    REANALYSIS,
    REFERENCE,
    STATION,
)
from windmast.records.times import iso
from windmast.workflows.alerting.status import ONLINE

# The service answers a ping once it has stored all that came before it.
PING = ("sync", "ping")
PONG = ("sync", "pong")

WINDOW = 300
"""Messages between pings. Two windows stay below the 1,000 that mosquitto queues by default."""
SERVICE_TIMEOUT_S = 120.0
ROWS_A_MESSAGE = 20
_ORDER = (FORECAST, STATION, NEIGHBOURS, REFERENCE, REANALYSIS)


class Outgoing(NamedTuple):
    time: int
    """When it is to be sent, in data time."""
    feed: str
    rows: list[dict[str, Any]]


def read_folder(folder: Path, start: int, end: int) -> dict[str, pd.DataFrame]:
    """Return the records of a folder's `station.csv`, `reference.csv.gz` and so on."""
    frames = {}
    for feed in FEEDS:
        paths = [folder / f"{feed}.{kind}" for kind in ("csv", "csv.gz")]
        paths = [path for path in paths if path.exists()]
        if paths:
            frame = files.read(files.Request(paths[0], feed, Feed(), None)).frame
            ahead = LONGEST_STEP if feed == FORECAST else 0
            frames[feed] = frame.loc[start - ahead : end + ahead - 1]
    if not frames:
        raise WindmastError(f"{folder} has no station.csv, nor a table named after another feed.")
    if all(frame.empty for frame in frames.values()):
        raise WindmastError(f"{folder} has no records in that period.")
    return frames


def in_order(frames: Mapping[str, pd.DataFrame], ahead: int = LONGEST_STEP) -> Iterator[Outgoing]:
    """Yield the frames' rows as a site would send them, with the forecast some seconds ahead."""
    feeds = (_outgoing(feed, frames[feed], ahead) for feed in _ORDER if feed in frames)
    return heapq.merge(*feeds, key=lambda each: each.time)


def _outgoing(feed: str, frame: pd.DataFrame, ahead: int) -> Iterator[Outgoing]:
    names = list(frame)
    rows = zip(frame.index.tolist(), frame.itertuples(index=False, name=None), strict=True)
    for stamp, group in groupby(rows, key=lambda row: row[0]):
        objects = []
        for _, values in group:
            row = {
                name: v for name, v in zip(names, values, strict=True) if pd.notna(v) and v != ""
            }
            issue = row.pop("issued", 0)
            issued = {"issued": iso(issue)} if issue else {}
            objects.append({"time": iso(stamp), **issued, **row})
        for part in np.array_split(np.array(objects), -(-len(objects) // ROWS_A_MESSAGE)):
            yield Outgoing(stamp - ahead if feed == FORECAST else stamp, feed, part.tolist())


class Sender:
    """Publishes to the input topics. While a service is online, it waits for that to keep up."""

    def __init__(self, config: Config, corrects: bool = False) -> None:
        """With `corrects`, what it sends replaces the records that it contradicts."""
        self._marks = {"plain": True, "correction": True} if corrects else {}
        self._config = config
        self._changed = threading.Condition()
        self._name = uuid.uuid4().hex
        self._pings = 0
        self._pongs = 0
        self._online = False
        self._was_online = False
        self.sent = 0
        topics = [config.topic("status"), config.topic(*PONG)]
        self._connection = Connection(config.mqtt, topics=topics, on_delivery=self._heard)

    def __enter__(self) -> Self:
        self._connection.__enter__()
        return self

    def __exit__(self, *error: object) -> None:
        self._connection.stop()

    @property
    def met_the_service(self) -> bool:
        return self._was_online

    def await_service(self) -> None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._online, SERVICE_TIMEOUT_S):
                raise WindmastError("The service did not come online.")

    def send(
        self,
        messages: Iterable[Outgoing],
        speed: float = 0,
        sent: Callable[[], object] = lambda: None,
    ) -> None:
        """Publish at `speed` times real time, or at 0 as fast as is safe."""
        began: tuple[float, int] | None = None
        for message in messages:
            if speed and message.feed not in MODELLED:
                began = began or (time.monotonic(), message.time)
                time.sleep(max(began[0] + (message.time - began[1]) / speed - time.monotonic(), 0))
            # The mark keeps a feed's own settings from being applied to what is already plain.
            mark = {"plain": True} if self._config.feeds[message.feed].translates else {}
            rows = [row | mark | self._marks for row in message.rows]
            text = json.dumps(rows if len(rows) > 1 else rows[0])
            self._connection.publish(self._config.topic("in", message.feed), text)
            self.sent += 1
            sent()
            if self.sent % WINDOW == 0:
                self._keep_pace(behind=1)
        self._keep_pace(behind=0)

    def _keep_pace(self, behind: int) -> None:
        self._connection.flush(self._config.topic("in", ""))
        self._pings += 1
        wanted = self._pings - behind
        deadline = time.monotonic() + SERVICE_TIMEOUT_S
        while self._was_online and not self._connection.is_denied(self._config.topic(*PING)):
            if self._online:  # again and again, since a restart may swallow the answer
                self._connection.publish(self._config.topic(*PING), f"{self._name} {self._pings}")
            with self._changed:
                if self._changed.wait_for(lambda: self._pongs >= wanted, 2):
                    return
            if time.monotonic() > deadline:
                raise WindmastError(
                    f"The service has stopped taking messages, after about {self.sent}. See "
                    "`windmast status`, then send again: repeated records do no harm."
                )

    def _heard(self, delivery: Delivery) -> None:
        with self._changed:
            name, _, number = delivery.payload.decode(errors="replace").partition(" ")
            if delivery.topic == self._config.topic("status"):
                self._online = f'"state": "{ONLINE}"'.encode() in delivery.payload
                self._was_online |= self._online
            elif name == self._name:
                self._pongs = max(self._pongs, int(number))
            self._changed.notify_all()
