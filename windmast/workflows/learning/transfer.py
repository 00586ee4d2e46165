"""Taking in a model that was made elsewhere, and is not trusted."""

from pathlib import Path

import numpy as np
import pandas as pd

from windmast.adapters.model_file import load_model
from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.models.model import Card, Model
from windmast.models.plausibility import shortfall
from windmast.models.profile.site_model import SiteModel
from windmast.records.quantities import QUANTITIES
from windmast.records.site import Site
from windmast.records.times import DAY, EARLIEST, FIRST_SANE_CLOCK, INTERVAL, LATEST, RECORDS_A_DAY
from windmast.workflows.learning.train import adopt

PLAUSIBLE_RATIOS = (0.5, 4.0)
"""Of the mean speed at 100 m to the station's."""


def import_model(store: Store, path: Path, now: float) -> tuple[Model, bool]:
    """Check and keep a model. It becomes active if it fits, and the site has none of its own."""
    model, site = load_model(path), store.config.site
    if isinstance(model.learned, SiteModel) and not model.card.site.has_height_of(site):
        raise WindmastError(f"{path} {model.card.misfit(site)}. A pooled model serves any height.")
    try:
        _check_card(model.card, now)
        _try_out(model, site)
        too_low = shortfall(model, site if model.card.pooled else model.card.site)
    except (ArithmeticError, LookupError, TypeError, ValueError, MemoryError) as error:
        raise WindmastError(f"{path} is damaged: it gives no sound profiles ({error}).") from error
    if too_low:
        raise WindmastError(f"{path} is not imported. {too_low}")
    wanted = not has_own_model(store) or model.card.is_of(site)
    promoted = wanted and not model.card.misfit(site)
    return adopt(store, model, now, f"Imported from {path.name!a}.", promoted), promoted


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


def _try_out(model: Model, site: Site) -> None:
    """Run the model through a day that goes from a calm to a gale."""
    speed = np.linspace(0, 20, RECORDS_A_DAY)
    times = pd.Index(FIRST_SANE_CLOCK + INTERVAL * np.arange(RECORDS_A_DAY), name="time")
    station = pd.DataFrame({"wind_speed": speed, "wind_direction": 15 * speed}, index=times)
    with np.errstate(over="raise", divide="raise"):
        levels = estimate(model, Inputs(site, station, pd.DataFrame()), [100, 300]).levels
    ratio = levels["wind_speed"][:, 0].mean() / speed.mean()
    if not PLAUSIBLE_RATIOS[0] < ratio < PLAUSIBLE_RATIOS[1]:
        raise ValueError(f"its wind at 100 m is {ratio:.1f} times the station's")
    if (
        levels["wind_speed_p90"].max() > 2 * QUANTITIES["wind_speed"].highest
        or not model.band_factor > 0.5
    ):
        raise ValueError("its band is impossible")
