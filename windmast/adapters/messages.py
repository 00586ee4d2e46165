"""Messages of every dialect, as samples in plain names and units."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from windmast.adapters.dialects import DIALECTS, influx
from windmast.adapters.meaning.candidates import combine
from windmast.adapters.meaning.columns import Choice, unmatched
from windmast.adapters.meaning.devices import labels_of
from windmast.adapters.meaning.keys import choose_keys, with_last_part
from windmast.adapters.meaning.moments import moment_of, time_key, zone_beside
from windmast.adapters.meaning.nearest import nearest_place
from windmast.adapters.meaning.numbers import read_value
from windmast.adapters.meaning.packet import Packet
from windmast.adapters.meaning.source import Source
from windmast.adapters.meaning.stamps import read_stamp
from windmast.adapters.meaning.stated_units import Hint, hints_beside
from windmast.adapters.meaning.status import UNKNOWN_CODES
from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.records.feeds import (
    FORECAST,
    MODELLED,
    NEIGHBOURS,
    NO_ISSUE,
    SOURCE_COLUMN,
    Reject,
    Unreadable,
)
from windmast.records.quantities import is_speed
from windmast.records.site import Site
from windmast.records.text import decode, folded
from windmast.records.titles import Title

LARGEST = 2_000_000
"""Bytes of a message."""
DEEPEST = 16
MOST_KEYS = 1000
MOST_REJECTS = 20_000
"""Are kept of one message."""
RECEIPT = "receipt"
LINE_PROTOCOL = "line protocol"
BOTH_FORMS_S = 1860
"""After so long without a whole packet, WeeWX's single values count again. Its archive records
are up to half an hour apart."""


@dataclass(frozen=True)
class Sample:
    moment: float
    """What its stamp says, in seconds since 1970."""
    stamp: str
    values: dict[str, float]
    source: str = ""
    issued: int = NO_ISSUE
    counters: tuple[str, ...] = ()
    ten_minutes: bool = False
    """It is a finished record from windmast itself, whatever the feed's settings say."""
    correction: bool = False
    """Its sender means it to replace what is stored."""
    summary: bool = False
    """It sums up faster samples of its sender, which may arrive too."""
    failed: tuple[str, ...] = ()
    """The speeds for which it has a word or a code, such as NAN, in place of a number.

    A null beside other values is no failure: the sensor is just not in this packet.
    """
    labels: dict[str, str] = field(default_factory=dict)
    """Its values that may name its device."""


@dataclass
class Decoded:
    dialect: str = ""
    samples: list[Sample] = field(default_factory=list)
    rejects: list[Reject] = field(default_factory=list)
    sources: dict[str, Source] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    failures: list[Sample] = field(default_factory=list)
    """Samples that have nothing but a failed speed."""
    unlisted: int = 0
    """The rejects beyond the most that are kept."""

    def reject(self, error: Unreadable, origin: str, content: str) -> None:
        if len(self.rejects) < MOST_REJECTS:
            self.rejects.append(Reject(error.kind, str(error), origin, content[:2000]))
        else:
            self.unlisted += 1


def points_of(lines: Iterable[str], origin: str, found: Decoded) -> list[dict[str, Any]]:
    """Return lines of InfluxDB's protocol as messages. A bad one is rejected alone."""
    points = []
    for line in filter(influx.is_point, lines):
        try:
            points.append(influx.point_of(line))
        except Unreadable as error:
            found.reject(error, origin, line)
    return points


