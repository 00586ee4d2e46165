"""The public functions. Their frames have plain column names and are indexed by times in UTC."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from time import time
from typing import Any
from warnings import warn

import pandas as pd

from windmast.adapters import files
from windmast.adapters.model_file import load_model, save_model
from windmast.config.loading import parse_feed
from windmast.config.schema import DEFAULT_HEIGHTS
from windmast.errors import WindmastError
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs, surface_columns
from windmast.models.model import Model, model_id
from windmast.models.plausibility import shortfall
from windmast.records.agreement import disagreement
from windmast.records.feeds import FEEDS, NO_ISSUE, STATION
from windmast.records.quality import screen, within_limits
from windmast.records.quantities import in_plain_order, is_plain_name
from windmast.records.site import Site
from windmast.records.times import to_datetimes, to_seconds
from windmast.workflows.intake.arrivals import from_the_future, latest_plausible
from windmast.workflows.learning.train import Campaign

__all__ = ["Model", "Site", "fit", "load_model", "predict", "read_file", "save_model"]


def read_file(
    path: str | Path, feed: str = STATION, *, site: Site | None = None, **settings: Any
) -> pd.DataFrame:
    """Return a file's records, in any format that `windmast import` reads, before quality control.

    `settings` are a feed's keys in the site file, such as `timezone`. A grid needs `site`.
    Whatever is assumed, left out or rejected is told in a warning.
    """
    if feed not in FEEDS:
        raise WindmastError(f"There is no feed {feed!r}. Choose from {', '.join(FEEDS)}.")
    reading = files.read(files.Request(Path(path), feed, parse_feed(feed, settings), site))
    frame = reading.frame
    for remark in _remarks(reading, feed):
        warn(f"{path}: {remark}", stacklevel=2)
    if "issued" in frame:
        frame["issued"] = to_datetimes(frame["issued"]).where(frame["issued"] != NO_ISSUE)
    return frame.set_axis(to_datetimes(frame.index))


def _remarks(reading: files.Reading, feed: str) -> Iterator[str]:
    if rejects := reading.rejects:
        yield f"{len(rejects)} rejected; the first is {rejects[0].origin}: {rejects[0].reason}"
    if reading.assumed:
        yield f"It is assumed that {'; '.join(reading.assumed)}."
    yield from (f"Left out {line}." for line in reading.omissions())
    yield from (*reading.notes, *reading.warnings)
    if len(ahead := reading.frame.index[reading.frame.index > latest_plausible(feed, time())]):
        yield from_the_future(ahead[0], time())


def fit(
    site: Site, station: pd.DataFrame, reference: pd.DataFrame, forecast: pd.DataFrame | None = None
) -> Model:
    """Return a model of the site, fitted on the times that station and reference share."""
    ground = surface_columns(site, screen(_records(station), hindsight=True)[0])
    measured = screen(_records(reference), hindsight=True, ground=ground)[0]
    trouble = disagreement(ground, within_limits(_records(reference)))
    model, _ = Campaign(Inputs(site, ground, _forecast(forecast)), measured, trouble).train()
    if too_low := shortfall(model, site):
        warn(str(too_low), stacklevel=2)
    return replace(model, id=model_id(time()))


def predict(
    model: Model,
    station: pd.DataFrame,
    forecast: pd.DataFrame | None = None,
    *,
    heights: Sequence[float] = DEFAULT_HEIGHTS,
    site: Site | None = None,
) -> pd.DataFrame:
    """Return the table of `windmast predict`, for the model's own site unless another is given.

    An estimate looks back a day, and at sea two weeks, so give those records too.
    """
    if site and (why := model.card.misfit(site)):
        warn(f"The model {why}. Its estimates and bands do not hold there.", stacklevel=2)
    records = _records(station)
    inputs = Inputs(site or model.card.site, screen(records)[0], _forecast(forecast))
    if not len(inputs.times):
        raise WindmastError("The station's frame has no usable wind_speed.")
    if not len(heights) or min(heights) <= 0:
        raise WindmastError("The heights must be above the ground.")
    table = estimate(model, inputs, heights).table().reindex(records.index)
    return table.set_axis(to_datetimes(table.index))


def _timed(frame: pd.DataFrame) -> pd.DataFrame:
    stamps = frame.get("time", frame.index)
    if pd.api.types.is_numeric_dtype(stamps) or stamps.isna().any():
        raise WindmastError("A frame needs times as its index, or in a column `time`.")
    return frame.set_axis(pd.Index(to_seconds(stamps), name="time")).sort_index(kind="stable")


def _records(frame: pd.DataFrame) -> pd.DataFrame:
    names = in_plain_order(filter(is_plain_name, map(str, frame)))
    return _timed(frame)[names].astype(float).groupby(level=0).last()


def _forecast(frame: pd.DataFrame | None) -> pd.DataFrame:
    if frame is None:
        return pd.DataFrame()
    frame = _timed(frame)
    if "issued" in frame:
        frame["issued"] = to_seconds(frame["issued"]).clip(NO_ISSUE)
    if "member" in frame:
        frame["member"] = frame["member"].fillna("").astype(str)
    labels = [name for name in ("issued", "member") if name in frame]
    values = in_plain_order(filter(is_plain_name, map(str, frame)))
    whole_rows = frame[[*labels, *values]].groupby(["time", *labels]).last()
    return within_limits(whole_rows.reset_index(labels))
