"""One model from many sites (Liu et al. 2024), for a site that has never had a reference.

A forest learns by how much the power law's exponent departs from that of the prior.
Height is one of its inputs, so sites with different masts teach it together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from windmast.models.constants import AVERAGED_PRIOR, CURRENT, Constants
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.pairing import FEWEST_DAYS, paired_rows, require_days
from windmast.models.learners.folds import Folds
from windmast.models.learners.forest import Forest
from windmast.models.prior.learned_prior import prior_of
from windmast.models.prior.levels import EXTRAPOLATED, Levels, Turbulence
from windmast.models.prior.untrained import Prior
from windmast.models.profile import aloft
from windmast.models.profile.power_law_forest import LIGHTEST, bias, fit_bias_curve
from windmast.models.profile.turbulence import measured_intensity
from windmast.physics import Array
from windmast.physics.shear import shear_exponent
from windmast.records.quantities import heights_of, profile_of
from windmast.records.site import Site
from windmast.records.times import INTERVAL

ROWS_A_SITE = 12_000
"""Every site has the same say, however long its campaign."""
MOST_ROWS = 300_000
LEVELS = 4
"""The forest is asked at so many heights, which keeps its steps out of the profile."""
LEAF = 20
GROUPS = 5
THINNING = 4
LEAST_RISE = 1.5
"""Below this multiple of the station's height, an exponent is mostly noise."""


@dataclass(frozen=True)
class Contribution:
    """What one site adds to the pool: a row for each of some times and heights."""

    site: Site
    start: int
    end: int
    x: Array
    speed: Array
    height: Array
    exponent: Array
    departure: Array
    turbulence: Array
    """The logarithm of the measured intensity over the formula's."""

    @classmethod
    def of(cls, inputs: Inputs, reference: pd.DataFrame) -> Self:
        rows = paired_rows(inputs, reference)
        low = inputs.site.station_height
        heights = np.array(
            [z for z in heights_of(reference, "wind_speed") if z >= LEAST_RISE * low]
        )
        require_days(len(rows) if len(heights) else 0, FEWEST_DAYS, "join the pool")
        prior = prior_of(inputs, CURRENT, rows)
        reference = reference.reindex(inputs.times[rows])
        truth = profile_of(reference, "wind_speed", heights)
        physics = prior.wind(heights).speed
        speed = np.maximum(inputs.speed[rows], LIGHTEST)[:, None]
        exponent, expected = (
            shear_exponent(speed, np.maximum(each, LIGHTEST), low, heights)
            for each in (truth, physics)
        )
        intensity = measured_intensity(reference, heights, inputs["rain"][rows])
        ratio = np.log(intensity / prior.turbulence(heights, physics).intensity)
        known = np.flatnonzero(~np.isnan(exponent))
        chosen = np.sort(
            np.random.default_rng(0).choice(known, ROWS_A_SITE, len(known) < ROWS_A_SITE)
        )
        cells = np.broadcast_arrays(speed, heights, exponent, exponent - expected, ratio)
        x = _features(inputs, rows, prior, heights, CURRENT)[chosen].astype(np.float32)
        period = int(inputs.times[rows[0]]), int(inputs.times[rows[-1]]) + INTERVAL
        return cls(inputs.site, *period, x, *(each.ravel()[chosen] for each in cells))


def _features(
    inputs: Inputs, rows: Array, prior: Prior, heights: Array, constants: Constants
) -> Array:
    """Return a row per record and height, from sensors that nearly every station has."""
    site = inputs.site
    speed = inputs.speed
    air = inputs["air_temperature"]
    by_time = [
        speed,
        inputs.hourly_speed / (speed + 1),
        inputs.mean(speed, 12),
        inputs.mean(abs(inputs.change(speed, 1 / 6)), 2) / (inputs.hourly_speed + 1),
        abs(inputs.mean(inputs.heading, 3)),
        inputs.sun()[0],
        air - inputs.mean(air, 24),
        inputs.change(air, 3),
    ]
    by_site = [
        site.station_height,
        site.surface.roughness_length,
        prior.terrain_decoupling,
        site.elevation or 0,
        site.latitude,
        site.longitude,
    ]
    gain = (prior.speed(heights) - prior.speed(heights, neutral=True)) / (speed[rows, None] + 1)
    columns = [gain, heights, *(each[rows, None] for each in by_time), *by_site]
    if constants.formulas >= AVERAGED_PRIOR:
        columns += _of_the_weather_model(inputs, rows, prior, heights)
    return np.nan_to_num(np.column_stack([each.ravel() for each in np.broadcast_arrays(*columns)]))


def _of_the_weather_model(inputs: Inputs, rows: Array, prior: Prior, heights: Array) -> list[Array]:
    """Return the model's speed against the prior's, and its shear, as Liu takes them from ERA5."""
    site = inputs.site
    levels = [site.station_height, *heights]
    said = inputs.forecast.wind(inputs.times[rows], levels, shear=site.surface.shear_exponent).speed
    low, high = np.hsplit(np.maximum(said, LIGHTEST), [1])
    against_prior = np.log(high / np.maximum(prior.speed(heights), LIGHTEST))
    return [against_prior, np.log(high / low)]


