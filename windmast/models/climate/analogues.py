"""From the station's period to the weather model's: each hour borrows a like hour's profile.

A regression gives the speed to expect from the weather model. Among the station's hours with about
that speed, direction, sun and season, one is drawn and scaled. So the series keeps the scatter that
a regression would lose, and each profile is one that belongs together.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import ndtr

from windmast.models.climate.site_hours import lasting_noise
from windmast.models.inputs.forecast import Forecast
from windmast.models.learners.folds import Folds
from windmast.models.learners.ridge import Ridge
from windmast.physics import Array
from windmast.physics.sun import darkness, sun_position
from windmast.records.site import Site
from windmast.records.times import DAY, HOUR

NEIGHBOURS = 20
PENALTY = 2e-3
SEASONS_NEEDED = 11
"""Months of the year. A shorter overlap would learn its own seasons by heart."""
SLOWEST = 0.5
"""m/s. A ratio of slower speeds is noise."""
YEAR = 365.25 * DAY


def model_hours(forecast: pd.DataFrame, start: int, end: int, height: float) -> pd.DataFrame:
    """Return the weather model's wind on each full hour, at its level nearest to a height."""
    hours = np.arange(-(-start // HOUR) * HOUR, end, HOUR)
    weather = Forecast(forecast)
    levels = weather.heights
    if not levels:
        return pd.DataFrame()
    nearest = min(levels, key=lambda z: abs(np.log(z / height)))
    wind = weather.wind(hours, [nearest, levels[0]])
    speed, lowest = wind.speed.T
    columns = {"speed": speed, "angle": np.angle(wind.vector[:, 0]), "shear": speed - lowest}
    return pd.DataFrame(columns, pd.Index(hours, name="time")).dropna(subset="speed")


@dataclass(frozen=True)
class Extended:
    hours: pd.DataFrame
    """Those of the weather model that the station lacks."""
    errors: pd.Series
    """Of the regression on held-out blocks of the overlap, m/s."""
    correlation: float


def extended(site: Site, known: pd.DataFrame, model: pd.DataFrame, column: str) -> Extended:
    """Return the columns of `known` for the model's other hours. `column` is the leading speed."""
    times = model.index.to_numpy()
    shared = model.index.isin(known.index)
    known = known.loc[model.index[shared]]
    truth = known[column].to_numpy(dtype=float)
    terms, likeness = regression_terms(site, model, shared)
    regression, unseen = Ridge.fit_folds(
        terms[shared], truth[:, None], Folds.of(times[shared]), PENALTY
    )
    expected = regression.predict(terms)[:, 0]
    expected = np.maximum(expected + truth.mean() - expected[shared].mean(), SLOWEST)

    places = np.column_stack([3 * np.sqrt(expected), likeness])
    alike = KDTree(places[shared]).query(places[~shared], NEIGHBOURS)[1]
    by_excess = np.argsort((truth / expected[shared])[alike], axis=1)
    rows = np.arange(len(alike))
    rank = (ndtr(lasting_noise(len(alike), 0)) * NEIGHBOURS).astype(int).clip(max=NEIGHBOURS - 1)
    chosen = alike[rows, by_excess[rows, rank]]
    ratio = expected[~shared] / expected[shared][chosen]
    ratio *= expected[~shared].sum() / max((ratio * truth[chosen]).sum(), SLOWEST)

    hours = known.iloc[chosen].set_axis(model.index[~shared])
    speeds = hours.filter(regex="^wind_(speed|gust)").columns
    hours[speeds] = hours[speeds].mul(ratio.astype(np.float32), axis=0)
    angles = model["angle"].to_numpy()
    vanes = hours.filter(like="wind_direction").columns
    turn = np.nan_to_num(np.degrees(angles[~shared] - angles[shared][chosen]))
    hours[vanes] = hours[vanes].add(turn.astype(np.float32), axis=0) % 360
    correlation = pd.Series(truth).corr(pd.Series(unseen[:, 0])) if truth.std() else 0.0
    return Extended(hours, pd.Series(truth - unseen[:, 0], known.index), correlation)


def regression_terms(site: Site, model: pd.DataFrame, shared: Array) -> tuple[Array, Array]:
    """Return the regression's terms, and the coordinates in which like hours lie close."""
    times = model.index.to_numpy()
    speed = model["speed"].to_numpy()
    has_seasons = len(np.unique(times[shared] % YEAR // (YEAR / 12))) >= SEASONS_NEEDED
    heading = np.nan_to_num(np.exp(1j * model["angle"].to_numpy()))
    night = darkness(sun_position(times - HOUR, site.latitude, site.longitude)[0])
    season = np.exp(2j * np.pi * times / YEAR) if has_seasons else np.zeros(len(times), complex)
    size = speed / speed.mean()
    around = [model["speed"].reindex(times + h * HOUR).to_numpy() - speed for h in (-3, 3)]
    cycles = [*(heading**n for n in (1, 2, 3, 4)), season, season * night]
    shapes = [night, *(part for each in cycles for part in (each.real, each.imag))]
    terms = [3 * size, 3 * np.sqrt(size), *around, model["shear"].to_numpy(), *shapes]
    terms += [size * each for each in shapes]
    likeness = [heading.real, heading.imag, night, season.real / 2, season.imag / 2]
    return np.nan_to_num(np.column_stack(terms)), np.column_stack(likeness)
