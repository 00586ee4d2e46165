"""Taking in a model that was made elsewhere, and is not trusted."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windmast.adapters.model_file import load_model, load_outlook
from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.forecast import Forecast
from windmast.models.model import Card, Model
from windmast.models.outlook.model import OutlookModel
from windmast.models.outlook.situation import LONGEST_LEAD, Situation
from windmast.models.outlook.table import outlooks
from windmast.models.plausibility import shortfall
from windmast.models.profile.site_model import SiteModel
from windmast.records.quantities import QUANTITIES
from windmast.records.site import Site
from windmast.records.times import (
    DAY,
    EARLIEST,
    FIRST_SANE_CLOCK,
    HOUR,
    INTERVAL,
    LATEST,
    RECORDS_A_DAY,
)
from windmast.workflows.learning.train import adopt
from windmast.workflows.outlook import heights_of_outlook

PLAUSIBLE_RATIOS = (0.5, 4.0)
"""Of the mean speed at 100 m to the station's."""


def import_model(store: Store, path: Path, now: float) -> tuple[Model, bool, str]:
    """Check and keep a model. It becomes active if it fits, and the site has none of its own.

    Also return whether it did, and a sentence on the outlook.
    """
    outlook = load_outlook(path)
    model = load_model(path)
    site = store.config.site
    if isinstance(model.learned, SiteModel) and not model.card.site.has_height_of(site):
        raise WindmastError(f"{path} {model.card.misfit(site)}. A pooled model serves any height.")
    try:
        _check_card(model.card, now)
        _try_out(model, site)
        if outlook:
            _try_out_outlook(outlook, model, site)
        too_low = shortfall(model, site if model.card.pooled else model.card.site)
    except (ArithmeticError, LookupError, TypeError, ValueError, MemoryError) as error:
        raise WindmastError(f"{path} is damaged: it gives no sound profiles ({error}).") from error
    if too_low:
        raise WindmastError(f"{path} is not imported. {too_low}")
    wanted = not has_own_model(store) or model.card.is_of(site)
    promoted = wanted and not model.card.misfit(site)
    model = adopt(store, model, now, f"Imported from {path.name!a}.", promoted)
    if outlook is None:
        return model, promoted, "The file has no fitted outlook. `windmast train` fits one."
    fits = model.card.site.is_near(site) and np.array_equal(
        outlook.heights, heights_of_outlook(store)
    )
    if not (promoted and fits and outlook.end >= store.site_changed()):
        return (
            model,
            promoted,
            "Its outlook is left out: it is for another model, place or heights.",
        )
    store.outlooks.set_model(replace(outlook, profile_model=model.id))
    return model, promoted, "Its outlook is in use."


def has_own_model(store: Store) -> bool:
    active = store.models.active()
    return active is not None and active.card.is_of(store.config.site)


def _check_card(card: Card, now: float) -> None:
    latest = now + DAY if now >= FIRST_SANE_CLOCK else LATEST
    if not EARLIEST <= card.start <= card.end <= latest:
        raise ValueError("its training period is impossible, or lies in the future")
    figures = np.array([card.rows, *card.heights, *card.errors], dtype=float)
    if len(card.heights) != len(card.errors) or not (np.isfinite(figures) & (figures >= 0)).all():
        raise ValueError("its record of errors is incomplete or impossible")


def _calm_to_gale(site: Site) -> Inputs:
    """Return a day's records that go from a calm to a gale."""
    speed = np.linspace(0, 20, RECORDS_A_DAY)
    times = pd.Index(FIRST_SANE_CLOCK + INTERVAL * np.arange(RECORDS_A_DAY), name="time")
    station = pd.DataFrame({"wind_speed": speed, "wind_direction": 15 * speed}, index=times)
    return Inputs(site, station, pd.DataFrame())


def _try_out_outlook(outlook: OutlookModel, model: Model, site: Site) -> None:
    inputs = _calm_to_gale(site)
    ahead = inputs.times[-1] + HOUR * np.arange(LONGEST_LEAD + 1)
    forecast = Forecast(pd.DataFrame({"wind_speed_100m": 20.0}, ahead))
    situation = Situation.at(model, inputs, inputs.times[-1:], outlook.heights)
    for each in (situation, situation.with_forecast(forecast)):
        table = outlooks(outlook, each, range(1, LONGEST_LEAD + 1), [100])
        if not (table["wind_speed_p90_100m"] > table["wind_speed_100m"]).all():
            raise ValueError("its outlook has no band")
        if not table["wind_speed_100m"].iloc[0] > inputs.speed[-1] * PLAUSIBLE_RATIOS[0]:
            raise ValueError("its outlook loses a gale within an hour")


def _try_out(model: Model, site: Site) -> None:
    inputs = _calm_to_gale(site)
    with np.errstate(over="raise", divide="raise"):
        levels = estimate(model, inputs, [100, 300]).levels
    ratio = levels["wind_speed"][:, 0].mean() / inputs.speed.mean()
    if not PLAUSIBLE_RATIOS[0] < ratio < PLAUSIBLE_RATIOS[1]:
        raise ValueError(f"its wind at 100 m is {ratio:.1f} times the station's")
    if (
        levels["wind_speed_p90"].max() > 2 * QUANTITIES["wind_speed"].highest
        or not model.band_factor > 0.5
    ):
        raise ValueError("its band is impossible")
