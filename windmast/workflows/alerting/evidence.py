"""What is known of the present wind, and every reason to doubt it.

`clear` and `ok` are claims, and this is where their grounds are weighed. Alerts, status, page,
metrics and InfluxDB all take their verdict from `weigh`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.models import icing
from windmast.models.inputs.arrays import surface_columns
from windmast.models.profiles import Message
from windmast.records.feeds import FEEDS, NEIGHBOURS, REFERENCE, STATION
from windmast.records.quality import REASONS
from windmast.records.quantities import column_name
from windmast.records.suspicion import suspicion
from windmast.records.times import DAY, FIRST_SANE_CLOCK, HOUR, INTERVAL, duration, iso
from windmast.workflows import comparison
from windmast.workflows.intake import arrivals
from windmast.workflows.learning.attempts import failures
from windmast.workflows.learning.promote import refused_candidate
from windmast.workflows.screened import screened, with_flags

WATCHED = 6 * HOUR
"""Of the station's records, in which signs of a fault are looked for."""
LONG_BACKLOG = {"estimates": 500, "influxdb": 1000, "mqtt": 500}
"""Entries. A late record makes up to 234 profiles due again, which is no problem."""
LEAST_CORRECTION = 2.0
"""A station that reads low may be wrong by this factor, though the witness shows less so far."""
FLAGS = {
    "range": "is impossible",
    "excluded": "is excluded by the site file",
    "wake": "comes from a wake sector",
    "availability": "has too low an availability",
    "flat": "is a flat line, as from stuck cups",
    "icing": "has not changed for an hour in icing weather",
    "step": "is a jump that may be a fault or a squall",
    "stopped": "follows a collapse, as when cups break",
}
REJECTS = {
    "conflict": "The {feed} feed contradicts itself. {reason}",
    "refused": "InfluxDB refuses points, which are set aside: {reason}",
    "file": "A watched file is refused: {reason}",
    "unfinished": "{reason}",
    "fault": "A message of the {feed} feed is set aside: {reason}",
}
ICED = "Ice may be slowing the cups."
WAITING = "The newest station record waits for its estimate."


@dataclass(frozen=True)
class Evidence:
    profile: tuple[int, Message] | None
    """The newest."""
    stale: str | None
    """Why that profile says nothing of the present."""
    waiting: bool
    """A newer or corrected record has not been estimated yet."""
    doubts: list[str]
    """Why the estimate is no ground for `clear`, however low it is."""
    understatements: list[tuple[float, str]]
    """Factors by which the wind may exceed the estimate, each with its reason."""
    problems: list[str]
    """All that keeps the site's health from `ok`, the gravest first."""
    station: pd.DataFrame
    """Its newest record as it arrived, if that is fresh."""
    reference: pd.DataFrame
    """Its last day after quality control, with the station's speed below; empty unless fresh."""
    flagged_reference: pd.DataFrame
    """The fresh speeds that quality control took out, though they may be true."""
    backlog: dict[str, int]


def fresh_until(config: Config, time: int) -> float:
    return time + INTERVAL + 60 * config.stale_after


def is_fresh(config: Config, time: int | None, now: float) -> bool:
    """A record from the future means that a clock is wrong, and so its age is unknown."""
    return time is not None and time - arrivals.CLOCK_SLACK <= now <= fresh_until(config, time)


def weigh(store: Store, now: float) -> Evidence:
    with store.transaction(write=False):
        profile, newest = store.profiles.current(), store.records.newest(STATION)
        time = profile[0] if profile else None
        records = _findings(store, now)
        doubts = [*records.doubts, *_doubts_of_arrivals(store, now)]
        if profile and profile[1]["summary"].get("wind_source") == "neighbours":
            doubts.append("The neighbours stand in for the station.")
        departures = list(_departures(store))
        stale = None if is_fresh(store.config, time, now) else _why_stale(store, time, newest, now)
        backlog = {"estimates": store.due.count(), **store.outbox.backlog()}
        problems = [
            stale,
            *doubts,
            *(text for *_, text in departures),
            store.models.misfit(),
            *_training_problems(store),
            *_lost_input(store, now),
            *_backlogs(backlog),
        ]
        due = store.due.newest(STATION)
    understatements = [
        (max(1 / max(ratio, 0.1), LEAST_CORRECTION), text)
        for _, ratio, text in departures
        if ratio < 1
    ]
    if profile and profile[1]["summary"].get("icing_suspected"):
        understatements.append((icing.UNDERSTATEMENT, ICED))
    return Evidence(
        profile,
        stale,
        due is not None and due >= (time or 0),
        doubts,
        understatements,
        list(dict.fromkeys(filter(None, problems))),
        records.station,
        records.reference,
        records.flagged_reference,
        backlog,
    )


def _why_stale(store: Store, profile: int | None, record: int | None, now: float) -> str:
    hitch = arrivals.last_error(store, STATION)
    lately = hitch and abs(now - hitch.time) < arrivals.LINGERING
    if profile is None:
        return "There is no profile yet."
    if now < FIRST_SANE_CLOCK or profile > now:
        return f"The newest profile, of {iso(profile)}, is ahead of this computer's clock."
    age = f"The data is stale: the newest profile is {duration(now - profile - INTERVAL)} old."
    if hitch and lately and hitch.kind == arrivals.BEHIND:
        return f"{age} The station is silent, or its clock is behind: {hitch.reason}."
    if hitch and lately and hitch.kind == arrivals.FUTURE:
        return f"{age} The station's clock is ahead."
    if lately or is_fresh(store.config, record, now):
        return f"{age} The station sends, but no usable wind speed."
    return f"{age} The station is silent."


