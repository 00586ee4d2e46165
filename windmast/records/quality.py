"""Quality control: which single values are not to be believed, and why.

By default a value is judged only by what came before it, so that no later record can change an
estimate. With `hindsight`, as for training and export, a flat line is flagged from its start.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.physics.vectors import veer
from windmast.records.history import LONGEST_RUN, earlier, run_lengths, running_mean
from windmast.records.quantities import QUANTITIES, column_name, heights_of, split_column
from windmast.records.sensors import Correction
from windmast.records.times import HOUR, INTERVAL

LOOKBACK_S = 13 * HOUR
"""Without hindsight, no verdict depends on a record that is older than this."""
REASONS = (
    "",
    "range",
    "excluded",
    "wake",
    "availability",
    "flat",
    "icing",
    "step",
    "gust",
    "flip",
    "stopped",
)
LARGEST_STEP = {"wind_speed": 20.0, "air_temperature": 12.0, "air_pressure": 10.0}
"""From one record to the next. Squalls and chinook winds stay below these."""
FLAT_RECORDS = {"wind_speed": 12, "wind_direction": 18, "air_temperature": 48, "air_pressure": 72}
"""So many equal values in a row are a stuck sensor."""
FLAT_CALM_RECORDS = 36
"""A real calm keeps cups at rest for hours, so there it takes this many."""
RESTING_SHARE = 0.9
"""Cups that rest for this share of that time are stuck, whatever stray counts lie between."""
COARSE_VANE_FACTOR = 4
"""A vane that reports in steps of ten degrees or more stays put so many times as long."""
ICING_RECORDS = 6
ICING_TEMPERATURE = 1.0
ICING_HUMIDITY = 85.0
STILL = 0.5
"""m/s. Below this, cups and vanes may really be at rest."""
HIGHEST_OFFSET = 1.0
"""m/s. Cups that do not turn read zero, or their calibration's offset, which is below this."""

# Of the record before. At seven real sites, under one record in 10,000 falls so far.
COLLAPSE_SHARE = 0.25
DEEP_COLLAPSE_SHARE = 0.15

# m/s. From the first no wind collapses at once, and from the second none stops in half an hour.
LEAST_BEFORE_COLLAPSE = 1.5
BREEZE = 3.0

# A gust is false when it exceeds the mean both by this factor and by so many m/s.
GUST_FACTOR = 2.5
GUST_EXCESS = 10.0

# It is false too below this share of the mean, less so many m/s: loggers round the two apart.
LEAST_GUST_SHARE = 0.95
GUST_ROUNDING = 0.1

LEAST_AVAILABILITY = 80.0

# Degrees and m/s: in such a wind, no level blows against the others.
FLIP_DEG = 145.0
FLIP_SPEED = 2.0

_WIND = ("wind_speed", "wind_speed_std", "wind_gust", "turbulence_intensity")
_VANE = ("wind_direction", "wind_direction_std")


WITHOUT_HEIGHT = " alone"
"""After a quantity in an exclusion, it means the column that has no height, and no other."""


@dataclass(frozen=True)
class Exclusion:
    start: int
    end: int
    columns: tuple[str, ...] = ()
    """Plain names or whole quantities; none means all."""

    def has(self, column: str) -> bool:
        """Whether the exclusion applies to the column with a plain name."""
        names = {column, split_column(column)[0], column + WITHOUT_HEIGHT}
        return not self.columns or not names.isdisjoint(self.columns)


