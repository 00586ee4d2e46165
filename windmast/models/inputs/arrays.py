"""All that an estimate may use: the site, its station's records and the forecast."""

import copy
from collections.abc import Callable
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from windmast.models.inputs.forecast import Forecast
from windmast.physics import Array
from windmast.physics.sun import sun_position
from windmast.physics.vectors import direction_of, wind_vector
from windmast.records.history import earlier, running_mean
from windmast.records.quantities import column_name, heights_of
from windmast.records.site import Site
from windmast.records.times import DAY, HOUR, INTERVAL

LOOKBACK_S = DAY + 2 * HOUR
LOOKBACK_AT_SEA_S = 14 * DAY + 2 * HOUR
STAND_IN_ERROR = "stand_in_error"
"""A column: the typical error (m/s) of a station speed that the neighbours stand in for."""

# Columns: the free wind over that of a sheltered station, and what that may well be.
SHELTER = "shelter"
MOST_SHELTER = "most_shelter"


_AT_THE_ANEMOMETER = ("wind_speed", "wind_speed_std", "wind_gust", "turbulence_intensity")
_NEAR_THE_GROUND = ("wind_direction", "air_temperature", "air_pressure", "relative_humidity")


def lookback_s(site: Site) -> int:
    """Return how far back an estimate reads the station's records, but for the shelter."""
    return LOOKBACK_AT_SEA_S if site.terrain == "sea" else LOOKBACK_S


def surface_columns(site: Site, station: pd.DataFrame) -> pd.DataFrame:
    """Give a mast's columns their plain names too: `wind_speed_10m` is a 10 m station's speed.

    The vane and the air sensors are the ones nearest the anemometer's height.
    """
    plain = {}
    for quantity in _AT_THE_ANEMOMETER + _NEAR_THE_GROUND:
        heights = heights_of(station, quantity)
        if quantity in _AT_THE_ANEMOMETER:
            heights = [height for height in heights if height == site.station_height]
        if heights:
            nearest = min(heights, key=lambda height: abs(height - site.station_height))
            values = station[column_name(quantity, nearest)]
            plain[quantity] = station.get(quantity, values)
            if nearest == site.station_height:
                plain[quantity] = plain[quantity].fillna(values)
    return station.assign(**plain) if plain else station


class Inputs:
    """Arrays with one value per station record that has a wind speed."""

    def __init__(self, site: Site, station: pd.DataFrame, forecast: pd.DataFrame) -> None:
        station = surface_columns(site, station)
        values = station.to_numpy(dtype=np.float64)
        columns = dict(zip(station.columns, values.T, strict=True))
        usable = ~np.isnan(columns.get("wind_speed", np.full(len(station), np.nan)))
        self.site = site
        self.times: Array = station.index.to_numpy(dtype=np.int64)[usable]
        self.columns: dict[str, Array] = {name: each[usable] for name, each in columns.items()}
        self.forecast = Forecast(forecast)
        self.speed = self["wind_speed"]
        self.load_longer_past: Callable[[], Inputs] | None = None
        """Set where the inputs are part of a longer record, for the shelter to look back on."""

    def __getitem__(self, column: str) -> Array:
        """Return a station's column; all NaN if it has no such sensor."""
        values = self.columns.get(column)
        return np.full(len(self.times), np.nan) if values is None else values

    def as_trained(self, site: Site) -> Self:
        """Return these inputs with a model's terrain and station height, whatever was set since."""
        same = copy.copy(self)
        same.site = self.site.model_copy(
            update=site.model_dump(include={"terrain", "station_height"})
        )
        return same

    def with_forecast(self, forecast: Forecast) -> Self:
        other = copy.copy(self)
        other.forecast = forecast
        return other

    def with_column(self, name: str, values: Array) -> Self:
        other = copy.copy(self)
        other.columns = self.columns | {name: values}
        return other

    def with_longer_past(self) -> "Inputs":
        return self.load_longer_past() if self.load_longer_past else self

    def apart_from_store(self) -> Self:
        """Return these inputs with the longer past loaded, fit to go to another process."""
        other = copy.copy(self)
        other.load_longer_past = partial(copy.copy, self.with_longer_past())
        return other

    def mean(self, values: Array, hours: float) -> Array:
        """Return the running mean of a value per record, over the last `hours`."""
        return running_mean(self.times, values, hours)

    def change(self, values: Array, hours: float) -> Array:
        """Return by how much a value per record has changed in the last `hours`."""
        return values - earlier(self.times, values, hours)

    def sun(self, hours_ago: float = 0) -> tuple[Array, Array]:
        """Return the sine of the sun's elevation and its hour angle, in mid-interval."""
        times = self.times + INTERVAL / 2 - hours_ago * HOUR
        return sun_position(times, self.site.latitude, self.site.longitude)

    @cached_property
    def daylight(self) -> Array:
        return self.sun()[0] > 0

    @cached_property
    def hourly_speed(self) -> Array:
        return self.mean(self.speed, 1)

    @cached_property
    def speed_std(self) -> Array:
        std = self["wind_speed_std"]
        return np.where(np.isnan(std), self["turbulence_intensity"] * self.speed, std)

    @cached_property
    def heading(self) -> Array:
        """The vane's direction as a unit vector; in a calm or a short gap, the last hour's."""
        vane = wind_vector(1.0, self["wind_direction"])
        return np.where(np.isnan(vane), np.exp(1j * np.angle(self.mean(vane, 1))), vane)

    @property
    def direction(self) -> Array:
        """The vane's direction, or the forecast's lowest where the vane gives none."""
        heading = self.heading
        if np.isnan(heading).any() and self.forecast.heights:
            lowest = self.forecast.wind(self.times, self.forecast.heights[:1]).vector[:, 0]
            heading = np.where(np.isnan(heading), lowest, heading)
        return direction_of(heading)
