"""The fitted constants that an estimate depends on, with the data that each came from.

A model carries the ones that it was trained with, so a change here alters no stored model.
`make prior` fits the prior's weights again, and `make constants` the others. The constants in other
modules are physics, limits, or settings of the training, whose results the model holds.
"""

from dataclasses import dataclass, field

from windmast.models.prior_weights import WEIGHTS

FORMULAS = 3
"""The edition of the code that turns a model and records into numbers: features, physics and the
learners' `predict`. An edition never changes. A better formula goes beside the old one."""
CAUTIOUS_FORECAST = 3
"""The first edition that interpolates a forecast's speeds and not its vectors, and that lets no
forecast lower a p90."""
AVERAGED_PRIOR = 3
"""The first edition that averages priors, and allows for a sheltered station."""


@dataclass(frozen=True)
class PriorConstants:
    """Of the prior. Veer and the forecast's weight are from Cabauw's mast, 2009 to 2013."""

    weights: dict[str, float] = field(default_factory=WEIGHTS.copy)
    """By name: `prior/formulas.py` explains them, and `prior_weights.py` names their data."""
    neutral_veer: float = 4.0
    """Degrees at the top of the profile, clockwise north of the equator."""
    stable_veer: float = 26.0
    """Degrees more in stable air."""
    forecast_weight: float = 0.25


@dataclass(frozen=True)
class AloftConstants:
    """Above the reference. From Cabauw, 2009 to 2013, with the mast cut to 40, 80 and 140 m."""

    footing: float = 2.0
    """The shear is carried on from between the top and this many times lower."""
    persistence: float = 1.15
    """The shear above the top, per unit of ln(height), as a multiple of that one."""
    fading: float = 1000.0
    """m. The shear dies away with height on this scale."""
    band: float = 0.5
    """m/s that the half band gains per unit of ln(height)."""
    band_of_speed: float = 0.035
    band_of_rise: float = 0.25
    """The share of the extrapolated rise that it gains."""


@dataclass(frozen=True)
class CampaignConstants:
    """For weather that a campaign missed. From 24 short ones outside the test periods."""

    shrinkage: float = 0.3
    """The pull of the top levels toward the shear below them, if only one season was seen."""
    trained_over_physics: float = 0.6
    """The usual width of a learned band, over the physics profile's."""
    band_pull: float = 0.5
    """Toward that width, if only one season was seen."""
    largest_band_pull: float = 0.35
    usual_novelty: float = 1.3
    novelty_widening: float = 0.3
    """Beyond the usual novelty, the band grows with this power of it."""
    anchor_days: float = 12.0
    """In usual weather the anchor counts as much as learners that have seen so many days."""
    prior_days: float = 4.0
    """The same for the prior itself, against both."""
    anchor_doubt: float = 1.0
    """The band's upper side grows with so much of what the anchor is above the estimate."""
    strong_wind_doubt: float = 0.025
    """And with this share of a strong wind, whose shear another season may change."""


@dataclass(frozen=True)
class Constants:
    formulas: int = FORMULAS
    prior: PriorConstants = field(default_factory=PriorConstants)
    aloft: AloftConstants = AloftConstants()
    campaign: CampaignConstants = CampaignConstants()


CURRENT = Constants()
