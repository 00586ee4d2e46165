"""What every prior does alike: the veer, and the pull toward the forecast."""

from abc import ABC, abstractmethod
from types import SimpleNamespace

import numpy as np

from windmast.models.constants import PriorConstants
from windmast.models.inputs.arrays import MOST_SHELTER, SHELTER, Inputs
from windmast.models.prior.levels import PHYSICS, Turbulence, Wind
from windmast.physics import Array
from windmast.physics.shear import interpolate_in_log_height

RISE_SCALE = 110.0
"""m, over which the veer and the forecast's say build up above the anemometer."""
ABOVE_SHELTER = 2.0
"""Times the anemometer's height, from which the wind is taken to be free of its shelter."""
SHELTER_DOUBT = 0.5
"""Of what is added for the shelter. So much widens each side of the band."""


class Prior(ABC):
    """The untrained estimates for some rows of the inputs."""

    terrain_decoupling: float
    """How fully the terrain lets the wind aloft decouple from the ground in stable air."""
    _decoupling: Array
    """How far it has done so, per row."""

    def __init__(self, inputs: Inputs, fitted: PriorConstants, rows: Array | slice) -> None:
        self._inputs = inputs
        self._rows = rows
        self._fitted = fitted
        self._weights = SimpleNamespace(**fitted.weights)
        self._low = inputs.site.station_height

    @abstractmethod
    def speed(self, heights: Array, neutral: bool = False) -> Array:
        """Return the speed at each height, from the station alone."""

    @abstractmethod
    def doubt(self, heights: Array) -> Array:
        """Return the half band of a stable gain that no sensor tells."""

    @abstractmethod
    def sides(self, heights: Array, speed: Array) -> tuple[Array, Array]:
        """Return the distances down to the 10th percentile and up to the 90th."""

    @abstractmethod
    def turbulence(self, heights: Array, speeds: Array) -> Turbulence:
        """Return the turbulence intensity, for the given mean speeds."""

    def stability_gain(self, height: float) -> Array:
        """Return the m/s that stability adds to the neutral speed at a height, per row."""
        heights = np.array([height])
        return (self.speed(heights) - self.speed(heights, neutral=True))[:, 0]

    def veer(self, heights: Array) -> Array:
        """Return the turn from the station's direction, in degrees clockwise."""
        hemisphere = np.tanh(self._inputs.site.latitude / 10)
        at_the_top = self._fitted.neutral_veer + self._fitted.stable_veer * self._decoupling
        return hemisphere * at_the_top * self._rise(heights)

    def wind(self, heights: Array) -> Wind:
        """Return the profile, drawn toward the forecast where there is one, with its band."""
        speed = self.speed(heights) * self._unsheltering(heights) * self._toward_forecast(heights)
        below, above = self.sides(heights, speed)
        if SHELTER in self._inputs.columns:
            factor = self._inputs[SHELTER][self._rows, None]
            free = self.speed(heights) * factor
            doubt = SHELTER_DOUBT * free * (1 - 1 / factor)
            # The upper side has all of the shelter, also where the estimate has only some.
            most = self._inputs[MOST_SHELTER][self._rows, None]
            not_yet = self.speed(heights) * (most - self._unsheltering(heights))
            below = np.hypot(factor * below, doubt)
            above = np.hypot(factor * above, doubt) + not_yet
        return Wind(speed, below, above, self.veer(heights), np.full(len(heights), PHYSICS))

    def _unsheltering(self, heights: Array) -> Array:
        """Return the factor on the speed. At the anemometer, the wind is what that measures."""
        factor = np.nan_to_num(self._inputs[SHELTER][self._rows, None], nan=1)
        return factor ** np.clip(np.log(heights / self._low) / np.log(ABOVE_SHELTER), 0, 1)

    def _rise(self, heights: Array) -> Array:
        return 1 - np.exp(-np.maximum(heights - self._low, 0) / RISE_SCALE)

    def _at_every_level(self, ratio: Array) -> Array:
        """Return the forecast's ratios. Beyond a row's own levels, the early editions have none."""
        return ratio

    def _toward_forecast(self, heights: Array) -> Array | float:
        inputs = self._inputs
        levels = np.array(inputs.forecast.heights)
        if not len(levels):
            return 1.0
        forecast = inputs.forecast.wind(inputs.times[self._rows], inputs.forecast.heights).speed
        ratio = np.maximum(forecast, 1) / np.maximum(
            self.speed(levels) * self._unsheltering(levels), 1
        )
        ratio = self._at_every_level(ratio)
        ratio = interpolate_in_log_height(ratio, levels, heights.clip(levels[0], levels[-1]))
        weight = self._fitted.forecast_weight * self._rise(heights)
        return 1 + weight * (np.nan_to_num(ratio, nan=1) - 1)
