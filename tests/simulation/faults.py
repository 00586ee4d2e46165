"""What can go wrong with a sender. A fault turns one row into the rows that are sent instead."""

from collections.abc import Callable
from dataclasses import dataclass

from windmast.records.quantities import split_column
from windmast.records.times import DAY, HOUR, INTERVAL

SPEEDS = ("wind_speed", "wind_speed_std", "wind_gust")


@dataclass(frozen=True)
class Moment:
    """What a fault knows besides the row."""

    first: dict
    """The first row that it touched."""
    age: float
    """Seconds since that row."""
    step: int
    height: int
    """The alert's."""


@dataclass(frozen=True)
class Fault:
    feed: str
    change: Callable[[dict, Moment], list[dict]]
    spoils: Callable[[Moment, float], bool] = lambda moment, speed: False
    """Whether the interval is then plainly unsound, given the speed before the fault."""
    needs_samples: bool = False
    keeps_its_time: bool = True


def always(moment, speed):
    return True


def after_a_breeze(moment, speed):
    """A lighter wind may really die down."""
    return speed >= 4.5


def scaled(row, factor):
    return row | {name: factor * row[name] for name in row if split_column(name)[0] in SPEEDS}


def resting(speed, stray_every=None):
    def change(row, moment):
        is_stray = stray_every and moment.age // INTERVAL % stray_every == stray_every - 1
        value = 0.1 if is_stray else speed
        values = {"wind_speed": value, "wind_speed_std": 0, "wind_gust": value}
        return [row | {name: each for name, each in values.items() if name in row}]

    return change


def replaced(**values):
    return lambda row, moment: [row | values]


def shifted(seconds):
    return lambda row, moment: [row | {"time": row["time"] + seconds}]


def failing_samples(row, moment):
    """One sample of each interval is a low number, and the others are codes for a failure."""
    second = row["time"] % INTERVAL
    code = -1 if second // moment.step % 2 else "NAN"
    return [row | {"wind_speed": 3.1 if second < moment.step else code}]


def two_samples(row, moment):
    if moment.step < INTERVAL:
        return [row] if row["time"] % INTERVAL < 2 * moment.step else []
    return [
        {"time": row["time"] + second, "wind_speed": row["wind_speed"] / 2} for second in (7, 8)
    ]


def turned(row, moment):
    return [row | {"wind_direction": (row.get("wind_direction", 0) + 90) % 360}]


def iced(row, moment):
    weather = {"air_temperature": -2 - moment.age / DAY, "relative_humidity": 97}
    return [row | weather | {"wind_direction": moment.first.get("wind_direction", 0)}]


def fog(row, moment):
    """Only the lowest level is left."""
    lowest = min(filter(None, (split_column(name)[1] for name in row)), default=0)
    return [{name: v for name, v in row.items() if split_column(name)[1] in (None, lowest)}]


def squall(row, moment):
    """A gust that is so far above its mean that quality control takes it out."""
    mean = row.get(f"wind_speed_{moment.height}m", 5)
    return [row | {f"wind_gust_{moment.height}m": round(max(2.6 * mean, mean + 11), 2)}]


FAULTS = {
    "cups at zero": Fault("station", resting(0), always),
    "cups at their offset": Fault("station", resting(0.35), after_a_breeze),
    "cups at zero with strays": Fault("station", resting(0, 12), after_a_breeze),
    "pulses lost": Fault("station", lambda row, _: [scaled(row, 0.1)], after_a_breeze),
    "logger repeats": Fault(
        "station",
        lambda row, moment: [moment.first | {"time": row["time"]}],
        lambda moment, speed: moment.age >= 2 * max(moment.step, INTERVAL),
    ),
    "speed missing": Fault("station", replaced(wind_speed=None), always),
    "speed impossible": Fault("station", replaced(wind_speed=99.5), always),
    "samples fail": Fault("station", failing_samples, always, needs_samples=True),
    "a third of the samples": Fault(
        "station",
        lambda row, _: [row] if row["time"] % INTERVAL < 180 else [],
        always,
        needs_samples=True,
    ),
    "two samples": Fault("station", two_samples, always, needs_samples=True),
    "station silent": Fault("station", lambda row, _: []),
    "station ahead": Fault("station", shifted(2 * HOUR), always, keeps_its_time=False),
    "station an hour ahead": Fault("station", shifted(HOUR), keeps_its_time=False),
    "station an hour behind": Fault("station", shifted(-HOUR), keeps_its_time=False),
    "station weeks behind": Fault("station", shifted(-20 * DAY), keeps_its_time=False),
    "second sender": Fault(
        "station", lambda row, _: [row, scaled(row, 0.25)], lambda _, speed: speed >= 7
    ),
    "speed halved": Fault("station", lambda row, _: [scaled(row, 0.5)]),
    "vane turned": Fault("station", turned),
    "ice": Fault("station", iced),
    "fog": Fault("reference", fog),
    "reference silent": Fault("reference", lambda row, _: []),
    "reference flagged": Fault("reference", replaced(availability=30)),
    "reference at zero": Fault("reference", lambda row, _: [scaled(row, 0)]),
    "reference ahead": Fault("reference", shifted(2 * HOUR)),
    "squall": Fault("reference", squall),
}
