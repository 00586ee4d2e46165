"""Trying out a site's settings. Each check returns what it found, or raises what to change."""

import json
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing, suppress

import pandas as pd

from windmast.adapters.download import request_heartbeat
from windmast.adapters.files.positions import positions_of
from windmast.adapters.influx import Influx
from windmast.adapters.line_protocol import line
from windmast.adapters.messages import Decoded
from windmast.adapters.mqtt import Connection, Delivery
from windmast.adapters.notifications import send_notification
from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.config.schema import Config
from windmast.errors import WindmastError
from windmast.models.inputs.arrays import Inputs
from windmast.models.prior.surroundings import contradiction
from windmast.records.feeds import FEEDS, REFERENCE, STATION
from windmast.records.findings import Finding
from windmast.records.quantities import heights_of
from windmast.records.times import DAY, iso
from windmast.workflows.advice import sensor_advice
from windmast.workflows.alerting.assessment import assess_from_store, limit_of
from windmast.workflows.alerting.status import status_of
from windmast.workflows.alerting.wording import amount, long_text
from windmast.workflows.intake.arrivals import from_the_future, latest_plausible
from windmast.workflows.intake.fetch import fetch
from windmast.workflows.intake.router import Router
from windmast.workflows.learning.promote import records_set_aside
from windmast.workflows.replay import PING
from windmast.workflows.screened import screened, unmatched_sensors
from windmast.workflows.shelter import present_shelter, shelter_findings

MOST_SHOWN = 12
TERRAIN_SPAN = 90 * DAY
ROUND_TRIP = 5.0
"""Seconds."""
_CHECKED = Note("checked", float, 0.0)
"""The time of the last check. Writing it shows that the store can be written."""


