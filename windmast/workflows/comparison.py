"""Holding the station's cups and vane against the forecast, the neighbours and the reference."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.models.inputs.arrays import surface_columns
from windmast.models.inputs.forecast import Forecast
from windmast.models.inputs.runs import LONGEST_STEP, Source
from windmast.physics import Array
from windmast.physics.shear import log_law
from windmast.physics.sun import sun_position
from windmast.physics.vectors import direction_of
from windmast.records.feeds import FORECAST, NEIGHBOURS, REFERENCE, STATION
from windmast.records.quality import within_limits
from windmast.records.quantities import column_name, heights_of
from windmast.records.relation import WINDOWS, Departure, Relation, hourly
from windmast.records.times import DAY, HOUR
from windmast.workflows.neighbours import field_at_site
from windmast.workflows.screened import screened, unscreened

SOURCES = (REFERENCE, NEIGHBOURS, FORECAST)
HISTORY = 45 * DAY

# Between that history and the present, so that a new fault is not learned as usual.
LEAST_GAP = 3 * DAY
MOST_GAP = 10 * DAY

UNKNOWN_SCATTER = 1.5
"""m/s, until the relation is learned."""


@dataclass(frozen=True)
class SensorComparison:
    """What is learned of the station beside one source. A departure stays until it is over."""

    since: int = 0
    """Earlier records say nothing of what is usual."""
    learned: int = 0
    height: float | None = None
    usual: Relation | None = None
    departure: Departure | None = None
    noticed: int = 0
    forecast_source: Source = ()
    """The one that `usual` is of."""


@dataclass(frozen=True)
class ImpliedSpeed:
    """The station's newest speed beside what another source implies for it, all in m/s."""

    source: str
    measured: float
    implied: float
    scatter: float


_COMPARISON = Note("comparison", SensorComparison, SensorComparison())


def comparison_with(store: Store, source: str) -> SensorComparison:
    """Return what is known; nothing, if the station has moved since that was learned."""
    known = store.notes.get(_COMPARISON, source)
    changed = store.site_changed()
    if changed > max(known.learned, known.since):
        return SensorComparison(changed)
    return known


def compare(store: Store) -> None:
    """Hold the station's last days against each source, and note what has changed."""
    newest = store.records.newest(STATION)
    if newest is None:
        return
    end = newest + 1
    start = end - max(WINDOWS) * HOUR
    sources = [each for each in SOURCES if (store.records.first(each, start) or end) < end]
    own = _own(store, start, end) if sources else pd.DataFrame()
    for source in sources:
        known = _with_usual(store, source, comparison_with(store, source), newest)
        if known.usual is not None:
            pairs, _ = _pairs(store, source, own.loc[known.since :], known)
            known = _compared(known, known.usual, hourly(pairs), newest)
        store.notes.set(_COMPARISON, known, source)


def _compared(
    known: SensorComparison, usual: Relation, hours: pd.DataFrame, newest: int
) -> SensorComparison:
    if known.departure and usual.holds_again(hours, newest):
        return replace(known, since=newest - DAY, departure=None)
    departure = usual.departure(hours, newest)
    if departure is None:
        return known
    rounded = replace(departure, ratio=round(departure.ratio, 2), turn=round(departure.turn))
    return replace(known, departure=rounded, noticed=known.noticed if known.departure else newest)


