"""Ridge regression for several heights, each with its own gaps."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.learners.folds import Folds
from windmast.physics import Array


@dataclass(frozen=True)
class Ridge:
    slopes: Array
    intercepts: Array

    @classmethod
    def fit(
        cls, x: Array, target: Array, penalty: Array | float, toward: Array | None = None
    ) -> Self:
        """Minimise the mean squared error plus `penalty` times (slopes - `toward`) squared."""
        slopes = np.zeros((x.shape[1], target.shape[1])) if toward is None else toward.copy()
        intercepts = np.zeros(target.shape[1])
        for level, values in enumerate((target - x @ slopes).T):
            known = ~np.isnan(values)
            if known.any():
                centre = x[known].mean(axis=0)
                centred = x[known] - centre
                gram = centred.T @ centred / len(centred) + penalty * np.eye(x.shape[1])
                step = np.linalg.solve(gram, centred.T @ values[known] / len(centred))
                slopes[:, level] += step
                intercepts[level] = values[known].mean() - centre @ step
        return cls(slopes, intercepts)

    @classmethod
    def fit_folds(cls, x: Array, target: Array, folds: Folds, penalty: float) -> tuple[Self, Array]:
        """Return the mean of one regression per fold, and their out-of-fold estimates."""
        fits = [cls.fit(x[rows], target[rows], penalty) for rows in folds.trainable]
        estimate = np.empty(target.shape)
        for fit, rows in zip(fits, folds.held_out, strict=True):
            estimate[rows] = fit.predict(x[rows])
        slopes = np.mean([fit.slopes for fit in fits], axis=0)
        intercepts = np.mean([fit.intercepts for fit in fits], axis=0)
        return cls(slopes, intercepts), estimate

    def predict(self, x: Array) -> Array:
        return x @ self.slopes + self.intercepts