@dataclass(frozen=True)
class Rules:
    """What the site file adds to the checks of one feed."""

    wake_sectors: tuple[tuple[float, float], ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    corrections: tuple[Correction, ...] = ()


def screen(
    frame: pd.DataFrame,
    rules: Rules = Rules(),
    *,
    hindsight: bool = False,
    ground: pd.DataFrame | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the records with flagged values blanked, and each value's index into `REASONS`.

    Args:
        frame: One feed's records.
        rules: What the site file adds.
        hindsight: Whether later records may flag a value.
        ground: For a reference, the station's records, which tell of icing weather and of the true
            direction.
    """
    check = _Screening(frame, hindsight, ground)
    check.limits(rules.exclusions)
    check.availability()
    check.flips()
    check.wakes(rules.wake_sectors)
    check.flat_lines_and_stops()
    check.steps()
    check.gusts()
    return (
        pd.DataFrame(check.values.T, index=frame.index, columns=frame.columns),
        pd.DataFrame(check.flags.T, index=frame.index, columns=frame.columns),
    )


def within_limits(frame: pd.DataFrame, rules: Rules = Rules()) -> pd.DataFrame:
    """Return a model's output with impossible and excluded values blanked."""
    names = [name for name in frame if split_column(name)[0] in QUANTITIES]
    check = _Screening(frame[names], False, None)
    check.limits(rules.exclusions)
    if not check.flags.any():
        return frame
    return frame.assign(**dict(zip(names, check.values, strict=True)))


def is_icing_weather(temperature: Array, humidity: Array) -> Array:
    """Return where it is near or below freezing, in air that is not known to be dry.

    Args:
        temperature: °C.
        humidity: Relative humidity, %.
    """
    return (temperature <= ICING_TEMPERATURE) & ~(humidity < ICING_HUMIDITY)


def stopped(times: Array, speed: Array, least: float = 0, after_spike: float = 0) -> Array:
    """Return which records lie between a collapse of the speed and two in a row that turn.

    Args:
        times: Seconds since 1970.
        speed: m/s.
        least: m/s. A fall from less is no collapse.
        after_spike: A fall from a spike is a collapse only if it goes below this share of the speed
            before the spike.
    """
    last = earlier(times, speed, INTERVAL / HOUR, 0.5)
    lately = np.fmax.reduce([earlier(times, speed, n * INTERVAL / HOUR, 0) for n in (1, 2, 3)])
    to_offset = (speed < COLLAPSE_SHARE * last) & (speed < HIGHEST_OFFSET)
    steady = np.fmin(last, earlier(times, speed, 2 * INTERVAL / HOUR, 0))  # and not a mere spike
    steady = np.where(speed < after_spike * steady, last, steady)
    deep = (speed < DEEP_COLLAPSE_SHARE * last) & (speed < COLLAPSE_SHARE * steady)
    at_once = (last >= max(LEAST_BEFORE_COLLAPSE, least)) & (to_offset | deep)
    # Cups that die within an interval give one record that is half wind and half rest.
    collapses = at_once | ((lately >= max(BREEZE, least)) & (speed < STILL))
    if not collapses.any():
        return collapses
    rows = np.arange(len(times))
    collapse = np.maximum.accumulate(np.where(collapses, rows, -1))
    turning = np.minimum(speed, last) > np.fmax(COLLAPSE_SHARE * steady[collapse], HIGHEST_OFFSET)
    recovery = np.maximum.accumulate(np.where(turning, rows, -1))
    return (collapse > recovery) & (times - times[collapse] < LONGEST_RUN)


def _mostly_at_rest(times: Array, speed: Array) -> Array:
    hours = FLAT_CALM_RECORDS * INTERVAL / HOUR
    resting = running_mean(times, np.where(np.isnan(speed), np.nan, speed < STILL), hours)
    return (
        (resting >= RESTING_SHARE)
        & (earlier(times, speed, hours) < STILL)
        & (speed < HIGHEST_OFFSET)
    )


class _Screening:
    """Each check sees only the values that the checks before it have left."""

    def __init__(self, frame: pd.DataFrame, hindsight: bool, ground: pd.DataFrame | None) -> None:
        self.times = frame.index.to_numpy(dtype=np.int64)
        self.values = np.array(frame.to_numpy(dtype=np.float64).T, order="C")
        self.flags = np.zeros(self.values.shape, dtype=np.int8)
        self._position = {name: row for row, name in enumerate(frame.columns)}
        self._hindsight = hindsight
        self._ground = None if ground is None else ground.reindex(frame.index)

    def _get(self, quantity: str, height: float | None = None) -> Array:
        row = self._position.get(column_name(quantity, height))
        return np.full(len(self.times), np.nan) if row is None else self.values[row]

    def _heights(self, quantity: str) -> list[float | None]:
        return [
            *([None] if quantity in self._position else []),
            *heights_of(self._position, quantity),
        ]

    def _lowest(self, quantity: str, above_ground: bool = True) -> Array:
        """Return the station's value, else this feed's own: at the ground, or lowest above it."""
        value = np.full(len(self.times), np.nan)
        if self._ground is not None and quantity in self._ground:
            value = self._ground[quantity].to_numpy(dtype=float)
        for height in self._heights(quantity)[:1] if above_ground else [None]:
            value = np.where(np.isnan(value), self._get(quantity, height), value)
        return value

    def _flag(self, reason: str, bad: Array, height: float | None, *quantities: str) -> None:
        if not bad.any():
            return
        for quantity in quantities:
            row = self._position.get(column_name(quantity, height))
            if row is not None:
                self.flags[row, bad & ~np.isnan(self.values[row])] = REASONS.index(reason)
                self.values[row, bad] = np.nan

    def limits(self, exclusions: tuple[Exclusion, ...]) -> None:
        """Flag the impossible values, and those that the site file excludes."""
        for name, row in self._position.items():
            quantity, height = split_column(name)
            limits = QUANTITIES[quantity]
            values = self.values[row]
            self._flag(
                "range", (values < limits.lowest) | (values > limits.highest), height, quantity
            )
            for period in exclusions:
                if period.has(name):
                    during = (self.times >= period.start) & (self.times < period.end)
                    self._flag("excluded", during, height, quantity)

    def availability(self) -> None:
        """Flag the wind where a LiDAR had too few valid samples."""
        for height in {*self._heights("wind_speed"), *self._heights("wind_direction")}:
            share = self._get("availability", height)
            share = np.where(np.isnan(share), self._get("availability"), share)
            self._flag("availability", share < LEAST_AVAILABILITY, height, *_WIND, *_VANE)

    def flips(self) -> None:
        """Flag a continuous-wave LiDAR's directions that are half a turn off.

        Going up from the vane at the ground, each level is held against the last good one below.
        Where there is none, the levels above and its own last two records must speak against it.
        """
        if self._ground is None:
            return
        heights = heights_of(self._position, "wind_direction")
        breeze = self._lowest("wind_speed", above_ground=False) > FLIP_SPEED / 2
        below = np.where(breeze, self._lowest("wind_direction", above_ground=False), np.nan)
        for level, height in enumerate(heights):
            here = self._get("wind_direction", height)
            higher = [self._get("wind_direction", above) for above in heights[level + 1 :]]
            before = [earlier(self.times, here, n * INTERVAL / HOUR, 0) for n in (1, 2)]
            against = abs(veer(np.array(before + higher), here)) > FLIP_DEG
            alone = against[:2].all(axis=0) | (against[2:].sum(axis=0) > max(len(higher) / 2, 1))
            windy = (self._get("wind_speed", height) > FLIP_SPEED) & ~np.isnan(here)
            flipped = windy & np.where(np.isnan(below), alone, abs(veer(below, here)) > FLIP_DEG)
            below = np.where(windy & ~flipped, here, below)
            self._flag("flip", flipped, height, "wind_direction")

    def wakes(self, sectors: tuple[tuple[float, float], ...]) -> None:
        """Flag the speeds while the nearest vane points into a disturbed sector."""
        vanes = self._heights("wind_direction")
        if not (sectors and vanes):
            return
        for height in self._heights("wind_speed"):
            direction = np.full(len(self.times), np.nan)
            for vane in sorted(vanes, key=lambda each: abs((each or 0) - (height or 0))):
                direction = np.where(
                    np.isnan(direction), self._get("wind_direction", vane), direction
                )
            for start, end in sectors:
                self._flag("wake", (direction - start) % 360 <= (end - start) % 360, height, *_WIND)

    def flat_lines_and_stops(self) -> None:
        """Flag the sensors that are stuck or iced, and cups that have stopped."""
        icy = is_icing_weather(self._lowest("air_temperature"), self._lowest("relative_humidity"))
        for quantity, most in FLAT_RECORDS.items():
            for height in self._heights(quantity):
                run = run_lengths(self.times, self._get(quantity, height), self._hindsight)
                if quantity == "wind_speed":
                    self._stuck_cups(height, run, icy)
                elif quantity == "wind_direction":
                    self._stuck_vane(height, run, icy)
                else:
                    self._flag("flat", run >= most, height, quantity)

    def _stuck_cups(self, height: float | None, run: Array, icy: Array) -> None:
        speed = self._get("wind_speed", height)
        # Cups that report a speed which never varies are at rest at their offset.
        frozen = (self._get("wind_speed_std", height) == 0) & (speed > 0)
        flat = frozen & ((run > 1) | (speed > STILL))
        flat |= run >= np.where(speed < STILL, FLAT_CALM_RECORDS, FLAT_RECORDS["wind_speed"])
        flat |= _mostly_at_rest(self.times, speed)
        collapsed = stopped(self.times, speed)
        self._flag("icing", icy & (run >= ICING_RECORDS), height, *_WIND)
        self._flag("flat", flat, height, *_WIND)
        self._flag("stopped", collapsed, height, *_WIND)

    def _stuck_vane(self, height: float | None, run: Array, icy: Array) -> None:
        direction = self._get("wind_direction", height)
        is_windy = ~(self._get("wind_speed", height) < STILL)
        is_coarse = (direction % 10 == 0) | (direction % 22.5 == 0)
        factor = np.where(is_coarse, COARSE_VANE_FACTOR, 1)
        iced = icy & is_windy & (run >= factor * ICING_RECORDS)
        flat = is_windy & (run >= factor * FLAT_RECORDS["wind_direction"])
        self._flag("icing", iced, height, *_VANE)
        self._flag("flat", flat, height, *_VANE)

    def steps(self) -> None:
        """Flag a jump away from the last record, unless it leads back to the one before that."""
        for quantity, largest in LARGEST_STEP.items():
            for height in self._heights(quantity):
                values = self._get(quantity, height)
                last = earlier(self.times, values, INTERVAL / HOUR, 0)
                before = earlier(self.times, values, 2 * INTERVAL / HOUR, 0)
                jump = (abs(values - last) > largest) & ~(abs(values - before) <= largest)
                self._flag(
                    "step", jump, height, *(_WIND if quantity == "wind_speed" else [quantity])
                )

    def gusts(self) -> None:
        """Flag a gust that is far above its mean, or below it."""
        for height in self._heights("wind_gust"):
            gust = self._get("wind_gust", height)
            speed = self._get("wind_speed", height)
            wild = (gust > GUST_FACTOR * speed) & (gust > speed + GUST_EXCESS)
            self._flag(
                "gust",
                wild | (gust < LEAST_GUST_SHARE * speed - GUST_ROUNDING),
                height,
                "wind_gust",
            )
