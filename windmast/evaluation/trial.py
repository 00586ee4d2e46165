"""A period to learn from, and a later one to be scored on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.pairing import paired_rows
from windmast.models.methods import BLEND
from windmast.models.model import Model
from windmast.physics import Array
from windmast.records.measured import measured_at
from windmast.records.quantities import column_name, profile_of, vane_for

ROWS_AT_ONCE = 10_000
_OF_A_LEVEL = ("wind_speed", "wind_speed_std", "wind_direction")


@dataclass(frozen=True)
class Period:
    inputs: Inputs
    reference: pd.DataFrame

    @cached_property
    def rows(self) -> Array:
        return paired_rows(self.inputs, self.reference)

    @cached_property
    def times(self) -> Array:
        return self.inputs.times[self.rows]

    @cached_property
    def paired(self) -> pd.DataFrame:
        return self.reference.reindex(self.times)

    def measured(self, quantity: str, heights: Array) -> Array:
        if quantity == "wind_direction":
            return profile_of(self.paired, quantity, [vane_for(self.paired, z) for z in heights])
        return profile_of(self.paired, quantity, heights)

    def with_level(self, height: float) -> "Period":
        """Return the period with the reference interpolated to a height, if that is no level."""
        names = {column_name(each, height): each for each in _OF_A_LEVEL}
        if column_name("wind_speed", height) in self.reference:
            return self
        level = {name: measured_at(self.reference, each, height) for name, each in names.items()}
        return Period(self.inputs, self.reference.assign(**level))

    def estimated(
        self, model: Model | None, heights: Array, method: str = BLEND
    ) -> dict[str, Array]:
        """Return what would have been published at the paired times."""
        parts = np.array_split(self.rows, len(self.rows) // ROWS_AT_ONCE + 1)
        levels = [estimate(model, self.inputs, heights, rows, method).levels for rows in parts]
        return {name: np.vstack([each[name] for each in levels]) for name in levels[0]}


@dataclass(frozen=True)
class Trial:
    training: Period
    test: Period
    warnings: tuple[str, ...] = ()
