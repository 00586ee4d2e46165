"""The wind in a station's outages, from a weather model's relation to the site's other records."""

import numpy as np
import pandas as pd

from windmast.models.climate.analogues import PENALTY, regression_terms
from windmast.models.climate.long_term import SHORTEST_OVERLAP
from windmast.models.learners.folds import Folds
from windmast.models.learners.ridge import Ridge
from windmast.models.prior.levels import TURBULENT_SPEED
from windmast.physics import Array
from windmast.physics.vectors import direction_of, wind_vector
from windmast.records.site import Site
from windmast.records.times import HOUR

ERROR_FADE_S = 2 * HOUR
"""Over this time, the weather model's error at a gap's edge fades by the factor e."""
LEAST_BAND_SHARE = 0.4
"""Of the band far inside a gap, right at its edge."""
SPEED_CLASSES = 5


def modelled(site: Site, known: pd.DataFrame, weather: pd.DataFrame) -> pd.DataFrame | None:
    """Return the columns of `known`, for all its times, as a weather model's hours imply them.

    `known` has a row for every ten minutes, with NaN in its gaps. Return None if the two share
    under two weeks.
    """
    speed = known["wind_speed"]
    truth = speed.reindex(weather.index).to_numpy()
    is_shared = ~np.isnan(truth)
    if is_shared.sum() < SHORTEST_OVERLAP:
        return None
    hours = weather.index.to_numpy()
    times = known.index.to_numpy()
    terms = regression_terms(site, weather, is_shared)[0]
    folds = Folds.of(hours[is_shared])
    regression, unseen = Ridge.fit_folds(terms[is_shared], truth[is_shared, None], folds, PENALTY)
    expected = _between_hours(times, hours, regression.predict(terms)[:, 0])
    carried, weight = _error_at_the_edges(speed - expected)
    expected = np.maximum(expected + carried, 0)

    errors = pd.Series(truth[is_shared] - unseen[:, 0])
    classes = pd.qcut(pd.Series(unseen[:, 0]).rank(method="first"), SPEED_CLASSES, labels=False)
    middles = pd.Series(unseen[:, 0]).groupby(classes).mean()
    share = np.sqrt(1 - weight**2).clip(LEAST_BAND_SHARE)
    by_class = errors.groupby(classes)
    below = share * np.interp(expected, middles, abs(by_class.quantile(0.1)))
    above = share * np.interp(expected, middles, abs(by_class.quantile(0.9)))
    heading = _between_hours(times, hours, np.exp(1j * weather["angle"].to_numpy()))
    turn = np.nansum(
        wind_vector(speed.to_numpy(), known["wind_direction"].to_numpy()) * heading.conj()
    )
    intensity = (known["wind_speed_std"] / speed.clip(TURBULENT_SPEED)).median()
    columns = {
        "wind_speed": expected,
        "wind_speed_p10": np.maximum(expected - below, 0),
        "wind_speed_p90": expected + above,
        "wind_direction": direction_of(heading * np.exp(1j * np.angle(turn))),
        "wind_speed_std": intensity * np.maximum(expected, TURBULENT_SPEED),
    }
    return pd.DataFrame(columns, known.index)


def _between_hours(times: Array, hours: Array, values: Array) -> Array:
    """Interpolate; NaN where the full hour before or after a time is not among the `hours`."""
    has_both = np.isin(times // HOUR * HOUR, hours) & np.isin(-(-times // HOUR) * HOUR, hours)
    return np.where(has_both, np.interp(times, hours, values), np.nan)


def _error_at_the_edges(errors: pd.Series) -> tuple[Array, Array]:
    """Return the error that is left at each time from the nearest known ones, and their weight."""
    times = errors.index.to_series().astype(float)
    known_at = times.where(errors.notna())
    before = np.exp(-(times - known_at.ffill()) / ERROR_FADE_S).fillna(0)
    after = np.exp(-(known_at.bfill() - times) / ERROR_FADE_S).fillna(0)
    total = before * errors.ffill().fillna(0) + after * errors.bfill().fillna(0)
    return (total / np.maximum(before + after, 1)).to_numpy(), np.maximum(before, after).to_numpy()
