"""How far a long-term mean speed may be off, by cause. Each is a standard deviation, as a share."""

import numpy as np
import pandas as pd

from windmast.models.model import Model
from windmast.models.profile.bands import unseen_share
from windmast.models.profile.site_model import SiteModel
from windmast.physics import Array
from windmast.records.times import DAY

# Of the estimates' half band: the part that a long mean does not average out.
ALL_SEASONS = 0.04
UNSEEN_SEASONS = 0.19
UNTRAINED = 0.4

EXTRAPOLATION = 0.06
"""Per unit of ln(height), beyond the heights that were learned."""
BLOCK = 14 * DAY
"""The weather model's errors in such blocks are taken as independent."""

# By which the site's relation to the weather model differs outside their overlap.
OTHER_SEASONS = 0.04
OTHER_YEARS = 0.005

# Customary for a year's mean speed, and for a season's, where the record is too short to tell.
YEARLY = 0.06
SEASONAL = 0.15

INSTRUMENT = 0.02
"""Assumed for a calibrated anemometer or LiDAR, with its mounting."""


def lasting_share(unseen: float) -> float:
    """Return the share of the half band that stays in a long mean, by the year's unseen share."""
    return float(np.hypot(ALL_SEASONS, UNSEEN_SEASONS * unseen))


def of_profile(model: Model | None, station: float, heights: Array, band: Array) -> pd.DataFrame:
    """Return a row per cause. `band` is the mean half band over the mean speed, per height."""
    learned = model.learned if model else None
    if not isinstance(learned, SiteModel):
        causes = {"The profile, which no reference has taught": UNTRAINED * band}
    else:
        measured = heights.clip(min(learned.heights[0], station), max(learned.heights[-1], station))
        share = lasting_share(learned.unseen)
        causes = {
            "The profile, in weather that the campaign did not see": share * band,
            "Heights that were not measured": EXTRAPOLATION * abs(np.log(heights / measured)),
        }
    return pd.DataFrame(causes, heights).T


def of_correlation(errors: pd.Series, mean: float, borrowed: float) -> float:
    """Return the doubt of the regression, from its held-out `errors` and the share `borrowed`."""
    blocks = errors.groupby(errors.index // BLOCK).mean() / mean
    sampling = np.sqrt((blocks**2).mean() / len(blocks))
    unseen = max(unseen_share(errors.index.to_numpy()), 0)
    return float(borrowed * np.linalg.norm([sampling, OTHER_SEASONS * unseen, OTHER_YEARS]))


def of_missing_seasons(times: pd.Index) -> float:
    return SEASONAL * max(unseen_share(times.to_numpy()), 0)


def year_to_year(yearly: pd.Series) -> float:
    """Return the years' own scatter, drawn toward the customary one as if that were two years'."""
    spare = max(len(yearly) - 1, 0)
    own = (yearly.std() / yearly.mean()) ** 2 if spare else 0
    return float(np.sqrt((spare * own + 2 * YEARLY**2) / (spare + 2)))