def _carrying_over(x: Array, target: Array, owner: Array, weight: Array) -> float:
    """Return how much of what the forest learns holds at sites of the pool that it was not given.

    So a pool of unlike sites stays near the prior. With a single site nothing tells.
    """
    rows = np.flatnonzero(~np.isnan(target))[::THINNING]
    group = np.unique(owner[rows], return_inverse=True)[1] % GROUPS
    if not group.any():
        return 1.0
    estimate = np.empty(len(rows))
    for each in np.unique(group):
        known = rows[group != each]
        folds = Folds.of(INTERVAL * np.arange(len(known)))
        forest = Forest.fit(x[known], target[known], folds, LEAF, weight[known])[0]
        estimate[group == each] = forest.predict(x[rows[group == each]])
    shares = np.linspace(0, 1, 11)
    return float(shares[(abs(shares[:, None] * estimate - target[rows]) @ weight[rows]).argmin()])


@dataclass(frozen=True)
class PooledModel:
    heights: Array
    terrains: tuple[str, ...]
    curves: Array
    """The bias curve of each terrain, and last that of all together."""
    departure: Forest
    turbulence: Forest | None

    @classmethod
    def fit(cls, pool: Sequence[Contribution]) -> tuple[Self, float]:
        """Return the model, and its mean absolute error (m/s) on held-out rows of the pool."""
        step = len(pool) * ROWS_A_SITE // MOST_ROWS + 1

        def joined(name: str) -> Array:
            return np.concatenate([getattr(each, name)[::step] for each in pool])

        speed = joined("speed")
        height = joined("height")
        exponent = joined("exponent")
        sites = [each.site for each in pool for _ in range(0, ROWS_A_SITE, step)]
        terrain = np.array([site.terrain for site in sites])
        assumed = np.array([site.surface.shear_exponent for site in sites])
        terrains = sorted(set(terrain.tolist()))
        groups = [*(terrain == each for each in terrains), terrain != ""]
        curves = np.array([fit_bias_curve(speed[g], exponent[g], assumed[g]) for g in groups])
        x = np.column_stack(
            [joined("x"), bias(curves[np.searchsorted(terrains, terrain)].T, speed)]
        )
        folds = Folds.of(INTERVAL * np.arange(len(x)), blocks_a_fold=len(pool))
        departure, estimate = Forest.fit(x, joined("departure"), folds, LEAF, weight=speed)
        owner = np.repeat(np.arange(len(pool)), len(x) // len(pool))
        trust = _carrying_over(x, joined("departure"), owner, speed)
        departure = replace(departure, value=trust * departure.value)
        estimate = trust * estimate
        turbulence = None
        ratio = joined("turbulence")
        if not np.isnan(ratio).all():
            turbulence = Forest.fit(x, ratio, folds, LEAF)[0]
            trust = _carrying_over(x, ratio, owner, np.ones(len(x)))
            turbulence = replace(turbulence, value=trust * turbulence.value)
        rise = height / np.array([site.station_height for site in sites])
        error = speed * rise**exponent * (rise ** (estimate - joined("departure")) - 1)
        heights = np.unique(np.geomspace(height.min(), height.max(), LEVELS).round())
        model = cls(heights, tuple(terrains), curves, departure, turbulence)
        return model, float(abs(error).mean())

    def levels(self, inputs: Inputs, rows: Array, heights: Array, constants: Constants) -> Levels:
        """Return the physics profile, corrected. With no reference here, it is extrapolated."""
        site = inputs.site
        prior = prior_of(inputs, constants, rows)
        number = self.terrains.index(site.terrain) if site.terrain in self.terrains else -1
        curve = self.curves[number]
        speed = np.repeat(np.maximum(inputs.speed[rows], LIGHTEST), len(self.heights))
        x = np.column_stack(
            [_features(inputs, rows, prior, self.heights, constants), bias(curve, speed)]
        )

        def at_heights(forest: Forest) -> Array:
            return aloft.spread_over(
                forest.predict(x).reshape(len(rows), -1), self.heights, heights
            )

        wind = prior.wind(heights)
        basis = np.full(len(heights), EXTRAPOLATED)
        turbulence = prior.turbulence(heights, wind.speed)
        if self.turbulence is not None:
            factor = np.exp(at_heights(self.turbulence))
            turbulence = Turbulence(turbulence.intensity * factor, turbulence.p90 * factor, basis)
        correction = (heights / site.station_height) ** at_heights(self.departure)
        wind = replace(wind, speed=wind.speed * correction, basis=basis)
        return Levels(wind, turbulence, np.full(len(rows), ""), np.full(len(rows), np.nan))
