"""Nested cross-validation on contiguous blocks: settings are chosen without the rows they face."""

from typing import Any

import numpy as np
from sklearn.model_selection import GridSearchCV

from windmast.models.learners.folds import Folds
from windmast.physics import Array

OUTER = 5
INNER = 2
Learners = dict[str, tuple[Any, dict[str, list[Any]]]]
"""By name: a scikit-learn regressor, and the settings to choose from."""


def nested_estimates(
    learner: Any, grid: dict[str, list[Any]], x: Array, target: Array, times: Array
) -> Array:
    """Return each row's estimate by a learner that was neither fitted nor tuned on its block."""
    estimates = np.empty(len(target))
    for known, unseen in splits(times, OUTER):
        search = GridSearchCV(
            learner, grid, scoring="neg_mean_squared_error", cv=splits(times[known], INNER)
        )
        estimates[unseen] = search.fit(x[known], target[known]).predict(x[unseen])
    return estimates


def splits(times: Array, count: int) -> list[tuple[Array, Array]]:
    folds = Folds.of(times, count, blocks_a_fold=1)
    return [
        (np.flatnonzero(a), np.flatnonzero(b))
        for a, b in zip(folds.trainable, folds.held_out, strict=True)
    ]
