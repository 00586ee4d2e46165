"""The chain of García-Gutiérrez et al. (2023): bagged trees per height, from the ground up.

Each link sees the station's recent records, the forecast, the estimate at the height below and the
power-law forest's estimate. It learns what the backbone leaves over, because trees cannot go
beyond the speeds that they have seen.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.learners.forest import Forest
from windmast.models.profile.training_set import TrainingSet
from windmast.physics import Array


def _link_inputs(x: Array, backbone: Array, plm: Array, below: Array) -> Array:
    return np.column_stack([x, backbone, plm - backbone, below - backbone])


@dataclass(frozen=True)
class Chain:
    links: tuple[Forest, ...]

    @classmethod
    def fit(cls, training: TrainingSet, backbone: Array, plm: Array) -> tuple[Self, Array]:
        """Return the chain and its out-of-fold speeds.

        `plm` is out of fold, and so is the estimate from below: a link that trained on the
        near-perfect fit of the link below would trust it too much when live.
        """
        links = []
        estimates = [training.speed]
        for level, line in enumerate(backbone.T):
            inputs = _link_inputs(training.x, line, plm[:, level], estimates[-1])
            left_over = training.truth[:, level] - line
            link, rest = Forest.fit(
                inputs, left_over, training.folds, training.hyperparameters.leaf
            )
            links.append(link)
            estimates.append(line + rest)
        return cls(tuple(links)), np.column_stack(estimates[1:])

    def predict(self, x: Array, speed: Array, backbone: Array, plm: Array) -> Array:
        estimates = [speed]
        for level, (link, line) in enumerate(zip(self.links, backbone.T, strict=True)):
            inputs = _link_inputs(x, line, plm[:, level], estimates[-1])
            estimates.append(line + link.predict(inputs))
        return np.column_stack(estimates[1:])
