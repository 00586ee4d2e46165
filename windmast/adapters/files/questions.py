"""What is asked of every reading before it is stored: is wind left out, and can the numbers be?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from windmast.adapters.meaning.columns import UNKNOWN
from windmast.adapters.tables.request import Reading, Request
from windmast.errors import quoted
from windmast.physics.air import is_reduced_to_sea_level
from windmast.records.feeds import NEIGHBOURS, STATION
from windmast.records.quantities import column_name, heights_of, is_speed, split_column
from windmast.records.sensor_faults import are_radians
from windmast.records.titles import looks_like_a_speed, looks_like_wind

FEWEST_TO_JUDGE = 6

# m/s. No wind stays above the first, and none for so many records above the second.
HIGHEST_MEDIAN = 60.0
HIGHEST_MEDIAN_OF_DAYS = 30.0
MANY = 500


def questioned(reading: Reading, request: Request) -> Iterator[str]:
    """Yield a warning for each doubt, and refuse a reading that cannot be right."""
    _refuse_impossible(reading, request)
    yield from _wind_left_out(reading, request)
    yield from _lack_of_wind(reading.frame, request)
    yield from _reduced_pressure(reading.frame, request)


def _refuse_impossible(reading: Reading, request: Request) -> None:
    for name in reading.columns:
        values = reading.frame[name].dropna().to_numpy()
        quantity = split_column(name)[0]
        column = request.settings.columns.get(name)
        if len(values) < FEWEST_TO_JUDGE or (column and column.unit):
            continue
        way_out = f"Give its unit in {request.setting('columns')}.{name}"
        if quantity == "wind_direction" and are_radians(values):
            reason = f"{name} never passes 6.3, as if in radians. {way_out}: rad or deg."
            raise request.refusal(reason)
        highest = HIGHEST_MEDIAN_OF_DAYS if len(values) >= MANY else HIGHEST_MEDIAN
        if quantity == "wind_speed" and np.median(values) > highest and np.ptp(values):
            reason = f"{name} is mostly above {highest:g} m/s, which is no wind. {way_out}"
            raise request.refusal(f"{reason}, such as km/h or 0.1 m/s.")


def _wind_left_out(reading: Reading, request: Request) -> Iterator[str]:
    unknown = [title for title, why in reading.left_out.items() if why == UNKNOWN]
    speeds = list(filter(looks_like_a_speed, unknown))
    columns = request.setting("columns")
    ignore = request.setting("ignore")
    if speeds and not any(map(is_speed, reading.columns)):
        raise request.refusal(
            f"{quoted(speeds[0])} looks like a wind speed, and is not understood. Name it in "
            f"{columns}, or list it in {ignore}."
        )
    of_wind = list(filter(looks_like_wind, unknown))
    if of_wind:
        titles = quoted(", ".join(of_wind), 200)
        yield f"What looks like wind is left out: {titles}. Name it in {columns} if it is needed."


def _lack_of_wind(frame: pd.DataFrame, request: Request) -> Iterator[str]:
    way_out = f"name the column in {request.setting('columns')}"
    levels = heights_of(frame, "wind_speed")
    absent = [f"{each:g}" for each in request.settings.heights if each not in levels]
    if absent:
        yield f"It has no speed at {', '.join(absent)} m, which the site file names under heights."
    if request.feed == STATION and request.site:
        height = request.site.station_height
        if not {"wind_speed", column_name("wind_speed", height)} & set(frame):
            yield (
                f"It has no wind speed at the station's {height:g} m, and so gives no profiles. "
                f"Check site.station_height, or {way_out}.wind_speed."
            )
    elif request.feed in (STATION, NEIGHBOURS):
        if not any(map(is_speed, frame)):
            yield f"It has no wind speed: {way_out}.wind_speed."
    elif not levels:
        yield f"It has no wind speed with a height, and is of no use: {way_out}.wind_speed_80m."


def _reduced_pressure(frame: pd.DataFrame, request: Request) -> Iterator[str]:
    elevation = request.site.elevation if request.site else None
    pressures = frame.filter(like="air_pressure").median()
    if not elevation or request.feed != STATION:
        return
    if is_reduced_to_sea_level(pressures, elevation).any():
        yield (
            f"A pressure of {pressures.max():.0f} hPa is impossible at {elevation:g} m. For the "
            "air density, it is taken as reduced to sea level."
        )
