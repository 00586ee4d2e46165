"""The records that a station and its reference share."""

import numpy as np
import pandas as pd

from windmast.errors import TooLittleData
from windmast.models.inputs.arrays import STAND_IN_ERROR, Inputs
from windmast.physics import Array
from windmast.records.quantities import heights_of, profile_of
from windmast.records.times import RECORDS_A_DAY

FEWEST_DAYS = 3
"""Of paired records, to fit anything at all."""


def paired_rows(inputs: Inputs, reference: pd.DataFrame) -> Array:
    """Return the rows whose own anemometer worked, and for which the reference has a speed."""
    speeds = profile_of(reference, "wind_speed", heights_of(reference, "wind_speed"))
    measured = reference.index[~np.isnan(speeds).all(axis=1)]
    return np.flatnonzero(np.isin(inputs.times, measured) & np.isnan(inputs[STAND_IN_ERROR]))


def require_days(rows: int, days: float, purpose: str) -> None:
    """Raise an error that names the `purpose`, unless so many records make up the days."""
    if rows < days * RECORDS_A_DAY:
        raise TooLittleData(
            f"Too little data to {purpose}: {rows} records ({rows / RECORDS_A_DAY:.1f} days) have "
            f"both a station speed and a reference speed, and {days * RECORDS_A_DAY:.0f} "
            f"({days:g} days) are needed. Import more of both feeds, or widen the period."
        )
