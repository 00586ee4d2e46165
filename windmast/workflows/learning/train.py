"""Training on a site's stored records."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.models.inputs import arrays
from windmast.models.inputs.arrays import Inputs, surface_columns
from windmast.models.inputs.runs import LONGEST_STEP
from windmast.models.model import Card, Model
from windmast.models.profile.training_set import Hyperparameters
from windmast.models.surface.flux_profile import FEWEST_RECORDS, FluxProfile
from windmast.models.training import Fit, fit
from windmast.records.agreement import copied_heights, disagreement, small_offset
from windmast.records.feeds import FORECAST, REFERENCE, STATION
from windmast.records.quality import within_limits
from windmast.records.quantities import split_column
from windmast.workflows.screened import screened, unscreened


class Disagreement(WindmastError):
    """Station and reference do not tell of the same wind."""


@dataclass(frozen=True)
class Campaign:
    """A period's records, screened with hindsight. It holds no store, so it can travel."""

    inputs: Inputs
    reference: pd.DataFrame
    disagreement: str | None
    remark: str | None = None

    @property
    def copies(self) -> dict[float, str]:
        return copied_heights(pd.DataFrame(self.inputs.columns, self.inputs.times), self.reference)

    def train(
        self,
        hyperparameters: Hyperparameters | None = None,
        begin: Callable[[str], object] = lambda stage: None,
    ) -> tuple[Model, Fit]:
        if self.disagreement:
            raise Disagreement(self.disagreement)
        fitted = fit(self.inputs, self.reference, hyperparameters, begin)
        return Model("", Card.of(self.inputs.site, fitted), fitted.model), fitted


def with_flux(store: Store, model: Model | None, start: int, end: int) -> Model | None:
    """Return the model with a period's flux profile; None if the period has too little for one."""
    site = store.config.site
    if not has_flux_records(store, start, end):
        return None
    station = screened(store, STATION, start, end, hindsight=True)
    flux = FluxProfile.fit(Inputs(site, station, pd.DataFrame()))
    if flux is None:
        return None
    model = model or Model(
        "", Card(site, int(station.index[0]), int(station.index[-1]), 0, (), (), ()), None
    )
    return replace(model, flux=flux, card=replace(model.card, has_flux=True))


def has_flux_records(store: Store, start: int, end: int) -> bool:
    """Whether the station had a flux sensor beside a short mast, for long enough to learn from."""
    return (
        store.records.count(STATION, start, end, "friction_velocity", "wind_speed_[0-9]")
        >= 2 * FEWEST_RECORDS
    )


def campaign(store: Store, start: int, end: int) -> Campaign:
    """Return the records of a period, as far as the reference covers it."""
    start = store.records.first(REFERENCE, start) or end
    end = (store.records.newest(REFERENCE, end) or start) + 1
    site = store.config.site
    reach = LONGEST_STEP
    station = screened(store, STATION, start - arrays.lookback_s(site), end, hindsight=True)
    predicted = screened(store, FORECAST, start - arrays.LOOKBACK_S - reach, end + reach)
    reference = screened(store, REFERENCE, start, end, hindsight=True)
    feeds = surface_columns(site, station), _with_raw_vanes(store, reference)
    inputs_then = Inputs(site, station, predicted)
    return Campaign(inputs_then, reference, disagreement(*feeds), small_offset(*feeds))


def _with_raw_vanes(store: Store, reference: pd.DataFrame) -> pd.DataFrame:
    """Return the reference with its vanes unscreened, or one turned by half would hide as flips."""
    if reference.empty:
        return reference
    raw = unscreened(store, REFERENCE, int(reference.index[0]), int(reference.index[-1]) + 1)
    vanes = raw[[name for name in raw if split_column(name)[0] == "wind_direction"]]
    return reference.assign(**within_limits(vanes, store.config.rules(REFERENCE)))


def adopt(
    store: Store,
    model: Model,
    now: float,
    reason: str,
    promoted: bool = True,
    doubted: bool = False,
) -> Model:
    """Keep a model, and make it the active one if it is promoted."""
    model = store.models.add(model, now, promoted, reason, doubted)
    store.models.prune(store.config.training.keep)
    return model
