"""The one path from inputs to profiles, for the service, `predict` and `evaluate` alike."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from windmast.errors import WindmastError
from windmast.models import icing, summary
from windmast.models.constants import AVERAGED_PRIOR, CAUTIOUS_FORECAST, CURRENT, Constants
from windmast.models.inputs.arrays import STAND_IN_ERROR, Inputs
from windmast.models.inputs.forecast import Forecast
from windmast.models.inputs.forecast_check import OLD_RUN_S, check_forecast
from windmast.models.methods import BLEND, LAWS, MEMBERS, METHODS
from windmast.models.model import Model, with_own_forecast
from windmast.models.prior.gust import gust_by_formula
from windmast.models.prior.learned_prior import prior_of
from windmast.models.prior.levels import PHYSICS, Levels
from windmast.models.prior.shelter import with_shelter
from windmast.models.profile.site_model import SiteModel
from windmast.models.profiles import Profiles
from windmast.physics import Array
from windmast.physics.shear import log_law, power_law
from windmast.physics.vectors import direction_of, wind_vector

NARROWEST = 0.05
"""m/s. No anemometer is better than this, so neither side of a band is narrower."""
NORMAL_P90 = 1.28
"""The 90th percentile of a normal distribution, in standard deviations."""
DECIMALS = {
    "veer": 1,
    "obukhov_length": 1,
    "jet_speed": 2,
    "rotor_equivalent_speed": 2,
    "novelty": 2,
}


def estimate(
    model: Model | None,
    inputs: Inputs,
    heights: Sequence[float] | Array,
    rows: Array | None = None,
    method: str = BLEND,
) -> Profiles:
    """Return the profiles of the given rows of the inputs; without a model, those of physics."""
    if method not in METHODS:
        raise WindmastError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if method in MEMBERS and not (model and isinstance(model.learned, SiteModel)):
        raise WindmastError(
            f"The method {method} needs the site's own model. Run `windmast train`."
        )
    model = None if method in LAWS else model
    rows = np.arange(len(inputs.times)) if rows is None else rows
    if _needs_shelter(model, method):
        inputs = with_shelter(inputs)
    inputs = with_own_forecast(model, inputs)
    profiles = _profiles(model, inputs, heights, rows, method)
    if not inputs.forecast.heights:
        return profiles

    times = inputs.times[rows]
    is_faulty = check_forecast(inputs, model.usual_forecast if model else None).is_faulty[rows]
    is_old = times - inputs.forecast.issued(times) > OLD_RUN_S
    # No check finds a forecast that is merely wrong, so none is allowed to lower a p90.
    is_cautious = model is None or model.constants.formulas >= CAUTIOUS_FORECAST
    doubted = np.flatnonzero(is_faulty | is_old | is_cautious)
    if not len(doubted):
        return profiles
    without_forecast = inputs.with_forecast(Forecast(pd.DataFrame()))
    alone = _profiles(model, without_forecast, heights, rows[doubted], method)
    return _with_doubt(profiles, alone, doubted, is_faulty[doubted], is_old[doubted])


def _needs_shelter(model: Model | None, method: str) -> bool:
    """Whether to allow for a shelter. A site's own model has learned it, and a law stays plain."""
    if model is None:
        return method in (BLEND, PHYSICS)
    return not isinstance(model.learned, SiteModel) and model.constants.formulas >= AVERAGED_PRIOR


def _with_doubt(
    profiles: Profiles, alone: Profiles, rows: Array, is_faulty: Array, is_old: Array
) -> Profiles:
    """Hold some rows against what the station `alone` gives, and take the higher of each p90.

    That is all that a faulty forecast can do. With an old one, the band spans both answers.
    """
    levels = {name: values.copy() for name, values in profiles.levels.items()}
    for name, values in levels.items():
        with_forecast = values[rows]
        without = alone.levels[name]
        if name in ("wind_speed_p90", "wind_gust_p90"):
            values[rows] = np.maximum(with_forecast, without)
            continue
        if name.endswith("_p10"):
            with_forecast[is_old] = np.minimum(with_forecast, without)[is_old]
        values[rows] = np.where(is_faulty[:, None], without, with_forecast)
    summary = {}
    for name, values in profiles.summary.items():
        summary[name] = values.astype(np.result_type(values, alone.summary[name]))
        summary[name][rows[is_faulty]] = alone.summary[name][is_faulty]
    return replace(profiles, levels=levels, summary=summary)


