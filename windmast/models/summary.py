"""What follows from a whole profile: shear, veer, jets, density, stability and the rotor's wind."""

import numpy as np

from windmast.models.inputs.arrays import Inputs
from windmast.models.surface import surface_layer
from windmast.physics import Array
from windmast.physics.air import air_density, is_reduced_to_sea_level, share_of_sea_level_pressure
from windmast.physics.rotor import low_level_jet, rotor_equivalent_speed, rotor_slices
from windmast.physics.shear import shear_exponent
from windmast.physics.stability import stability_class
from windmast.records.site import Site

JET_HEIGHTS = np.arange(20.0, 301, 20)
SHEAR_LAYER = (40.0, 120.0)
"""m, where the site file names no rotor."""
DENSITY_HEIGHT = 100.0
"""m, where the site file names no rotor."""
LIGHTEST = 0.2
"""m/s. Slower speeds count as this, so that a calm has an exponent too."""
LONGEST_OBUKHOV = 1e5
"""m. Neutral air has an infinite length, which is published as this."""


def summary_heights(site: Site) -> Array:
    """Return the heights that `summarise` needs: the layer's ends, the jet's, and the rotor's."""
    rotor = site.rotor
    if rotor is None:
        return np.concatenate([SHEAR_LAYER, JET_HEIGHTS])
    tips = rotor.hub_height + np.array([-0.5, 0.5]) * rotor.diameter
    return np.concatenate([tips, JET_HEIGHTS, rotor_slices(rotor.hub_height, rotor.diameter)[0]])


def summarise(inputs: Inputs, rows: Array, speed: Array, veer: Array) -> dict[str, Array]:
    """Return the derived values, given speed and veer at the `summary_heights`."""
    rotor = inputs.site.rotor
    low, high = summary_heights(inputs.site)[:2]
    layer, column, disc = np.hsplit(speed, [2, 2 + len(JET_HEIGHTS)])
    layer = np.maximum(layer, LIGHTEST)
    jet_height, jet_speed = low_level_jet(column, JET_HEIGHTS)
    air = (inputs[name][rows] for name in ("air_temperature", "air_pressure", "relative_humidity"))
    temperature, pressure, humidity = air
    elevation = inputs.site.elevation
    if elevation:
        at_the_site = pressure * share_of_sea_level_pressure(elevation)
        pressure = np.where(is_reduced_to_sea_level(pressure, elevation), at_the_site, pressure)
    values = {
        "shear_exponent": shear_exponent(layer[:, 0], layer[:, 1], low, high),
        "veer": veer[:, 1] - veer[:, 0],
        # InfluxDB keeps a field that a rewritten point lacks, so "no jet" is written as zeros.
        "low_level_jet": np.where(np.isnan(jet_height), 0.0, 1.0),
        "jet_height": np.nan_to_num(jet_height),
        "jet_speed": np.nan_to_num(jet_speed),
        "air_density": air_density(
            temperature, pressure, humidity, rotor.hub_height if rotor else DENSITY_HEIGHT
        ),
    }
    if rotor is not None:
        shares = rotor_slices(rotor.hub_height, rotor.diameter)[1]
        values["rotor_equivalent_speed"] = rotor_equivalent_speed(disc, shares)
    return values


def stability(inputs: Inputs, rows: Array, from_gradient: Array) -> dict[str, Array]:
    """Return stability and friction velocity at the ground, each with how it was obtained."""
    inverse = surface_layer.inverse_obukhov(inputs)
    friction = surface_layer.first_present(
        measured=surface_layer.lowest(inputs, "friction_velocity")[rows],
        gradient=from_gradient,
        log_law=surface_layer.log_law_friction_velocity(inputs, inverse.values)[rows],
    )
    values = inverse.values[rows]
    return {
        "stability_class": stability_class(values),
        "obukhov_length": np.copysign(1 / abs(values).clip(1 / LONGEST_OBUKHOV, 10), values),
        "stability_source": inverse.source[rows],
        "friction_velocity": friction.values,
        "friction_velocity_source": friction.source,
    }
