"""A long hourly series in figures."""

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.physics.weibull import weibull_of
from windmast.records.times import to_datetimes

SECTORS = 12
FEWEST_HOURS_A_MONTH = 240
LIKE_HOURS = 200
"""So many hours with the nearest speeds lend their directions."""


def has_every_month(times: pd.Index) -> bool:
    """Whether hours cover each month of the year with ten days or more."""
    return bool(
        np.bincount(to_datetimes(times).month, minlength=13)[1:].min() >= FEWEST_HOURS_A_MONTH
    )


def seasonal_weights(times: pd.Index) -> Array:
    """Return weights that sum to one, by which each month of the year counts for its days.

    Otherwise a record of a year and a half would count one season twice.
    """
    moments = to_datetimes(times)
    counts = np.bincount(moments.month, minlength=13)
    if not has_every_month(times):
        return np.full(len(times), 1 / len(times))
    days = np.where(moments.month == 2, 28.25, moments.days_in_month)
    return days / counts[moments.month] / 365.25


def distribution(speed: Array, density: Array, weights: Array) -> dict[str, float]:
    """Return the moments, the Weibull fit, and the power density in W/m²."""
    mean = float(weights @ speed)
    cube = float(weights @ speed**3)
    scale, shape = weibull_of(mean, cube, float(weights @ (speed > mean)))
    return {
        "mean_speed": mean,
        "mean_cubed_speed": cube,
        "weibull_a": scale,
        "weibull_k": shape,
        "power_density": float(weights @ (density * speed**3)) / 2,
    }


def sector_of(direction: Array) -> Array:
    """Return the number of each direction's sector. The first is centred on north."""
    return np.floor(direction * SECTORS / 360 + 0.5) % SECTORS


def with_lost_directions(speed: Array, direction: Array) -> Array:
    """Give each hour that lacks a direction that of an hour with a like speed.

    A vane may fail just in strong wind, so leaving such hours out would lower the mean.
    """
    is_lost = np.isnan(direction)
    if is_lost.all() or not is_lost.any():
        return direction
    order = np.argsort(speed[~is_lost], kind="stable")
    places = speed[~is_lost][order].searchsorted(speed[is_lost])
    firsts = (places - LIKE_HOURS // 2).clip(0, max(len(order) - LIKE_HOURS, 0))
    drawn = firsts + np.random.default_rng(0).integers(
        min(LIKE_HOURS, len(order)), size=len(firsts)
    )
    filled = direction.copy()
    filled[is_lost] = direction[~is_lost][order][drawn]
    return filled


def frequencies(speed: Array, direction: Array, weights: Array) -> Array:
    """Return the share of the time per 1 m/s (rows) and sector; zeros if no direction is known."""
    known = ~np.isnan(direction)
    cells = speed[known].astype(int) * SECTORS + sector_of(direction[known]).astype(int)
    size = (int(speed.max()) + 1) * SECTORS
    shares = np.bincount(cells, weights[known], size).reshape(-1, SECTORS)
    return shares / (shares.sum() or 1)


def monthly_means(speed: pd.Series) -> pd.Series:
    """Return the mean of each month that has enough hours, indexed by year and month."""
    moments = to_datetimes(speed.index)
    months = speed.groupby([moments.year.to_numpy(), moments.month.to_numpy()])
    return months.mean()[months.size() >= FEWEST_HOURS_A_MONTH].astype(float)


def anomalies(monthly: pd.Series) -> pd.Series:
    """Return each month's mean over that of its month of the year, less one."""
    return (monthly - monthly.groupby(level=1).transform("mean")) / monthly.mean()


def yearly_means(monthly: pd.Series) -> pd.Series:
    """Return the mean of each year that lacks at most two months, which count as usual ones."""
    years = anomalies(monthly).groupby(level=0)
    return (monthly.groupby(level=1).mean().mean() * (1 + years.mean()))[years.size() >= 10]
