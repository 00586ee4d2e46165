"""The last hours' records and profiles, after quality control. This is a snapshot's costly part."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.models.inputs.arrays import surface_columns
from windmast.models.inputs.forecast import Forecast
from windmast.models.inputs.runs import LONGEST_STEP
from windmast.models.prior.levels import TURBULENT_SPEED
from windmast.models.profiles import Message
from windmast.physics import Array
from windmast.records.feeds import FORECAST, NEIGHBOURS, REFERENCE, STATION
from windmast.records.findings import Code
from windmast.records.quality import REASONS
from windmast.records.quantities import column_name, split_column
from windmast.records.sensor_faults import suspected_faults
from windmast.records.times import DAY, HOUR, INTERVAL, iso
from windmast.workflows import comparison
from windmast.workflows.comparison import ImpliedSpeed
from windmast.workflows.intake.arrivals import CLOCK_SLACK
from windmast.workflows.screened import unscreened, with_flags

SHORTEST_LOOKBACK_S = 6 * HOUR
FAULT_LOOKBACK_S = 2 * DAY
"""Of raw records, in which an hourly station shows how often it usually repeats itself."""
SURELY_WRONG = [REASONS.index("range"), REASONS.index("excluded")]
"""A value with any other flag may be true."""
CADENCE_RECORDS = 12


@dataclass(frozen=True)
class StationRecord:
    time: int
    values: Mapping[str, float]
    """As they arrived, by plain names."""
    flag: str = ""
    """Why quality control took its speed out, if it did."""
    suspicions: tuple[Code, ...] = ()
    """The faults that `sensor_faults` suspects of it."""

    @property
    def speed(self) -> float:
        return self.values.get("wind_speed", math.nan)

    @property
    def is_sound(self) -> bool:
        return "wind_speed" in self.values and not self.flag and not self.suspicions


@dataclass(frozen=True)
class Measurement:
    """One record's wind, each quantity by height."""

    feed: str
    time: int
    is_checked: bool
    speeds: Mapping[float, float]
    gusts: Mapping[float, float] = field(default_factory=dict)
    deviations: Mapping[float, float] = field(default_factory=dict)
    intensities: Mapping[float, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Recent:
    station: tuple[StationRecord, ...] = ()
    measurements: tuple[Measurement, ...] = ()
    """Of the station and the reference. A record with flagged values is there twice."""
    profiles: Mapping[int, Message] = field(default_factory=dict)
    implied: tuple[ImpliedSpeed, ...] = ()
    forecast: Message | None = None
    """What the newest record's estimate could know of the forecast."""
    cadence_s: int = INTERVAL
    """The longest step from one station record to the next that is no gap."""
    revision: object = None
    """It differs once anything has changed that the rest was made from."""


def recent_records(store: Store, now: float, before: Recent | None) -> Recent:
    """Return the records up to the present; `before` itself, if they have not changed."""
    end = int(now + CLOCK_SLACK) + 1
    newest = store.records.newest(STATION, end) or 0
    newest_reference = store.records.newest(REFERENCE, end) or 0
    lookback = _lookback_s(store.config)
    profiles_from = min(store.profiles.newest() or 0, end) - lookback
    revision = (
        store.records.digest(STATION, newest - DAY, newest + 1),
        store.records.digest(REFERENCE, newest_reference - lookback, newest_reference + 1),
        store.records.digest(FORECAST, newest - LONGEST_STEP, newest + LONGEST_STEP),
        store.records.digest(NEIGHBOURS, newest - HOUR, newest + 1),
        store.profiles.digest(profiles_from, end),
        [comparison.comparison_with(store, source) for source in comparison.SOURCES],
    )
    if before is not None and before.revision == revision:
        return before

    site = store.config.site
    raw, clean, flags = _read(store, STATION, newest, lookback)
    measurements = list(_measurements(STATION, site.station_height, raw, clean, flags))
    if newest_reference:
        frames = _read(store, REFERENCE, newest_reference, lookback)
        measurements += _measurements(REFERENCE, site.station_height, *frames)
    history = surface_columns(
        site, unscreened(store, STATION, newest - FAULT_LOOKBACK_S, newest + 1)
    )
    clean = surface_columns(site, clean)
    has_speed = "wind_speed" in clean and not np.isnan(clean["wind_speed"].iloc[-1])
    return Recent(
        tuple(_station_records(history, clean, flags, site.station_height)),
        tuple(measurements),
        dict(store.profiles.read(profiles_from, end)),
        tuple(comparison.implied_speeds(store, clean)) if has_speed else (),
        _forecast_at(store, newest),
        _cadence_s(store.config, history.index.to_numpy()),
        revision,
    )


def measurement_of(
    feed: str, time: int, values: Mapping[str, float], station_height: float, is_checked: bool
) -> Measurement:
    """Sort a record's wind by height. A station's column without one is its anemometer's."""
    found: dict[str, dict[float, float]] = {
        "wind_speed": {},
        "wind_gust": {},
        "wind_speed_std": {},
        "turbulence_intensity": {},
    }
    for name, value in values.items():
        quantity, height = split_column(name)
        if height is None and feed == STATION:
            height = station_height
        if quantity in found and height is not None and not math.isnan(value):
            found[quantity].setdefault(height, value)
    speeds, gusts, deviations, stated = found.values()
    intensities = {
        height: deviations[height] / speed if height in deviations else stated[height]
        for height, speed in speeds.items()
        if speed > TURBULENT_SPEED and (height in deviations or height in stated)
    }
    return Measurement(feed, time, is_checked, speeds, gusts, deviations, intensities)


def _cadence_s(config: Config, times: Array) -> int:
    """Return the longest step that is no gap. It goes by the shortest, which no loss lengthens."""
    steps = np.diff(times[-CADENCE_RECORDS:])
    pace = max(60 * (config.feeds.station.interval or 0), steps.min() if len(steps) else 0)
    # A slower sender's records go to the nearest mark, and so lie unevenly.
    return INTERVAL if pace <= INTERVAL else int(pace) + INTERVAL


def _lookback_s(config: Config) -> int:
    longest_wait = 60 * max((alert.clear_after for alert in config.alerts), default=0)
    return int(max(SHORTEST_LOOKBACK_S, longest_wait + 2 * HOUR))


def _read(
    store: Store, feed: str, newest: int, lookback: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return the records as they arrived, after quality control, and each value's flag."""
    start, end = newest - lookback, newest + 1
    clean, flags = with_flags(store, feed, start, end, hindsight=False)
    assert flags is not None
    return unscreened(store, feed, start, end).reindex(columns=clean.columns), clean, flags


def _measurements(
    feed: str, station_height: float, raw: pd.DataFrame, clean: pd.DataFrame, flags: pd.DataFrame
) -> Iterator[Measurement]:
    names = list(clean)
    may_be_true = np.where(np.isin(flags, SURELY_WRONG), np.nan, raw.to_numpy())
    for time, checked_row, whole_row in zip(
        clean.index.tolist(), clean.to_numpy().tolist(), may_be_true.tolist(), strict=True
    ):
        checked = dict(zip(names, checked_row, strict=True))
        whole = dict(zip(names, whole_row, strict=True))
        passed = measurement_of(feed, time, checked, station_height, is_checked=True)
        flagged = measurement_of(feed, time, whole, station_height, is_checked=False)
        yield passed
        if (flagged.speeds, flagged.gusts) != (passed.speeds, passed.gusts):
            yield flagged


def _station_records(
    history: pd.DataFrame, clean: pd.DataFrame, flags: pd.DataFrame, station_height: float
) -> Iterator[StationRecord]:
    """Yield the records of `clean`, with which `history` ends."""
    if history.empty:
        return
    suspicions = suspected_faults(history)
    speed_columns = ["wind_speed", column_name("wind_speed", station_height)]
    speed_flags = flags.reindex(columns=speed_columns, fill_value=0).to_numpy().max(axis=1)
    passed = clean.reindex(columns=["wind_speed"]).notna().to_numpy()[:, 0]
    names = list(history)
    rows = history.to_numpy().tolist()
    first = len(history) - len(clean)
    for number, time in enumerate(clean.index.tolist()):
        pairs = zip(names, rows[first + number], strict=True)
        yield StationRecord(
            time,
            {name: value for name, value in pairs if not math.isnan(value)},
            "" if passed[number] else REASONS[speed_flags[number]],
            tuple(code for code, shown in suspicions.items() if shown[first + number]),
        )


def _forecast_at(store: Store, time: int) -> Message | None:
    """Return the wind that an estimate of a time knew, at one height, and its run's issue."""
    forecast = Forecast(store.records.read(FORECAST, time - LONGEST_STEP, time + LONGEST_STEP + 1))
    times = np.array([time])
    levels = forecast.heights
    speeds = dict(zip(levels, forecast.wind(times, levels).speed[0].tolist(), strict=True))
    heights = [height for height, speed in speeds.items() if not math.isnan(speed)]
    if not heights:
        return None
    height = min(heights, key=lambda each: abs(each - store.config.usual_height))
    issued = forecast.issued(times).item()
    return {
        "issued": None if math.isnan(issued) else iso(issued),
        "time": iso(time),
        column_name("wind_speed", height): round(speeds[height], 2),
    }
