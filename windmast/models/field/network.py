"""A network's records as arrays, and a method's run over their times."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from windmast.errors import WindmastError
from windmast.physics import Array
from windmast.physics.earth import offsets
from windmast.physics.vectors import direction_from_components, wind_vector

Method = Callable[[Array, Array, Array], Array]
FEWEST_STATIONS = 3
SAME_PLACE = 1e-4
"""Stations nearer than this share of the network's spread count as one."""
FLATTEST = 20.0
"""m. Smaller differences in elevation are not blown up to the network's spread."""


def velocity(speed: Array, direction: Array) -> Array:
    return -1j * wind_vector(speed, direction).conj()


def speed_and_direction(wind: Array) -> tuple[Array, Array]:
    return abs(wind), direction_from_components(wind.real, wind.imag)


@dataclass(frozen=True)
class Network:
    positions: pd.DataFrame
    times: Array
    winds: Array
    """One row per time and one column per station, with NaN where it gave nothing."""

    @classmethod
    def of(cls, positions: pd.DataFrame, records: pd.DataFrame) -> Self:
        """Records of stations without a position are left out."""
        column = positions.index.get_indexer(records["station"])
        speed, direction = (
            records.reindex(columns=["wind_speed", "wind_direction"]).to_numpy(float).T
        )
        times, row = np.unique(records.index.to_numpy(dtype=np.int64), return_inverse=True)
        winds = np.full((len(times), len(positions)), np.nan, dtype=complex)
        winds[row[column >= 0], column[column >= 0]] = velocity(speed, direction)[column >= 0]
        return cls(positions, times, winds)

    def records(self) -> pd.DataFrame:
        speed, direction = speed_and_direction(self.winds.ravel())
        columns = {
            "station": np.tile(self.positions.index, len(self.times)),
            "wind_speed": speed.round(2),
            "wind_direction": direction.round(1) % 360,
        }
        return pd.DataFrame(columns, index=np.repeat(self.times, len(self.positions)))

    def metres(self, points: pd.DataFrame) -> Array:
        """Return how far east and north of the network's middle some points lie."""
        middle = np.angle(
            np.exp(1j * np.radians(self.positions["longitude"].to_numpy())).sum(), deg=True
        )
        latitude = points["latitude"].to_numpy()
        longitude = points["longitude"].to_numpy()
        return np.column_stack(
            offsets(latitude, longitude, self.positions["latitude"].mean(), middle)
        )

    def places(self, points: pd.DataFrame) -> Array:
        """Return points as places. One without an elevation gets that of the stations around it."""
        own = self.metres(self.positions)
        wanted = self.metres(points)
        flat = (wanted - own.mean(axis=0)) / max(np.sqrt(own.var(axis=0).sum()), 1)
        elevation = self.positions["elevation"].to_numpy()
        known = ~np.isnan(elevation)
        if not known.any():
            return np.column_stack([flat, np.zeros(len(flat))])
        up = points["elevation"].to_numpy()
        up = np.where(np.isnan(up), inverse_distance(own[known], elevation[known], wanted), up)
        return np.column_stack(
            [flat, (up - elevation[known].mean()) / max(elevation[known].std(), FLATTEST)]
        )

    def estimates(
        self, method: Method, wanted: Array, using: Array | bool = True
    ) -> Iterator[Array]:
        """Yield each time's winds at the wanted places; NaN when too few stations have reported."""
        places = self.places(self.positions)
        _, first, group = np.unique(
            (places[:, :2] / SAME_PLACE).round(), return_index=True, return_inverse=True, axis=0
        )
        if len(first) < FEWEST_STATIONS:
            raise WindmastError(
                f"A wind field needs stations at {FEWEST_STATIONS} different places, and there are "
                f"{len(first)}."
            )
        for winds in self.winds:
            present = ~np.isnan(winds) & using
            members = (group[present] == np.arange(len(first))[:, None]).astype(float)
            there = members.any(axis=1)
            if there.sum() < FEWEST_STATIONS:
                yield np.full(len(wanted), np.nan, dtype=complex)
            else:
                means = members[there] @ winds[present] / members[there].sum(axis=1)
                yield method(places[first[there]], means, wanted)


def distances(first: Array, second: Array) -> Array:
    """Return the horizontal distance from each of the first places to each of the second."""
    return np.hypot(first[:, :1] - second[:, 0], first[:, 1:2] - second[:, 1])


def inverse_distance(known: Array, winds: Array, wanted: Array) -> Array:
    weights = 1 / (distances(wanted, known) ** 2 + 1e-18)
    return weights @ winds / weights.sum(axis=1)
