"""Fitting a site's model to the records that its station and its reference share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from windmast.errors import TooLittleData
from windmast.models.constants import CURRENT
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.forecast_check import with_forecast_to_learn
from windmast.models.inputs.imputer import Imputer
from windmast.models.inputs.pairing import FEWEST_DAYS, paired_rows, require_days
from windmast.models.inputs.runs import Source
from windmast.models.learners.folds import Folds
from windmast.models.prior.gust import gust_excess
from windmast.models.prior.learned_prior import prior_of
from windmast.models.profile.aloft import Extension
from windmast.models.profile.anchor import Anchor
from windmast.models.profile.bands import Band, seasonal_margin, unseen_share
from windmast.models.profile.direction import VeerModel
from windmast.models.profile.features import features
from windmast.models.profile.gust import GustModel
from windmast.models.profile.site_model import SiteModel, with_profile
from windmast.models.profile.speed import SpeedModel
from windmast.models.profile.training_set import Hyperparameters, TrainingSet
from windmast.models.profile.turbulence import TurbulenceModel, measured_intensity
from windmast.physics import Array
from windmast.physics.vectors import veer
from windmast.records.feeds import FORECAST
from windmast.records.quantities import heights_of, profile_of
from windmast.records.times import RECORDS_A_DAY

MOST_ROWS = 80_000
"""A longer campaign is thinned evenly: its neighbouring rows are near copies anyway."""
LEAST_COVER = 0.1
"""A height with a smaller share of the best-covered height's rows is not learned."""
STAGES = ("features", "speed", "bands", "direction", "turbulence", "gusts")


@dataclass(frozen=True)
class Fit:
    model: SiteModel
    times: Array
    truth: Array
    out_of_fold: Array
    """The speed at the model's heights, each row by learners that did not see its block of time."""
    forecast_source: Source


def prepare(
    inputs: Inputs, reference: pd.DataFrame, hyperparameters: Hyperparameters
) -> tuple[TrainingSet, Array, tuple[float, ...]]:
    """Return the training set, its rows in the inputs, and the forecast heights that it uses."""
    rows = paired_rows(inputs, reference)
    require_days(len(rows), FEWEST_DAYS, "train")
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), MOST_ROWS)).round().astype(int)]
    heights = np.array(heights_of(reference, "wind_speed"))
    truth = profile_of(reference.reindex(inputs.times[rows]), "wind_speed", heights)
    heights, truth = _well_covered(heights, truth)
    if not len(heights):
        raise TooLittleData(
            "Too little data to train: no height of the reference has a day of speeds."
        )
    forecast_heights: tuple[float, ...] = ()
    levels = inputs.forecast.heights
    if levels:
        wanted = np.append(heights, levels[-1]).clip(levels[0], levels[-1])
        forecast_heights = tuple(np.unique(wanted).tolist())
    imputer, raw = Imputer.fit(features(inputs, forecast_heights, CURRENT), rows)
    training = TrainingSet(
        inputs.site,
        hyperparameters,
        imputer,
        Folds.of(inputs.times[rows]),
        raw,
        imputer.complete(raw),
        inputs.speed[rows],
        inputs.daylight[rows],
        heights,
        truth,
    )
    return training, rows, forecast_heights


@threadpool_limits.wrap(limits=1)  # the matrices are small, and more threads only get in the way
def fit(
    inputs: Inputs,
    reference: pd.DataFrame,
    hyperparameters: Hyperparameters | None = None,
    begin: Callable[[str], object] = lambda stage: None,
) -> Fit:
    """Fit every part of a site's model. `begin` is told each of the `STAGES` as it starts."""
    begin("features")
    inputs, source = with_forecast_to_learn(inputs, inputs.times[paired_rows(inputs, reference)])
    training, rows, forecast_heights = prepare(
        inputs, reference, hyperparameters or Hyperparameters()
    )
    reference = reference.reindex(inputs.times[rows])
    prior = prior_of(inputs, CURRENT, rows)
    extension = Extension(inputs, rows, prior, CURRENT)

    begin("speed")
    anchor, anchored = Anchor.fit(inputs, rows, prior, training)
    speed, estimate = SpeedModel.fit(training, prior.speed(training.heights), anchored)
    x = with_profile(training.x, training.speed, estimate)

    begin("bands")
    unseen = unseen_share(inputs.times[rows])
    margin = seasonal_margin(unseen, training.heights / inputs.site.station_height)
    band = Band.fit(training, x, training.truth - estimate, margin)
    error_growth = speed.error_growth(training)
    forecast_weight = extension.forecast_weight(estimate, training.heights, training.truth)

    begin("direction")
    heights = np.array(heights_of(reference, "wind_direction"))
    turns = veer(
        inputs["wind_direction"][rows, None], profile_of(reference, "wind_direction", heights)
    )
    heights, turns = _well_covered(heights, turns)
    veer_model = VeerModel.fit(training, x, heights, turns) if len(heights) else None

    begin("turbulence")
    turbulence = None
    intensity = measured_intensity(reference, training.heights, inputs["rain"][rows])
    heights, intensity = _well_covered(training.heights, intensity)
    if len(heights):
        formula = prior.turbulence(heights, estimate[:, np.isin(training.heights, heights)])
        turbulence = TurbulenceModel.fit(training, x, heights, intensity, formula.intensity)

    begin("gusts")
    gust = None
    heights, peaks = _well_covered(
        training.heights, profile_of(reference, "wind_gust", training.heights)
    )
    if len(heights):
        mean = estimate[:, np.isin(training.heights, heights)]
        excess = gust_excess(mean, prior.turbulence(heights, mean).intensity)
        gust = GustModel.fit(training, x, heights, peaks, mean, excess)

    model = SiteModel(
        training.heights,
        forecast_heights,
        training.imputer,
        speed,
        band,
        error_growth,
        unseen,
        forecast_weight,
        veer_model,
        turbulence,
        anchor.judged(training.truth, estimate, anchored, prior.speed(training.heights)),
        gust,
    )
    learned_source = source if FORECAST in training.imputer.sensors else ()
    return Fit(model, inputs.times[rows], training.truth, estimate, learned_source)


def _well_covered(heights: Array, values: Array) -> tuple[Array, Array]:
    counts = (~np.isnan(values)).sum(axis=0)
    enough = counts >= max(RECORDS_A_DAY, LEAST_COVER * counts.max(initial=0))
    return heights[enough], values[:, enough]
