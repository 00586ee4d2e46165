"""Small neural networks, one per time fold, that estimate all heights at once.

They are written out here because scikit-learn's can neither skip a missing target, which a LiDAR
gives at single heights all the time, nor use a loss that shrugs off outliers.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from windmast.models.learners.folds import Folds
from windmast.physics import Array

BATCH = 128
LEARNING_RATE = 4e-3

# Adam's 1 - beta1 and 1 - beta2: how fast its means of the gradient and of its square move.
MEAN_RATE = 0.1
SQUARE_RATE = 0.01

WARM_UP = 50
"""Steps."""
INPUT_LIMIT = 6.0
"""Standard deviations. A network has seen nothing beyond, and is not asked to guess there."""
TWO_MONTHS = 8_700
"""Rows: the campaign that a `NetworkSettings` is stated for."""


@dataclass(frozen=True)
class NetworkSettings:
    """How a network is trained. With more rows it takes more steps, and its weights decay less."""

    hidden: tuple[int, ...] = (64, 64)
    steps: int = 1500
    decay: float = 2.0
    noise: float = 0.3
    """Added to the standardised inputs, so that no network leans on a single one."""
    softness: float = 0.5
    """In the target's unit. The loss is squared below this error, and absolute above it."""


@dataclass(frozen=True)
class Networks:
    """Rectified linear layers. The first axis of each array counts the networks."""

    weights: tuple[Array, ...]
    biases: tuple[Array, ...]

    @classmethod
    def fit(
        cls,
        x: Array,
        target: Array,
        folds: Folds,
        settings: NetworkSettings,
        weight: Array | None = None,
    ) -> tuple[Self, Array]:
        """Fit by AdamW on a pseudo-Huber loss; return the networks and out-of-fold estimates."""
        random = np.random.default_rng(0)
        known = ~np.isnan(target)
        pools = [np.flatnonzero(rows & known.any(axis=1)) for rows in folds.trainable]
        pools = [pool if len(pool) else np.flatnonzero(known.any(axis=1)) for pool in pools]
        centre = np.nanmedian(target, axis=0)
        inputs = x.clip(-INPUT_LIMIT, INPUT_LIMIT).astype(np.float32)
        wanted = np.where(known, target - centre, 0).astype(np.float32)
        counts = (known * (1 if weight is None else weight) / BATCH).astype(np.float32)

        size = known.any(axis=1).sum() / TWO_MONTHS
        steps = round(settings.steps * np.clip(np.sqrt(size), 0.4, 3))
        decay = settings.decay / max(size, 0.6)
        noise = random.standard_normal((8 * BATCH * len(folds), x.shape[1]), dtype=np.float32)
        noise *= np.float32(settings.noise / max(size, 1) ** 0.25)

        fitted = cls._untrained(len(folds), (x.shape[1], *settings.hidden, len(centre)), random)
        parameters = fitted.weights + fitted.biases
        moments = [np.zeros((2, *each.shape), dtype=np.float32) for each in parameters]
        for step in range(1, steps + 1):
            rows = np.array([pool[random.integers(len(pool), size=BATCH)] for pool in pools])
            start = random.integers(len(noise) - rows.size)
            layers = fitted._layers(
                inputs[rows] + noise[start : start + rows.size].reshape(*rows.shape, -1)
            )
            error = layers.pop() - wanted[rows]
            slope = counts[rows] * error / np.sqrt(error**2 + settings.softness**2)
            rate = LEARNING_RATE * min(step / WARM_UP, 1) * (1 - step / steps)
            gradients = fitted._gradients(layers, slope)
            for values, gradient, (mean, square) in zip(
                parameters, gradients, moments, strict=True
            ):
                mean += MEAN_RATE * (gradient - mean)
                square += SQUARE_RATE * (gradient**2 + 1e-16 - square)
                values -= rate * (1 - (1 - SQUARE_RATE) ** step) ** 0.5 * mean / np.sqrt(square)
            for values in fitted.weights:
                values *= 1 - rate * float(decay)
                if step % 100 == 0:  # weights that decay toward zero would turn subnormal, and slow
                    values[abs(values) < 1e-9] = 0
        fitted.biases[-1][:] += centre.astype(np.float32)
        return fitted, fitted.out_of_fold(x, folds)

    @classmethod
    def _untrained(cls, count: int, widths: tuple[int, ...], random: np.random.Generator) -> Self:
        weights = [
            random.normal(0, a**-0.5, (count, a, b)).astype(np.float32) for a, b in pairwise(widths)
        ]
        weights[-1] *= 0.1
        return cls(tuple(weights), tuple(np.zeros((count, 1, b), np.float32) for b in widths[1:]))

    def _layers(self, x: Array, which: slice = slice(None)) -> list[Array]:
        layers = [x]
        for depth, (weights, bias) in enumerate(zip(self.weights, self.biases, strict=True), 1):
            values = layers[-1] @ weights[which] + bias[which]
            layers.append(values if depth == len(self.weights) else np.maximum(values, 0))
        return layers

    def _gradients(self, layers: list[Array], slope: Array) -> list[Array]:
        weights: list[Array] = []
        biases: list[Array] = []
        for depth in reversed(range(len(layers))):
            weights.insert(0, layers[depth].mT @ slope)
            biases.insert(0, slope.sum(axis=1, keepdims=True))
            if depth:
                slope = slope @ self.weights[depth].mT * (layers[depth] > 0)
        return weights + biases

    def _one(self, x: Array, number: int) -> Array:
        return self._layers(x.clip(-INPUT_LIMIT, INPUT_LIMIT), slice(number, number + 1))[-1][0]

    def out_of_fold(self, x: Array, folds: Folds) -> Array:
        """Return each training row's estimate by the one network that did not see it."""
        estimate = np.empty((len(x), self.biases[-1].shape[-1]))
        for number, rows in enumerate(folds.held_out):
            estimate[rows] = self._one(x[rows], number)
        return estimate

    def predict(self, x: Array) -> Array:
        return np.mean([self._one(x, number) for number in range(len(self.weights[0]))], axis=0)
