"""The profile of a site that has had no reference, by what other sites have taught."""

import numpy as np
import pandas as pd

from windmast.models.constants import Constants, PriorConstants
from windmast.models.inputs.arrays import Inputs
from windmast.models.prior import formulas
from windmast.models.prior.first_prior import FirstPrior
from windmast.models.prior.indicators import Indicators
from windmast.models.prior.levels import FORMULA, TURBULENT_SPEED, Turbulence
from windmast.models.prior.untrained import Prior
from windmast.physics import Array


def prior_of(inputs: Inputs, constants: Constants, rows: Array | slice = slice(None)) -> Prior:
    """Return the prior of the edition of the formulas that the constants are for."""
    edition = {1: FirstPrior, 2: LearnedPrior}.get(constants.formulas, AveragedPrior)
    return edition(inputs, constants.prior, rows)


class LearnedPrior(Prior):
    """The second edition: the formula alone."""

    def __init__(self, inputs: Inputs, constants: PriorConstants, rows: Array | slice) -> None:
        super().__init__(inputs, constants, rows)
        self._indicators = Indicators.of(inputs, rows)
        self._air = formulas.air_of(self._weights, self._indicators)
        self._decoupling = np.minimum(self._air.decoupling, 1)
        is_mountain = inputs.site.terrain == "mountain"
        exponent = self._weights.decoupling_by_mountain if is_mountain else 0
        self.terrain_decoupling = float(np.exp(exponent))

    def speed(self, heights: Array, neutral: bool = False) -> Array:
        return formulas.speed(self._weights, self._indicators, self._air_if(neutral), heights)

    def _air_if(self, neutral: bool) -> formulas.Air:
        air = self._air
        return air._replace(slope=air.plain_slope, gain=np.zeros_like(air.gain)) if neutral else air

    def doubt(self, heights: Array) -> Array:
        return formulas.doubt(self._weights, self._indicators, heights)

    def sides(self, heights: Array, speed: Array) -> tuple[Array, Array]:
        return formulas.second_edition_sides(self._weights, self._indicators, self._air, heights)

    def turbulence(self, heights: Array, speeds: Array) -> Turbulence:
        deviation = formulas.deviation(self._weights, self._indicators, self._air, heights)
        intensity = deviation / np.maximum(speeds, TURBULENT_SPEED)
        p90 = intensity * formulas.p90_factor(self._weights, self._indicators, heights)
        return Turbulence(intensity, p90, np.full(len(heights), FORMULA))


class AveragedPrior(LearnedPrior):
    """The formula, averaged with the terrain's power law, and a band set on left-out sites."""

    def speed(self, heights: Array, neutral: bool = False) -> Array:
        return formulas.averaged_speed(
            self._weights, self._indicators, self._air_if(neutral), heights
        )

    def sides(self, heights: Array, speed: Array) -> tuple[Array, Array]:
        return formulas.sides(self._weights, self._indicators, self._air, heights)

    def _at_every_level(self, ratio: Array) -> Array:
        """Hold each row's outermost ratios, so that the levels of other sources do not count."""
        held = pd.DataFrame(ratio.T).ffill(limit_area="outside").bfill(limit_area="outside")
        return held.to_numpy().T

    def turbulence(self, heights: Array, speeds: Array) -> Turbulence:
        """A shelter slows the station's fluctuations too, so it leaves their intensity as it is."""
        return super().turbulence(heights, speeds / self._unsheltering(heights))
