"""The prior of the first edition of the formulas, which stored models may still name.

It is the log law, flattened in unstable air, plus the speed that the air aloft gains when stable
air decouples it from the ground.
"""

import numpy as np

from windmast.models.constants import PriorConstants
from windmast.models.inputs.arrays import Inputs
from windmast.models.prior.levels import FORMULA, TURBULENT_SPEED, Turbulence
from windmast.models.prior.untrained import Prior
from windmast.models.surface import surface_layer
from windmast.physics import Array
from windmast.physics.similarity import diabatic_speed
from windmast.physics.turbulence import speed_deviation

EVEN_HALF_BAND = 0.4
"""From the middle of an even distribution to its 90th percentile, as a share of its width."""


class FirstPrior(Prior):
    def __init__(self, inputs: Inputs, constants: PriorConstants, rows: Array | slice) -> None:
        super().__init__(inputs, constants, rows)
        fitted = self._weights
        terrain = inputs.site.terrain
        self._surface = inputs.site.surface
        at_sea = terrain == "sea"
        sense = surface_layer.from_temperatures if at_sea else surface_layer.from_sun
        sensed = sense(inputs)
        self._unknown = np.isnan(sensed[rows])
        self._all_inverse = np.nan_to_num(sensed)
        self._inverse = self._all_inverse[rows, None]
        self._speed = inputs.speed[rows, None]
        self._hourly = inputs.hourly_speed[rows, None]
        self._upwind_gain = fitted.grass_gain if terrain == "grass" else 0.0
        self.terrain_decoupling = fitted.mountain_decoupling if terrain == "mountain" else 1.0
        stable = np.maximum(self._inverse, 0)
        half_stable = fitted.sea_half_stable if at_sea else fitted.half_stable
        self._decoupling = self.terrain_decoupling * stable / (stable + half_stable)
        if at_sea:
            self._full_gain = fitted.sea_gain * self._hourly
        else:
            recent = inputs.mean(inputs.speed, 12)[rows, None]
            self._full_gain = fitted.stable_gain + fitted.stable_gain_of_speed * recent

    def speed(self, heights: Array, neutral: bool = False) -> Array:
        unstable = np.zeros_like(self._inverse) if neutral else np.minimum(self._inverse, 0)
        levels = np.append(heights, self._low)
        shape = diabatic_speed(1.0, levels, self._surface.roughness_length, unstable)
        smoothing = self._weights.smoothing * np.maximum(1 - self._low / heights, 0)
        driving = self._speed + (self._hourly - self._speed) * smoothing
        stable_gain = 0.0 if neutral else self._decoupling * self._full_gain
        gain = self._upwind_gain + stable_gain
        return driving * shape[:, :-1] / shape[:, -1:] + gain * self._rise(heights)

    def stability_gain(self, height: float) -> Array:
        return np.where(self._unknown, np.nan, super().stability_gain(height))

    def doubt(self, heights: Array) -> Array:
        unknown_gain = np.where(self._unknown[:, None], self._full_gain, 0)
        return EVEN_HALF_BAND * unknown_gain * self._rise(heights)

    def sides(self, heights: Array, speed: Array) -> tuple[Array, Array]:
        reach = np.maximum(abs(np.log(heights / self._low)), 0.3)
        half_band = reach * (self._weights.band + self._weights.band_of_speed * speed)
        half_band *= 1 + self._weights.stable_band * self._decoupling
        half_band = np.hypot(half_band, self.doubt(heights))
        return half_band, half_band

    def turbulence(self, heights: Array, speeds: Array) -> Turbulence:
        inputs = self._inputs
        rows = self._rows
        friction = surface_layer.log_law_friction_velocity(inputs, self._all_inverse.clip(max=0))
        levels = np.append(heights, self._low)
        deviation = speed_deviation(friction[rows, None], self._inverse, self._decoupling, levels)
        measured = (inputs.speed_std + inputs.mean(inputs.speed_std, 1))[rows] / 2
        scale = np.where(measured > 0, measured / deviation[:, -1], 1)[:, None]
        intensity = deviation[:, :-1] * scale / np.maximum(speeds, TURBULENT_SPEED)
        return Turbulence(
            intensity, self._weights.turbulence_p90 * intensity, np.full(len(heights), FORMULA)
        )
