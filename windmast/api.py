"""The public functions. Their frames have plain column names and are indexed by times in UTC.

A frame has a row for each ten minutes, stamped at their start, and a column for each quantity:
speeds in m/s, directions in degrees from north, temperatures in °C and pressures in hPa. The
manual's page on files lists all names and units.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import time
from typing import Any
from warnings import warn

import pandas as pd

from windmast.adapters import files
from windmast.adapters.files.power_curve import read_power_curve
from windmast.adapters.model_file import load_model, save_model
from windmast.adapters.store import Store
from windmast.config.feeds import Feeds
from windmast.config.loading import parse_config, parse_feed
from windmast.config.schema import DEFAULT_HEIGHTS, Config
from windmast.errors import WindmastError
from windmast.evaluation import climate_tables
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs, surface_columns
from windmast.models.model import Card, Model, model_id
from windmast.models.plausibility import shortfall
from windmast.models.prior.levels import PHYSICS
from windmast.records.agreement import disagreement
from windmast.records.feeds import (
    FEEDS,
    FORECAST,
    LABEL_COLUMNS,
    MODELLED,
    NO_ISSUE,
    REANALYSIS,
    REFERENCE,
    STATION,
)
from windmast.records.quality import screen, within_limits
from windmast.records.quantities import in_plain_order, is_plain_name
from windmast.records.site import Site
from windmast.records.times import EARLIEST, LATEST, to_datetimes, to_seconds
from windmast.workflows.alerting.wording import long_text
from windmast.workflows.climate import climate_of, write_climate
from windmast.workflows.estimate import inputs_for
from windmast.workflows.intake.admit import Policy, admit, batches_of
from windmast.workflows.intake.arrivals import from_the_future, latest_plausible
from windmast.workflows.intake.mast import read_mast
from windmast.workflows.learning.evaluate import evaluate as evaluate_site
from windmast.workflows.learning.evaluate import evaluate_stored
from windmast.workflows.learning.outlook import fit_outlook
from windmast.workflows.learning.train import Campaign
from windmast.workflows.outlook import OutlookRequest, forecast_findings, outlook_on

__all__ = [
    "Model",
    "Site",
    "climate",
    "evaluate",
    "fit",
    "load_model",
    "outlook",
    "predict",
    "read_file",
    "save_model",
    "untrained_model",
]
MAST = "mast"
Paths = str | Path | Iterable[str | Path]


def read_file(
    path: Paths, feed: str = STATION, *, site: Site | None = None, **settings: Any
) -> Any:
    """Return the records of a file or of several, in any known format, before quality control.

    Whatever is assumed, left out or rejected is told in a warning.

    Args:
        path: One file, or several. Where they overlap, the later counts.
        feed: `station`, `reference`, `forecast`, `neighbours` or `reanalysis`; or `mast`, which
            gives two frames, the station's and the reference's.
        site: Needed for a grid, and for `mast`.
        settings: A feed's keys in the site file, such as `timezone`.
    """
    if feed not in (*FEEDS, MAST):
        raise WindmastError(f"There is no feed {feed!r}. Choose from {', '.join((*FEEDS, MAST))}.")
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else list(map(Path, path))
    if not paths:
        raise WindmastError("No file is given.")
    parts: dict[str, list[pd.DataFrame]] = {}
    for each in paths:
        for name, reading in _readings(each, feed, site, settings).items():
            parts.setdefault(name, []).append(reading.frame)
            for remark in _remarks(reading, name):
                warn(f"{each}: {remark}", stacklevel=2)
    frames = tuple(map(_as_one, parts.values()))
    return frames if feed == MAST else frames[0]


def _readings(
    path: Path, feed: str, site: Site | None, settings: dict[str, Any]
) -> dict[str, files.Reading]:
    if feed != MAST:
        return {feed: files.read(files.Request(path, feed, parse_feed(feed, settings), site))}
    if site is None:
        raise WindmastError("A mast needs `site`, whose station_height parts it into two feeds.")
    config = Config(site=site, feeds=Feeds(reference=parse_feed(REFERENCE, settings)))
    return read_mast(config, path, time(), lambda share: None)


def _as_one(frames: list[pd.DataFrame]) -> pd.DataFrame:
    frame = frames[0]
    if len(frames) > 1:
        frame = pd.concat(frames).rename_axis("time")
        labels = [name for name in LABEL_COLUMNS if name in frame]
        frame = frame.fillna({name: NO_ISSUE if name == "issued" else "" for name in labels})
        frame = frame.groupby(["time", *labels]).last().reset_index(labels)
    if "issued" in frame:
        frame["issued"] = to_datetimes(frame["issued"]).where(frame["issued"] != NO_ISSUE)
    return frame.set_axis(to_datetimes(frame.index))


def _remarks(reading: files.Reading, feed: str) -> Iterator[str]:
    rejects = reading.rejects
    if rejects:
        yield f"{len(rejects)} rejected; the first is {rejects[0].origin}: {rejects[0].reason}"
    if reading.assumed:
        yield f"It is assumed that {'; '.join(reading.assumed)}."
    yield from (f"Left out {line}." for line in reading.omissions())
    yield from (*reading.notes, *reading.warnings)
    ahead = reading.frame.index[reading.frame.index > latest_plausible(feed, time())]
    if len(ahead):
        yield from_the_future(ahead[0], time())


def fit(
    site: Site, station: pd.DataFrame, reference: pd.DataFrame, forecast: pd.DataFrame | None = None
) -> Model:
    """Return a model of the site, fitted on the times that station and reference share.

    Args:
        site: Its position, its terrain and the station's height.
        station: The station's records, with `wind_speed` and whichever other columns it has.
        reference: The mast's or LiDAR's records, with columns such as `wind_speed_120m`.
        forecast: A weather model's rows at any step, with columns such as `wind_speed_100m`, and
            perhaps `issued` and `member`.
    """
    ground = surface_columns(site, screen(_records(station), hindsight=True)[0])
    measured = screen(_records(reference), hindsight=True, ground=ground)[0]
    trouble = disagreement(ground, within_limits(_records(reference)))
    model, _ = Campaign(Inputs(site, ground, _forecast(forecast)), measured, trouble).train()
    too_low = shortfall(model, site)
    if too_low:
        warn(str(too_low), stacklevel=2)
    return replace(model, id=model_id(time()))


def untrained_model(site: Site) -> Model:
    """Return the physics profile of a site that has had no reference, as a model.

    Args:
        site: Its position, its terrain and the station's height.
    """
    return Model(PHYSICS, Card(site, 0, 0, 0, (), (), ()), None)


def predict(
    model: Model,
    station: pd.DataFrame,
    forecast: pd.DataFrame | None = None,
    *,
    heights: Sequence[float] = DEFAULT_HEIGHTS,
    site: Site | None = None,
) -> pd.DataFrame:
    """Return the table of `windmast predict`: a row per record, a column per quantity and height.

    An estimate looks back a day, and at sea two weeks, so give those records too. An untrained one
    with a forecast looks back 90 days, for a shelter.

    Args:
        model: From `fit`, `load_model` or `untrained_model`.
        station: The station's records, with `wind_speed` and whichever other columns it has.
        forecast: A weather model's rows at any step, with columns such as `wind_speed_100m`, and
            perhaps `issued` and `member`.
        heights: m above ground.
        site: Default: the model's own.
    """
    why = model.card.misfit(site) if site else None
    if why:
        warn(f"The model {why}. Its estimates and bands do not hold there.", stacklevel=2)
    records = _records(station)
    inputs = Inputs(site or model.card.site, screen(records)[0], _forecast(forecast))
    if not len(inputs.times):
        raise WindmastError("The station's frame has no usable wind_speed.")
    if not len(heights) or min(heights) <= 0:
        raise WindmastError("The heights must be above the ground.")
    table = estimate(model, inputs, heights).table().reindex(records.index)
    return table.set_axis(to_datetimes(table.index))


def outlook(
    model: Model,
    station: pd.DataFrame,
    forecast: pd.DataFrame | None = None,
    *,
    heights: Sequence[int] = DEFAULT_HEIGHTS,
) -> pd.DataFrame:
    """Return the table of `windmast outlook`, from the station's last record on.

    The outlook first learns from these frames, so give it some weeks of both.

    Args:
        model: From `fit`, `load_model` or `untrained_model`.
        station: The station's records, with `wind_speed` and whichever other columns it has.
        forecast: A weather model's rows at any step, with columns such as `wind_speed_100m`, and
            perhaps `issued` and `member`.
        heights: Whole metres above ground.
    """
    with _as_a_site(model.card.site, heights, model, station=station, forecast=forecast) as store:
        active = store.models.load_active()[0]
        fitted = fit_outlook(store, active, EARLIEST, LATEST)
        if fitted:
            store.outlooks.set_model(fitted)
        else:
            warn("The frames are too short to fit the outlook to this site.", stacklevel=2)
        newest = store.records.newest(STATION) or EARLIEST
        usable = inputs_for(store, newest, newest + 1).times
        if not len(usable):
            raise WindmastError("The station's last day has no usable wind_speed.")
        made = outlook_on(store, active, OutlookRequest(int(usable[-1])))
    for finding in forecast_findings(made):
        warn(long_text(finding), stacklevel=2)
    table = made.table.assign(issued=to_datetimes(made.table["issued"]))
    return table.set_axis(to_datetimes(table.index))


def climate(
    model: Model,
    station: pd.DataFrame,
    reanalysis: pd.DataFrame | None = None,
    *,
    reference: pd.DataFrame | None = None,
    forecast: pd.DataFrame | None = None,
    heights: Sequence[int] = DEFAULT_HEIGHTS,
    power_curve: str | Path | None = None,
    cut_out: float | None = None,
    out: str | Path | None = None,
) -> pd.DataFrame:
    """Return the table of `climate.csv`, with a row per height.

    Args:
        model: From `fit`, `load_model` or `untrained_model`.
        station: The station's records, with `wind_speed` and whichever other columns it has.
        reanalysis: Years of a weather model, with columns such as `wind_speed_100m`.
        reference: The mast's or LiDAR's records, with columns such as `wind_speed_120m`.
        forecast: A weather model's rows at any step, with columns such as `wind_speed_100m`, and
            perhaps `issued` and `member`.
        heights: Whole metres above ground.
        power_curve: A file of speed and power. The table's `attrs["energy"]` then has the values of
            `energy.csv`.
        cut_out: m/s, for a curve that does not state it.
        out: A folder, for all of the command's files.
    """
    curve, remarks = read_power_curve(Path(power_curve), cut_out) if power_curve else (None, [])
    feeds = {STATION: station, REFERENCE: reference, FORECAST: forecast, REANALYSIS: reanalysis}
    with _as_a_site(model.card.site, heights, model, **feeds) as store:
        report = climate_of(store, (EARLIEST, LATEST), curve, lambda stage: None)
    report.warnings.extend(remarks)
    for text in report.warnings:
        warn(text, stacklevel=2)
    if out is not None:
        write_climate(report, Path(out))
    if report.energy:
        values = climate_tables.energy(report.energy).set_index("quantity")["value"]
        report.table.attrs["energy"] = values.to_dict()
    return report.table


def evaluate(
    model: Model | Site,
    station: pd.DataFrame,
    reference: pd.DataFrame,
    forecast: pd.DataFrame | None = None,
    *,
    height: float | None = None,
    out: str | Path | None = None,
) -> pd.DataFrame:
    """Return the table of `validation.csv`, with a row per height and group of records.

    Args:
        model: A model is scored as it is, outside its training period. For a site, one is trained
            on the first half of the records, and scored on the second.
        station: The station's records, with `wind_speed` and whichever other columns it has.
        reference: The mast's or LiDAR's records, with columns such as `wind_speed_120m`.
        forecast: A weather model's rows at any step, with columns such as `wind_speed_100m`, and
            perhaps `issued` and `member`.
        height: m above ground, for the report to lead with.
        out: A folder, for all of the command's files.
    """
    site = model if isinstance(model, Site) else model.card.site
    feeds = {STATION: station, REFERENCE: reference, FORECAST: forecast}
    with _as_a_site(site, DEFAULT_HEIGHTS, None, **feeds) as store:
        if isinstance(model, Model):
            found = evaluate_stored(store, model, (EARLIEST, LATEST), lambda stage: None, height)
        else:
            found = evaluate_site(
                store, (EARLIEST, None, LATEST), False, lambda stage: None, height
            )
    if found.scoring is None:
        raise WindmastError("The reference's frame has no records.")
    for text in found.warnings:
        warn(text, stacklevel=2)
    if out is not None:
        found.write(Path(out))
    return found.scoring.validation


@contextmanager
def _as_a_site(
    site: Site, heights: Sequence[int], model: Model | None, **frames: pd.DataFrame | None
) -> Iterator[Store]:
    """Hold frames in a store that lasts for one call, for the commands' own code to run on."""
    with TemporaryDirectory() as folder:
        settings = {"site": site.model_dump(), "heights": list(heights), "state_dir": folder}
        with Store(parse_config(settings, Path(folder))) as store:
            with store.transaction():
                for feed, frame in frames.items():
                    if frame is None:
                        continue
                    records = _forecast(frame) if feed in MODELLED else _records(frame)
                    for batch in batches_of(feed, feed, records):
                        admit(store, batch, Policy.IMPORTED, LATEST)  # all of it is the past
            if model is not None and model.learned is not None:
                store.models.add(model, time(), True, "")
            yield store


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
