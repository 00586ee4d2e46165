"""The forecast, the neighbours and the reference, as witnesses of the station's cups and vane."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.models.inputs import forecast
from windmast.models.inputs.arrays import surface_columns
from windmast.physics import Array
from windmast.physics.shear import log_law
from windmast.physics.sun import sun_position
from windmast.physics.vectors import direction_of
from windmast.records.feeds import FORECAST, NEIGHBOURS, REFERENCE, STATION
from windmast.records.quality import within_limits
from windmast.records.quantities import column_name, heights_of
from windmast.records.relation import WINDOWS, Departure, Relation, hourly
from windmast.records.times import DAY, HOUR, duration, iso
from windmast.workflows.neighbours import field_at_site
from windmast.workflows.screened import screened

WITNESSES = {REFERENCE: "the reference", NEIGHBOURS: "its neighbours", FORECAST: "the forecast"}
HISTORY = 45 * DAY
LEAST_GAP, MOST_GAP = 3 * DAY, 10 * DAY
"""Between that history and the present, so that a new fault is not learned as usual."""
PLAIN_SHARE, PLAIN_GAP, PLAIN_SCATTERS = 0.35, 4.0, 3.5
"""One record is plainly contradicted below this share of what is implied, if it also falls short
by so many m/s, and by so many times the usual scatter."""
UNKNOWN_SCATTER = 1.5
"""m/s, until the relation is learned."""


@dataclass(frozen=True)
class Testimony:
    """What the store remembers of one witness. A departure stays until it is shown to be over."""

    since: int = 0
    """Earlier records say nothing of what is usual."""
    learned: int = 0
    height: float | None = None
    usual: Relation | None = None
    departure: Departure | None = None
    noticed: int = 0

    @classmethod
    def of(cls, store: Store, witness: str) -> Self:
        noted = store.notes.get(f"witness {witness}", {})
        if noted.get("learned", 0) < store.site_changed() > noted.get("since", 0):
            return cls(store.site_changed())
        usual, departure = noted.get("usual"), noted.get("departure")
        parts = {
            "usual": usual and Relation(**usual),
            "departure": departure and Departure(**departure),
        }
        return cls(**noted | parts)

    def keep(self, store: Store, witness: str) -> None:
        store.notes.set(f"witness {witness}", asdict(self))


def compare(store: Store) -> None:
    """Hold the station's last days against each witness, and note what has changed."""
    if (newest := store.records.newest(STATION)) is None:
        return
    end, own = newest + 1, None
    for witness in WITNESSES:
        start = end - max(WINDOWS) * HOUR
        if (store.records.first(witness, start) or end) >= end:
            continue
        known = _with_usual(store, witness, Testimony.of(store, witness), newest)
        if (usual := known.usual) is not None:
            own = _own(store, start, end) if own is None else own
            hours = hourly(_pairs(store, witness, own.loc[known.since :], known.height)[0])
            if known.departure and usual.holds_again(hours, newest):
                known = replace(known, since=newest - DAY, departure=None)
            elif departure := usual.departure(hours, newest):
                noticed = known.noticed if known.departure else newest
                known = replace(known, departure=_rounded(departure), noticed=noticed)
        known.keep(store, witness)


def _rounded(departure: Departure) -> Departure:
    return replace(departure, ratio=round(departure.ratio, 2), turn=round(departure.turn))


