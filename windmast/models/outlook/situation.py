"""What an outlook is made from: the present, the station's recent course, and the forecast."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.forecast import Forecast
from windmast.models.model import Model
from windmast.physics import Array
from windmast.physics.vectors import wind_vector
from windmast.records.times import HOUR

# Hours.
LONGEST_LEAD = 48
LONGEST_WITHOUT_FORECAST = 6

LEVELS = (5, 20, 40, 80, 140, 200, 300)
"""m. The outlook is made at these heights and the station's, and interpolated between them."""

# Hours of the forecast that are read before the present, and around each lead.
LOOK_BACK = 3
LOOK_AROUND = 2

QUANTITIES = (
    "wind_speed",
    "wind_speed_p10",
    "wind_speed_p90",
    "wind_direction",
    "wind_gust",
    "wind_gust_p90",
)
SPEED_COURSE = (
    "speed_change_1h",
    "speed_below_mean_30min",
    "speed_below_mean_2h",
    "speed_below_mean_6h",
    "speed_below_mean_24h",
)
COURSE = (
    *SPEED_COURSE,
    "pressure_change_1h",
    "pressure_change_3h",
    "pressure_change_3h_size",
    "pressure_change_12h",
    "from_north",
    "from_east",
    "backing_3h",
    "warming_3h",
    "warmer_than_24h",
    "humidity",
    "humidity_change_3h",
    "sunshine_1h",
)
"""What tells of coming weather. A stored outlook model depends on this order."""
ROWS_AT_ONCE = 1000
GUST_SHEAR_SHARE = 0.5
"""Gusts grow with height by about this share of the mean wind's exponent."""
QUARTERS_AROUND = np.array([-0.5, -0.25, 0, 0.25, 0.5])
VECTOR_HEIGHT = 100
"""m. The forecast's direction is read at the level nearest to this."""


def levels_of(station_height: float, highest: float = 0) -> Array:
    """Return the heights at which a site's outlook is made, in m."""
    inner = [z for z in LEVELS[1:-1] if abs(np.log(z / station_height)) > 0.15]
    levels = [LEVELS[0], *inner, station_height, LEVELS[-1], max(highest, LEVELS[-1])]
    return np.unique(levels).astype(float)


@dataclass(frozen=True)
class Situation:
    """All that is known at some times, with a row for each."""

    inputs: Inputs
    times: Array
    heights: Array
    present: dict[str, Array]
    """The estimates at the heights; NaN where the station gave none."""
    course: Array
    """The station's speed, and how the weather has been changing."""
    known_at: Array
    """The forecast is read as it was known then."""
    speeds: Array
    """The forecast's, with the axes row, hour and height. The hours begin before the present."""
    vectors: Array
    """The forecast's wind at its level nearest to 100 m, per row and hour."""

    @classmethod
    def at(
        cls,
        model: Model | None,
        inputs: Inputs,
        times: Array,
        heights: Array,
        known_at: Array | None = None,
    ) -> Self:
        """Return the situation at some times, with the forecast as it was `known_at` others."""
        measured = np.flatnonzero(np.isin(times, inputs.times))
        rows = np.searchsorted(inputs.times, times[measured])
        present = {name: np.full((len(times), len(heights)), np.nan) for name in QUANTITIES}
        for start in range(0, len(rows), 5 * ROWS_AT_ONCE):
            part = slice(start, start + 5 * ROWS_AT_ONCE)
            levels = estimate(model, inputs, heights, rows[part]).levels
            for name, values in present.items():
                values[measured[part]] = levels[name]
        of_records = _course(inputs)
        course = np.full((len(times), of_records.shape[1]), np.nan)
        course[measured] = of_records[rows]
        known_at = times if known_at is None else known_at
        forecast = _forecast(inputs, times, known_at, heights)
        return cls(inputs, times, heights, present, course, known_at, *forecast)

    def only(self, rows: Array) -> Self:
        present = {name: values[rows] for name, values in self.present.items()}
        others = (each[rows] for each in (self.course, self.known_at, self.speeds, self.vectors))
        return type(self)(self.inputs, self.times[rows], self.heights, present, *others)

    def with_forecast(self, forecast: Forecast) -> Self:
        """Return the same present with another forecast ahead."""
        inputs = self.inputs.with_forecast(forecast)
        speeds, vectors = _forecast(inputs, self.times, self.known_at, self.heights)
        return replace(self, inputs=inputs, speeds=speeds, vectors=vectors)

    def without_present(self) -> Self:
        present = {name: np.full_like(values, np.nan) for name, values in self.present.items()}
        return replace(self, present=present, course=np.full_like(self.course, np.nan))

    def without_forecast(self) -> Self:
        return self.with_forecast(Forecast(pd.DataFrame()))

    @property
    def has_present(self) -> Array:
        return ~np.isnan(self.course[:, 0])

    @cached_property
    def present_vectors(self) -> Array:
        return wind_vector(self.present["wind_speed"], self.present["wind_direction"])

    def forecast(self, lead: int) -> Array:
        """Return the forecast's speed `lead` hours ahead, by row and height."""
        return self.speeds[:, LOOK_BACK + lead]

    def forecast_vector(self, lead: int) -> Array:
        return self.vectors[:, LOOK_BACK + lead]

    def has_forecast(self, lead: int) -> Array:
        return ~np.isnan(self.forecast(lead).sum(axis=1))

    @property
    def has_any_forecast(self) -> Array:
        ahead = self.speeds[:, LOOK_BACK + 1 : -LOOK_AROUND, 0]
        return np.isfinite(ahead).sum(axis=1) > 0

    def forecast_gust(self, lead: int) -> Array:
        """Return the highest in the hour around a lead, by row and height; NaN without any."""
        shear = GUST_SHEAR_SHARE * self.inputs.site.surface.shear_exponent
        gusts = [
            self.inputs.forecast.gust(self.known_at, self.heights.tolist(), hours, shear)
            for hours in self._hours_to(lead + QUARTERS_AROUND[:, None])
        ]
        return np.fmax.reduce(gusts)

    def forecast_spread(self, lead: int) -> Array:
        """Return the standard deviation of the members' speeds, by row and height; else NaN."""
        forecast = self.inputs.forecast
        shear = self.inputs.site.surface.shear_exponent
        if not forecast.is_ensemble:
            return np.full((len(self.times), len(self.heights)), np.nan)
        return forecast.wind(
            self.known_at, self.heights.tolist(), self._hours_to(lead), shear
        ).spread

    def run_age(self, lead: Array | int) -> Array:
        """Return the seconds since the issue of the run that speaks; NaN if it states none."""
        return self.known_at - self.inputs.forecast.issued(self.known_at, self._hours_to(lead))

    @cached_property
    def run_ages(self) -> Array:
        """Those of the runs that speak first."""
        first = (~np.isnan(self.speeds[:, LOOK_BACK + 1 :, 0])).argmax(axis=1) + 1
        return np.where(self.has_any_forecast, self.run_age(first), np.nan)

    def _hours_to(self, lead: Array | int) -> Array:
        return lead + (self.times - self.known_at) / HOUR


