"""A search for the settings that suit one site, judged on held-out blocks of time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from windmast.models.inputs.arrays import Inputs
from windmast.models.prior.physics_profile import Prior
from windmast.models.profile.speed import SpeedModel
from windmast.models.profile.training_set import Recipe
from windmast.models.training import prepare

CHOICES: dict[str, tuple[float, ...]] = {
    "decay": (0.7, 6.0),
    "noise": (0.15, 0.5),
    "leaf": (4, 25),
}
WORTH_IT = 0.997
"""A smaller gain is chance, and the setting stays as it was."""


@threadpool_limits.wrap(limits=1)
def tune(
    inputs: Inputs, reference: pd.DataFrame, progress: Callable[[float], object]
) -> tuple[Recipe, float, float]:
    """Try one setting after another. Return the best recipe, its error, and the default's."""
    lessons, rows, _ = prepare(inputs, reference, Recipe())
    prior = Prior(inputs, rows).speed(lessons.heights)

    def error(recipe: Recipe) -> float:
        return float(
            np.nanmean(
                abs(SpeedModel.fit(replace(lessons, recipe=recipe), prior)[1] - lessons.truth)
            )
        )

    best = Recipe()
    lowest = usual = error(best)
    trials = [(name, value) for name, values in CHOICES.items() for value in values]
    for number, (name, value) in enumerate(trials, 1):
        progress(number / (len(trials) + 1))
        recipe = _changed(best, name, value)
        if (score := error(recipe)) < WORTH_IT * lowest:
            best, lowest = recipe, score
    return best, lowest, usual


def _changed(recipe: Recipe, name: str, value: Any) -> Recipe:
    if name == "leaf":
        return replace(recipe, leaf=value)
    return replace(recipe, schooling=replace(recipe.schooling, **{name: value}))
