"""Icing weather, and the evidence that ice slows the cups, as it does long before they stop."""

import numpy as np

from windmast.models.inputs.arrays import Inputs
from windmast.physics import Array
from windmast.records.quality import STILL, is_icing_weather
from windmast.records.times import HOUR, INTERVAL

HUMID_HOURS = 3.0
"""Ice that has formed stays on for so long while it is cold, though the air dries."""

# A vane that moves by fewer degrees, in this share of the last hour, has ice on it.
STIFF_VANE = 1.5
STIFF_SHARE = 0.3

SLOWED = 0.7
"""The last hour's speed over the last day's, below which ice is suspected."""
UNDERSTATEMENT = 1.5
"""The true speed may be so many times that of slowed cups."""


def icing_weather(inputs: Inputs) -> Array:
    """Return 1 in icing weather, 0 outside it, and NaN without a thermometer."""
    temperature = inputs["air_temperature"]
    icy = is_icing_weather(temperature, inputs["relative_humidity"])
    still_cold = is_icing_weather(temperature, np.full(len(icy), np.nan))
    lasting = still_cold & (inputs.mean(icy.astype(float), HUMID_HOURS) > 0)
    return np.where(np.isnan(temperature), np.nan, lasting)


def slowing_suspected(inputs: Inputs, weather: Array) -> Array:
    """Return where, in icing `weather`, the vane is stiff or the speed has fallen away."""
    if not (weather == 1).any():
        return weather == 1
    unmoved = inputs.change(inputs["wind_direction"], INTERVAL / HOUR) == 0
    stiff = (unmoved | (inputs["wind_direction_std"] < STIFF_VANE)) & (inputs.speed > STILL)
    fallen = inputs.hourly_speed < SLOWED * inputs.mean(inputs.speed, 24)
    return (weather == 1) & (fallen | (inputs.mean(stiff.astype(float), 1) > STIFF_SHARE))