def _doubts_of_arrivals(store: Store, now: float) -> Iterator[str]:
    hitch, newest = arrivals.last_error(store, STATION), store.records.newest(STATION) or 0
    if hitch and hitch.kind != arrivals.BEHIND:
        yield f"What the station sent last is not usable: {hitch.reason}"
    elif hitch and hitch.time >= newest + 2 * INTERVAL and is_fresh(store.config, newest, now):
        yield f"The station's next record is missing, or its clock is behind: {hitch.reason}."
    yield from _recent_rejects(store, now, STATION, arrivals.CONFLICT)


def _lost_input(store: Store, now: float) -> Iterator[str]:
    for feed in (each for each in FEEDS if each != STATION):
        hitch = arrivals.last_error(store, feed)
        if hitch and hitch.kind == arrivals.FUTURE and abs(now - hitch.time) < arrivals.LINGERING:
            yield f"What the {feed} feed sent last is not usable: {hitch.reason}"
        lately, name = (int(now - HOUR), int(now) + 1), "wind_speed" + "_" * (feed != NEIGHBOURS)
        if store.records.count(feed, *lately) and not store.records.count(
            feed, int(now - DAY), lately[1], name
        ):
            yield f"The {feed} feed yields no wind speed. `windmast check` shows how it is read."
    yield from _recent_rejects(store, now)


def _recent_rejects(store: Store, now: float, *only: str) -> Iterator[str]:
    for each in store.rejects.newest_serious():
        if abs(now - each.time) < arrivals.LINGERING and only in ((), (each.feed, each.kind)):
            yield REJECTS[each.kind].format(feed=each.feed, reason=each.reason)


def _training_problems(store: Store) -> Iterator[str]:
    for attempt in failures(store).values():
        yield f"The last training failed: {attempt.error}"
    if refused := refused_candidate(store):
        yield f"The last retraining was refused. {refused.reason}"


def _departures(store: Store) -> Iterator[tuple[str, float, str]]:
    for source, known in comparison.departures(store).items():
        if found := known.departure:
            speed = f"its speed was {found.ratio:g} times the usual"
            how = f"it was turned by {found.turn:g}°" if found.ratio == 1 else speed
            name = "its neighbours" if source == NEIGHBOURS else f"the {source}"
            yield source, found.ratio, f"The station has parted from {name}: {how}."


def _contradictions(store: Store, station: pd.DataFrame) -> Iterator[str]:
    for each in comparison.implied_speeds(store, station):
        if each.measured < min(0.35 * each.implied, each.implied - max(4, 3.5 * each.scatter)):
            reads = f"The station reads {each.measured:.1f} m/s"
            yield f"{reads}, but by the {each.source} it should read {each.implied:.0f}."


def _backlogs(backlog: dict[str, int]) -> Iterator[str]:
    for queue, count in backlog.items():
        if count > LONG_BACKLOG[queue]:
            yield f"There is a backlog: over {LONG_BACKLOG[queue]} entries wait for {queue}."


@dataclass
class _Findings:
    """What the fresh records show. It takes a while to work out, and is kept until they change."""

    key: object
    doubts: list[str] = field(default_factory=list)
    station: pd.DataFrame = field(default_factory=pd.DataFrame)
    reference: pd.DataFrame = field(default_factory=pd.DataFrame)
    flagged_reference: pd.DataFrame = field(default_factory=pd.DataFrame)


_kept: WeakKeyDictionary[Store, _Findings] = WeakKeyDictionary()


def _findings(store: Store, now: float) -> _Findings:
    newest = [store.records.newest(feed, int(now + arrivals.CLOCK_SLACK) + 1) for feed in FEEDS[:2]]
    station, reference = (time if is_fresh(store.config, time, now) else None for time in newest)
    key = station, reference, store.records.revision()
    if store not in _kept or _kept[store].key != key:
        found = _Findings(key)
        if station:
            found.station, found.doubts = _examined(store, station)
        if reference:
            found.reference, found.flagged_reference = _measured(store, reference)
        _kept[store] = found
    return _kept[store]


def _examined(store: Store, time: int) -> tuple[pd.DataFrame, list[str]]:
    """Return the station's newest record, and what speaks against its speed."""
    site, start = store.config.site, time - WATCHED
    raw = surface_columns(site, store.records.read(STATION, start, time + 1))
    clean, flags = with_flags(store, STATION, start, time + 1, hindsight=False)
    clean, speed = surface_columns(site, clean), raw.iloc[-1].get("wind_speed", np.nan)
    if np.isnan(speed):
        return raw.tail(1), [f"The station's record of {iso(time)} has no wind speed."]
    if flags is not None and np.isnan(clean["wind_speed"].iloc[-1]):
        names = ["wind_speed", column_name("wind_speed", site.station_height)]
        flag = REASONS[flags.reindex(columns=names, fill_value=0).iloc[-1].max()]
        return raw.tail(1), [f"The station's speed of {speed:g} m/s {FLAGS[flag]}."]
    return raw.tail(1), [*filter(None, [suspicion(raw)]), *_contradictions(store, clean)]


def _measured(store: Store, time: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    site, start = store.config.site, time - DAY
    clean, flags = with_flags(store, REFERENCE, start, time + 1, hindsight=False)
    assert flags is not None
    may_be_true = flags.tail(1).isin([REASONS.index(each) for each in ("step", "wake")])
    flagged = store.records.read(REFERENCE, time, time + 1).where(may_be_true)
    ground = surface_columns(site, screened(store, STATION, start, time + 1))
    lowest = column_name("wind_speed", site.station_height)
    if "wind_speed" in ground and lowest not in clean:
        measuring = clean.filter(regex=r"^wind_speed_\d").notna().any(axis=1)
        clean[lowest] = ground["wind_speed"].reindex(clean.index).where(measuring)
    return clean, flagged
