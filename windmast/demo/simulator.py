"""A made-up site, with passing weather, a daily cycle of stability and jets at night.

It is for showing and for testing. It says nothing about accuracy.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from windmast.physics import Array
from windmast.physics.sun import clear_sky_radiation, sun_position
from windmast.physics.vectors import direction_of
from windmast.records.feeds import FORECAST, REFERENCE, STATION
from windmast.records.quantities import column_name
from windmast.records.site import Rotor, Site
from windmast.records.times import HOUR, INTERVAL, RECORDS_A_DAY

SITE = Site(
    name="simulated",
    latitude=47,
    longitude=2,
    station_height=10,
    rotor=Rotor(hub_height=120, diameter=130),
)
HEIGHTS = (40, 80, 120, 160, 200)
JET_HEIGHT = 170.0


def simulate(start: int, days: float, seed: int = 0, site: Site = SITE) -> dict[str, pd.DataFrame]:
    """Return the station's, the reference's and the forecast's records from `start` on."""
    times = pd.Index(start + INTERVAL * np.arange(round(days * RECORDS_A_DAY)), name="time")
    random = np.random.default_rng(seed)

    def lagging(values: Array, hours: float) -> Array:
        kept = np.exp(-INTERVAL / (hours * HOUR))
        return lfilter([1 - kept], [1, -kept], values, zi=values[:1] * kept)[0]

    def wandering(hours: float) -> Array:
        """Return smooth noise with a standard deviation of about one."""
        steps = hours * HOUR / INTERVAL
        noise = np.append(0, random.normal(0, 2 * np.sqrt(steps), len(times) + 1000))
        return lagging(lagging(noise, hours), hours)[-len(times) :]

    aloft = (8 + 4 * wandering(14) + 4.5j * wandering(14)) * np.exp(1j * np.radians(235))
    aloft += 2 * np.exp(1j * np.angle(aloft))
    aloft *= 1 + 0.03 * (wandering(0.15) + 1j * wandering(0.15))
    cloud = 1 / (1 + np.exp(-1.5 * wandering(8)))
    sunshine = clear_sky_radiation(
        sun_position(times.to_numpy(), site.latitude, site.longitude)[0]
    ) * (1 - 0.7 * cloud)
    heating = lagging(sunshine / 120 - (1.1 - 0.8 * cloud), 1.2)
    stable = 1 / (1 + np.exp(3 * heating.clip(-9, 9) + abs(aloft) / 7 - 1.5))
    jet = lagging(stable, 3) ** 2

    def wind_at(height: float) -> dict[str, Array]:
        share = (height / 300) ** (0.1 + 0.28 * stable) + 0.75 * jet * np.exp(
            -(((height - JET_HEIGHT) / 80) ** 2)
        )
        vector = aloft * share * np.exp(-1j * np.radians(8 + 28 * stable) * np.exp(-height / 120))
        std = 0.15 + 0.11 * abs(aloft) * (1 - 0.75 * stable) * np.exp(
            -height / (500 - 300 * stable)
        )
        vector = vector + 0.3 * std * (wandering(0.2) + 1j * wandering(0.2))
        std = std * np.exp(0.1 * wandering(0.1))
        return {
            "wind_speed": abs(vector).round(2),
            "wind_direction": direction_of(vector).round(1),
            "wind_speed_std": std.round(3),
        }

    station = wind_at(site.station_height) | {
        "air_temperature": (10 + 3 * wandering(30) + 1.5 * lagging(heating, 2)).round(2),
        "air_pressure": (1010 + 7 * wandering(30)).round(2),
        "relative_humidity": (78 + 10 * cloud - 6 * heating + 2 * wandering(2))
        .clip(20, 100)
        .round(1),
        "shortwave_down": sunshine.round(),
    }
    reference = {
        column_name(name, z): values for z in HEIGHTS for name, values in wind_at(z).items()
    }
    guess = aloft + wandering(4) + 1j * wandering(4)
    forecast = {
        "wind_speed_300m": abs(guess).round(2),
        "wind_direction_300m": direction_of(guess).round(1),
    }
    return {
        STATION: pd.DataFrame(station, times),
        REFERENCE: pd.DataFrame(reference, times),
        FORECAST: pd.DataFrame(forecast, times)[times % HOUR == 0],
    }