class Check:
    def __init__(self, config: Config, clock: Callable[[], float]) -> None:
        self._config = config
        self._clock = clock
        self._columns: dict[str, set[str]] = {feed: set() for feed in FEEDS}
        self._terrain: str | None = None
        self._set_aside: str | None = None
        self._unmatched: list[str] = []
        self._sheltered: tuple[Finding, ...] = ()

    def state_folder(self) -> str:
        with Store(self._config) as store:
            store.database.verify()
            store.require_room()
            damaged = store.set_damage_aside(self._clock())
            if damaged:
                raise WindmastError(f"{damaged[0]} Check the disk. Rows in all: {len(damaged)}.")
            store.notes.set(_CHECKED, self._clock())
            for feed in (STATION, REFERENCE):
                newest = store.records.newest(feed) or 0
                self._columns[feed] |= set(store.records.read(feed, newest - DAY))
            newest = store.records.newest(STATION) or 0
            recent = screened(store, STATION, newest - TERRAIN_SPAN, newest + 1)
            self._terrain = contradiction(Inputs(self._config.site, recent, pd.DataFrame()))
            self._sheltered = shelter_findings(present_shelter(store))
            self._set_aside = records_set_aside(store)
            self._unmatched = list(unmatched_sensors(store))
            model, trouble = store.models.load_active()
        if trouble:
            raise WindmastError(trouble)
        return (
            f"{store.folder} is sound and writable, "
            f"with {f'the model {model.id}' if model else 'no model yet'}."
        )

    def feeds(self) -> str:
        feeds = self._config.feeds
        for feed in FEEDS:
            folder = feeds[feed].watch
            if folder and not folder.is_dir():
                raise WindmastError(
                    f"{folder} is no folder. Create it, or correct feeds.{feed}.watch."
                )
        neighbours = len(positions_of(feeds.neighbours))
        return ", ".join(Router(self._config).topics) + (
            f"; {neighbours} neighbours." if neighbours else "."
        )

    def forecast(self) -> str:
        found = fetch(self._config)
        members = {each.source for each in found.samples}
        last = max(s.moment for s in found.samples)
        heights = ", ".join(f"{each:g}" for each in heights_of(found.sources, "wind_speed"))
        reach = f"wind at {heights} m up to {iso(last)}, in {len(members)} member(s)."
        return " ".join([reach, *found.notes])

    def limits(self) -> str:
        display = self._config.display
        listed = ", ".join(
            f"{each.name} {amount(each.above, limit_of(each), display)}"
            for each in self._config.alerts
        )
        remark = "" if display.unit == "m/s" else " A limit without a unit is read as m/s."
        return f"{listed}.{remark}"

    def heartbeat(self) -> str:
        request_heartbeat(self._config)
        return "the monitor took one."

    def notification(self, number: int) -> str:
        config = self._config
        if not config.notify:
            raise WindmastError("The site file has no address under `notify`.")
        title = f"Test ({config.site.name})"
        body = (
            f"This is a test, and says nothing of the wind.\n{config.display.time(self._clock())}"
        )
        service = send_notification(config.notify[number], f"notify.{number}", None, title, body)
        return f"{service} took a test notification."

    def influxdb(self) -> str:
        settings = self._config.influxdb
        if settings is None:
            return "none is set, so profiles go to MQTT and the page only."
        point = line(
            "windmast_health", {"site": self._config.site.name}, {"check": 1}, int(self._clock())
        )
        with closing(Influx(settings)) as influx:
            refused = influx.write([point])
            if refused:
                raise WindmastError(f"InfluxDB refuses a point: {refused[0][1]}")
        return f"wrote a point to {settings.database or settings.bucket} at {settings.url}."

    def broker(self, seconds: float, show: Callable[[str], object]) -> str:
        """Listen beside the service, without taking anything from it."""
        router = Router(self._config)
        heard = 0
        tried = self._publishing()
        waiting: queue.Queue[Delivery] = queue.Queue(1000)

        def keep(delivery: Delivery) -> None:
            with suppress(queue.Full):
                waiting.put_nowait(delivery)

        with Connection(self._config.mqtt, topics=router.topics, on_delivery=keep) as connection:
            if connection.trouble:
                raise WindmastError(connection.trouble)
            show(f"Listening for {seconds:g} s.")
            deadline = time.monotonic() + seconds
            with suppress(queue.Empty):
                while heard < MOST_SHOWN and time.monotonic() < deadline:
                    delivery = waiting.get(timeout=max(deadline - time.monotonic(), 0))
                    for feed in router.feeds_of(delivery.topic):
                        heard += 1
                        received = None if delivery.retained else self._clock()
                        found = router.decoders[feed].decode(
                            delivery.topic, delivery.payload, received
                        )
                        show(
                            f"{delivery.topic} ({feed}{', retained' if delivery.retained else ''})"
                        )
                        for text in self._explained(feed, found):
                            show(f"  {text}")
        for feed, decoder in router.decoders.items():
            for text in decoder.unmatched():
                show(f"What the {feed} feed sent: {text}")
        found_any = (
            f"heard {heard} messages"
            if heard
            else "nothing arrived; a logger may need --listen 600"
        )
        return "connected to {}:{}, and {}.{}".format(*self._config.mqtt.address, found_any, tried)

    def _publishing(self) -> str:
        """Publish to the service's topics, only what they hold already or else what is true."""
        config = self._config
        probe = uuid.uuid4().hex
        came_back = threading.Event()
        with Store(config) as store:
            report = status_of(assess_from_store(store, self._clock()))
            profile = store.profiles.current()
            is_served = store.is_served()
        texts = {config.topic("status"): json.dumps(report)}
        texts |= {
            config.topic("alert", each["name"]): json.dumps(each) for each in report["alerts"]
        }
        texts |= {config.topic("profile"): json.dumps(profile[1])} if profile else {}

        def keep(delivery: Delivery) -> None:
            is_outdated = not is_served and delivery.topic != config.topic("profile")
            if delivery.topic in texts and not is_outdated:
                texts[delivery.topic] = delivery.payload.decode(errors="replace")
            elif delivery.payload == probe.encode():
                came_back.set()

        ping = config.topic(*PING)
        with Connection(config.mqtt, topics=[*texts, ping], on_delivery=keep) as connection:
            connection.publish(ping, probe)
            connection.is_flushed(ROUND_TRIP)
            returned = not connection.is_denied(ping) and came_back.wait(ROUND_TRIP)
            for topic in list(texts):
                connection.publish(topic, texts[topic])
            connection.flush()
            if connection.hindrance:
                raise WindmastError(connection.hindrance)
            if not returned:
                raise WindmastError(
                    f"The broker passes nothing back on {ping}. Its access list must let this "
                    f"login read and write {config.topic('#')}."
                )
            return "" if connection.tells_denials else " It lacks MQTT 5, and so hides denials."

    def _explained(self, feed: str, found: Decoded) -> Iterator[str]:
        for sample in found.samples[:1]:
            self._columns[feed] |= set(sample.values)
            yield f"stamped {iso(sample.moment)}, as the {sample.stamp} of its interval"
            yield from (
                f"{name} = {value:g} from {found.sources[name]}"
                for name, value in sample.values.items()
            )
            if sample.moment > latest_plausible(feed, self._clock()):
                yield f"rejected: {from_the_future(sample.moment, self._clock())}"
        if found.samples and not any(name.startswith("wind_speed") for name in found.sources):
            yield "it holds no wind speed"
        yield from found.notes
        yield from (f"left out {title}: {why}" for title, why in found.left_out.items())
        yield from (f"rejected: {reject.reason}" for reject in found.rejects[:3])
        if not (found.samples or found.rejects or found.left_out):
            yield "skipped: it does not pass the feed's filter, or holds no value"

    def advice(self) -> Iterator[str]:
        if self._terrain:
            yield f"{self._terrain} See site.terrain."
        yield from filter(None, [self._set_aside])
        yield from self._unmatched
        yield from map(long_text, self._sheltered)
        if self._columns[STATION]:
            yield from sensor_advice(
                self._config.site, self._columns[STATION], self._columns[REFERENCE]
            )
