"""The fitted constants that an estimate depends on, with the data that each came from.

A model carries the ones that it was trained with, so a change here alters no stored model.
`make constants` fits them again. The constants in other modules are physics, limits, or settings of
the training, whose results the model holds.
"""

from dataclasses import dataclass

FORMULAS = 1
"""The edition of the code that turns a model and records into numbers: features, physics and the
learners' `predict`. An edition never changes. A better formula goes beside the old one."""


@dataclass(frozen=True)
class PriorConstants:
    """Of the physics profile. From Cabauw's mast, 2009 to 2013, unless another site is named."""

    rise_scale: float = 110.0
    """m, over which the gains build up above the anemometer."""
    half_stable: float = 1 / 200
    """The 1/L at which half of the stable gain is reached."""
    stable_gain: float = 3.7
    """m/s, to which the next constant adds."""
    stable_gain_of_speed: float = 0.2
    """Of the station's mean speed over 12 hours."""
    grass_gain: float = 0.5
    """m/s gained over grass, because the land upwind, with its trees, is rougher than the site."""
    smoothing: float = 0.3
    """The share of the last hour's mean in the speed aloft, where gusts even out."""
    forecast_weight: float = 0.25
    neutral_veer: float = 4.0
    """Degrees at the top of the profile, clockwise north of the equator."""
    stable_veer: float = 26.0
    """Degrees more in stable air."""
    band: float = 0.25
    """m/s of half band per unit of ln(height)."""
    band_of_speed: float = 0.05
    stable_band: float = 0.3
    """The band's growth in stable air."""
    sea_half_stable: float = 1 / 400
    """From the Baltic buoy, November and December 2021."""
    sea_gain: float = 0.9
    """From the same. It is a share of the speed: no day's mixing leaves wind aloft over a calm."""
    mountain_decoupling: float = 0.15
    """From Flatirons, September to December 2012. Slope winds keep the air mixed, by night too."""
    turbulence_p90: float = 1.6
    """From the same: the 90th percentile of turbulence intensity, over the formula's value."""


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
    """For weather that a campaign missed. From two-month campaigns at Cabauw, 2009 to 2012."""

    shrinkage: float = 0.6
    """The pull of the top levels toward the shear below them, if only one season was seen."""
    trained_over_physics: float = 0.85
    """The usual width of a learned band, over the physics profile's."""
    band_pull: float = 0.5
    """Toward that width, if only one season was seen."""
    largest_band_pull: float = 0.15
    usual_novelty: float = 1.3
    novelty_widening: float = 0.5
    """Beyond the usual novelty, the band grows with this power of it."""


@dataclass(frozen=True)
class Constants:
    formulas: int = FORMULAS
    prior: PriorConstants = PriorConstants()
    aloft: AloftConstants = AloftConstants()
    campaign: CampaignConstants = CampaignConstants()


CURRENT = Constants()
