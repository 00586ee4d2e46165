"""Signs in a station's own records that its newest speed is too low to be trusted.

Quality control removes what is surely wrong. These signs are weaker: the value is still used, but
it is no ground for calling the wind safe. At seven real sites they show in under 0.4 % of records.
"""

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.records.quality import HIGHEST_OFFSET, STILL

AT_REST = 0.3
"""m/s."""
GUST_FACTOR, GUST_EXCESS = 2.5, 5.0
"""A gust belies its mean beyond both this factor and so many m/s more."""
DEVIATION_SHARE, LEAST_DEVIATION = 0.8, 1.5
"""So does a standard deviation beyond both this share of the mean and so many m/s."""
LIVELY_RECORDS, RARE_REPEATS = 12, 0.1
"""A sensor that repeated itself so seldom, in so many records, is not just a coarse one."""


def suspicion(station: pd.DataFrame) -> str | None:
    """Return a sentence on the last of some hours of raw records, or None if it looks sound."""
    names = ["wind_speed", "wind_direction", "wind_gust", "wind_speed_std"]
    speeds, directions, gusts, deviations = station.reindex(columns=names).to_numpy().T
    speed, gust, deviation = speeds[-1], gusts[-1], deviations[-1]
    if gust > max(GUST_FACTOR * speed, speed + GUST_EXCESS):
        return f"The station reads {speed:.1f} m/s, but with a gust of {gust:.1f}."
    if deviation > max(DEVIATION_SHARE * speed, LEAST_DEVIATION):
        return f"The station reads {speed:.1f} m/s, but with a deviation of {deviation:.1f}."
    if _at_rest(speeds):
        return "The cups are at rest, which may be a calm, ice or a broken anemometer."
    if _frozen(speeds, directions):
        return f"The station keeps repeating {speed:g} m/s, and may be stuck."
    return None


def _at_rest(speeds: Array) -> bool:
    at_offset = (np.diff(speeds, prepend=np.nan) == 0) & (speeds < HIGHEST_OFFSET)
    just_now = at_offset[-1] or (speeds[-2:] < AT_REST).sum() == 2 or speeds[-1] == 0
    return bool(just_now or (at_offset | (speeds < STILL))[-6:].sum() >= 5)


def _frozen(speeds: Array, directions: Array) -> bool:
    repeats = np.diff(speeds) == 0
    if repeats.all() or not repeats[-1]:
        return False
    run = int(repeats[::-1].argmin())
    before = repeats[:-run]
    is_lively = len(before) >= LIVELY_RECORDS and before.mean() <= RARE_REPEATS
    return bool(is_lively and (run > 1 or directions[-1] == directions[-2]))
