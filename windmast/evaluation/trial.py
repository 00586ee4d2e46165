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
from windmast.records.quantities import profile_of, vane_for

ROWS_AT_ONCE = 10_000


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
