"""How speed changes with height."""

from collections.abc import Sequence

import numpy as np

from windmast.physics import Array

CALM = 0.1
"""m/s. At or below this a ratio of speeds is noise."""


def power_law(
    speed: Array, low: Array | float, high: Array | float, exponent: Array | float
) -> Array:
    """Return the speed at `high`, given the speed at `low`.

    u_high = u_low (z_high / z_low) ^ alpha

    Args:
        speed: m/s.
        low: The height of that speed, m.
        high: m.
        exponent: The shear exponent alpha, without unit.
    """
    return speed * (high / low) ** exponent


def log_law(speed: Array, low: float, high: Array | float, roughness: float) -> Array:
    """Return the speed at `high` in neutral air.

    u_high = u_low ln(1 + z_high / z0) / ln(1 + z_low / z0)

    Adding one keeps the law positive for an anemometer that stands among the obstacles.

    Args:
        speed: m/s.
        low: The height of that speed, m.
        high: m.
        roughness: The roughness length z0, m.
    """
    return speed * np.log1p(high / roughness) / np.log1p(low / roughness)


def shear_exponent(low_speed: Array, high_speed: Array, low: float, high: Array | float) -> Array:
    """Return the power-law exponent between two heights; NaN where either speed is calm.

    alpha = ln(u_high / u_low) / ln(z_high / z_low)

    Args:
        low_speed: m/s.
        high_speed: m/s.
        low: The height of `low_speed`, m.
        high: The height of `high_speed`, m.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        exponent = np.log(np.divide(high_speed, low_speed)) / np.log(high / low)
    return np.where((low_speed > CALM) & (high_speed > CALM) & (high != low), exponent, np.nan)


def interpolate_in_log_height(
    values: Array, heights: Sequence[float] | Array, wanted: Sequence[float] | Array
) -> Array:
    """Return profiles at the `wanted` heights.

    Each value lies on the line, in ln(z), between the nearest levels below and above that are
    present in its row. Where there is no such pair it is NaN.

    Args:
        values: In any unit, real or complex, shape (n, k).
        heights: m, rising, shape (k,).
        wanted: m, one for each column of the result.
    """
    levels = np.log(np.asarray(heights, dtype=float))
    targets = np.log(np.asarray(wanted, dtype=float))
    count = len(levels)
    rows = np.arange(len(values))[:, None]
    present = ~np.isnan(values)
    below = np.maximum.accumulate(np.where(present, np.arange(count), -1), axis=1)
    above = np.minimum.accumulate(np.where(present, np.arange(count), count)[:, ::-1], axis=1)
    inside = (targets >= levels[0]) & (targets <= levels[-1])
    below = below[:, (np.searchsorted(levels, targets, "right") - 1).clip(0)]
    above = above[:, ::-1][:, np.searchsorted(levels, targets).clip(max=count - 1)]
    known = inside & (below >= 0) & (above < count)
    below = below.clip(0)
    above = above.clip(max=count - 1)
    span = levels[above] - levels[below]
    share = (targets - levels[below]) / np.where(span > 0, span, np.inf)
    return np.where(known, values[rows, below] * (1 - share) + values[rows, above] * share, np.nan)
