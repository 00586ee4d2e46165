"""The 10th to 90th percentile of an estimate's error.

Networks learn how large the out-of-fold error tends to be in given weather. The percentiles of the
error over that size, taken by day and by night, then make it a band (split conformal prediction).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.constants import CampaignConstants
from windmast.models.learners.network import Networks, NetworkSettings
from windmast.models.profile.training_set import TrainingSet
from windmast.physics import Array
from windmast.records.times import DAY

NETWORK = NetworkSettings(hidden=(32,), steps=600, decay=4.0)
FEWEST_ROWS = 200
"""With fewer by day or by night, as in a polar winter, both share their percentiles."""
NARROWEST = 0.3
"""Of the typical error: neither side of a band is narrower."""
FULL_YEAR_MARGIN = 0.96
"""The live estimate averages all folds' learners, and so errs a little less than each did."""
UNSEEN_SEASON_MARGIN = 0.05
"""Added per unit of ln(height over the station's), for a campaign that saw no other season."""


def unseen_share(times: Array) -> float:
    return 1 - len(np.unique(times // DAY % 365)) / 365


def seasonal_margin(unseen: float, rises: Array) -> Array:
    """Return by how much the errors to come will exceed those within the campaign, per height."""
    return FULL_YEAR_MARGIN + UNSEEN_SEASON_MARGIN * unseen * abs(np.log(rises))


def toward_physics(
    learned: Array, physics: Array, unseen: float, fitted: CampaignConstants
) -> Array:
    """Return a factor on a learned half band: a few weeks may be easier or harder than the year."""
    factor = (fitted.trained_over_physics * physics / learned) ** (fitted.band_pull * unseen)
    return factor.clip(1 - fitted.largest_band_pull, 1 + fitted.largest_band_pull)


@dataclass(frozen=True)
class Band:
    size: Networks
    """Estimate the logarithm of the absolute error."""
    reach: Array
    """In sizes, with the axes night or day, down or up, height."""

    @classmethod
    def fit(
        cls, training: TrainingSet, x: Array, errors: Array, margin: Array | float = 1.0
    ) -> Self:
        """Fit to out-of-fold errors: the truth minus the estimate. `margin` widens the band."""
        floor = 0.2 * np.nanmean(abs(errors), axis=0) + 1e-4
        size, expected = Networks.fit(x, np.log(abs(errors) + floor), training.folds, NETWORK)
        scaled = errors / np.exp(expected)
        reach = np.empty((2, 2, errors.shape[1]))
        for level, values in enumerate(scaled.T):
            known = ~np.isnan(values)
            for daylight in (0, 1):
                rows = known & (training.daylight == daylight)
                low, high = np.percentile(
                    values[rows if rows.sum() >= FEWEST_ROWS else known], [10, 90]
                )
                reach[daylight, :, level] = -low, high
        return cls(size, margin * np.maximum(reach, NARROWEST))

    def predict(self, x: Array, daylight: Array) -> tuple[Array, Array]:
        """Return the distances down to the 10th percentile and up to the 90th."""
        size = np.exp(self.size.predict(x))
        reach = self.reach[daylight.astype(int)]
        return size * reach[:, 0], size * reach[:, 1]
