"""The outlook's error against its lead, beside holding the present and the raw forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.models.inputs.arrays import Inputs
from windmast.models.model import Model
from windmast.models.outlook.checked import checked_outlooks
from windmast.models.outlook.model import OutlookModel
from windmast.models.outlook.situation import Situation, full_hours
from windmast.models.outlook.terms import BOTH, STATION
from windmast.records.quantities import column_name

LEADS = (1, 2, 3, 4, 5, 6, 9, 12, 18, 24, 36, 48)
FEWEST_OUTLOOKS = 12
KNOWN_IN_ADVANCE = (
    "The stored forecast has no issue times, so it counts as known in advance. "
    "Scores of the outlook flatter it, the more so the longer the lead."
)


@dataclass(frozen=True)
class OutlookStudy:
    height: float
    scores: pd.DataFrame
    """By lead."""
    known_in_advance: bool
    """The forecast has no issue times, so the scores are better than live ones would be."""
    windows: pd.DataFrame | None = None
    """The scores of the windows, by alert."""


def study(
    fitted: OutlookModel, model: Model | None, inputs: Inputs, truth: pd.Series, height: float
) -> OutlookStudy | None:
    """Score the outlooks of each full hour. A lead that a forecast reaches is scored only there."""
    times = full_hours(inputs.times, int(truth.index[0]), int(truth.index[-1]))
    situation = Situation.at(model, inputs, times, fitted.heights)
    table = checked_outlooks(fitted, situation, LEADS, [height]).table
    if table.empty:
        return None
    table = table.assign(truth=truth.reindex(table.index).to_numpy()).dropna(subset="truth")
    at_height = Situation.at(model, inputs, times, np.array([height]))
    at_height = at_height.with_forecast(inputs.forecast.of_source(fitted.forecast_source))
    speed, low, high = (column_name(f"wind_speed{end}", height) for end in ("", "_p10", "_p90"))
    scores = {}
    for lead, rows in table.groupby("lead"):
        source = BOTH if (rows["source"] == BOTH).sum() >= FEWEST_OUTLOOKS else STATION
        rows = rows[rows["source"] == source]
        if len(rows) >= FEWEST_OUTLOOKS:
            at = np.searchsorted(times, rows["issued"])
            estimates = {
                "mae": rows[speed],
                "holding_mae": at_height.present["wind_speed"][at, 0],
                "forecast_mae": at_height.forecast(lead)[at, 0],
            }
            scores[lead] = {
                "records": len(rows),
                **{name: abs(each - rows["truth"]).mean() for name, each in estimates.items()},
                "coverage": rows["truth"].between(rows[low], rows[high]).mean(),
            }
    by_lead = pd.DataFrame(scores).T.rename_axis("lead")
    return OutlookStudy(height, by_lead, not inputs.forecast.states_issues) if scores else None
