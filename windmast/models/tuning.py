"""A search for the settings that suit one site, judged on held-out blocks of time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from windmast.models.constants import CURRENT
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.forecast_check import with_forecast_to_learn
from windmast.models.inputs.pairing import paired_rows
from windmast.models.prior.learned_prior import prior_of
from windmast.models.profile.anchor import Anchor
from windmast.models.profile.speed import SpeedModel
from windmast.models.profile.training_set import Hyperparameters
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
) -> tuple[Hyperparameters, float, float]:
    """Try one setting after another. Return the best ones, their error, and the default's."""
    inputs, _ = with_forecast_to_learn(inputs, inputs.times[paired_rows(inputs, reference)])
    training, rows, _ = prepare(inputs, reference, Hyperparameters())
    prior = prior_of(inputs, CURRENT, rows)
    lines = prior.speed(training.heights), Anchor.fit(inputs, rows, prior, training)[1]

    def error(hyperparameters: Hyperparameters) -> float:
        trial = replace(training, hyperparameters=hyperparameters)
        _, out_of_fold = SpeedModel.fit(trial, *lines)
        return float(np.nanmean(abs(out_of_fold - training.truth)))

    best = Hyperparameters()
    lowest = usual = error(best)
    trials = [(name, value) for name, values in CHOICES.items() for value in values]
    for number, (name, value) in enumerate(trials, 1):
        progress(number / (len(trials) + 1))
        hyperparameters = _changed(best, name, value)
        score = error(hyperparameters)
        if score < WORTH_IT * lowest:
            best = hyperparameters
            lowest = score
    return best, lowest, usual


def _changed(hyperparameters: Hyperparameters, name: str, value: Any) -> Hyperparameters:
    if name == "leaf":
        return replace(hyperparameters, leaf=value)
    return replace(hyperparameters, network=replace(hyperparameters.network, **{name: value}))