def _profiles(
    model: Model | None, inputs: Inputs, heights: Sequence[float] | Array, rows: Array, method: str
) -> Profiles:
    published = len(heights)
    all_heights = np.append(heights, summary.summary_heights(inputs.site))
    constants = CURRENT if model is None else model.constants
    if model is None or model.learned is None:
        levels = _untrained(inputs, rows, all_heights, constants, method)
    elif isinstance(model.learned, SiteModel):
        as_trained = inputs.as_trained(model.card.site)
        levels = model.learned.levels(as_trained, rows, all_heights, constants, method)
    else:
        levels = model.learned.levels(inputs, rows, all_heights, constants)
    wind = levels.wind
    turbulence = levels.turbulence

    stand_in = inputs[STAND_IN_ERROR][rows]
    carried_up = np.maximum(wind.speed / np.maximum(inputs.speed[rows], 1)[:, None], 1).clip(max=2)
    doubt = NORMAL_P90 * np.nan_to_num(stand_in)[:, None] * carried_up
    factor = 1.0 if model is None else model.band_factor
    below = np.hypot(factor * wind.below, doubt).clip(NARROWEST)
    above = np.hypot(factor * wind.above, doubt).clip(NARROWEST)
    icy = icing.icing_weather(inputs)
    slowed = icing.slowing_suspected(inputs, icy)[rows]
    if_iced = np.where(slowed[:, None], icing.UNDERSTATEMENT - 1, 0)
    above = above + if_iced * wind.speed
    gust = levels.gust or gust_by_formula(wind, turbulence)
    peak = wind.speed + gust.excess
    peak_p90 = peak * (1 + if_iced) + np.hypot(factor * gust.above, doubt)
    if constants.formulas >= AVERAGED_PRIOR:
        is_aloft = all_heights >= inputs.site.station_height
        peak_p90 = np.fmax(peak_p90, np.where(is_aloft, inputs["wind_gust"][rows, None], np.nan))
    direction = direction_of(wind_vector(1.0, inputs.direction[rows, None] + wind.veer))
    numbers = {
        "wind_speed": wind.speed.round(2),
        "wind_speed_p10": np.maximum(wind.speed - below, 0).round(2),
        "wind_speed_p90": (wind.speed + above).round(2),
        "wind_direction": direction.round(1) % 360,
        "turbulence_intensity": turbulence.intensity.round(3).clip(0.001),
        "turbulence_intensity_p90": turbulence.p90.round(3).clip(0.001),
        "wind_gust": peak.round(2),
        "wind_gust_p90": np.maximum(peak_p90, wind.speed + above).round(2),
    }
    if any(not np.isfinite(numbers[name]).all() for name in numbers if name != "wind_direction"):
        raise ArithmeticError("an estimate is not a number")
    friction = np.full(len(rows), np.nan)
    if model is not None and model.flux is not None:
        friction = model.flux.friction_velocity(inputs, rows)
    derived = {
        **summary.summarise(inputs, rows, wind.speed[:, published:], wind.veer[:, published:]),
        **summary.stability(inputs, rows, friction),
        "wind_source": np.where(np.isnan(stand_in), "station", "neighbours"),
        "missing_inputs": levels.missing,
        "novelty": levels.novelty,
        "icing_weather": icy[rows],
        "icing_suspected": np.where(np.isnan(icy[rows]), np.nan, slowed),
    }
    return Profiles(
        inputs.site.name,
        PHYSICS if model is None else model.id,
        inputs.times[rows],
        all_heights[:published],
        {name: values[:, :published] for name, values in numbers.items()},
        {
            "basis": wind.basis[:published],
            "turbulence_basis": turbulence.basis[:published],
            "gust_basis": gust.basis[:published],
        },
        {name: _rounded(name, values) for name, values in derived.items()},
    )


def _untrained(
    inputs: Inputs, rows: Array, heights: Array, constants: Constants, method: str
) -> Levels:
    prior = prior_of(inputs, constants, rows)
    site = inputs.site
    speed = inputs.speed[rows, None]
    wind = prior.wind(heights)
    if method == "power-law":
        exponent = site.surface.shear_exponent
        wind = replace(wind, speed=power_law(speed, site.station_height, heights, exponent))
    elif method == "log-law":
        roughness = site.surface.roughness_length
        wind = replace(wind, speed=log_law(speed, site.station_height, heights, roughness))
    turbulence = prior.turbulence(heights, wind.speed)
    return Levels(wind, turbulence, np.full(len(rows), ""), np.full(len(rows), np.nan))


def _rounded(name: str, values: Array) -> Array:
    # Adding zero turns -0.0 into 0.0.
    return values.round(DECIMALS.get(name, 3)) + 0.0 if values.dtype.kind == "f" else values
