"""How much each member counts at each height, judged on out-of-fold estimates."""

import numpy as np

from windmast.models.learners.folds import Folds
from windmast.physics import Array

EVIDENCE = 0.5
"""The share of a weight that the folds decide. Folds of one season overrate the member that fits
that season best, so the rest stays with the usual weights."""
_SUM_TO_ONE = 1e3


def blend_weights(estimates: Array, truth: Array, usual: Array) -> Array:
    """Return weights (member, height) that are positive and sum to one at each height.

    `estimates` has the axes member, row, height.
    """
    from scipy.optimize import nnls

    weights = np.tile(usual[:, None], truth.shape[1])
    for level, measured in enumerate(truth.T):
        known = ~np.isnan(measured)
        if known.any():
            errors = (estimates[:, known, level] - measured[known]).T / np.sqrt(known.sum())
            design = np.vstack([errors, np.full(len(usual), _SUM_TO_ONE)])
            best = nnls(design, np.append(np.zeros(len(errors)), _SUM_TO_ONE))[0]
            weights[:, level] += EVIDENCE * (best / best.sum() - usual)
    # Weights that jump from one height to the next would put a zigzag into the profile.
    padded = np.pad(weights, ((0, 0), (1, 1)), mode="edge")
    return (padded[:, :-2] + 2 * weights + padded[:, 2:]) / 4


def blend(estimates: Array, weights: Array) -> Array:
    return np.maximum((estimates * weights[:, None]).sum(axis=0), 0)


def blend_out_of_fold(estimates: Array, truth: Array, usual: Array, folds: Folds) -> Array:
    """Return the blend of each row, with weights that were chosen without that row's fold."""
    result = np.empty(truth.shape)
    for held_out, trainable in zip(folds.held_out, folds.trainable, strict=True):
        weights = blend_weights(estimates[:, trainable], truth[trainable], usual)
        result[held_out] = blend(estimates[:, held_out], weights)
    return result
