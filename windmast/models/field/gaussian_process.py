"""Kriging that does not commit to one variogram: it averages many, each by its likelihood.

So a smooth plain, a noisy network and mountains where elevation matters each find their own.
"""

from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from windmast.models.field.network import distances
from windmast.physics import Array

LENGTHS = (0.3, 1.0, 3.0)
"""Over which the winds stay alike, in spreads of the network."""
NOISES = (0.01, 0.1, 0.3, 1.0)
"""The variance of a station's own shelter and error, over that of the field."""
ELEVATION_SHARES = (0.0, 0.3, 1.5)
"""The variance that goes with elevation, over that of the field."""
FREE_MEAN = 100.0


def gaussian_process(known: Array, winds: Array, wanted: Array) -> Array:
    count = len(known)
    places = np.vstack([known, wanted])
    apart = distances(places, known)
    level = np.exp(-((places[:, 2:] - known[:, 2]) ** 2) / 8)
    departures = (winds - winds.mean()).view(float).reshape(count, 2)
    estimates = []
    evidence = []
    for length, share in product(LENGTHS, ELEVATION_SHARES):
        covariance = np.exp(-apart / length) + share * level + FREE_MEAN
        for noise in NOISES:
            factor = cho_factor(covariance[:count] + noise * np.eye(count), check_finite=False)
            weights = cho_solve(factor, departures, check_finite=False)
            misfit = max((weights * departures).sum(), 1e-12)
            evidence.append(-(count - 1) * np.log(misfit) - 2 * np.log(factor[0].diagonal()).sum())
            estimates.append(covariance[count:] @ weights @ [1, 1j])
    return winds.mean() + softmax(evidence) @ np.array(estimates)
