"""A scene is a sender, an alert, some wind and what happens to them. A seed draws one."""

import random
from dataclasses import dataclass, replace
from functools import cache

from tests.simulation.faults import FAULTS
from tests.simulation.masts import FORTNIGHT, MASTS, whole
from windmast.records.times import HOUR, INTERVAL, from_iso

WEATHER = ("front", "lull", "wind aloft")
SPELLS = ("broker down", "store held", "computer ahead", "computer slow")
COMMANDS = (
    "restart",
    "kill",
    "use another model",
    "forget the reference",
    "inherit a knots model",
    "one cycle fails",
    "edit the limit",
)
STEPS = {2: 1, 10: 4, 60: 2, INTERVAL: 10, HOUR: 3}
"""Seconds between a sender's rows, and how often each is drawn."""
RECORDS = 6


@dataclass(frozen=True)
class Event:
    name: str
    start: int
    """Seconds from the scene's start."""
    end: int = 10**9
    factor: float = 1
    """Of the wind, for the weather."""


@dataclass(frozen=True)
class Scene:
    mast: str
    start: int
    events: tuple[Event, ...] = ()
    records: int = RECORDS
    step: int = INTERVAL
    is_watched: bool = False
    has_reference: bool = False
    is_trained: bool = True
    quantity: str = "wind_speed_p90"
    above: float = 12
    clear_after: float = 20
    scale: float = 1
    """Of the real wind, which brings it near the limit."""
    history_s: int = 14 * HOUR
    training_records: int | None = FORTNIGHT
    reference_settings: dict | None = None
    has_forecast: bool = False
    is_reviewed: bool = False
    """Whether the slow checks run, once an hour."""

    @property
    def period(self):
        """Seconds from one record to the next."""
        return max(self.step, INTERVAL)

    @property
    def stale_after(self):
        return 30 if self.step <= INTERVAL else 120

    def has(self, *names):
        return any(event.name in names for event in self.events)


@cache
def _starts(mast):
    """Return the hours around which the station has every record, and some wind."""
    station, reference = whole(mast)
    times = range(from_iso(mast.trials[0]), station.index[-1], INTERVAL)
    is_windy = (station["wind_speed"].reindex(times) > 2).astype(float)
    is_windy *= reference[f"wind_speed_{mast.height}m"].reindex(times).notna()
    is_whole = is_windy.rolling(6 * (RECORDS + 2)).mean().shift(-6 * RECORDS) == 1
    return [time for time in is_whole.index[is_whole] if time % HOUR == 0]


def draw(seed, masts):
    dice = random.Random(seed)
    mast = dice.choice(masts)
    start = dice.choice(_starts(mast))
    quantity = dice.choice(["wind_speed_p90", "wind_speed_p90", "wind_speed", "wind_gust"])
    aloft = whole(mast)[1].loc[start, f"wind_speed_{mast.height}m"]
    scene = Scene(
        mast.name,
        start,
        step=dice.choices(list(STEPS), list(STEPS.values()))[0],
        is_watched=dice.random() < 0.2,
        has_reference=dice.random() < 0.4,
        is_trained=dice.random() < 0.4,
        quantity=quantity,
        above=15 if quantity == "wind_gust" else 12,
        clear_after=dice.choice([20, 20, 20, 0, 30]),
        scale=round(min(dice.uniform(5, 13) / float(aloft), 3), 2),
    )
    names = [name for name in (*FAULTS, *SPELLS, *COMMANDS) if _fits(name, scene)]
    chosen = dice.sample(names, dice.choice([1, 2, 2, 3, 4]))
    chosen += dice.sample(WEATHER, dice.choice([0, 1, 1, 2]))
    if "computer ahead" in chosen and "second sender" not in chosen:
        chosen.append("second sender")
    events = [_event(name, scene, dice) for name in chosen]
    if scene.has_reference and dice.random() < 0.5:  # it fails just when it alone knows the wind
        of_the_reference = [name for name, fault in FAULTS.items() if fault.feed == "reference"]
        fault = _event(dice.choice(of_the_reference), scene, dice)
        aloft = _event("wind aloft", scene, dice)
        events += [fault, replace(aloft, start=fault.start - scene.period, end=fault.end)]
    return replace(scene, events=tuple(events))


def _fits(name, scene):
    if name in ("speed halved", "station an hour ahead"):  # `make faults` times these by name
        return False
    if name in FAULTS:
        fault = FAULTS[name]
        has_feed = fault.feed == "station" or scene.has_reference
        return has_feed and (scene.step < INTERVAL or not fault.needs_samples)
    if name == "store held":  # a watcher that waits for the store takes a thread to show
        return not scene.is_watched
    return scene.is_trained or name not in ("use another model", "one cycle fails")


def _event(name, scene, dice):
    start = scene.period * dice.randrange(1, RECORDS - 1)
    end = start + scene.period * dice.choice([1, 1, 2, 3, 9])
    if name in COMMANDS:
        return Event(name, start + 100)
    if name in SPELLS:
        return Event(name, start - 200, end - 200)
    if name in WEATHER:
        factor = dice.uniform(0.4, 0.7) if name == "lull" else dice.uniform(1.5, 3.2)
        within = 60 * dice.randrange(8) if scene.step < INTERVAL else 0
        return Event(name, start + within, end, round(factor, 1))
    return Event(name, start, end)


def shrink(scene, fails):
    """Return a shorter and plainer scene that still fails."""
    while simpler := next(filter(fails, _simpler(scene)), None):
        scene = simpler
    return scene


def _simpler(scene):
    for event in scene.events:
        yield replace(scene, events=tuple(each for each in scene.events if each != event))
    if scene.records > 1:
        yield replace(scene, records=scene.records - 1)
    for setting in ("is_watched", "has_reference", "is_trained"):
        if getattr(scene, setting):
            yield replace(scene, **{setting: False})


def mast_of(scene):
    return MASTS[scene.mast]