def _course(inputs: Inputs) -> Array:
    """Return the station's speed, and then the columns of `COURSE`.

    Each is scaled to be about as large as a change of speed in m/s.
    """
    speed = inputs.speed
    pressure = inputs["air_pressure"]
    heading = inputs.heading
    temperature = inputs["air_temperature"]
    humidity = inputs["relative_humidity"]
    columns = {
        "speed_change_1h": inputs.change(speed, 1),
        "speed_below_mean_30min": inputs.mean(speed, 0.5) - speed,
        "speed_below_mean_2h": inputs.mean(speed, 2) - speed,
        "speed_below_mean_6h": inputs.mean(speed, 6) - speed,
        "speed_below_mean_24h": inputs.mean(speed, 24) - speed,
        "pressure_change_1h": inputs.change(pressure, 1),
        "pressure_change_3h": inputs.change(pressure, 3),
        "pressure_change_3h_size": abs(inputs.change(pressure, 3)),
        "pressure_change_12h": inputs.change(pressure, 12) / 4,
        "from_north": heading.real,
        "from_east": heading.imag,
        "backing_3h": 3 * (inputs.mean(heading, 3) * heading.conj()).imag,
        "warming_3h": inputs.change(temperature, 3) / 2,
        "warmer_than_24h": (temperature - inputs.mean(temperature, 24)) / 3,
        "humidity": (humidity - 80) / 15,
        "humidity_change_3h": inputs.change(humidity, 3) / 10,
        "sunshine_1h": inputs.mean(inputs["shortwave_down"], 1) / 200,
    }
    return np.column_stack([speed, *(np.nan_to_num(columns[name]) for name in COURSE)])


def _forecast(inputs: Inputs, times: Array, known_at: Array, heights: Array) -> tuple[Array, Array]:
    """Beyond its own levels, the forecast is carried on by the terrain's usual shear."""
    hours = np.arange(-LOOK_BACK, LONGEST_LEAD + LOOK_AROUND + 1)
    shape = len(times), len(hours)
    if not inputs.forecast.heights:
        return np.broadcast_to(np.nan, (*shape, len(heights))), np.broadcast_to(np.nan + 0j, shape)
    speeds = np.empty((*shape, len(heights)), np.float32)
    vectors = np.empty(shape, np.complex64)
    levels = inputs.forecast.heights
    shear = inputs.site.surface.shear_exponent
    held = heights.clip(levels[0], levels[-1])
    asked = [*heights, held[abs(held - VECTOR_HEIGHT).argmin()]]
    for start in range(0, len(times), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        count = len(times[rows])
        ahead = hours + (times - known_at)[rows, None] / HOUR
        wind = inputs.forecast.wind(known_at[rows].repeat(len(hours)), asked, ahead.ravel(), shear)
        speeds[rows] = wind.speed[:, :-1].reshape(count, len(hours), -1)
        vectors[rows] = wind.vector[:, -1].reshape(count, -1)
    return speeds, vectors


def times_to_learn_from(inputs: Inputs, start: int) -> Array:
    """Without a forecast the network does the work, and that wants more rows than one an hour."""
    times = inputs.times[inputs.times >= start]
    step = HOUR if inputs.forecast.heights else HOUR // 3
    phase = np.bincount(times % step, minlength=1).argmax()
    return times[times % step == phase]


def full_hours(times: Array, start: int, end: int) -> Array:
    """Return for each full hour the newest of some times within the hour up to it, else itself."""
    hours = np.arange(-(-start // HOUR) * HOUR, end, HOUR)
    if not len(times):
        return hours
    newest = times[np.maximum(np.searchsorted(times, hours, "right") - 1, 0)]
    return np.where((newest <= hours) & (newest > hours - HOUR), newest, hours)