def _with_usual(store: Store, witness: str, known: Testimony, newest: int) -> Testimony:
    """Learn the relation anew once a day, but never from a station that is under suspicion."""
    if known.departure or (known.usual and known.learned // DAY == newest // DAY):
        return known
    first = max(store.records.first(feed, known.since) or newest for feed in (STATION, witness))
    if known.usual and newest - first < MOST_GAP:
        return known
    end = newest - int(np.clip((newest - first) / 3, LEAST_GAP, MOST_GAP))
    pairs, height = _pairs(store, witness, _own(store, max(first, end - HISTORY), end), None)
    if (usual := Relation.fit(hourly(pairs))) is None:
        return known
    return replace(known, learned=newest, height=height, usual=usual)


def accept(store: Store) -> None:
    """Forget what was usual: the station as it now stands is right."""
    for witness in WITNESSES:
        Testimony(since=(store.records.newest(STATION) or 0) + 1).keep(store, witness)


def forget_usual(store: Store, feed: str, end: int) -> None:
    """Learn again whatever may rest on a feed's records up to `end`, which have been removed."""
    for witness in (each for each in WITNESSES if feed in (each, STATION)):
        known = Testimony.of(store, witness)
        if end >= known.learned - HISTORY - MOST_GAP:
            Testimony(known.since).keep(store, witness)


def departures(store: Store) -> Iterator[tuple[str, float, str]]:
    """Yield each witness that the station has parted from, the speed's ratio, and a sentence."""
    for witness, name in WITNESSES.items():
        known = Testimony.of(store, witness)
        if (found := known.departure) is None:
            continue
        way = "clockwise" if found.turn > 0 else "anticlockwise"
        faults = {}
        if found.ratio != 1:
            faults["anemometer"] = f"its speed was {found.ratio:g} times the usual"
        if found.turn:
            faults["vane"] = f"its direction was turned by {abs(found.turn):g}° {way}"
        text = (
            f"The {' or '.join(faults)} has parted from {name} since {iso(known.noticed)}: over "
            f"{duration(found.hours * HOUR)}, {' and '.join(faults.values())}."
        )
        yield witness, found.ratio, text


def contradictions(store: Store, station: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence for each witness that plainly contradicts the newest of some records."""
    own = _wind_of(station.loc[station.index[-1] - HOUR :])
    site, speed = store.config.site, own["own"].iloc[-1]
    for witness, name in WITNESSES.items():
        reach = forecast.LONGEST_STEP if witness == FORECAST else 0
        if (store.records.newest(witness) or 0) < own.index[0] - reach:
            continue
        known = Testimony.of(store, witness)
        pairs, height = _pairs(store, witness, own, known.height)
        if (last := hourly(pairs.dropna(subset=["own", "speed"]).tail(1))).empty:
            continue
        if known.usual:
            implied, scatter = known.usual.implied(last)[0], known.usual.scatter
        else:
            roughness, scatter = site.surface.roughness_length, UNKNOWN_SCATTER
            implied = log_law(last["speed"].iloc[0], height, site.station_height, roughness)
        if speed < min(PLAIN_SHARE * implied, implied - max(PLAIN_GAP, PLAIN_SCATTERS * scatter)):
            yield f"The station reads {speed:.1f} m/s, but by {name} it should read {implied:.0f}."


def _own(store: Store, start: int, end: int) -> pd.DataFrame:
    return _wind_of(surface_columns(store.config.site, screened(store, STATION, start, end)))


def _wind_of(station: pd.DataFrame) -> pd.DataFrame:
    wind = station.reindex(columns=["wind_speed", "wind_direction"])
    return wind.set_axis(["own", "own_direction"], axis=1)


def _pairs(
    store: Store, witness: str, own: pd.DataFrame, height: float | None
) -> tuple[pd.DataFrame, float]:
    """Return the station's wind beside the witness's, and the height that the latter is for."""
    site, times = store.config.site, own.index.to_numpy()
    speed = direction = np.full(len(times), np.nan)
    if len(times) and witness == NEIGHBOURS:
        speed, direction = field_at_site(store, times)
    elif len(times):
        level = _forecast_level if witness == FORECAST else _reference_level
        speed, direction, height = level(store, times, height)
    sun = sun_position(times, site.latitude, site.longitude)[0]
    return own.assign(speed=speed, direction=direction, sun=sun), height or site.station_height


def _nearest(heights: list[float], wanted: float) -> float:
    return min(heights, key=lambda height: abs(height - wanted), default=wanted)


def _forecast_level(store: Store, times: Array, height: float | None) -> tuple[Array, Array, float]:
    reach = forecast.LONGEST_STEP
    frame = screened(store, FORECAST, int(times[0]) - reach, int(times[-1]) + reach + 1)
    height = height or _nearest(forecast.forecast_heights(frame), store.config.site.station_height)
    wind = forecast.Forecast(frame).wind(times, [height])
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
    raw = within_limits(
        store.records.read(REFERENCE, start, end), store.config.feeds.reference.rules
    )
    vane = column_name("wind_direction", _nearest(heights_of(raw, "wind_direction"), height))
    speed = frame.reindex(times, columns=[column_name("wind_speed", height)])
    return speed.to_numpy()[:, 0], raw.reindex(times, columns=[vane]).to_numpy()[:, 0], height
