"""The true wind of a scene, and the rows that its instruments send."""

import math
import random
from dataclasses import dataclass

from tests.simulation.faults import FAULTS, SPEEDS, Moment, scaled
from tests.simulation.masts import whole
from tests.simulation.scene import WEATHER, mast_of
from windmast.records.quantities import split_column
from windmast.records.times import INTERVAL

TURBULENCE = 0.07
DELAY_S = 5
"""From the end of an interval until its record is sent."""
STRONGEST = 45
"""m/s, at which the weather's factors stop."""


@dataclass(frozen=True)
class Sent:
    at: float
    feed: str
    row: dict
    time: int
    """When the row was really measured."""
    is_spoiled: bool = False
    keeps_its_time: bool = True


def history(scene):
    """Return the station's records before the scene, at its sender's pace."""
    station = whole(mast_of(scene))[0].loc[scene.start - scene.history_s : scene.start - 1]
    station = station[station.index % scene.period == 0].copy()
    speeds = [name for name in station if split_column(name)[0] in SPEEDS]
    station[speeds] = (scene.scale * station[speeds]).round(2)
    return station


def sent_rows(scene):
    """Return all that is sent, in the order of sending."""
    end = scene.start + scene.records * scene.period
    station, reference = (_rows(each.loc[scene.start : end - 1]) for each in whole(mast_of(scene)))
    sent = list(_with_faults(scene, "station", _station_rows(scene, station)))
    if scene.has_reference:
        rows = [
            (time + INTERVAL + DELAY_S, _aloft(scene, row))
            for time, row in reference.items()
            if scene.step <= INTERVAL or time % 1800 == 0
        ]
        sent += _with_faults(scene, "reference", rows)
    return sorted(sent, key=lambda each: each.at)


def _rows(frame):
    return {
        time: {"time": time, **{name: v for name, v in row.items() if not math.isnan(v)}}
        for time, row in frame.to_dict("index").items()
    }


def _station_rows(scene, records):
    if scene.step >= INTERVAL:
        for time, row in records.items():
            if time % scene.step == 0:
                yield time + scene.step + DELAY_S, _in_weather(scene, row, scene.step)
        return
    dice, swing = random.Random(scene.start), 0.0
    memory = math.exp(-scene.step / 10)
    for time, row in records.items():
        for moment in range(time + 1, time + INTERVAL, scene.step):
            swing = memory * swing + math.sqrt(1 - memory**2) * dice.gauss(0, TURBULENCE)
            sample = {
                "time": moment,
                "wind_speed": row["wind_speed"] * (1 + swing),
                "wind_direction": round(row.get("wind_direction", 0) + 60 * swing, 1) % 360,
            }
            yield moment, _in_weather(scene, sample, 1)


def _aloft(scene, row):
    """Return a reference's record. The wind aloft may come loose from its lowest level."""
    lowest = min(filter(None, (split_column(name)[1] for name in row)), default=0)
    low = {name: v for name, v in row.items() if split_column(name)[1] in (None, lowest)}
    return _in_weather(scene, row, INTERVAL, aloft=True) | _in_weather(scene, low, INTERVAL)


def _in_weather(scene, row, length, aloft=False):
    factor = scene.scale
    start = row["time"] - scene.start
    for event in scene.events:
        if event.name in WEATHER and (aloft or event.name != "wind aloft"):
            overlap = max(min(event.end, start + length) - max(event.start, start), 0)
            factor *= 1 + (event.factor - 1) * overlap / length
    strongest = max((v for name, v in row.items() if split_column(name)[0] in SPEEDS), default=1)
    row = scaled(row, min(factor, STRONGEST / max(strongest, 1)))
    return {name: round(value, 2) for name, value in row.items()}


def _with_faults(scene, feed, rows):
    step = scene.step if feed == "station" else INTERVAL
    events = [e for e in scene.events if e.name in FAULTS and FAULTS[e.name].feed == feed]
    firsts = {}
    earlier = history(scene)["wind_speed"].dropna() if feed == "station" else ()
    speeds = [earlier.iloc[-1] if len(earlier) else 0] * 2
    for at, row in rows:
        time = row["time"]
        active = [event for event in events if event.start <= time - scene.start < event.end]
        if not active:
            speeds = [speeds[-1], row.get("wind_speed", 0)]
            yield Sent(at, feed, row, time)
            continue
        event = max(active, key=lambda each: each.start)  # one sensor shows one fault at a time
        fault = FAULTS[event.name]
        first, before = firsts.setdefault(event, (row, None))
        if before is None:
            before = _speed_before(speeds, row)
            firsts[event] = first, before
        moment = Moment(first, time - first["time"], step, mast_of(scene).height)
        is_alone = not any(each != event and each.start <= time - scene.start for each in events)
        is_spoiled = fault.spoils(moment, before) and (is_alone or fault.spoils(moment, 0))
        is_spoiled &= is_alone or event.name != "logger repeats"
        is_spoiled &= event.name != "station ahead" or not scene.has("computer ahead")  # they agree
        is_spoiled &= event.name != "pulses lost" or not _meets_a_front(scene, event, time)
        for each in fault.change(row, moment):
            yield Sent(at, feed, each, time, is_spoiled, fault.keeps_its_time)


def _meets_a_front(scene, fault, time):
    """A tenth of a rising wind reads like a lull, which nothing at the station tells from one."""
    interval_end = (time - scene.start) // scene.period * scene.period + scene.period
    return any(e.name == "front" and fault.start <= e.start < interval_end for e in scene.events)


def _speed_before(speeds, row):
    """Return the wind that a fault cuts off; none, if it was changing too fast to tell of one."""
    around = [*speeds, row.get("wind_speed", 0)]
    return min(around) if max(around) < 1.4 * min(around) else 0
