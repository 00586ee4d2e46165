"""The versions of the model file, and how each becomes the next. A released step never changes."""

from typing import Any

Content = dict[str, Any]


def _with_constants(model: Content) -> Content:
    """Version 1 had no anchor and no gusts, and took these constants from the code."""
    weights = {
        "half_stable": 0.005,
        "stable_gain": 3.7,
        "stable_gain_of_speed": 0.2,
        "grass_gain": 0.5,
        "smoothing": 0.3,
        "band": 0.25,
        "band_of_speed": 0.05,
        "stable_band": 0.3,
        "sea_half_stable": 0.0025,
        "sea_gain": 0.9,
        "mountain_decoupling": 0.15,
        "turbulence_p90": 1.6,
    }
    prior = {"weights": weights, "neutral_veer": 4.0, "stable_veer": 26.0, "forecast_weight": 0.25}
    aloft = {
        "footing": 2.0,
        "persistence": 1.15,
        "fading": 1000.0,
        "band": 0.5,
        "band_of_speed": 0.035,
        "band_of_rise": 0.25,
    }
    campaign = {
        "shrinkage": 0.6,
        "trained_over_physics": 0.85,
        "band_pull": 0.5,
        "largest_band_pull": 0.15,
        "usual_novelty": 1.3,
        "novelty_widening": 0.5,
        "anchor_days": 0.0,
        "prior_days": 0.0,
        "anchor_doubt": 0.0,
    }
    constants = {"formulas": 1, "prior": prior, "aloft": aloft, "campaign": campaign}
    learned = model["learned"]
    if learned and "speed" in learned:
        model = model | {"learned": learned | {"anchor": None, "gust": None}}
    return model | {"constants": constants}


_RENAMED_WEIGHTS = {
    "loose_by_temperature": "decoupling_by_temperature",
    "loose_by_unrest": "decoupling_by_night_variability",
    "loose_by_smoothness": "decoupling_by_smoothness",
    "loose_by_mountain": "decoupling_by_mountain",
    "loose_by_coast": "decoupling_by_coast",
    "deviation_by_unrest": "deviation_by_night_variability",
}


def _with_forecast_source(model: Content) -> Content:
    """Version 2 did not name its forecast, had no doubt of strong wind, and had other keys."""
    constants = model["constants"]
    campaign = constants["campaign"] | {"strong_wind_doubt": 0.0}
    weights = constants["prior"]["weights"]
    renamed = {_RENAMED_WEIGHTS.get(name, name): value for name, value in weights.items()}
    prior = constants["prior"] | {"weights": renamed}
    card = model["card"] | {"forecast_source": []}
    return model | {"card": card, "constants": constants | {"campaign": campaign, "prior": prior}}


UPGRADES = (_with_constants, _with_forecast_source)
VERSION = len(UPGRADES) + 1


def upgraded(model: Content, version: int) -> Content:
    """Return a model of any version as today's version describes it."""
    if version < 1:
        raise ValueError(f"there is no version {version}")
    for upgrade in UPGRADES[version - 1 :]:
        model = upgrade(model)
    return model


def upgraded_outlook(outlook: Content, version: int) -> Content:
    """Return an outlook's model, which began with version 2, as today's version describes it."""
    if version >= 3:
        return outlook
    return outlook | {"forecast_source": [], "usual_forecast": None, "heeds_present_band": False}
