"""The inputs of the learners, from a station's last day and the forecast.

A sensor's first feature needs no history, and so tells whether the sensor is there.

The month, the absolute temperature and the absolute pressure are left out on purpose: from them a
short campaign learns its own weeks by heart, and then fails in the next season.
"""

from collections.abc import Sequence

import numpy as np

from windmast.models.constants import Constants
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.imputer import SPEED, Features
from windmast.models.prior.learned_prior import prior_of
from windmast.models.surface import surface_layer
from windmast.physics import Array
from windmast.physics.air import dew_point
from windmast.physics.sun import clear_sky_radiation
from windmast.physics.vectors import wind_vector
from windmast.records.history import running_deviation
from windmast.records.quantities import split_column
from windmast.records.times import HOUR, INTERVAL

# The feature that holds what stability adds to the physics profile, and at which height (m).
GAIN = "stability_gain"
GAIN_HEIGHT = 200.0

STEP = INTERVAL / HOUR
SURFACE_INPUTS = (
    "friction_velocity",
    "sensible_heat_flux",
    "latent_heat_flux",
    "soil_heat_flux",
    "net_radiation",
    "roughness_length",
    "boundary_layer_height",
    "tke",
)
"""Liu's surface inputs and their kin, taken from the station and the forecast alike."""
FORECAST_RATIO = "forecast/ratio"


def features(inputs: Inputs, forecast_heights: Sequence[float], constants: Constants) -> Features:
    """Yield every feature that the feeds allow, with NaN where its sensor gave nothing."""
    yield from _speed(inputs)
    yield from _stability(inputs, constants)
    yield from _vane(inputs)
    yield from _gusts(inputs)
    yield from _air(inputs)
    yield from _further_sensors(inputs)
    if inputs.site.terrain != "sea":
        yield from _sun(inputs)
    if forecast_heights:
        yield from _forecast_wind(inputs, forecast_heights)
    for name in SURFACE_INPUTS:
        yield f"forecast/{name}", inputs.forecast.value(inputs.times, name)


def _speed(inputs: Inputs) -> Features:
    speed = inputs.speed
    yield SPEED, speed
    yield "wind_speed/root", np.sqrt(speed)
    for minutes in (10, 20, 60):
        yield f"wind_speed/change_{minutes}min", inputs.change(speed, minutes / 60)
    for hours in (0.5, 1, 2, 4, 8, 12, 24):
        yield f"wind_speed/mean_{hours}h", inputs.mean(speed, hours)
    steps = abs(inputs.change(speed, STEP))
    for hours in (1, 3):
        yield f"wind_speed/deviation_{hours}h", running_deviation(inputs.times, speed, hours)
        yield f"wind_speed/jitter_{hours}h", inputs.mean(steps, hours) / (inputs.hourly_speed + 1)


def _stability(inputs: Inputs, constants: Constants) -> Features:
    # The first prior knew nothing of stability at sea without the sea's temperature.
    needs_the_sea = inputs.site.terrain == "sea" and constants.formulas == 1
    sensor = "surface_temperature" if needs_the_sea else "sun"
    yield f"{sensor}/{GAIN}", prior_of(inputs, constants).stability_gain(GAIN_HEIGHT)
    excess = inputs["air_temperature"] - inputs["surface_temperature"]
    yield "surface_temperature/excess", excess
    yield "surface_temperature/excess_3h", inputs.mean(excess, 3)
    yield "surface_temperature/richardson", np.arcsinh(30 * excess / (inputs.hourly_speed + 1) ** 2)
    best = surface_layer.inverse_obukhov(inputs)
    sensed = np.isin(best.source, ("measured", "fluxes"))
    yield "obukhov_length/inverse", np.where(sensed, np.arcsinh(100 * best.values), np.nan)


def _vane(inputs: Inputs) -> Features:
    heading = inputs.heading
    vector = inputs.speed * heading
    for turns in (1, 2, 3):  # the roughness upwind differs from sector to sector
        yield from _parts(f"wind_direction/harmonic_{turns}", heading**turns)
    for hours in (0.5, 1, 3, 6, 12, 24):  # steadiness along the present wind, turning across it
        past = inputs.mean(vector, hours) * heading.conj()
        scale = 1 / (inputs.mean(inputs.speed, hours) + 0.3)
        yield from _parts(f"wind_direction/past_{hours}h", past * scale)
    swings = abs(inputs.change(heading, STEP))
    for hours in (1, 3):
        yield f"wind_direction/jitter_{hours}h", np.sqrt(inputs.mean(swings, hours))
    yield "wind_direction_std/root", np.sqrt(inputs["wind_direction_std"])


