"""Bodini's round robin: each site scored by a model from the others, beside its own and physics."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.config.loading import load_config
from windmast.errors import WindmastError
from windmast.evaluation.report import judged_height, scored_heights
from windmast.evaluation.speed import by_campaign_length
from windmast.evaluation.trial import Trial
from windmast.evaluation.turbulence import intensity
from windmast.fleet.train import pooled_model
from windmast.fleet.workers import Workers
from windmast.models.model import Model
from windmast.models.profile.pooled import Contribution
from windmast.records.times import RECORDS_A_DAY
from windmast.workflows.learning.evaluate import trial_of
from windmast.workflows.learning.train import Campaign

GROUPS = 10
"""Beyond so many sites they are left out in groups, so that the work grows only linearly."""

Scores = dict[str, Any]


def round_robin(
    workers: Workers, pool: dict[Path, Contribution], start: int, end: int
) -> Iterator[Scores | WindmastError]:
    """Yield the scores of each site in the pool, on the second half of its records."""
    group = {path: number % GROUPS for number, path in enumerate(pool)}

    def without(number: int) -> Any:
        others = [each for path, each in pool.items() if group[path] != number]
        return workers.compute(pooled_model, others)

    models = list(workers.each(without, sorted(set(group.values()))))

    def score(path: Path) -> Any:
        foreign = models[group[path]]
        if isinstance(foreign, WindmastError):
            raise foreign
        with Store(load_config(path)) as store:
            training, trial, _ = trial_of(store, start, None, end)
        return workers.compute(_scores, training, trial, foreign)

    return workers.each(score, pool)


def _scores(training: Campaign, trial: Trial, foreign: Model) -> Scores:
    own = training.train()[0]
    test = trial.test
    height = judged_height(test, scored_heights(test, own.card.heights))
    trial = Trial(trial.training.with_level(height), test.with_level(height))
    test = trial.test
    top = np.array([height])
    scores = {"site": test.inputs.site.name, "height": top[0]}
    for name, model in (("own", own), ("others", foreign), ("physics", None)):
        levels = test.estimated(model, top)
        speed = abs(levels["wind_speed"] - test.measured("wind_speed", top))
        turbulence = abs(levels["turbulence_intensity"] - intensity(test, top))
        scores |= {
            f"speed_{name}": np.nanmean(speed),
            f"ti_{name}": pd.Series(turbulence[:, 0]).mean(),
        }
    curve = by_campaign_length(trial, top[0]).iloc[-3:]
    # The error falls about evenly with each doubling of the campaign.
    per_doubling = -np.polyfit(np.log2(curve.index), curve, 1)[0] if len(curve) > 1 else np.nan
    days = (len(trial.training.rows) + len(test.rows)) / RECORDS_A_DAY
    return scores | {
        "days": round(days),
        "gain_of_60_days": max(per_doubling, 0) * np.log2(1 + 60 / days),
    }


def suggestion(scores: pd.DataFrame, unmeasured: Sequence[str]) -> str:
    """Return where a roving LiDAR should go next."""
    if unmeasured:
        return (
            f"Take the LiDAR to a site that has too little reference data: {', '.join(unmeasured)}."
        )
    gains = scores["gain_of_60_days"]
    if gains.isna().any():
        return (
            f"Take the LiDAR to {scores['site'][gains.isna()].iloc[0]}, "
            "whose campaign is too short to judge."
        )
    best = scores.loc[gains.idxmax()]
    if best["gain_of_60_days"] < 0.005:
        return "No site's error is still falling with the length of its campaign."
    return (
        f"Take the LiDAR to {best['site']}: "
        f"60 more days should lower its error by about {best['gain_of_60_days']:.2f} m/s."
    )
