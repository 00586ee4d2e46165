"""Outlooks as a plain table, with a row for each outlook and lead."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from windmast.models.estimate import NARROWEST, NORMAL_P90
from windmast.models.outlook.model import OutlookModel, own_bands
from windmast.models.outlook.regression import spread
from windmast.models.outlook.situation import LONGEST_WITHOUT_FORECAST, QUANTITIES, Situation
from windmast.models.outlook.terms import BOTH, FORECAST, STATION, Terms
from windmast.models.profile.aloft import spread_over
from windmast.physics import Array
from windmast.physics.vectors import direction_of
from windmast.records.quantities import column_name
from windmast.records.times import DAY, HOUR

LEAST_GUST = 1.05
"""Times the mean."""

# The band of an older run grows by this share a day, until it is about as wide as the climate's.
# These are a judgement: no record at hand has runs that are so old.
FRESH_RUN_S = DAY
DAILY_WIDENING = 0.2
MOST_WIDENING = 2.5

UNKNOWN_BAND = 0.2
"""Of the speed: the profile's share of the band, if there is neither a present nor a history."""


def outlooks(
    model: OutlookModel,
    situation: Situation,
    leads: Iterable[int],
    heights: Sequence[float],
    newest: Situation | None = None,
) -> pd.DataFrame:
    """Return the rows that can be made, indexed by the time that each is about.

    `newest` has the newest run of any source. Where that is not used, it still raises the p90.
    """
    newest = newest or situation
    has_present = situation.has_present
    correction = model.correction(situation)
    parts = []
    for lead in leads:
        has_forecast = situation.has_forecast(lead)
        if model.is_trained and not model.knows_forecast and lead <= LONGEST_WITHOUT_FORECAST:
            has_forecast = has_forecast & ~has_present  # a raw forecast may be far off
        sources = {
            BOTH: has_present & has_forecast,
            STATION: has_present & ~has_forecast & (lead <= LONGEST_WITHOUT_FORECAST),
            FORECAST: has_forecast & ~has_present,
        }
        if not any(rows.any() for rows in sources.values()):
            continue
        terms = Terms.of(situation, lead)
        forecast_gust = situation.forecast_gust(lead)
        is_used = has_forecast & (newest.forecast(lead) == situation.forecast(lead)).all(axis=1)
        unused_speed = np.where(is_used[:, None], np.nan, newest.forecast(lead))
        if newest is not situation:
            forecast_gust = np.fmax(forecast_gust, newest.forecast_gust(lead))
        for source, rows in sources.items():
            count = rows.sum()
            if not count:
                continue
            regression = model.regression(source)
            speed, gust, vector = regression.predict(lead, terms.seen_from(source, rows))
            added = correction[rows, lead - 1] if source == STATION else 0
            speed = np.maximum(speed + added, 0)
            gust = np.maximum(gust + added, LEAST_GUST * speed)
            gust = np.fmax(gust, forecast_gust[rows])
            sides = _sides(model, situation, source, lead, rows, speed)
            sides[1] = np.fmax(sides[1], unused_speed[rows] - speed)
            bands = _with_profiles_band(model, situation, rows, speed, gust, sides)
            labels = situation.times[rows], np.full(count, lead), np.full(count, source)
            parts.append((*labels, speed, gust, np.where(vector == 0, np.nan, vector), *bands))
    if not parts:
        return pd.DataFrame()
    issued, lead_of, source_of, *levels = map(np.concatenate, zip(*parts, strict=True))
    wanted = np.array(heights, dtype=float)
    table = pd.DataFrame(
        np.hstack(_published(*(spread_over(each, model.heights, wanted) for each in levels))),
        pd.Index(issued + lead_of * HOUR, name="time"),
        [column_name(name, height) for name in QUANTITIES for height in wanted],
    )
    table.insert(0, "issued", issued)
    table.insert(1, "lead", lead_of)
    return table.assign(source=source_of).iloc[np.lexsort((lead_of, issued))]


def _sides(
    model: OutlookModel, situation: Situation, source: str, lead: int, rows: Array, speed: Array
) -> Array:
    """Return the outlook's own band below and above a speed, by side, row and height."""
    sides = model.margin * model.regression(source).sides[lead - 1].T[:, None] * spread(speed)
    if source == BOTH and not model.knows_forecast:
        sides = np.hypot(sides, _mismatch(situation)[:, rows])
    if source != STATION:
        sides = sides * _widening_by_age(situation.run_age(lead)[rows])[:, None]
        sides = np.fmax(sides, NORMAL_P90 * situation.forecast_spread(lead)[rows])
    return sides


def _widening_by_age(age: Array) -> Array:
    days_beyond = np.nan_to_num(age - FRESH_RUN_S).clip(0) / DAY
    return np.minimum(1 + DAILY_WIDENING * days_beyond, MOST_WIDENING)


def _mismatch(situation: Situation) -> Array:
    """Return how far the present is below the forecast and above it, which may well last."""
    excess = np.nan_to_num(situation.present["wind_speed"] - situation.forecast(0))
    return np.maximum([-excess, excess], 0)


def _with_profiles_band(
    model: OutlookModel, situation: Situation, rows: Array, speed: Array, gust: Array, sides: Array
) -> Array:
    """Add the estimates' own band to the outlook's, since the regressions foretell estimates."""
    if model.is_trained:
        own = model.bands[:, None] * spread(speed)
        if model.heeds_present_band:
            own = own * _unfamiliarity(model, situation)[rows]
    else:
        own = own_bands(situation.present)[:, rows]
        own = np.where(np.isnan(own), UNKNOWN_BAND * speed, own)
    of_gust = sides[1] * (1 + (gust - speed) / np.maximum(speed, 3))
    return np.hypot([*sides, of_gust], own)


def _unfamiliarity(model: OutlookModel, situation: Situation) -> Array:
    """Return by how much the present's band is wider than those that the outlook learned from.

    The lower side tells that, since the upper one also holds caution against the forecast.
    """
    usual = model.bands[0] * spread(situation.present["wind_speed"])
    return np.fmax(own_bands(situation.present)[0] / usual.clip(NARROWEST), 1)


def _published(
    speed: Array, gust: Array, vector: Array, below: Array, above: Array, above_gust: Array
) -> list[Array]:
    """Return the `QUANTITIES`, rounded."""
    low, high = np.maximum(speed - below, 0), speed + above
    direction = direction_of(vector).round(1) % 360
    numbers = speed, low, high, direction, gust, np.maximum(gust + above_gust, high)
    return [each.round(2) for each in numbers]
