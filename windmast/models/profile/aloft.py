"""From the heights that the reference measured to any others."""

from dataclasses import dataclass

import numpy as np

from windmast.models.constants import Constants
from windmast.models.inputs.arrays import Inputs
from windmast.models.prior.untrained import Prior
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height

LEAST_SPEED = 0.6
"""Of the top's: falling shear is not carried on below this."""
LEAST_LEVER = 1.2
"""Two heights with a smaller ratio are too near to tell the shear."""
TRIAL_RISE = 1.5
"""The forecast's shape is tried on reaching the top from this many times lower."""
SHEAR_BELOW = 1.4
"""The top over the highest level whose shear it is drawn toward."""


def spread_over(values: Array, measured: Array, heights: Array) -> Array:
    """Interpolate between the measured heights, and hold the outermost values beyond them."""
    return interpolate_in_log_height(values, measured, heights.clip(measured[0], measured[-1]))


@dataclass(frozen=True)
class Extension:
    """Extends speeds, known at some heights for some rows of the inputs, up and down."""

    inputs: Inputs
    rows: Array
    prior: Prior
    constants: Constants

    def speed(self, known: Array, measured: Array, heights: Array, forecast_weight: float) -> Array:
        """Return the speeds at `heights`, from those `known` at the `measured` ones."""
        known, measured = self._grounded(known, measured)
        speed = spread_over(known, measured, heights)
        low = heights < measured[0]
        if low.any():
            shape = self.prior.speed(np.append(heights[low], measured[0])) + 1e-9
            speed[:, low] *= shape[:, :-1] / shape[:, -1:]
        high = heights > measured[-1]
        if high.any():
            rise = self._own_rise(known, measured, heights[high])
            if forecast_weight:
                forecast = self._forecast_rise(known[:, -1:], measured[-1], heights[high])
                rise += forecast_weight * np.nan_to_num(forecast - rise)
            speed[:, high] = np.maximum(known[:, -1:] + rise, LEAST_SPEED * known[:, -1:])
        return speed

    def shrunk_toward_shear(
        self, known: Array, measured: Array, forecast_weight: float, unseen: float
    ) -> Array:
        """Draw the top levels toward the shear below them, which depends less on the season."""
        lower = measured <= measured[-1] / SHEAR_BELOW
        if not lower.any():
            return known
        extended = self.speed(known[:, lower], measured[lower], measured, forecast_weight)
        return known + self.constants.campaign.shrinkage * unseen * (extended - known)

    def forecast_weight(self, known: Array, measured: Array, truth: Array) -> float:
        """Return how far the forecast's shape helps to reach the top from the heights below it."""
        lower = measured <= measured[-1] / TRIAL_RISE
        if not lower.any():
            return 0.0
        top = measured[-1:]
        known, measured = self._grounded(known[:, lower], measured[lower])
        own = self._own_rise(known, measured, top)[:, 0]
        offer = self._forecast_rise(known[:, -1:], measured[-1], top)[:, 0] - own
        needed = truth[:, -1] - known[:, -1] - own
        both = ~np.isnan(offer + needed)
        if both.mean() < 0.2:
            return 0.0
        return float(np.clip(offer[both] @ needed[both] / (offer[both] @ offer[both] + 1e-9), 0, 1))

    def half_band(
        self, known: Array, measured: Array, heights: Array, speed: Array, edge: Array
    ) -> Array:
        """Return one side of the band; `edge` is the speed at the nearest measured height."""
        fitted = self.constants.aloft
        beyond = abs(np.log(heights / heights.clip(measured[0], measured[-1])))
        doubt = beyond * (fitted.band + fitted.band_of_speed * speed)
        doubt += fitted.band_of_rise * abs(speed - edge)
        held = spread_over(known, measured, heights)
        return np.where(heights > measured[-1], held + doubt, np.hypot(held, doubt / 2))

    def _grounded(self, known: Array, measured: Array) -> tuple[Array, Array]:
        """Add the station as the lowest level, where it stands below the reference."""
        station = self.inputs.site.station_height
        if station >= measured[0]:
            return known, measured
        return np.column_stack([self.inputs.speed[self.rows], known]), np.append(station, measured)

    def _own_rise(self, known: Array, measured: Array, heights: Array) -> Array:
        top = measured[-1]
        fitted = self.constants.aloft
        foot = max(top / fitted.footing, measured[0])
        if top / foot < LEAST_LEVER:
            shape = self.prior.speed(np.append(heights, top))
            return shape[:, :-1] - shape[:, -1:]
        at_foot = spread_over(known, measured, np.array([foot]))
        shear = (known[:, -1:] - at_foot) / np.log(top / foot)
        fading = fitted.fading
        reach = (1 + top / fading) * np.log((1 / top + 1 / fading) / (1 / heights + 1 / fading))
        return fitted.persistence * shear * reach

    def _forecast_rise(self, top_speed: Array, top: float, heights: Array) -> Array:
        """Return the rise above the top in the forecast's shape; NaN where it has none."""
        levels = np.array([top] + [z for z in self.inputs.forecast.heights if z > top])
        forecast = self.inputs.forecast.wind(self.inputs.times[self.rows], list(levels)).speed
        # A forecast that starts above the top has no shape there, but is still a speed to head for.
        forecast[:, :1] = np.where(np.isnan(forecast[:, :1]), top_speed, forecast[:, :1])
        return spread_over(forecast, levels, heights) - forecast[:, :1]
