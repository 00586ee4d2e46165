"""Holding a model against physics, on a made-up steady wind from every direction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.models.model import Model
from windmast.physics import Array
from windmast.records.site import Site
from windmast.records.times import FIRST_SANE_CLOCK, INTERVAL, RECORDS_A_DAY

TRIAL_SPEEDS = (4.0, 12.0)
"""m/s at the station. The made-up wind rises from the first to the second over two days."""
TRIAL_TURN = 5.0
"""Degrees a record, which takes it four times round the compass."""
LEAST_OF_STATION = 0.9
LEAST_OF_PHYSICS = 0.65
"""A model's mean wind above the station is at least these shares of the station's and of the
physics profile's. Sound models of twelve sites gave 1.03 and 0.88 or more, and a reference that is
converted from knots once too often gives half of that."""


@dataclass(frozen=True)
class Shortfall:
    """A height at which a model gives less wind than physics allows."""

    height: float
    of_station: float
    of_physics: float

    def __str__(self) -> str:
        return (
            f"At {self.height:g} m the model gives {self.of_station:.2f} times the station's wind, "
            f"and {self.of_physics:.0%} of what physics expects. Check the units of both feeds, "
            "and site.terrain."
        )


def shortfall(model: Model, site: Site) -> Shortfall | None:
    """Return the learned height with the least wind against physics, if that is too little."""
    heights = [height for height in model.card.heights if height > site.station_height]
    if not heights:
        return None
    inputs = _steady_wind(site)
    learned = estimate(model, inputs, heights).levels["wind_speed"].mean(axis=0)
    physics = estimate(None, inputs, heights).levels["wind_speed"].mean(axis=0)
    of_station = learned / inputs.speed.mean()
    of_physics = learned / physics
    is_short = (of_station < LEAST_OF_STATION) | (of_physics < LEAST_OF_PHYSICS)
    if not is_short.any():
        return None
    worst = int(np.where(is_short, of_physics, np.inf).argmin())
    return Shortfall(heights[worst], float(of_station[worst]), float(of_physics[worst]))


def gains(model: Model | None, site: Site, heights: Sequence[float]) -> dict[str, Array]:
    """Return each speed and gust, per height, over the station's speed in a strong wind."""
    inputs = _steady_wind(site)
    last_day = np.arange(RECORDS_A_DAY, len(inputs.times))
    levels = estimate(model, inputs, heights, last_day).levels
    return {
        name: values.mean(axis=0) / inputs.speed[last_day].mean()
        for name, values in levels.items()
        if name.startswith(("wind_speed", "wind_gust"))
    }


def _steady_wind(site: Site) -> Inputs:
    numbers = np.arange(2 * RECORDS_A_DAY)
    wind = {
        "wind_speed": np.linspace(*TRIAL_SPEEDS, len(numbers)),
        "wind_direction": TRIAL_TURN * numbers % 360,
    }
    times = pd.Index(FIRST_SANE_CLOCK + INTERVAL * numbers, name="time")
    return Inputs(site, pd.DataFrame(wind, times), pd.DataFrame())
