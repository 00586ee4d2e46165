"""Everything that was learned at one site, and how it becomes profiles."""

from dataclasses import dataclass

import numpy as np

from windmast.models.constants import (
    AVERAGED_PRIOR,
    CAUTIOUS_FORECAST,
    CampaignConstants,
    Constants,
)
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.imputer import Imputer
from windmast.models.learners.blend import blend
from windmast.models.methods import BLEND, MEMBERS
from windmast.models.prior.gust import gust_excess
from windmast.models.prior.learned_prior import prior_of
from windmast.models.prior.levels import Gust, Levels, Turbulence, Wind, basis_of
from windmast.models.prior.untrained import Prior
from windmast.models.profile import aloft
from windmast.models.profile.anchor import Anchor
from windmast.models.profile.bands import Band, toward_physics
from windmast.models.profile.direction import VeerModel
from windmast.models.profile.features import features
from windmast.models.profile.gust import GustModel
from windmast.models.profile.speed import SpeedModel
from windmast.models.profile.turbulence import TurbulenceModel
from windmast.physics import Array

LEAST_ERROR_GROWTH = 1.03
"""The loss of any sensor widens the band by this factor at least."""


def with_profile(x: Array, speed: Array, estimate: Array) -> Array:
    """Add the estimated profile to the features, for the learners that come after the speed's."""
    top = estimate[:, -1]
    return np.column_stack([x, (top - 8) / 4, 3 * np.log((top + 1) / (speed + 1)) - 1])


