"""The neighbours standing in for the site's anemometer."""

import numpy as np
import pandas as pd

from windmast.adapters.files.positions import positions_of
from windmast.adapters.store import Store
from windmast.models.field.network import Network, speed_and_direction, velocity
from windmast.models.field.stand_in import FEWEST_RECORDS, StandIn
from windmast.models.inputs.arrays import STAND_IN_ERROR, surface_columns
from windmast.physics import Array
from windmast.records.feeds import NEIGHBOURS, STATION
from windmast.records.times import DAY
from windmast.workflows.screened import screened

HISTORY = 20 * DAY
"""Of the site against its neighbours, up to the midnight before a record."""
LONGEST_OUTAGE = 18
"""Times that history: how far back the anemometer's last good days are looked for."""


def network_of(store: Store, start: int, end: int) -> Network:
    positions = positions_of(store.config.feeds.neighbours)
    return Network.of(positions, screened(store, NEIGHBOURS, start, end))


def with_stand_in(store: Store, station: pd.DataFrame, start: int, end: int) -> pd.DataFrame:
    """Fill in the wind, and its error, at the neighbours' times that have no station speed."""
    if not store.config.feeds.neighbours.stations:
        return station
    station = surface_columns(store.config.site, station)
    measured = station.index[station["wind_speed"].notna()] if "wind_speed" in station else []
    gaps = np.setdiff1d(store.records.times(NEIGHBOURS, start, end), measured).astype(np.int64)
    if not len(gaps):
        return station
    wind, error = _estimated(store, gaps)
    speed, direction = speed_and_direction(wind)
    columns = {
        "wind_speed": speed.round(2),
        "wind_direction": direction.round(1),
        STAND_IN_ERROR: error,
    }
    filled = pd.DataFrame(columns, index=pd.Index(gaps, name="time")).dropna()
    return filled.combine_first(station)


def field_at_site(store: Store, times: Array) -> tuple[Array, Array]:
    """Return the speed and direction of the neighbours' field, uncorrected; NaN without one."""
    wind = np.full(len(times), np.nan, dtype=complex)
    if store.config.feeds.neighbours.stations:
        network = network_of(store, int(times[0]), int(times[-1]) + 1)
        shared = network.winds[np.isin(network.times, times)]
        wind[np.isin(times, network.times)] = StandIn(*_places(store, network)).wind(shared)[0]
    return speed_and_direction(wind)


def _places(store: Store, network: Network) -> tuple[Array, Array]:
    site = pd.DataFrame([store.config.site.model_dump(include={"latitude", "longitude"})])
    return network.places(network.positions), network.places(site.assign(elevation=np.nan))


def _estimated(store: Store, times: Array) -> tuple[Array, Array]:
    wind = np.full(len(times), np.nan, dtype=complex)
    error = np.full(len(times), np.nan)
    for day in np.unique(times // DAY):
        rows = np.flatnonzero(times // DAY == day)
        network = network_of(store, int(times[rows[0]]), int(times[rows[-1]]) + 1)
        stand_in = _stand_in(store, int(day) * DAY, network)
        wind[rows], error[rows] = stand_in.wind(network.winds[np.isin(network.times, times[rows])])
    return wind, error


def _own_wind(store: Store, times: Array) -> Array:
    station = screened(store, STATION, int(times[0]), int(times[-1]) + 1)
    own = surface_columns(store.config.site, station).reindex(
        times, columns=["wind_speed", "wind_direction"]
    )
    return velocity(*own.to_numpy(dtype=float).T)


def _stand_in(store: Store, midnight: int, network: Network) -> StandIn:
    """Return a day's stand-in. The last few are kept, for as long as their history is the same."""
    places, here = _places(store, network)
    taught = store.stand_ins
    end = midnight
    for _ in range(LONGEST_OUTAGE):
        last = store.records.newest(STATION, end)
        if last is None:
            break
        start, end = last + 1 - HISTORY, last + 1
        key = (end, *(store.records.count(feed, start, end) for feed in (STATION, NEIGHBOURS)))
        if key not in taught:
            history = network_of(store, start, end)
            enough = len(history.times) >= FEWEST_RECORDS
            own = _own_wind(store, history.times) if enough else np.full(len(history.times), np.nan)
            taught[key] = StandIn.fit(places, here, history.winds, own)
            if len(taught) > 2 * LONGEST_OUTAGE:
                del taught[next(iter(taught))]
        if taught[key].weights is not None:
            return taught[key]
        end = start
    return StandIn(places, here)
