"""Folds made of blocks of time, since neighbouring ten-minute rows are near copies."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.physics import Array
from windmast.records.times import HOUR

FOLDS = 5
BLOCKS_A_FOLD = 2
MARGIN = 3 * HOUR
"""Rows this near a held-out block are not trained on either."""


@dataclass(frozen=True)
class Folds:
    held_out: Array
    """True where a row (second axis) belongs to a fold (first axis)."""
    trainable: Array
    """True where a row may be trained on while a fold is held out."""

    @classmethod
    def of(cls, times: Array, count: int = FOLDS, blocks_a_fold: int = BLOCKS_A_FOLD) -> Self:
        """Cut rising times into equal blocks, and deal the blocks to the folds in turn."""
        held_out = np.zeros((count, len(times)), dtype=bool)
        trainable = ~held_out
        blocks = np.array_split(np.arange(len(times)), count * blocks_a_fold)
        for number, block in enumerate(each for each in blocks if len(each)):
            held_out[number % count, block] = True
            near = (times >= times[block[0]] - MARGIN) & (times <= times[block[-1]] + MARGIN)
            trainable[number % count] &= ~near
        return cls(held_out, trainable)

    def __len__(self) -> int:
        return len(self.held_out)
