"""A sensor's history: corrections that are applied to the stored records whenever they are read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.records.quantities import VANE_REACH, column_name, heights_of, split_column

OF_THE_CUPS = ("wind_speed", "wind_gust", "wind_speed_std", "turbulence_intensity")


@dataclass(frozen=True)
class Correction:
    """The true value is the stored one times `scale`, plus `offset`, from `start` up to `end`."""

    column: str
    start: int
    end: int
    scale: float
    offset: float
    height: float | None
    """In the name of the column that the values go to. None is the station's own sensor."""
    station_height: float | None = None
    """For the station's feed, whose own sensors are stored with or without their height."""

    def stored_height(self, frame: pd.DataFrame) -> float | None:
        """Return the height in the name under which a frame has this sensor."""
        quantity, height = split_column(self.column)
        own = self.station_height
        if own is None or self.column in frame:
            return height
        reach = 0 if quantity in OF_THE_CUPS else np.inf
        if height is None:
            near = [z for z in heights_of(frame, quantity) if abs(z - own) <= reach]
            return min(near, key=lambda z: abs(z - own), default=None)
        return None if abs(height - own) <= min(reach, VANE_REACH) else height


def corrected(frame: pd.DataFrame, corrections: Sequence[Correction]) -> pd.DataFrame:
    """Return records or samples, indexed by seconds, as their sensors should have read."""
    if not corrections:
        return frame
    result = frame.copy()
    arrivals = []
    for each in corrections:
        quantity, named = split_column(each.column)
        height = each.stored_height(frame)
        goes_to = height if each.height == named else each.height
        is_during = (frame.index >= each.start) & (frame.index < each.end)
        for part in OF_THE_CUPS if quantity == "wind_speed" else (quantity,):
            name = column_name(part, height)
            if name in frame and is_during.any():
                values = _true_values(part, frame[name].where(is_during), each)
                arrivals.append((column_name(part, goes_to), values))
                result[name] = result[name].mask(is_during)
    for name, values in arrivals:
        result[name] = values.fillna(result[name]) if name in result else values
    return result


def _true_values(quantity: str, values: pd.Series, correction: Correction) -> pd.Series:
    if quantity == "turbulence_intensity":
        return values
    if quantity == "wind_speed_std":
        return values * correction.scale
    true = values * correction.scale + correction.offset
    if quantity == "wind_direction":
        return true.mod(360).where(values.between(0, 360), values)
    if quantity in OF_THE_CUPS:  # a code for a failure, such as -1, must stay one
        return true.clip(lower=0).where(values >= 0, np.minimum(values, -1))
    return true
