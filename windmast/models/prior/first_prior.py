"""The profile that physics gives before anything is learned about a site.

It is the log law, flattened in unstable air, plus the speed that the air aloft gains when stable
air cuts it loose from the ground.
"""

import numpy as np

from windmast.models.constants import Constants
from windmast.models.inputs.arrays import Inputs
from windmast.models.prior.levels import FORMULA, PHYSICS, Turbulence, Wind
from windmast.models.surface import surface_layer
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height
from windmast.physics.similarity import diabatic_speed
from windmast.physics.turbulence import speed_deviation

EVEN_HALF_BAND = 0.4
"""From the middle of an even distribution to its 90th percentile, as a share of its width."""
TURBULENT_SPEED = 3.0
"""m/s. Turbulence intensity loses its meaning in lighter wind, so the divisor stops here."""


class Prior:
    """The untrained estimates for some rows of the inputs."""

    def __init__(
        self, inputs: Inputs, constants: Constants, rows: Array | slice = slice(None)
    ) -> None:
        self._inputs, self._rows, self._fitted = inputs, rows, constants.prior
        fitted, terrain = constants.prior, inputs.site.terrain
        self._low, self._surface = inputs.site.station_height, inputs.site.surface
        at_sea = terrain == "sea"
        sensed = (surface_layer.from_temperatures if at_sea else surface_layer.from_sun)(inputs)
        self._unknown = np.isnan(sensed[rows])
        self._all_inverse = np.nan_to_num(sensed)
        self._inverse = self._all_inverse[rows, None]
        self._speed, self._hourly = inputs.speed[rows, None], inputs.hourly_speed[rows, None]
        self._upwind_gain = fitted.grass_gain if terrain == "grass" else 0.0
        self.decoupling = fitted.mountain_decoupling if terrain == "mountain" else 1.0
        """How fully the wind aloft comes loose from the ground in stable air."""
        stable = np.maximum(self._inverse, 0)
        half_stable = fitted.sea_half_stable if at_sea else fitted.half_stable
        self._loose = self.decoupling * stable / (stable + half_stable)
        if at_sea:
            self._full_gain = fitted.sea_gain * self._hourly
        else:
            recent = inputs.mean(inputs.speed, 12)[rows, None]
            self._full_gain = fitted.stable_gain + fitted.stable_gain_of_speed * recent

    def speed(self, heights: Array, neutral: bool = False) -> Array:
        """Return the speed at each height, from the station alone."""
        unstable = np.minimum(self._inverse, 0) * (not neutral)
        levels = np.append(heights, self._low)
        shape = diabatic_speed(1.0, levels, self._surface.roughness_length, unstable)
        smoothing = self._fitted.smoothing * np.maximum(1 - self._low / heights, 0)
        driving = self._speed + (self._hourly - self._speed) * smoothing
        gain = self._upwind_gain + self._loose * self._full_gain * (not neutral)
        return driving * shape[:, :-1] / shape[:, -1:] + gain * self._rise(heights)

    def stability_gain(self, height: float) -> Array:
        """Return what stability adds to the speed at a height; NaN where it is not known."""
        heights = np.array([height])
        gain = self.speed(heights) - self.speed(heights, neutral=True)
        return np.where(self._unknown, np.nan, gain[:, 0])

    def doubt(self, heights: Array) -> Array:
        """Return the half band of a stable gain that may be anything, where no sensor tells it."""
        return EVEN_HALF_BAND * self._unknown[:, None] * self._full_gain * self._rise(heights)

    def veer(self, heights: Array) -> Array:
        hemisphere = np.tanh(self._inputs.site.latitude / 10)
        at_the_top = self._fitted.neutral_veer + self._fitted.stable_veer * self._loose
        return hemisphere * at_the_top * self._rise(heights)

    def wind(self, heights: Array) -> Wind:
        """Return the profile, drawn toward the forecast where there is one, with its band."""
        speed = self.speed(heights) * self._toward_forecast(heights)
        reach = np.maximum(abs(np.log(heights / self._low)), 0.3)
        half_band = reach * (self._fitted.band + self._fitted.band_of_speed * speed)
        half_band *= 1 + self._fitted.stable_band * self._loose
        half_band = np.hypot(half_band, self.doubt(heights))
        return Wind(speed, half_band, half_band, self.veer(heights), np.full(len(heights), PHYSICS))

    def turbulence(self, heights: Array, speeds: Array) -> Turbulence:
        """Return turbulence intensity from roughness and stability, for the given mean speeds.

        Where the station measures its standard deviation, that anchors the formula at the ground.
        """
        inputs, rows = self._inputs, self._rows
        friction = surface_layer.log_law_friction_velocity(inputs, self._all_inverse.clip(max=0))
        levels = np.append(heights, self._low)
        deviation = speed_deviation(friction[rows, None], self._inverse, self._loose, levels)
        measured = (inputs.speed_std + inputs.mean(inputs.speed_std, 1))[rows] / 2
        scale = np.where(measured > 0, measured / deviation[:, -1], 1)[:, None]
        intensity = deviation[:, :-1] * scale / np.maximum(speeds, TURBULENT_SPEED)
        return Turbulence(
            intensity, self._fitted.turbulence_p90 * intensity, np.full(len(heights), FORMULA)
        )

    def _rise(self, heights: Array) -> Array:
        return 1 - np.exp(-np.maximum(heights - self._low, 0) / self._fitted.rise_scale)

    def _toward_forecast(self, heights: Array) -> Array | float:
        inputs = self._inputs
        levels = np.array(inputs.forecast_heights)
        if not len(levels):
            return 1.0
        forecast = inputs.forecast.wind(inputs.times[self._rows], inputs.forecast_heights).speed
        ratio = np.maximum(forecast, 1) / np.maximum(self.speed(levels), 1)
        ratio = interpolate_in_log_height(ratio, levels, heights.clip(levels[0], levels[-1]))
        weight = self._fitted.forecast_weight * self._rise(heights)
        return 1 + weight * (np.nan_to_num(ratio, nan=1) - 1)