def _gusts(inputs: Inputs) -> Features:
    excess = inputs["wind_gust"] - inputs.speed
    for name, values in (("wind_speed_std", inputs.speed_std), ("wind_gust", excess)):
        if not np.isnan(values).all():
            yield f"{name}/now", values
            yield f"{name}/relative", values / (inputs.speed + 1)
            for hours in (0.5, 2):
                mean = inputs.mean(values, hours)
                yield f"{name}/mean_{hours}h", mean
                yield f"{name}/relative_{hours}h", mean / (inputs.mean(inputs.speed, hours) + 1)


def _air(inputs: Inputs) -> Features:
    air = inputs["air_temperature"]
    humidity = inputs["relative_humidity"]
    for name in ("air_temperature", "air_pressure", "relative_humidity"):
        values = inputs[name]
        for hours in (12, 24):
            yield f"{name}/departure_{hours}h", values - inputs.mean(values, hours)
        for minutes in (20, 60, 180, 360):
            yield f"{name}/change_{minutes}min", inputs.change(values, minutes / 60)
    yield "air_temperature/deviation_24h", running_deviation(inputs.times, air, 24)
    yield "air_temperature/jitter", inputs.mean(abs(inputs.change(air, STEP)), 2)
    yield "relative_humidity/now", np.minimum(humidity, 100)
    yield "relative_humidity/dew_point_change", inputs.change(dew_point(air, humidity), 3)
    yield "dew_point/depression", air - inputs["dew_point"]
    for hours in (1, 6):
        yield f"rain/root_{hours}h", np.sqrt(inputs.mean(inputs["rain"], hours))


def _sun(inputs: Inputs) -> Features:
    sine, angle = inputs.sun()
    yield from _parts("sun/hour", np.exp(1j * angle))
    for hours in (0, 1.5, 4):
        yield f"sun/elevation_{hours}h_ago", np.maximum(inputs.sun(hours)[0], -0.2)
    # The day's mixed wind tells how strong the night's jet can become.
    by_day = inputs.mean(np.where(sine > 0.05, inputs.speed, np.nan), 18)
    yield "sun/speed_by_day", np.where(np.isnan(by_day), inputs.mean(inputs.speed, 18), by_day)
    sunshine = np.maximum(inputs["shortwave_down"], 0)
    for hours in (STEP, 1, 3):
        yield f"shortwave_down/root_{hours:.1g}h", np.sqrt(inputs.mean(sunshine, hours))
    clear = np.where(np.isnan(sunshine), np.nan, clear_sky_radiation(sine))
    for hours in (3, 18):
        clearness = (inputs.mean(sunshine, hours) + 10) / (inputs.mean(clear, hours) + 20)
        yield f"shortwave_down/clearness_{hours}h", clearness


def _further_sensors(inputs: Inputs) -> Features:
    """Yield fluxes, and what a short mast measures, against its counterpart at the surface."""
    for name, values in inputs.columns.items():
        quantity, height = split_column(name)
        if quantity == "tke":
            yield f"{name}/relative", np.sqrt(values) / (inputs.speed + 1)
            values = np.sqrt(values)
        if quantity not in SURFACE_INPUTS:
            if height is None or quantity in ("air_pressure", "availability"):
                continue
            if quantity == "wind_direction":
                turn = wind_vector(1.0, values) * inputs.heading.conj()
                yield from _parts(f"{name}/turn", turn)
                continue
            if quantity == "obukhov_length":
                values = np.arcsinh(100 / np.where(values == 0, np.nan, values))
            elif quantity in ("wind_speed", "air_temperature", "relative_humidity", "dew_point"):
                values = values - inputs[quantity]
        yield f"{name}/now", values
        yield f"{name}/mean_1h", inputs.mean(values, 1)


def _forecast_wind(inputs: Inputs, heights: Sequence[float]) -> Features:
    wind = inputs.forecast.wind(inputs.times, heights)
    relative = wind.vector * inputs.heading.conj()[:, None]
    for level, height in enumerate(heights):
        yield f"forecast/speed_{height:g}m", wind.speed[:, level]
        yield from _parts(f"forecast/wind_{height:g}m", relative[:, level])
    yield "forecast/spread", wind.spread[:, -1]
    yield FORECAST_RATIO, np.log((wind.speed[:, -1] + 1) / (inputs.hourly_speed + 1))
    yield from _parts("forecast/turn", np.exp(1j * np.angle(relative[:, -1])))
    for hours in (1, 3, 6, 12):
        past = inputs.mean(wind.vector[:, -1], hours) * inputs.heading.conj()
        yield from _parts(f"forecast/past_{hours}h", past)


def _parts(name: str, vector: Array) -> Features:
    yield f"{name}_along", vector.real
    yield f"{name}_across", np.where(np.isnan(vector), np.nan, vector.imag)
