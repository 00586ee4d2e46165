"""The terms of the outlook's regressions. A stored outlook model depends on their order."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.outlook.situation import Situation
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

COUNT = OF_FORECAST + OF_SUN + OF_PRESENT + OF_BOTH
USED = {
    BOTH: slice(COUNT),
    STATION: slice(OF_FORECAST, COUNT - OF_BOTH),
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
        of_sun = [2, 2 * later_night, np.cos(angle[2]), np.sin(angle[2])]
        terms = [
            *_of_forecast(situation, lead, later_night),
            *of_sun,
            *_of_present(situation, night, later_night - night),
            *(_change(situation, *hours) for hours in ((lead, 0), (0, -1), (0, -3))),
        ]
        speeds = np.empty((len(situation.heights), len(situation.times), COUNT))
        for place, term in zip(range(COUNT), terms, strict=True):
            speeds[..., place] = term
        winds = np.broadcast_arrays(situation.present_vectors.T, situation.forecast_vector(lead))
        return cls(speeds, np.stack(winds, axis=2))

    def seen_from(self, source: str, rows: Array) -> Self:
        """Return some rows, with zeros for what a source does not have."""
        speeds = np.zeros((len(self.speeds), rows.sum(), COUNT))
        speeds[..., USED[source]] = self.speeds[:, rows, USED[source]]
        has = [source != FORECAST, source != STATION]
        return type(self)(speeds, np.where(has, self.vectors[:, rows], 0))


def _change(situation: Situation, first: int, second: int) -> Array:
    change = (situation.forecast(second) - situation.forecast(first)).T
    return np.where(np.isnan(change), 0, change)


def _of_forecast(situation: Situation, lead: int, night: Array) -> list[Array]:
    """The hours around the lead allow for weather that comes early or late."""
    speed = situation.forecast(lead).T
    around = {hours: _change(situation, lead, lead + hours) for hours in (-2, -1, 1, 2)}
    heading = np.nan_to_num(np.exp(1j * np.angle(situation.forecast_vector(lead))))
    return [
        *(speed, speed * night / 3, 3 * np.sqrt(speed)),
        *(around[-1] + around[1], around[-2] + around[2], around[2] - around[-2]),
        *(speed / 4 * part for each in (heading, heading**2) for part in (each.real, each.imag)),
    ]


def _of_present(situation: Situation, night: Array, dusk: Array) -> list[Array]:
    speed = situation.present["wind_speed"].T
    gust = situation.present["wind_gust"].T
    ground, *course = situation.course.T
    carried_up = (speed + 1) / (ground + 1)
    return [
        *(speed, gust - speed, ground, speed * night / 3, 3 * np.sqrt(speed)),
        *(3 * dusk, dusk * speed, dusk * ground, abs(dusk) * (speed - ground)),
        *(change * carried_up for change in course[:5]),
        *course[5:],
    ]
