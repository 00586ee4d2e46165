"""Stability and friction velocity at the station, from the best sensors that it has."""

from dataclasses import dataclass

import numpy as np

from windmast.models.inputs.arrays import Inputs
from windmast.physics import Array, stability
from windmast.physics.similarity import diabatic_speed
from windmast.physics.sun import clear_sky_radiation
from windmast.records.quantities import column_name, heights_of

USUAL_CLEARNESS = 0.6
"""The share of clear-sky sunshine that reaches the ground on an average day."""
WARMING_LAG = 0.7
"""Hours by which the air's stability follows the sun."""
LARGEST_ZETA = 1.0
"""Similarity theory holds up to about this z/L."""


@dataclass(frozen=True)
class Sourced:
    """Values, each with the name of the way in which it was obtained."""

    values: Array
    source: Array


def first_present(**candidates: Array) -> Sourced:
    """Return, record by record, the first of the candidates that is not missing."""
    stack = np.array(list(candidates.values()))
    choice = (~np.isnan(stack)).argmax(axis=0)
    return Sourced(stack[choice, np.arange(stack.shape[1])], np.array(list(candidates))[choice])


def lowest(inputs: Inputs, quantity: str) -> Array:
    """Return a station's quantity, from the sensor nearest the ground that gave a value."""
    names = [quantity, *(column_name(quantity, z) for z in heights_of(inputs.columns, quantity))]
    return first_present(**{name: inputs[name] for name in names}).values


def from_sun(inputs: Inputs, measured: bool = False) -> Array:
    """Return 1/L over land from the wind and the sunshine: measured, or that of an average day."""
    site = inputs.site
    if measured:
        sunshine = inputs.mean(inputs["shortwave_down"], 1)
    else:
        sunshine = USUAL_CLEARNESS * clear_sky_radiation(inputs.sun(WARMING_LAG)[0])
    friction = stability.neutral_friction_velocity(
        inputs.hourly_speed, site.station_height, site.surface.roughness_length
    )
    return stability.inverse_obukhov_from_sunshine(sunshine, friction)


def from_temperatures(inputs: Inputs) -> Array:
    """Return 1/L from a mast's two outermost thermometers, or else from air and surface."""
    height = inputs.site.station_height
    roughness = inputs.site.surface.roughness_length

    def between(lower: str, upper: str, low: float, high: float) -> Array:
        both = ~np.isnan(inputs[lower] + inputs[upper])
        below, above = (inputs.mean(np.where(both, inputs[n], np.nan), 1) for n in (lower, upper))
        number = stability.bulk_richardson(above, below, inputs.hourly_speed, high - low, height)
        return stability.inverse_obukhov_from_richardson(number, height, roughness, low, high)

    inverse = between("surface_temperature", "air_temperature", 0, height)
    levels = heights_of(inputs.columns, "air_temperature")
    if len(levels) > 1:
        lower, upper = (column_name("air_temperature", levels[end]) for end in (0, -1))
        mast = between(lower, upper, levels[0], levels[-1])
        inverse = np.where(np.isnan(mast), inverse, mast)
    return inverse


def inverse_obukhov(inputs: Inputs) -> Sourced:
    """Return 1/L at the station."""
    length = lowest(inputs, "obukhov_length")
    candidates = {
        "measured": 1 / np.where(length == 0, np.nan, length),
        "fluxes": stability.inverse_obukhov_from_flux(
            lowest(inputs, "sensible_heat_flux"), lowest(inputs, "friction_velocity")
        ),
        "temperatures": from_temperatures(inputs),
    }
    if inputs.site.terrain == "sea":  # the sun hardly warms the sea within a day
        return first_present(**candidates, assumed=np.zeros(len(length)))
    radiation = from_sun(inputs, measured=True)
    return first_present(**candidates, radiation=radiation, sun=from_sun(inputs))


def log_law_friction_velocity(inputs: Inputs, inverse_length: Array) -> Array:
    """Return u* from the station's speed, by the stability-corrected log law."""
    height = inputs.site.station_height
    roughness = inputs.site.surface.roughness_length
    inverse = np.clip(inverse_length, -2 * LARGEST_ZETA / height, LARGEST_ZETA / height)
    friction = inputs.speed / diabatic_speed(1.0, height, roughness, inverse)
    if inputs.site.terrain == "sea":  # the waves, and so the roughness, grow with the stress
        for _ in range(3):
            waves = np.maximum(stability.charnock_roughness(friction), 1e-5)
            friction = inputs.speed / diabatic_speed(1.0, height, waves, inverse)
    return friction
