"""Bagged regression trees, grown by scikit-learn and kept as plain arrays.

Each tree is grown without two of the time folds. The trees that never saw a row's fold then give
its out-of-fold estimate, and all trees together give the live one, so nothing is fitted twice.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import combinations, cycle, islice
from typing import Any, Self

import numpy as np

from windmast.models.learners.folds import Folds
from windmast.physics import Array

TREES = 30
DEPTH = 12
ROWS_A_TREE = 4000
FEATURE_SHARE = 0.3
"""Of the inputs, tried at each split."""
THREADS = 2
_BATCH = 1024


@dataclass(frozen=True)
class Forest:
    """The nodes of all trees, one after another. A leaf's two children are the leaf itself."""

    roots: Array
    feature: Array
    threshold: Array
    children: Array
    """Per node: where to go at or below the threshold, and where above it."""
    value: Array

    def __post_init__(self) -> None:
        nodes = len(self.feature)
        links = np.append(self.roots, self.children)
        if not (len(self.roots) and links.min() >= 0 and links.max() < nodes):
            raise ValueError("a tree points to a node that does not exist")

    @classmethod
    def from_trees(cls, trees: Sequence[Any], weight: float = 1.0) -> Self:
        """Return the forest whose estimate is `weight` times the mean of scikit-learn's trees."""
        parts = [tree.tree_ for tree in trees]
        roots = np.cumsum([0] + [part.node_count for part in parts])[:-1]
        links = []
        for root, part in zip(roots, parts, strict=True):
            pairs = np.column_stack([part.children_left, part.children_right])
            links.append(root + np.where(pairs < 0, np.arange(len(pairs))[:, None], pairs))
        exact = np.concatenate([part.threshold for part in parts])
        rounded = exact.astype(np.float32)
        return cls(
            roots.astype(np.int32),
            np.concatenate([part.feature for part in parts]).clip(0).astype(np.int16),
            # Inputs are compared as float32, so a threshold must not be rounded up past one.
            np.where(rounded > exact, np.nextafter(rounded, np.float32(-np.inf)), rounded),
            np.concatenate(links).astype(np.int32),
            (weight * np.concatenate([part.value[:, 0, 0] for part in parts])).astype(np.float32),
        )

    @classmethod
    def fit(
        cls, x: Array, target: Array, folds: Folds, leaf: int, weight: Array | None = None
    ) -> tuple[Self, Array]:
        """Fit on the rows whose target is present; return the forest and out-of-fold estimates."""
        from sklearn.tree import DecisionTreeRegressor  # the running service never loads it

        x = np.asarray(x, dtype=np.float32)
        known = ~np.isnan(target)
        left_out = list(islice(cycle(combinations(range(len(folds)), 2)), TREES))

        def grow(seed: int) -> tuple[Any, Array, Array]:
            pair = list(left_out[seed])
            pool = np.flatnonzero(known & folds.trainable[pair].all(axis=0))
            pool = pool if len(pool) else np.flatnonzero(known)
            rows = np.random.default_rng(seed).choice(pool, min(len(pool), ROWS_A_TREE))
            tree = DecisionTreeRegressor(
                max_depth=DEPTH,
                min_samples_leaf=leaf,
                max_features=FEATURE_SHARE,
                random_state=seed,
            ).fit(x[rows], target[rows], None if weight is None else weight[rows])
            unseen = np.asarray(folds.held_out[pair].any(axis=0))
            return tree, unseen, np.where(unseen, tree.predict(x, check_input=False), 0)

        with ThreadPoolExecutor(THREADS) as threads:
            trees, unseen, estimates = zip(*threads.map(grow, range(TREES)), strict=True)
        return cls.from_trees(trees), np.sum(estimates, axis=0) / np.sum(unseen, axis=0)

    def predict(self, x: Array) -> Array:
        x = np.ascontiguousarray(x, dtype=np.float32)
        children = self.children.ravel()
        estimate = np.empty(len(x))
        for start in range(0, len(x), _BATCH):
            batch = x[start : start + _BATCH]
            offset = np.arange(len(batch))[:, None] * x.shape[1]
            node = np.broadcast_to(self.roots, (len(batch), len(self.roots)))
            for _ in range(DEPTH):
                above = batch.take(offset + self.feature.take(node)) > self.threshold.take(node)
                node = children.take(2 * node + above)
            estimate[start : start + _BATCH] = self.value.take(node).mean(axis=1, dtype=np.float64)
        return estimate
