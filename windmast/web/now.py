"""The station's newest wind, from its samples or else from its record."""

import math
from typing import Any

import pandas as pd

from windmast.adapters.store import Store
from windmast.models.inputs.arrays import surface_columns
from windmast.records.feeds import STATION
from windmast.records.quality import within_limits
from windmast.records.sensors import corrected
from windmast.records.times import INTERVAL, iso
from windmast.workflows.intake.arrivals import CLOCK_SLACK
from windmast.workflows.screened import screened

WIND = ["wind_speed", "wind_gust", "wind_direction"]
SAME_PACKET_S = 60
"""A sensor's value that is up to this much older still goes with the newest speed."""


def station_now(store: Store, now: float) -> dict[str, Any] | None:
    """Return the newest speed, gust and direction; null for what is missing or is flagged."""
    end = int(now + CLOCK_SLACK) + 1
    record = store.records.newest(STATION, end)
    interval = store.samples.newest_interval(STATION, end)
    samples = {}
    if interval is not None and interval >= (record or 0):
        samples = store.samples.ending(STATION, interval, INTERVAL)
    are_samples = any(moment % INTERVAL for moment in samples)
    found = _of_samples(store, samples) if are_samples else None
    if found:
        time, wind = found
        return _view(store, wind, time, now - time, is_sample=True)
    if record is None:
        return None
    rows = surface_columns(store.config.site, screened(store, STATION, record, record + 1))
    wind = rows.reindex(columns=WIND).iloc[-1]
    return _view(store, wind, record, now - record - INTERVAL, is_sample=False)


def _of_samples(
    store: Store, samples: dict[float, dict[str, float]]
) -> tuple[float, pd.Series] | None:
    """Return the newest speed's moment and wind, with the highest gust of ten minutes."""
    site = store.config.site
    raw = pd.DataFrame.from_dict(samples, orient="index").sort_index()
    raw = corrected(raw, store.config.rules(STATION).corrections)
    newest = surface_columns(site, raw).reindex(columns=WIND)["wind_speed"].last_valid_index()
    if newest is None:
        return None
    rows = surface_columns(site, within_limits(raw, store.config.rules(STATION)))
    rows = rows.reindex(columns=WIND)
    wind = rows.loc[newest - SAME_PACKET_S :].ffill().iloc[-1]
    wind["wind_speed"] = rows["wind_speed"].loc[newest]
    wind["wind_gust"] = rows[["wind_speed", "wind_gust"]].max(axis=None)
    return newest, wind


def _view(
    store: Store, wind: pd.Series, time: float, age: float, is_sample: bool
) -> dict[str, Any]:
    return {
        "time": iso(time),
        "age": max(round(age), 0),
        **{name: None if math.isnan(wind[name]) else round(float(wind[name]), 2) for name in WIND},
        "height": store.config.site.station_height,
        "source": "sample" if is_sample else "record",
    }
