"""Outlooks from a forecast that is checked first, and corrected only if its source was learned."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.models.inputs.forecast_check import UsualForecast, check_forecast
from windmast.models.outlook.model import OutlookModel
from windmast.models.outlook.situation import LONGEST_LEAD, LOOK_BACK, Situation
from windmast.models.outlook.table import outlooks
from windmast.physics import Array
from windmast.records.times import DAY, HOUR

COMPARED_LEADS = np.arange(1, LONGEST_LEAD, 3)
FEWEST_COMPARED = 3
DEAD_CALM = 0.5
"""m/s. No weather model stays below this for all of its hours."""
PADDING = 0.01
"""m/s. Hours below this are zeros that stand for missing values."""

# A run has collapsed if an earlier one had so many times its wind, and so many m/s more.
COLLAPSE_FACTOR = 2.5
COLLAPSE_GAP = 3.0

BORNE_OUT = 0.7
"""A run is borne out if it begins with this share of what the station implies."""


@dataclass(frozen=True)
class Outlooks:
    table: pd.DataFrame
    """With a row for each outlook and lead."""
    forecasts: pd.DataFrame
    """What each outlook found of its forecast: `is_too_weak`, `is_too_strong`, their `ratio`, its
    `age` in seconds, and whether it `is_raw`."""

    @classmethod
    def joined(cls, parts: Sequence["Outlooks"]) -> "Outlooks":
        tables = [each.table for each in parts if len(each.table)]
        table = pd.concat(tables).sort_values(["issued", "lead"]) if tables else pd.DataFrame()
        return cls(table, pd.concat([each.forecasts for each in parts]).sort_index())


def checked_outlooks(
    learned: OutlookModel, situation: Situation, leads: Sequence[int], heights: Sequence[float]
) -> Outlooks:
    """Take the source that was learned where it has a run, and else the newest run, uncorrected."""
    forecast = situation.inputs.forecast
    own_forecast = forecast.of_source(learned.forecast_source)
    if own_forecast is forecast:
        return _checked(learned, situation, situation, leads, heights)
    own = situation.with_forecast(own_forecast)
    of_own = _checked(learned, own, situation, leads, heights)
    reaches_further = np.isnan(own.speeds) & ~np.isnan(situation.speeds)
    needs_another = reaches_further[:, LOOK_BACK + 1 :].sum(axis=(1, 2)) > 0
    if not needs_another.any():
        return of_own
    other = situation.only(needs_another)
    of_other = _checked(learned.for_another_source(), other, other, leads, heights)
    return _continued(of_own, of_other)


def _continued(own: Outlooks, other: Outlooks) -> Outlooks:
    """Return outlooks with the leads that they lack from others, whose faults then count too."""
    table = Outlooks.joined([own, other]).table
    if len(table):
        table = table.drop_duplicates(["issued", "lead"])
    found = own.forecasts.copy()
    is_sound = ~(found["is_too_weak"] | found["is_too_strong"])
    found.update(other.forecasts[is_sound[other.forecasts.index]])
    return Outlooks(table, found)


def _checked(
    learned: OutlookModel,
    situation: Situation,
    newest: Situation,
    leads: Sequence[int],
    heights: Sequence[float],
) -> Outlooks:
    found = _faults(situation, learned.usual_forecast)
    table = outlooks(learned, situation, leads, heights, newest)
    is_faulty = (found["is_too_weak"] | found["is_too_strong"]).to_numpy()
    if is_faulty.any():
        alone = outlooks(learned, situation.only(is_faulty).without_forecast(), leads, heights)
        table = _with_doubt(table, alone, situation.times[is_faulty])
    is_raw = situation.has_any_forecast & ~is_faulty & (not learned.knows_forecast)
    return Outlooks(table, found.assign(age=situation.run_ages, is_raw=is_raw))


def _with_doubt(table: pd.DataFrame, alone: pd.DataFrame, faulty: Array) -> pd.DataFrame:
    """Put the station's outlooks in the place of the faulty ones, which can still raise a p90."""
    if table.empty:
        return table
    is_faulty = table["issued"].isin(faulty)
    if alone.empty:
        return table[~is_faulty]
    upper = [name for name in table if "_p90_" in name]
    doubted = table[is_faulty].set_index(["issued", "lead"])
    doubted = doubted.reindex(pd.MultiIndex.from_frame(alone[["issued", "lead"]]))
    alone[upper] = np.fmax(alone[upper].to_numpy(), doubted[upper].to_numpy())
    return pd.concat([table[~is_faulty], alone])


