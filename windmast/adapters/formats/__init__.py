"""One module per instrument or weather model."""

from windmast.adapters.formats.instruments import (
    ammonit,
    aq500,
    davis,
    hobo,
    nrg,
    rtl_433,
    toa5,
    triton,
    windcube,
    windpro,
    zephir,
)
from windmast.adapters.formats.weather import (
    dwd,
    era5,
    iowa,
    knmi,
    nasa_power,
    ndbc,
    open_meteo,
    vortex,
    wind_toolkit,
)

_INSTRUMENTS = (zephir, windcube, nrg, toa5, ammonit, aq500, triton, windpro, davis, hobo, rtl_433)
_WEATHER = (dwd, knmi, iowa, ndbc, era5, nasa_power, open_meteo, vortex, wind_toolkit)
TABLE_FORMATS = _INSTRUMENTS + _WEATHER
"""Each has `recognise`, which returns a table of its format with what the format knows."""
