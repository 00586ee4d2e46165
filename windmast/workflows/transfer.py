"""Taking in a model that was made elsewhere, and is not trusted."""

from pathlib import Path

import numpy as np
import pandas as pd

from windmast.adapters.model_file import load_model
from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.models.estimate import estimate
from windmast.models.inputs import Inputs
from windmast.models.model import Model
from windmast.models.site_model import SiteModel
from windmast.records.quantities import QUANTITIES
from windmast.records.site import Site
from windmast.records.times import FIRST_SANE_CLOCK, INTERVAL, RECORDS_A_DAY
from windmast.workflows.train import adopt

PLAUSIBLE_RATIOS = (0.5, 4.0)
"""Of the mean speed at 100 m to the station's."""


def import_model(store: Store, path: Path, now: float) -> tuple[Model, bool]:
    """Check and keep a model. It becomes active unless the site has learned one of its own."""
    model, site = load_model(path), store.config.site
    if (
        isinstance(model.learned, SiteModel)
        and model.card.site.station_height != site.station_height
    ):
        raise WindmastError(
            f"{path} was trained for an anemometer at {model.card.site.station_height:g} m, "
            "and this "
            f"site's is at {site.station_height:g} m. A pooled model serves any height."
        )
    try:
        _try_out(model, site)
    except (ArithmeticError, LookupError, TypeError, ValueError, MemoryError) as error:
        raise WindmastError(f"{path} is damaged: it gives no sound profiles ({error}).") from error
    promoted = not has_own_model(store) or model.card.is_of(site)
    return adopt(store, model, now, f"Imported from {path.name!a}.", promoted), promoted


def has_own_model(store: Store) -> bool:
    active = store.models.active_id()
    return active is not None and store.models.find(active).card.is_of(store.config.site)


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
    if len(model.card.heights) != len(model.card.errors):
        raise ValueError("its record of errors is incomplete")
