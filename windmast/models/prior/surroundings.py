"""Whether a station's own turbulence fits the terrain that the site file names."""

import numpy as np

from windmast.models.inputs.arrays import Inputs
from windmast.models.prior import formulas
from windmast.models.prior.indicators import Indicators
from windmast.records.times import RECORDS_A_DAY

STRONG_WIND = 6.0
"""m/s. From here on the air is near neutral, and its turbulence comes from the ground."""
FEWEST_DAYS = 7

# Of the intensity that the terrain implies. Neighbouring classes lie well within these.
SMOOTHER = 0.62
ROUGHER = 1.5

MOUNTAIN_VARIABILITY = 0.55
"""Of `formulas.night_variability`. Flat land has up to 0.25, hills 0.45, mountains' feet 0.7."""


def contradiction(inputs: Inputs) -> str | None:
    """Return a sentence if some weeks of records speak against the terrain."""
    if len(inputs.times) < FEWEST_DAYS * RECORDS_A_DAY:
        return None
    indicators = Indicators.of(inputs)
    terrain = inputs.site.terrain
    strong = (indicators.hourly > STRONG_WIND) & ~np.isnan(indicators.deviation)
    if strong.sum() >= RECORDS_A_DAY:
        measured = np.median(indicators.deviation[strong] / indicators.hourly[strong])
        implied = formulas.neutral_slope(indicators).mean()
        told = f"In strong wind, TI is {measured:.2f}, where {terrain} would give {implied:.2f}."
        if measured < SMOOTHER * implied and terrain not in ("sea", "coast"):
            return f"{told} Is the terrain smoother, such as coast or sea?"
        if measured > ROUGHER * implied and terrain != "city":
            return f"{told} Is the terrain rougher, or does something shelter the anemometer?"
    is_open_land = terrain in ("grass", "crops", "shrubs")
    if is_open_land and formulas.night_variability(indicators).mean() > MOUNTAIN_VARIABILITY:
        return (
            f"At night the wind changes far more than over flat {terrain}. Is the terrain mountain?"
        )
    return None
