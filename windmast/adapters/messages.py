"""Messages of every dialect, as samples in plain names and units."""

import json
import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from windmast.adapters.dialects import DIALECTS
from windmast.adapters.meaning.columns import UNKNOWN, Source, choose, combine, folded
from windmast.adapters.meaning.moments import moment_of
from windmast.adapters.meaning.numbers import is_essential, read_value
from windmast.adapters.meaning.packet import Packet
from windmast.adapters.meaning.titles import Title, understand
from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.records.feeds import (
    FORECAST,
    KNOWN_IN_ADVANCE,
    NEIGHBOURS,
    SOURCE_COLUMN,
    Reject,
    Unreadable,
)
from windmast.records.text import decode

LARGEST = 2_000_000
"""Bytes of a message."""
DEEPEST = 16
MOST_KEYS = 1000
MOST_REJECTS = 100
"""Are kept of one message."""
TIME_KEYS = ("time", "datetime", "timestamp", "dateutc", "date_time", "ts", "date")
RECEIPT = "receipt"


@dataclass(frozen=True)
class Sample:
    moment: float
    """What its stamp says, in seconds since 1970."""
    stamp: str
    values: dict[str, float]
    source: str = ""
    issued: int = KNOWN_IN_ADVANCE
    counters: tuple[str, ...] = ()
    ten_minutes: bool = False
    """It is a finished record from windmast itself, whatever the feed's settings say."""
    correction: bool = False
    """Its sender means it to replace what is stored."""


@dataclass
class Decoded:
    dialect: str = ""
    samples: list[Sample] = field(default_factory=list)
    rejects: list[Reject] = field(default_factory=list)
    sources: dict[str, Source] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)


