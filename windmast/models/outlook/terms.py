"""The terms of the outlook's regressions. A stored outlook model depends on their order.

The factors bring each term to about the size of a speed in m/s, since one penalty holds for all.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.outlook.situation import COURSE, SPEED_COURSE, Situation
from windmast.physics import Array
from windmast.physics.sun import darkness, sun_position
from windmast.records.times import HOUR, INTERVAL

# What an outlook rests on.
BOTH = "station and forecast"
STATION = "station"
FORECAST = "forecast"

# The number of terms in each group, in their order.
OF_FORECAST = 10
OF_SUN = 4
OF_PRESENT = 26
OF_BOTH = 3

# The places of the forecast's speed, the present speed, and the present gust's excess.
PREDICTED = 0
PRESENT = OF_FORECAST + OF_SUN
PRESENT_GUST = OF_FORECAST + OF_SUN + 1

TERM_COUNT = OF_FORECAST + OF_SUN + OF_PRESENT + OF_BOTH
USED = {
    BOTH: slice(TERM_COUNT),
    STATION: slice(OF_FORECAST, TERM_COUNT - OF_BOTH),
    FORECAST: slice(PRESENT),
}


@dataclass(frozen=True)
class Terms:
    """The first axis of each array counts the heights, and the second the rows."""

    speeds: Array
    vectors: Array
    """The present's wind and the forecast's."""

    @classmethod
    def of(cls, situation: Situation, lead: int) -> Self:
        site = situation.inputs.site
        middle = situation.times + INTERVAL / 2
        hours = HOUR * np.array([[-1], [lead - 1], [lead]])  # the air follows the sun by an hour
        sun, angle = sun_position(middle + hours, site.latitude, site.longitude)
        night, later_night, _ = darkness(sun)
        terms = (
            _of_forecast(situation, lead, later_night)
            | _of_sun(later_night, angle[2])
            | _of_present(situation, night, later_night - night)
            | _of_both(situation, lead)
        )
        speeds = np.empty((len(situation.heights), len(situation.times), TERM_COUNT))
        for place, term in zip(range(TERM_COUNT), terms.values(), strict=True):
            speeds[..., place] = term
        winds = np.broadcast_arrays(situation.present_vectors.T, situation.forecast_vector(lead))
        return cls(speeds, np.stack(winds, axis=2))

    def seen_from(self, source: str, rows: Array) -> Self:
        """Return some rows, with zeros for what a source does not have."""
        speeds = np.zeros((len(self.speeds), rows.sum(), TERM_COUNT))
        speeds[..., USED[source]] = self.speeds[:, rows, USED[source]]
        has = [source != FORECAST, source != STATION]
        return type(self)(speeds, np.where(has, self.vectors[:, rows], 0))


def _change(situation: Situation, first: int, second: int) -> Array:
    change = (situation.forecast(second) - situation.forecast(first)).T
    return np.where(np.isnan(change), 0, change)


def _of_forecast(situation: Situation, lead: int, night: Array) -> dict[str, Array]:
    """Return the forecast's terms. The hours around the lead allow for early or late weather."""
    speed = situation.forecast(lead).T
    around = {hours: _change(situation, lead, lead + hours) for hours in (-2, -1, 1, 2)}
    heading = np.nan_to_num(np.exp(1j * np.angle(situation.forecast_vector(lead))))
    return {
        "forecast": speed,
        "forecast_at_night": speed * night / 3,
        "forecast_root": 3 * np.sqrt(speed),
        "forecast_curvature_1h": around[-1] + around[1],
        "forecast_curvature_2h": around[-2] + around[2],
        "forecast_slope": around[2] - around[-2],
        "forecast_from_north": speed / 4 * heading.real,
        "forecast_from_east": speed / 4 * heading.imag,
        "forecast_on_north_south_axis": speed / 4 * (heading**2).real,
        "forecast_on_diagonal_axis": speed / 4 * (heading**2).imag,
    }


def _of_sun(night: Array, hour_angle: Array) -> dict[str, Array]:
    return {
        "constant": np.array(2.0),
        "night": 2 * night,
        "noon": np.cos(hour_angle),
        "afternoon": np.sin(hour_angle),
    }


def _of_present(situation: Situation, night: Array, dusk: Array) -> dict[str, Array]:
    """Return the present's terms. `dusk` is how much darker it will be at the lead."""
    speed = situation.present["wind_speed"].T
    gust = situation.present["wind_gust"].T
    ground, *course = situation.course.T
    carried_up = (speed + 1) / (ground + 1)
    terms = {
        "speed": speed,
        "gust_excess": gust - speed,
        "station_speed": ground,
        "speed_at_night": speed * night / 3,
        "speed_root": 3 * np.sqrt(speed),
        "dusk": 3 * dusk,
        "speed_at_dusk": dusk * speed,
        "station_speed_at_dusk": dusk * ground,
        "shear_at_dusk_or_dawn": abs(dusk) * (speed - ground),
    }
    for name, values in zip(COURSE, course, strict=True):
        terms[name] = values * carried_up if name in SPEED_COURSE else values
    return terms


def _of_both(situation: Situation, lead: int) -> dict[str, Array]:
    """Return the terms that tell, beside the present, whether the forecast is off or late."""
    return {
        "forecast_now_less_later": _change(situation, lead, 0),
        "forecast_1h_ago_less_now": _change(situation, 0, -1),
        "forecast_3h_ago_less_now": _change(situation, 0, -3),
    }
