"""The error of an estimate, with confidence intervals from resampling blocks of time."""

import numpy as np
from scipy.special import rel_entr

from windmast.physics import Array
from windmast.records.times import DAY

BLOCK = 3 * DAY
"""Errors of one spell of weather go together, so they are resampled together."""
FEWEST_BLOCKS = 10
RESAMPLES = 500
SPEED_BINS = 41
"""Of 1 m/s, for the Jensen-Shannon distance."""


def scores(
    times: Array, estimate: Array, truth: Array, inside: Array | None = None
) -> dict[str, float]:
    """Return each score, with the ends of its 95 % interval as `_low` and `_high`.

    `inside` tells where the truth lies within the estimate's band.
    """
    known = ~np.isnan(estimate + truth)
    if not known.any():
        return {"records": 0}
    x = estimate[known]
    y = truth[known]
    times = times[known]
    length = min(BLOCK, np.ptp(times) // FEWEST_BLOCKS + 1)
    block = np.unique((times - times[0]) // length, return_inverse=True)[1]
    count = block.max() + 1
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    draws = np.vstack([np.ones(count), draws])  # the first is the sample itself
    rows = draws @ np.bincount(block)

    def mean(values: Array) -> Array:
        return draws @ np.bincount(block, values) / rows

    def shares(values: Array) -> Array:
        cells = block * SPEED_BINS + values.clip(0, SPEED_BINS - 1).astype(int)
        return (
            draws
            @ np.bincount(cells, minlength=count * SPEED_BINS).reshape(count, -1)
            / rows[:, None]
        )

    def moments(values: Array, prefix: str) -> dict[str, Array]:
        m1, m2, m3, m4 = (mean(values**power) for power in range(1, 5))
        std = np.sqrt(np.maximum(m2 - m1**2, 1e-12))
        return {
            f"{prefix}mean": m1,
            f"{prefix}std": std,
            f"{prefix}skewness": (m3 - 3 * m1 * m2 + 2 * m1**3) / std**3,
            f"{prefix}kurtosis": (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / std**4,
        }

    both = moments(x, "") | moments(y, "measured_")
    p = shares(x)
    q = shares(y)
    divergence = (rel_entr(p, (p + q) / 2) + rel_entr(q, (p + q) / 2)).sum(axis=1) / (2 * np.log(2))
    resampled = {
        "mae": mean(abs(x - y)),
        "rmse": np.sqrt(mean((x - y) ** 2)),
        "bias": mean(x - y),
        "r": (mean(x * y) - both["mean"] * both["measured_mean"])
        / (both["std"] * both["measured_std"]),
        "jensen_shannon": np.sqrt(divergence.clip(0)),
        "cubed_speed_error": mean(x**3) / np.maximum(mean(y**3), 1e-12) - 1,
        **({} if inside is None else {"coverage": mean(inside[known])}),
        **both,
    }
    result = {"records": float(known.sum())}
    for name, values in resampled.items():
        low, high = np.percentile(values[1:], [2.5, 97.5])
        result |= {name: values[0], f"{name}_low": low, f"{name}_high": high}
    return result