def _faults(situation: Situation, usual: UsualForecast | None) -> pd.DataFrame:
    inputs = situation.inputs
    has_run = situation.has_any_forecast
    past = check_forecast(inputs, usual)
    # That a forecast is too weak still holds when the station has fallen silent since.
    of_records = pd.DataFrame(vars(past), inputs.times).reindex(situation.times, method="ffill")
    too_weak = of_records["is_too_weak"].eq(True).to_numpy() & has_run
    too_strong = of_records["is_too_strong"].eq(True).to_numpy() & has_run & situation.has_present
    ratio = of_records["ratio"].to_numpy()
    if has_run.any():
        usual = usual or UsualForecast.by_terrain(inputs, inputs.forecast.heights[-1])
        share = _share_left_by_a_collapse(situation, usual)
        too_weak = too_weak | ~np.isnan(share)
        ratio = np.where(np.isnan(share), ratio, share)
    found = {"is_too_weak": too_weak, "is_too_strong": too_strong & ~too_weak, "ratio": ratio}
    return pd.DataFrame(found, situation.times)


def _share_left_by_a_collapse(situation: Situation, usual: UsualForecast) -> Array:
    """Return what share of its source's earlier wind a run has, if it has collapsed; else NaN."""
    inputs = situation.inputs
    times = situation.times
    ahead = _speeds_ahead(situation, situation.known_at, usual.height)
    is_given = ~np.isnan(ahead)
    is_dead = (is_given.sum(axis=1) >= FEWEST_COMPARED) & ~(ahead >= DEAD_CALM).any(axis=1)
    is_padded = (ahead < PADDING).sum(axis=1) >= FEWEST_COMPARED
    share = np.where(is_dead | is_padded, 0, np.nan)

    station = pd.Series(inputs.hourly_speed, inputs.times).reindex(times).to_numpy()
    is_borne_out = situation.has_present & (ahead[:, 0] >= BORNE_OUT * usual.implied(station))
    has_issue = ~np.isnan(situation.run_ages)
    before_this_run = situation.known_at - np.nan_to_num(situation.run_ages).astype(np.int64) - 1
    if not has_issue.any():
        return share
    for then in (before_this_run, times - DAY):
        earlier = _speeds_ahead(situation, then, usual.height)
        shared = is_given & ~np.isnan(earlier)
        count = shared.sum(axis=1)
        new = np.where(shared, ahead, 0).sum(axis=1) / count.clip(1)
        old = np.where(shared, earlier, 0).sum(axis=1) / count.clip(1)
        has_fallen = (old > COLLAPSE_FACTOR * new) & (old - new > COLLAPSE_GAP)
        has_collapsed = has_fallen & (count >= FEWEST_COMPARED) & ~is_borne_out
        share = np.where(has_collapsed, new / old.clip(COLLAPSE_GAP), share)
    return share


def _speeds_ahead(situation: Situation, known_at: Array, height: float) -> Array:
    """Return the speeds at the compared leads, as they were known at other times."""
    inputs = situation.inputs
    hours = COMPARED_LEADS + (situation.times - known_at)[:, None] / HOUR
    asked_at = known_at.repeat(len(COMPARED_LEADS))
    wind = inputs.forecast.wind(
        asked_at, [height], hours.ravel(), inputs.site.surface.shear_exponent
    )
    return wind.speed.reshape(hours.shape)