def _with_usual(
    store: Store, source: str, known: SensorComparison, newest: int
) -> SensorComparison:
    """Learn the relation anew once a day, but never from a station that is under suspicion."""
    if known.departure or (known.usual and known.learned // DAY == newest // DAY):
        return known
    first = max(store.records.first(feed, known.since) or newest for feed in (STATION, source))
    if known.usual and newest - first < MOST_GAP:
        return known
    end = newest - int(np.clip((newest - first) / 3, LEAST_GAP, MOST_GAP))
    own = _own(store, max(first, end - HISTORY), end)
    afresh = SensorComparison()
    if source == FORECAST and len(own):
        times = own.index.to_numpy()
        afresh = replace(afresh, forecast_source=_forecast(store, times).source_to_learn(times))
    pairs, height = _pairs(store, source, own, afresh)
    usual = Relation.fit(hourly(pairs))
    if usual is None:
        return known
    return replace(
        known, learned=newest, height=height, usual=usual, forecast_source=afresh.forecast_source
    )


def accept(store: Store) -> None:
    """Forget what was usual: the station as it now stands is right."""
    afresh = SensorComparison(since=(store.records.newest(STATION) or 0) + 1)
    for source in SOURCES:
        store.notes.set(_COMPARISON, afresh, source)


def forget_usual(store: Store, feed: str, end: int) -> None:
    """Learn again whatever may rest on a feed's records up to `end`, which have been removed."""
    for source in (each for each in SOURCES if feed in (each, STATION)):
        known = comparison_with(store, source)
        if end >= known.learned - HISTORY - MOST_GAP:
            store.notes.set(_COMPARISON, SensorComparison(known.since), source)


def departures(store: Store) -> dict[str, SensorComparison]:
    """Return the comparisons in which the station has left its usual relation, by source."""
    known = {source: comparison_with(store, source) for source in SOURCES}
    return {source: each for source, each in known.items() if each.departure}


def implied_speeds(store: Store, station: pd.DataFrame) -> Iterator[ImpliedSpeed]:
    """Yield what each source with a recent value implies for the newest of some records."""
    site = store.config.site
    own = _wind_of(station.loc[station.index[-1] - HOUR :])
    for source in SOURCES:
        reach = LONGEST_STEP if source == FORECAST else 0
        if (store.records.newest(source) or 0) < own.index[0] - reach:
            continue
        known = comparison_with(store, source)
        pairs, height = _pairs(store, source, own, known)
        last = hourly(pairs.dropna(subset=["own", "speed"]).tail(1))
        if last.empty:
            continue
        if known.usual:
            implied = known.usual.implied(last)[0]
            scatter = known.usual.scatter
        else:
            roughness = site.surface.roughness_length
            implied = log_law(last["speed"].iloc[0], height, site.station_height, roughness)
            scatter = UNKNOWN_SCATTER
        yield ImpliedSpeed(source, float(own["own"].iloc[-1]), float(implied), scatter)


def _own(store: Store, start: int, end: int) -> pd.DataFrame:
    return _wind_of(surface_columns(store.config.site, screened(store, STATION, start, end)))


def _wind_of(station: pd.DataFrame) -> pd.DataFrame:
    wind = station.reindex(columns=["wind_speed", "wind_direction"])
    return wind.set_axis(["own", "own_direction"], axis=1)


def _pairs(
    store: Store, source: str, own: pd.DataFrame, known: SensorComparison
) -> tuple[pd.DataFrame, float]:
    """Return the station's wind beside the source's, and the height that the latter is for."""
    site = store.config.site
    times = own.index.to_numpy()
    speed = direction = np.full(len(times), np.nan)
    height = known.height
    if len(times) and source == NEIGHBOURS:
        speed, direction = field_at_site(store, times)
    elif len(times) and source == FORECAST:
        speed, direction, height = _forecast_level(store, times, known)
    elif len(times):
        speed, direction, height = _reference_level(store, times, height)
    sun = sun_position(times, site.latitude, site.longitude)[0]
    return own.assign(speed=speed, direction=direction, sun=sun), height or site.station_height


def _nearest(heights: list[float], wanted: float) -> float:
    return min(heights, key=lambda height: abs(height - wanted), default=wanted)


def _forecast(store: Store, times: Array) -> Forecast:
    start = int(times[0]) - LONGEST_STEP
    end = int(times[-1]) + LONGEST_STEP + 1
    return Forecast(screened(store, FORECAST, start, end))


def _forecast_level(
    store: Store, times: Array, known: SensorComparison
) -> tuple[Array, Array, float]:
    forecast = _forecast(store, times).of_source(known.forecast_source)
    height = known.height or _nearest(forecast.heights, store.config.site.station_height)
    wind = forecast.wind(times, [height])
    return wind.speed[:, 0], direction_of(wind.vector[:, 0]), height


def _reference_level(
    store: Store, times: Array, height: float | None
) -> tuple[Array, Array, float]:
    start, end = int(times[0]), int(times[-1]) + 1
    frame = screened(store, REFERENCE, start, end)
    counts = {
        z: frame[column_name("wind_speed", z)].count() for z in heights_of(frame, "wind_speed")
    }
    covered = [z for z, count in counts.items() if 2 * count >= max(counts.values())]
    height = height or _nearest(covered, store.config.site.station_height)
    # Quality control would take a vane that is turned by half for the reference's flips.
    raw = within_limits(unscreened(store, REFERENCE, start, end), store.config.rules(REFERENCE))
    vane = column_name("wind_direction", _nearest(heights_of(raw, "wind_direction"), height))
    speed = frame.reindex(times, columns=[column_name("wind_speed", height)])
    return speed.to_numpy()[:, 0], raw.reindex(times, columns=[vane]).to_numpy()[:, 0], height
