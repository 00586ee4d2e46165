"""From the heights that the reference measured to any others.

The constants were chosen on Cabauw, 2009 to 2013, with the mast cut to 40, 80 and 140 m.
"""

from dataclasses import dataclass

import numpy as np

from windmast.models.inputs.arrays import Inputs
from windmast.models.prior.physics_profile import Prior
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height

FOOTING = 2.0
"""The shear is carried on from between the top and this many times lower."""
PERSISTENCE = 1.15
"""The shear above the top, per unit of ln(height), as a multiple of that one."""
FADING = 1000.0
"""m. The shear dies away with height on this scale."""
LEAST_SPEED = 0.6
"""Of the top's: falling shear is not carried on below this."""
STEADY_BELOW, STEADYING = 1.4, 0.6
"""The top over the highest level that steadies it, and the pull when no season but one was seen."""
BAND, BAND_OF_SPEED, BAND_OF_RISE = 0.5, 0.035, 0.25
"""What the half band gains: m/s and a share of the speed per unit of ln(height), and a share of the
extrapolated rise."""


def spread_over(values: Array, measured: Array, heights: Array) -> Array:
    """Interpolate between the measured heights, and hold the outermost values beyond them."""
    return interpolate_in_log_height(values, measured, heights.clip(measured[0], measured[-1]))


@dataclass(frozen=True)
class Extension:
    """Extends speeds, known at some heights for some rows of the inputs, up and down."""

    inputs: Inputs
    rows: Array
    prior: Prior

    def speed(self, known: Array, measured: Array, heights: Array, forecast_weight: float) -> Array:
        known, measured = self._grounded(known, measured)
        speed = spread_over(known, measured, heights)
        if (low := heights < measured[0]).any():
            shape = self.prior.speed(np.append(heights[low], measured[0])) + 1e-9
            speed[:, low] *= shape[:, :-1] / shape[:, -1:]
        if (high := heights > measured[-1]).any():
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
        if not (lower := measured <= measured[-1] / STEADY_BELOW).any():
            return known
        extended = self.speed(known[:, lower], measured[lower], measured, forecast_weight)
        return known + STEADYING * unseen * (extended - known)

    def forecast_weight(self, known: Array, measured: Array, truth: Array) -> float:
        """Return how far the forecast's shape helps to reach the top from the heights below it."""
        lower = measured <= measured[-1] / 1.5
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

    def _grounded(self, known: Array, measured: Array) -> tuple[Array, Array]:
        """Add the station as the lowest level, where it stands below the reference."""
        station = self.inputs.site.station_height
        if station >= measured[0]:
            return known, measured
        return np.column_stack([self.inputs.speed[self.rows], known]), np.append(station, measured)

    def _own_rise(self, known: Array, measured: Array, heights: Array) -> Array:
        top = measured[-1]
        foot = max(top / FOOTING, measured[0])
        if top / foot < 1.2:  # too short a lever to tell the shear
            shape = self.prior.speed(np.append(heights, top))
            return shape[:, :-1] - shape[:, -1:]
        shear = (known[:, -1:] - spread_over(known, measured, np.array([foot]))) / np.log(
            top / foot
        )
        reach = (1 + top / FADING) * np.log((1 / top + 1 / FADING) / (1 / heights + 1 / FADING))
        return PERSISTENCE * shear * reach

    def _forecast_rise(self, top_speed: Array, top: float, heights: Array) -> Array:
        """Return the rise above the top in the forecast's shape; NaN where it has none."""
        levels = np.array([top] + [z for z in self.inputs.forecast_heights if z > top])
        forecast = self.inputs.forecast.wind(self.inputs.times[self.rows], list(levels)).speed
        # A forecast that starts above the top has no shape there, but is still a speed to head for.
        forecast[:, :1] = np.where(np.isnan(forecast[:, :1]), top_speed, forecast[:, :1])
        return spread_over(forecast, levels, heights) - forecast[:, :1]


def half_band(known: Array, measured: Array, heights: Array, speed: Array, edge: Array) -> Array:
    """Return one side of the band; `edge` is the speed at the nearest measured height."""
    beyond = abs(np.log(heights / heights.clip(measured[0], measured[-1])))
    doubt = beyond * (BAND + BAND_OF_SPEED * speed) + BAND_OF_RISE * abs(speed - edge)
    held = spread_over(known, measured, heights)
    return np.where(heights > measured[-1], held + doubt, np.hypot(held, doubt / 2))