@dataclass(frozen=True)
class SiteModel:
    heights: Array
    """Where the reference measured the speed."""
    forecast_heights: tuple[float, ...]
    imputer: Imputer
    speed: SpeedModel
    band: Band
    error_growth: Array
    """The factor by which the error grows without each of the imputer's sensors, per height."""
    unseen: float
    """The share of the year that the campaign did not cover."""
    forecast_weight: float
    """Of the forecast's shape above the top."""
    veer: VeerModel | None
    turbulence: TurbulenceModel | None
    anchor: Anchor | None
    """None in the first edition."""
    gust: GustModel | None

    def levels(
        self, inputs: Inputs, rows: Array, heights: Array, constants: Constants, method: str
    ) -> Levels:
        """Return wind, turbulence and gusts for some rows of the inputs, at any heights in m."""
        raw = self.imputer.select(features(inputs, self.forecast_heights, constants), rows)
        x = self.imputer.complete(raw)
        station = inputs.speed[rows]
        prior = prior_of(inputs, constants, rows)
        fitted = constants.campaign
        anchored = self.anchored(inputs, rows, prior)
        members = self.speed.members(x, station, anchored)
        known = blend(members, self.speed.weights)
        absence = self.imputer.absence(raw)
        novelty = self.imputer.novelty(x)
        x = with_profile(x, station, known)

        extension = aloft.Extension(inputs, rows, prior, constants)
        has_lost_forecast = bool(self.forecast_heights) and not inputs.forecast.heights
        is_void = has_lost_forecast and constants.formulas >= CAUTIOUS_FORECAST
        forecast_weight = 0.0 if is_void else self.forecast_weight
        maybe_more = np.zeros(known.shape)
        if method == BLEND:
            if anchored is not None:
                known = self._toward_prior(known, anchored, prior, novelty, fitted)
                maybe_more = fitted.anchor_doubt * self.unseen * np.maximum(anchored - known, 0)
                strength = np.minimum(station / max(self.speed.backbone.knee, 1), 1)[:, None] ** 2
                in_strong_wind = fitted.strong_wind_doubt * self.unseen * strength * known
                maybe_more = np.hypot(maybe_more, in_strong_wind)
            known = extension.shrunk_toward_shear(known, self.heights, forecast_weight, self.unseen)
        else:
            known = np.maximum(members[list(MEMBERS).index(method)], 0)
        speed = extension.speed(known, self.heights, heights, forecast_weight)
        widening = 1 + absence @ (np.maximum(self.error_growth, LEAST_ERROR_GROWTH) - 1)
        strangeness = np.clip(novelty / fitted.usual_novelty, 1, 4)[:, None]
        widening *= strangeness**fitted.novelty_widening
        sides = self.band.predict(x, inputs.daylight[rows])
        widening *= toward_physics(
            np.mean(sides, axis=0), prior.wind(self.heights).above, self.unseen, fitted
        )
        edge = aloft.spread_over(known, self.heights, heights)
        doubt = self.unseen * prior.doubt(self.heights)
        below, above = (
            extension.half_band(np.hypot(side * widening, more), self.heights, heights, speed, edge)
            for side, more in zip(sides, (doubt, np.hypot(doubt, maybe_more)), strict=True)
        )
        wind = Wind(
            speed,
            below,
            above,
            self._veer(x, prior, inputs, heights),
            basis_of(heights, self.heights),
        )

        turbulence = prior.turbulence(heights, speed)
        if self.turbulence is not None:
            at = self.turbulence.heights
            formula = prior.turbulence(at, extension.speed(known, self.heights, at, 0)).intensity
            learned = self.turbulence.predict(x, formula, inputs.daylight[rows])
            turbulence = _in_formulas_shape(learned, formula, at, turbulence.intensity, heights)
        gust = self._gust(x, extension, known, wind, heights, sides[1], widening)
        return Levels(wind, turbulence, self.imputer.missing(raw), novelty, gust)

    def _gust(
        self,
        x: Array,
        extension: aloft.Extension,
        known: Array,
        wind: Wind,
        heights: Array,
        upper_side: Array,
        widening: Array,
    ) -> Gust | None:
        """Return the learned gusts, carried to the wanted heights in the formula's shape."""
        if self.gust is None:
            return None
        at = self.gust.heights
        prior = extension.prior
        daylight = extension.inputs.daylight[extension.rows]
        mean = extension.speed(known, self.heights, at, 0)
        formula = gust_excess(mean, prior.turbulence(at, mean).intensity)
        excess, side = self.gust.predict(x, mean, formula, daylight)
        # The pull toward the prior's band was set on means, so it narrows no gust's band.
        least = 1 if extension.constants.formulas >= AVERAGED_PRIOR else 0
        side *= aloft.spread_over(np.maximum(widening, least), self.heights, at)
        wanted = gust_excess(wind.speed, prior.turbulence(heights, wind.speed).intensity)
        excess = wanted * aloft.spread_over(excess / formula, at, heights)
        # Beyond the gusts' heights, the mean's band tells how much less is known.
        band_there = extension.half_band(upper_side * widening, self.heights, at, mean, mean)
        growth = wind.above / aloft.spread_over(band_there, at, heights)
        above = aloft.spread_over(side, at, heights) * growth.clip(1)
        return Gust(excess, above, basis_of(heights, at))

    def anchored(self, inputs: Inputs, rows: Array, prior: Prior) -> Array | None:
        """Return the anchor's speeds at the measured heights, if the model has an anchor."""
        return self.anchor.predict(inputs, rows, prior, self.heights) if self.anchor else None

    def _toward_prior(
        self, known: Array, anchored: Array, prior: Prior, novelty: Array, fitted: CampaignConstants
    ) -> Array:
        """Draw speeds toward the anchor and the prior: more for a short campaign or odd weather."""
        assert self.anchor
        days = 365 * (1 - self.unseen)
        merits = self.unseen * self.anchor.merits
        for_anchor = merits[0] * fitted.anchor_days * novelty.clip(1, 3)[:, None]
        for_prior = merits[1] * fitted.prior_days
        known = (days * known + for_anchor * anchored) / (days + for_anchor)
        return (days * known + for_prior * prior.speed(self.heights)) / (days + for_prior)

    def _veer(self, x: Array, prior: Prior, inputs: Inputs, heights: Array) -> Array:
        if self.veer is None:
            return prior.veer(heights)
        known = self.veer.predict(x)
        measured = self.veer.heights
        if inputs.site.station_height < measured[0]:
            known = np.column_stack([np.zeros(len(known)), known])
            measured = np.append(inputs.site.station_height, measured)
        beyond = prior.veer(heights) - prior.veer(heights.clip(max=measured[-1]))
        return aloft.spread_over(known, measured, heights) + beyond


def _in_formulas_shape(
    learned: tuple[Array, Array], formula: Array, measured: Array, wanted: Array, heights: Array
) -> Turbulence:
    """Interpolate learned intensities, and extend them as the formula (`wanted`) changes."""
    outside = (heights < measured[0]) | (heights > measured[-1])
    shape = np.where(outside, wanted / aloft.spread_over(formula, measured, heights), 1)
    intensity, p90 = (aloft.spread_over(each, measured, heights) * shape for each in learned)
    return Turbulence(intensity, p90, basis_of(heights, measured))