def parse(text: str) -> Any:
    if text.count("[") + text.count("{") > DEEPEST:
        # The closing quote is optional, or a string without one would be searched again and again.
        marks = re.sub(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[^\[\]{}"]++', "", text).encode()
        opens = np.isin(np.frombuffer(marks, np.uint8), list(b"[{"))
        if np.where(opens, 1, -1).cumsum().max(initial=0) > DEEPEST:
            raise Unreadable("size", f"It is nested more than {DEEPEST} deep.")
    try:
        return json.loads(text)
    except ValueError as error:
        raise Unreadable("format", f"It is not JSON: {str(error)[:100]}.") from None


class Decoder:
    """Reads one feed's messages. It remembers the last moment, to settle a repeated hour."""

    def __init__(self, feed: str, settings: Feed) -> None:
        self._feed, self._settings, self._last = feed, settings, math.nan
        self._sources = lru_cache(maxsize=64)(self._choose)

    def decode(self, topic: str, payload: bytes, received: float | None) -> Decoded:
        """Read a message. `received` is None if it is retained or has waited at the broker."""
        try:
            if len(payload) > LARGEST:
                raise Unreadable("size", f"It is larger than {LARGEST // 10**6} MB.")
            text = decode(payload).strip()
            if not text:  # how a retained message is cleared
                return Decoded()
            if text[0] in "[{":
                return self.read(parse(text), topic, received)
            if self._sources((topic,), ("",), (), False)[0]:
                return self.read({topic: text}, topic, received)
            if topic.endswith(f"/in/{self._feed}") or topic in self._settings.topic:
                raise Unreadable("format", "It is not a JSON object or a list of them.")
            return Decoded("one value", left_out={topic: UNKNOWN})
        except Unreadable as error:
            return Decoded(rejects=[Reject(error.kind, str(error), topic, decode(payload[:2000]))])

    def read(self, content: Any, origin: str, received: float | None = None) -> Decoded:
        """Read parsed JSON. A bad row is rejected alone."""
        found = Decoded()

        def reject(error: Unreadable, what: Any) -> None:
            if len(found.rejects) < MOST_REJECTS:
                found.rejects.append(Reject(error.kind, str(error), origin, json.dumps(what)))

        for item in content if isinstance(content, list) else [content]:
            try:
                found.dialect, packets = _packets(item)
            except Unreadable as error:
                reject(error, item)
                continue
            for packet in packets:
                try:
                    for error_in_part in self._add(packet, received, found):
                        reject(error_in_part, packet.values)
                except Unreadable as error:
                    reject(error, packet.values)
        return found

    def _add(self, packet: Packet, received: float | None, found: Decoded) -> list[Unreadable]:
        """Add a packet's sample to what was found, and return the errors of single values."""
        if len(packet.values) > MOST_KEYS or max(map(len, packet.values), default=0) > MOST_KEYS:
            raise Unreadable("size", f"It has more than {MOST_KEYS} keys, or a longer one.")
        plain = packet.values.get("plain") is True
        settings = Feed() if plain else self._settings
        keyed = {key.casefold(): value for key, value in packet.values.items()}
        if any(
            str(keyed.get(key.casefold())).lower() != value.lower()
            for key, value in settings.filter.items()
        ):
            return []
        units = tuple(packet.units.get(key, "") for key in packet.values)
        sources, left_out = self._sources(tuple(packet.values), units, packet.counters, plain)
        values, errors = self._values(list(packet.values.values()), sources, left_out)
        moment = self._moment(keyed, packet, settings, received)
        source = (
            keyed.get(SOURCE_COLUMN.get(self._feed, "")) if self._feed in SOURCE_COLUMN else None
        )
        name = "" if source is None else str(source).strip()
        if (self._feed == NEIGHBOURS and not name) or len(name) > 64 or not name.isprintable():
            raise Unreadable(
                "format", f"It needs a short, printable `{SOURCE_COLUMN[self._feed]}`."
            )
        issued = KNOWN_IN_ADVANCE
        if self._feed == FORECAST and keyed.get("issued"):
            issued = int(moment_of(keyed["issued"], packet.zone, self._feed, settings, [moment]))
        if values:
            counters = tuple(s.name for s in sources if s.counter and s.name in values)
            stamp = settings.stamp or packet.stamp
            marks = plain, packet.values.get("correction") is True
            found.samples.append(Sample(moment, stamp, values, name, issued, counters, *marks))
        found.sources |= {source.name: source for source in sources}
        labels = (
            *TIME_KEYS,
            "issued",
            "plain",
            "correction",
            *SOURCE_COLUMN.values(),
            settings.time,
        )
        found.left_out |= {key: why for key, why in left_out.items() if key.lower() not in labels}
        return errors

    def _choose(
        self, keys: tuple[str, ...], units: tuple[str, ...], counters: tuple[str, ...], plain: bool
    ) -> tuple[list[Source], dict[str, str]]:
        mapped = {folded(column.source) for column in self._settings.columns.values()}
        titles = []
        for key, unit in zip(keys, units, strict=True):
            last = key.rpartition("/")[2]
            text = last if folded(last) in mapped else key
            # The first of nested keys is often a mere wrapper, as in `data.wind_speed`.
            inner = last.partition(".")[2] if understand(last) is None else ""
            wrapped = inner and last.partition(".")[0].lower() in ("payload", "values", "fields")
            titles.append(Title(text, unit, inner if wrapped else last, key in counters))
        sources, left_out = choose(titles, Feed() if plain else self._settings)
        # Unlike an import, a message has nobody to read that a unit was assumed.
        for source in sources:
            if source.assumed:
                left_out[source.title] = (
                    f"states no unit: give it in feeds.{self._feed}.columns.{source.name}"
                )
        return [source for source in sources if not source.assumed], left_out

    def _values(
        self, given: list[Any], sources: list[Source], left_out: dict[str, str]
    ) -> tuple[dict[str, float], list[Unreadable]]:
        for title, why in left_out.items():
            meaning = understand(title.rpartition("/")[2].removesuffix(".0"))
            if (
                meaning
                and meaning.name == "wind_speed"
                and all(s.name != meaning.name for s in sources)
            ):
                if "unit" in why:
                    raise Unreadable("unit", f"{quoted(title)}: {why}.")
                if title.endswith(".0"):
                    raise Unreadable("value", "The wind speed is a list, and not a number.")
        if not sources:
            raise Unreadable(
                "format",
                f"None of its keys is understood. Name them in feeds.{self._feed}.columns.",
            )
        numbers, errors = [], []
        for source in sources:
            try:
                numbers.append(read_value(given[source.position], source))
            except Unreadable as error:
                if is_essential(source):
                    raise
                numbers.append(math.nan)
                errors.append(error)
        values = dict(zip((source.name for source in sources), numbers, strict=True))
        if len(values) < len(sources):
            booms = combine(sources, list(np.array(numbers)[:, None]))
            values = {name: float(each[0]) for name, each in booms.items()}
        return {name: value for name, value in values.items() if not math.isnan(value)}, errors

    def _moment(
        self, keyed: dict[str, Any], packet: Packet, settings: Feed, received: float | None
    ) -> float:
        named = [settings.time.casefold()] if settings.time else TIME_KEYS
        if settings.time is None:
            named = [*named, *(key for key in keyed if key.rpartition(".")[2] in TIME_KEYS[:3])]
        key = next((each for each in named if each in keyed), None)
        if key is None:
            if (settings.time or RECEIPT).lower() != RECEIPT or self._feed == FORECAST:
                raise Unreadable("time", f"It has no `{settings.time or 'time'}`.")
            if received is None:
                raise Unreadable("stale", "It has no time, and did not arrive as it was sent.")
            return received
        given = keyed[key]
        if key == "date" and ":" not in str(given):
            raise Unreadable("time", f"{quoted(given)} has no time of day.")
        if "date" in keyed and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", str(given)):
            given = f"{keyed['date']} {given}"
        near = [received or math.nan, self._last]
        self._last = moment_of(given, packet.zone, self._feed, settings, near)
        return self._last


def _packets(content: Any) -> tuple[str, list[Packet]]:
    for name, dialect in DIALECTS.items():
        try:
            if (packets := dialect(content)) is not None:
                return name, packets
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
            raise Unreadable(
                "format", f"It looks like {name}, but is not ({error!r:.100})."
            ) from None
    raise Unreadable("format", "It is not a JSON object.")
