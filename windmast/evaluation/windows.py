"""How well the windows that outlooks offered held, and how much workable time they offered."""

import numpy as np
import pandas as pd

from windmast.config.schema import Alert
from windmast.records.times import HOUR, INTERVAL

NOTICE_S = 2 * HOUR
"""Only what starts further ahead is scored: that is what a planner books."""


def window_scores(
    outlooks: pd.DataFrame, windows: pd.DataFrame, alert: Alert, truth: pd.Series
) -> dict[str, float]:
    """Score an alert's windows against the measured wind, where that has no gap.

    `held` is the share of the windows whose first hours stayed within the limit, and `chance` what
    they stated on average. `offered` is the share of the workable starts that a window held.
    """
    length = round(alert.window_hours * HOUR)

    def highest_from(starts: pd.Index) -> np.ndarray:
        times = starts.to_numpy()[:, None] + np.arange(0, max(length, 1), INTERVAL)
        return truth.reindex(times.ravel()).to_numpy().reshape(times.shape).max(axis=1)

    booked = windows[windows.index > windows["issued"] + NOTICE_S]
    booked = booked.assign(highest=highest_from(booked.index)).dropna(subset="highest")

    reach = outlooks.groupby("issued")["lead"].transform("max") * HOUR
    ahead = outlooks["lead"] * HOUR
    starts = outlooks.loc[((ahead > NOTICE_S) & (ahead + length <= reach)).to_numpy(), ["issued"]]
    workable = starts[highest_from(starts.index) <= alert.above].reset_index()
    pairs = workable.merge(windows.rename_axis("start").reset_index(), on="issued")
    is_offered = pairs["time"].between(pairs["start"], pairs["end"] - length)
    return {
        "windows": len(booked),
        "held": (booked["highest"] <= alert.above).mean(),
        "chance": booked["chance"].mean(),
        "offered": is_offered.sum() / len(workable) if len(workable) else np.nan,
    }
