"""One unbroken ten-minute series at a height: measured, else estimated, else modelled."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.config.sensors import back_to_their_heights
from windmast.errors import WindmastError
from windmast.models.climate.gaps import modelled
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import surface_columns
from windmast.models.model import Model
from windmast.models.prior.levels import TURBULENT_SPEED
from windmast.records.feeds import NEIGHBOURS, REFERENCE, STATION
from windmast.records.measured import measured_at
from windmast.records.quantities import column_name, split_column
from windmast.records.sensors import corrected
from windmast.records.times import EARLIEST, INTERVAL, LATEST
from windmast.workflows.estimate import PREDICTION_SPAN, inputs_for, spans
from windmast.workflows.export import passed
from windmast.workflows.learning.promote import first_usable
from windmast.workflows.long_series import long_series

DECIMALS = {
    "wind_speed": 2,
    "wind_speed_p10": 2,
    "wind_speed_p90": 2,
    "wind_direction": 1,
    "wind_speed_std": 2,
}
MEASURED = "measured"
ESTIMATED = "estimated"
MODELLED = "modelled"
MISSING = "missing"
_AT_A_LEVEL = ("wind_speed", "wind_direction", "wind_speed_std")


def series_at(
    store: Store,
    model: Model | None,
    height: float,
    period: tuple[int, int],
    progress: Callable[[float], object],
) -> pd.DataFrame:
    """Return a row for every ten minutes. An open end of the period is that of the measurements."""
    firsts = [store.records.first(feed) for feed in (STATION, REFERENCE)]
    lasts = [store.records.newest(feed) for feed in (STATION, REFERENCE)]
    if not any(lasts):
        raise WindmastError("A series needs records of the station or the reference.")
    first = min(filter(None, firsts))
    end = max(filter(None, lasts)) + 1
    start = first if period[0] == EARLIEST else -(-period[0] // INTERVAL) * INTERVAL
    stop = end if period[1] == LATEST else period[1]
    if start >= stop:
        raise WindmastError("The period lies outside the records. Give both --from and --to.")

    # The weather model is related to all records, so that a part is the same as in the whole.
    parts = spans(store, (STATION, REFERENCE, NEIGHBOURS), first, end, PREDICTION_SPAN)
    known = []
    for number, (part_start, part_end) in enumerate(parts):
        progress(number / len(parts))
        known.append(_measured_or_estimated(store, model, height, part_start, part_end))
    times = np.arange(min(first, start), max(end, stop), INTERVAL)
    table = pd.concat(known).reindex(pd.Index(times, name="time"))
    table = _with_gaps_modelled(store, table)
    table = table.loc[start : stop - 1].round(DECIMALS).fillna({"origin": MISSING})
    return table.assign(wind_direction=table["wind_direction"] % 360)


def _measured_or_estimated(
    store: Store, model: Model | None, height: float, start: int, end: int
) -> pd.DataFrame:
    site = store.config.site
    usable = max(start, first_usable(store))
    station = surface_columns(site, passed(store, STATION, usable, end))
    estimated = _estimated(store, model, height, usable, end, station)
    own = {name: column_name(name, site.station_height) for name in _AT_A_LEVEL}
    further = [name for name in station if split_column(name)[1] and name not in own.values()]
    moves = back_to_their_heights(store.config.sensors, site)
    at_their_heights = corrected(station.filter([*own, *further]).rename(columns=own), moves)
    levels = passed(store, REFERENCE, start, end).combine_first(at_their_heights)
    values = {name: measured_at(levels, name, height) for name in _AT_A_LEVEL}
    measured = pd.DataFrame(values, levels.index).dropna(subset="wind_speed")
    speed = measured["wind_speed"]
    beside = estimated.reindex(measured.index)
    measured = measured.assign(
        wind_speed_p10=speed,
        wind_speed_p90=speed,
        wind_direction=measured["wind_direction"].fillna(beside["wind_direction"]),
        wind_speed_std=measured["wind_speed_std"].fillna(beside["wind_speed_std"]),
        origin=MEASURED,
    )
    rest = estimated.drop(index=measured.index, errors="ignore").assign(origin=ESTIMATED)
    return pd.concat([measured, rest])[[*DECIMALS, "origin"]]


def _estimated(
    store: Store, model: Model | None, height: float, start: int, end: int, sound: pd.DataFrame
) -> pd.DataFrame:
    """Return what `predict` gives, less the records that hindsight shows to be stuck."""
    inputs = inputs_for(store, start, max(start, end))
    rows = np.flatnonzero((inputs.times >= start) & (inputs.times < end))
    if not len(rows):
        return pd.DataFrame(columns=list(DECIMALS), index=pd.Index([], dtype=int), dtype=float)
    profiles = estimate(model, inputs, [height], rows)
    table = pd.DataFrame(
        {name: each[:, 0] for name, each in profiles.levels.items()}, profiles.times
    )
    table["wind_speed_std"] = table["turbulence_intensity"] * table["wind_speed"].clip(
        TURBULENT_SPEED
    )
    is_sound = sound.reindex(table.index, columns=["wind_speed"])["wind_speed"].notna()
    return table.loc[is_sound | (profiles.summary["wind_source"] != STATION), list(DECIMALS)]


def _with_gaps_modelled(store: Store, table: pd.DataFrame) -> pd.DataFrame:
    known = table[list(DECIMALS)].astype(float)
    table = known.assign(origin=table["origin"].astype(object))
    if table["wind_speed"].hasnans:
        for source in long_series(store):
            filling = modelled(store.config.site, known, source.hours)
            if filling is not None:
                is_filled = table["wind_speed"].isna() & filling["wind_speed"].notna()
                table.loc[is_filled] = filling[is_filled].assign(origin=MODELLED)
    return table
