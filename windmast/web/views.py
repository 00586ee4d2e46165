"""What the JSON routes answer. A missing number is null."""

from typing import Any

import numpy as np

from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.evaluation.field_map import field_map
from windmast.models.field.network import speed_and_direction
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height
from windmast.records.feeds import NEIGHBOURS, REFERENCE
from windmast.records.quantities import heights_of, profile_of
from windmast.records.times import HOUR, iso
from windmast.workflows.alerting.status import STALE, Status
from windmast.workflows.estimate import with_history
from windmast.workflows.neighbours import network_of
from windmast.workflows.screened import screened

View = dict[str, Any]
SERIES = (
    "wind_speed",
    "wind_speed_p10",
    "wind_speed_p90",
    "wind_direction",
    "turbulence_intensity",
)
GUSTS = ("wind_gust", "wind_gust_p90")
MAP_CELLS = 24


def current(store: Store, report: Status) -> View | None:
    """Return the newest profile, with the reference's of the same time or up to an hour before."""
    newest = store.profiles.current()
    if newest is None:
        return None
    time, profile = newest
    reference = None
    frame = screened(store, REFERENCE, time - HOUR, time + 1).dropna(how="all").tail(1)
    heights = heights_of(frame, "wind_speed")
    if len(frame) and heights:
        speed, direction, std = (
            profile_of(frame, name, heights)[0]
            for name in ("wind_speed", "wind_direction", "wind_speed_std")
        )
        reference = {
            "time": iso(frame.index[0]),
            "heights": heights,
            "wind_speed": _listed(speed),
            "wind_direction": _listed(direction),
            "turbulence_intensity": _listed(std / np.where(speed > 0, speed, np.nan)),
        }
    return {
        **profile,
        "stale": report["health"] == STALE,
        "heights": store.config.heights,
        "usual_height": store.config.usual_height,
        "reference": reference,
        "alerts": report["alerts"],
    }


def history(store: Store, start: int, end: int, height: int) -> View:
    """Return the speeds at all heights, and one height's series, for each time with a profile."""
    heights = store.config.heights
    times = []
    speeds = []
    series = []
    for time, message in with_history(store, start, end):
        levels = {level["height"]: level for level in message["levels"]}
        times.append(time)
        speeds.append([levels.get(each, {}).get("wind_speed") for each in heights])
        series.append([levels.get(height, {}).get(name) for name in SERIES + GUSTS])
    reference = screened(store, REFERENCE, start, end).reindex(times)
    measured = np.full(len(times), np.nan)
    known = heights_of(reference, "wind_speed")
    if known:
        measured = interpolate_in_log_height(
            profile_of(reference, "wind_speed", known), known, [height]
        )[:, 0]
    columns = {name: [row[n] for row in series] for n, name in enumerate(SERIES + GUSTS)}
    return {
        "times": [iso(time) for time in times],
        "heights": heights,
        "speeds": speeds,
        "height": height,
        **{name: columns[name] for name in SERIES},
        "reference": _listed(measured),
        **{name: columns[name] for name in GUSTS},
    }


def field(store: Store) -> View | None:
    """Return the map of the neighbours' newest time that is complete enough for one."""
    newest = store.records.newest(NEIGHBOURS)
    if newest is None or not store.config.feeds.neighbours.stations:
        return None
    from windmast.models.field.gaussian_process import gaussian_process  # scipy takes 25 MB

    network = network_of(store, newest - HOUR, newest + 1)
    counts = (~np.isnan(network.winds)).sum(axis=1)
    try:
        drawn = field_map(
            network, np.flatnonzero(2 * counts >= counts.max())[-1], gaussian_process, MAP_CELLS
        )
    except WindmastError as error:
        return {"error": str(error)}
    stations = drawn.stations
    site = store.config.site
    speed, direction = speed_and_direction(stations["wind"].to_numpy())
    return {
        "time": iso(drawn.time),
        "latitudes": drawn.latitudes.tolist(),
        "longitudes": drawn.longitudes.tolist(),
        "speeds": [_listed(row) for row in abs(drawn.winds)],
        "site": {"latitude": site.latitude, "longitude": site.longitude},
        "stations": {
            "name": stations.index.tolist(),
            "latitude": stations["latitude"].tolist(),
            "longitude": stations["longitude"].tolist(),
            "wind_speed": _listed(speed),
            "wind_direction": _listed(direction),
        },
    }


def _listed(values: Array) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.round(3).tolist()]