def parse(text: str) -> Any:
    """Return a text's JSON, or raise `Unreadable` if it is none or is nested too deep."""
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

    def __init__(self, feed: str, settings: Feed, site: Site | None = None) -> None:
        self._feed = feed
        self._settings = settings
        self._site = site
        self._last = math.nan
        self._choice = lru_cache(maxsize=64)(self._choose)
        self._heard: dict[str, Title] = {}
        self._packet_keys: dict[str, tuple[frozenset[str], float | None]] = {}
        """By the parent of its topic, the keys of WeeWX's packets and when the last arrived."""
        self.assumed_utc = False

    def decode(self, topic: str, payload: bytes, received: float | None) -> Decoded:
        """Read a message. `received` is None if it is retained or has waited at the broker."""
        try:
            if len(payload) > LARGEST:
                raise Unreadable("size", f"It is larger than {LARGEST // 10**6} MB.")
            text = decode(payload).strip()
            if not text:  # how a retained message is cleared
                return Decoded()
            if text[0] in "[{":
                content = parse(text)
                self._note_packet(topic, content, received)
                return self.read(content, topic, received)
            if influx.is_line_protocol(text):
                found = Decoded()
                points = points_of(text.splitlines(), topic, found)
                return replace(self.read(points, topic, received, found), dialect=LINE_PROTOCOL)
            if self._repeats_a_packet(topic, received):
                return Decoded("one value", left_out={topic: "it comes in whole packets too"})
            choice = self._choice_for(_packets({topic: text})[1][0], False)
            if choice.sources:
                return self.read({topic: text}, topic, received)
            if topic.endswith(f"/in/{self._feed}") or topic in self._settings.topic:
                raise Unreadable("format", "It is not a JSON object or a list of them.")
            return Decoded("one value", left_out=dict(choice.left_out))
        except Unreadable as error:
            return Decoded(rejects=[Reject(error.kind, str(error), topic, decode(payload[:2000]))])

    def read(
        self, content: Any, origin: str, received: float | None = None, found: Decoded | None = None
    ) -> Decoded:
        """Read parsed JSON, perhaps in addition to what was found. A bad row is rejected alone."""
        found = found or Decoded()
        packets = []

        def reject(error: Unreadable, what: Any) -> None:
            found.reject(error, origin, json.dumps(what))

        for item in content if isinstance(content, list) else [content]:
            try:
                found.dialect, some = _packets(item)
                packets += some
                if not some:
                    found.left_out[found.dialect] = "a message without measurements"
            except Unreadable as error:
                reject(error, item)
        try:
            packets = self._of_the_site(packets, found)
        except Unreadable as error:
            reject(error, content)
            packets = []
        for packet in packets:
            try:
                for error_in_part in self._add(packet, received, found):
                    reject(error_in_part, packet.values)
            except Unreadable as error:
                reject(error, packet.values)
        return found

    def _note_packet(self, topic: str, content: Any, received: float | None) -> None:
        is_weewx = isinstance(content, dict) and "dateTime" in content
        parent = topic.rpartition("/")[0]
        if is_weewx and (parent in self._packet_keys or len(self._packet_keys) < MOST_KEYS):
            known = self._packet_keys.get(parent, (frozenset(), None))[0]
            keys = known | set(content) if len(known) < MOST_KEYS else known
            self._packet_keys[parent] = keys, received

    def _repeats_a_packet(self, topic: str, received: float | None) -> bool:
        """Whether a single value is of a sender that also sends it in whole packets."""
        parent, _, key = topic.rpartition("/")
        keys, heard = self._packet_keys.get(parent, (frozenset(), None))
        has_lapsed = received is not None and heard is not None and received - heard > BOTH_FORMS_S
        return key in keys and not has_lapsed

    def unmatched(self) -> list[str]:
        """Return a sentence for each entry of the site file that no message so far has matched."""
        return unmatched(list(self._heard.values()), self._settings) if self._heard else []

    def _of_the_site(self, packets: list[Packet], found: Decoded) -> list[Packet]:
        places = list(dict.fromkeys(each.place for each in packets if each.place))
        if not places:
            return packets
        best, note = nearest_place(places, self._site)
        found.notes += [note] if note and note not in found.notes else []
        return [each for each in packets if each.place in (None, places[best])]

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
            self._hear(Title(key) for key in packet.values)
            return []
        choice = self._choice_for(packet, plain)
        given = list(packet.values.values())
        values, errors = self._values(given, choice)
        moment = self._moment(keyed, packet, settings, received)
        source = keyed.get(SOURCE_COLUMN[self._feed]) if self._feed in SOURCE_COLUMN else None
        name = "" if source is None else str(source).strip()
        if (self._feed == NEIGHBOURS and not name) or len(name) > 64 or not name.isprintable():
            raise Unreadable(
                "format", f"It needs a short, printable `{SOURCE_COLUMN[self._feed]}`."
            )
        issued = NO_ISSUE
        if self._feed == FORECAST and keyed.get("issued"):
            issued = int(moment_of(keyed["issued"], packet.zone, self._feed, settings, [moment]))
        labels = {} if self._feed in SOURCE_COLUMN else labels_of(keyed)
        is_arrival = moment == received and settings.interval  # a mean arrives when it is complete
        stamp = settings.stamp or ("end" if is_arrival else packet.stamp)
        failed = tuple(
            source.name
            for source in choice.sources
            if is_speed(source.name)
            and source.name not in values
            and (given[source.position] not in (None, "") or not values)
        )
        if values:
            counters = tuple(s.name for s in choice.sources if s.counter and s.name in values)
            sample = Sample(
                moment,
                stamp,
                values,
                name,
                issued,
                counters,
                ten_minutes=plain,
                correction=packet.values.get("correction") is True,
                summary=packet.summary,
                failed=failed,
                labels=labels,
            )
            found.samples.append(sample)
        elif failed:
            found.failures.append(Sample(moment, stamp, {}, name, failed=failed))
        found.sources |= {
            name: source for source in reversed(choice.sources) for name in _names(source)
        }
        if len(found.left_out) < MOST_KEYS:
            found.left_out |= choice.left_out
        for status in choice.statuses:
            if type(given[status.position]) in (int, float) and status.knows_only_words:
                found.left_out[status.title] = UNKNOWN_CODES
        found.notes += [note for note in choice.notes if note not in found.notes]
        return errors

    def _choice_for(self, packet: Packet, plain: bool) -> Choice:
        beside = hints_beside(packet.values)
        known = tuple(packet.titles.values())
        return self._choice(tuple(packet.values), known, (*packet.hints, *beside), plain)

    def _choose(
        self, keys: tuple[str, ...], known: tuple[Title, ...], hints: tuple[Hint, ...], plain: bool
    ) -> Choice:
        settings = Feed() if plain else self._settings
        by_key = {t.text: t for t in known}
        titles = [with_last_part(by_key.get(key) or Title(key)) for key in keys]
        self._hear(titles)
        return choose_keys(titles, self._feed, settings, hints, self._site)

    def _hear(self, titles: Iterable[Title]) -> None:
        if len(self._heard) < MOST_KEYS:
            self._heard |= {title.text: title for title in titles}

    def _values(
        self, given: list[Any], choice: Choice
    ) -> tuple[dict[str, float], list[Unreadable]]:
        sources = choice.sources
        if not sources:
            raise Unreadable(
                "format",
                f"None of its keys is understood. Name them in feeds.{self._feed}.columns.",
            )
        numbers = []
        errors = []
        for source in sources:
            try:
                numbers.append(read_value(given[source.position], source))
            except Unreadable as error:
                numbers.append(math.nan)
                errors.append(error)
        for status in choice.statuses:
            if status.judged and status.is_bad(folded(str(given[status.position]))):
                errors.append(Unreadable("value", f"{status.title} {status.rule}."))
                for number in status.judged:
                    numbers[number] = math.nan
        values = dict(zip((source.name for source in sources), numbers, strict=True))
        if len(values) < len(sources):
            sound = combine(sources, list(np.array(numbers)[:, None]))
            values = {name: float(each[0]) for name, each in sound.items()}
        return {name: value for name, value in values.items() if not math.isnan(value)}, errors

    def _moment(
        self, keyed: dict[str, Any], packet: Packet, settings: Feed, received: float | None
    ) -> float:
        key = settings.time.casefold() if settings.time else time_key(keyed)
        if key is None or key not in keyed:
            if (settings.time or RECEIPT).lower() != RECEIPT or self._feed in MODELLED:
                raise Unreadable("time", f"It has no `{settings.time or 'time'}`.")
            if received is None:
                raise Unreadable(
                    "stale",
                    "It has no time, and did not arrive as it was sent. If one of its keys is "
                    f"the time, name that in feeds.{self._feed}.time.",
                )
            return received
        given = keyed[key]
        if key == "date" and ":" not in str(given):
            raise Unreadable("time", f"{quoted(given)} has no time of day.")
        if "date" in keyed and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", str(given)):
            given = f"{keyed['date']} {given}"
        zone = packet.zone or zone_beside(keyed, key, given, self._feed, settings)
        self.assumed_utc |= not (zone or settings.zone) and read_stamp(given).offset is None
        near = [received or math.nan, self._last]
        self._last = moment_of(given, zone, self._feed, settings, near)
        return self._last


def _names(source: Source) -> list[str]:
    """Return what a source gives: a part of the wind gives its direction too."""
    vane = [source.name.replace("wind_speed", "wind_direction")] if source.component else []
    return [source.name, *vane]


def _packets(content: Any) -> tuple[str, list[Packet]]:
    for name, dialect in DIALECTS.items():
        try:
            packets = dialect(content)
            if packets is not None:
                return name, packets
        except Unreadable:
            raise
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
            raise Unreadable(
                "format", f"It looks like {name}, but is not ({error!r:.100})."
            ) from None
    raise Unreadable("format", "It is not a JSON object.")
