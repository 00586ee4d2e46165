"""A fitted model, with the record of where it came from and how well it did."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.constants import CAUTIOUS_FORECAST, CURRENT, Constants
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.forecast_check import UsualForecast
from windmast.models.inputs.runs import Source, heights_in_words
from windmast.models.profile.features import FORECAST_RATIO
from windmast.models.profile.pooled import PooledModel
from windmast.models.profile.site_model import SiteModel
from windmast.models.surface.flux_profile import FluxProfile
from windmast.models.training import Fit
from windmast.records.feeds import FORECAST
from windmast.records.site import Site
from windmast.records.times import INTERVAL, iso


@dataclass(frozen=True)
class Card:
    site: Site
    start: int
    end: int
    """The training period; the end is exclusive."""
    rows: int
    inputs: tuple[str, ...]
    heights: tuple[float, ...]
    errors: tuple[float, ...]
    """The mean absolute error of speed at each height, on held-out blocks of time."""
    pooled: tuple[str, ...] = ()
    """The sites that a pooled model was trained on."""
    has_flux: bool = False
    recalibrated: bool = False
    """It is an earlier model with another band."""
    forecast_source: Source = ()
    """The one that it learned. None is named without a forecast, or before format 3."""

    @property
    def inputs_in_words(self) -> str:
        named = f"forecast (the source with wind at {heights_in_words(self.forecast_source)})"
        return ", ".join(
            named if name == FORECAST and self.forecast_source else name for name in self.inputs
        )

    def is_of(self, site: Site) -> bool:
        """Whether it learned the profile at this site, as the site now is."""
        return bool(self.heights and not self.pooled) and not self.misfit(site)

    def misfit(self, site: Site) -> str | None:
        """Return why the model says nothing about a site. A pooled model fits any."""
        if self.pooled:
            return None
        if not self.site.has_height_of(site):
            return (
                f"was trained for an anemometer at {self.site.station_height:g} m, and "
                f"site.station_height is {site.station_height:g} m"
            )
        if not self.site.is_near(site):
            return f"was trained {self.site.distance_to(site) / 1000:.0f} km from this site"
        return None

    @classmethod
    def of(cls, site: Site, fit: Fit) -> Self:
        errors = np.nanmean(abs(fit.out_of_fold - fit.truth), axis=0)
        return cls(
            site,
            int(fit.times[0]),
            int(fit.times[-1]) + INTERVAL,
            len(fit.times),
            ("wind_speed", *fit.model.imputer.sensors),
            tuple(fit.model.heights.tolist()),
            tuple(errors.round(3).tolist()),
            forecast_source=fit.forecast_source,
        )


@dataclass(frozen=True, repr=False)
class Model:
    id: str
    card: Card
    learned: SiteModel | PooledModel | None
    """None if only the friction velocity was learned; the profiles are then physics."""
    flux: FluxProfile | None = None
    band_factor: float = 1.0
    """Set by recalibration against a live reference."""
    constants: Constants = CURRENT
    """Those that it was trained with."""

    def __repr__(self) -> str:
        card = self.card
        if self.learned is None:
            return f"Model {self.id} for {card.site.name}: the physics profile, untrained."
        errors = zip(card.heights, card.errors, strict=True)
        return (
            f"Model {self.id} for {', '.join(card.pooled) or card.site.name}\n"
            f"  trained on {card.rows:,} records, {iso(card.start)[:10]} to {iso(card.end)[:10]}\n"
            f"  inputs: {card.inputs_in_words}\n"
            f"  held-out error, m/s: {', '.join(f'{error:.2f} at {z:g} m' for z, error in errors)}"
        )

    @property
    def usual_forecast(self) -> UsualForecast | None:
        """How the forecast stood to the station in the campaign, if the model learned one."""
        learned = self.learned
        if not isinstance(learned, SiteModel) or FORECAST_RATIO not in learned.imputer.names:
            return None
        log_ratio = learned.imputer.mean[learned.imputer.names.index(FORECAST_RATIO)]
        return UsualForecast(learned.forecast_heights[-1], float(log_ratio))


def with_own_forecast(model: Model | None, inputs: Inputs) -> Inputs:
    """Return the inputs with the forecast as a model has learned it, and with no other source."""
    if model is None:
        return inputs
    forecast = inputs.forecast.of_source(model.card.forecast_source)
    usual = model.usual_forecast
    if usual and not model.card.forecast_source:  # an earlier format, which tells only the top
        forecast = forecast.reaching(usual.height)
    if model.constants.formulas < CAUTIOUS_FORECAST:
        forecast = forecast.with_speeds_from_vectors()
    return inputs.with_forecast(forecast)


def model_id(time: float) -> str:
    """Return the name of a model that was made at a time: `20150601T031000Z`."""
    return iso(time).replace("-", "").replace(":", "")
