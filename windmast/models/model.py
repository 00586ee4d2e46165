"""A fitted model, with the record of where it came from and how well it did."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.constants import CURRENT, Constants
from windmast.models.profile.pooled import PooledModel
from windmast.models.profile.site_model import SiteModel
from windmast.models.surface.flux_profile import FluxProfile
from windmast.models.training import Fit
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
        )


@dataclass(frozen=True)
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


def model_id(time: float) -> str:
    """Return the name of a model that was made at a time: `20150601T031000Z`."""
    return iso(time).replace("-", "").replace(":", "")
