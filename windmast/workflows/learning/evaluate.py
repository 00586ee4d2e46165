"""Scoring a site: train on one period, and estimate a later one as the service would."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from windmast.adapters.atomic import replacing
from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.evaluation.report import report
from windmast.evaluation.trial import Period, Trial
from windmast.models.inputs.pairing import FEWEST_DAYS, require_days
from windmast.records.agreement import on_copies
from windmast.records.quantities import column_name, heights_of
from windmast.workflows.estimate import inputs_for
from windmast.workflows.learning.train import Campaign, campaign

FEWEST_TEST_DAYS = 1


def trial_of(
    store: Store, start: int, split: int | None, end: int
) -> tuple[Campaign, Trial, Period]:
    """Return what to train on, the trial, and both periods as one. The default is halfway."""
    records = campaign(store, start, end)
    whole = Period(records.inputs, records.reference)
    if split is None:
        require_days(len(whole.rows), 2 * FEWEST_DAYS, "evaluate")
        split = int(whole.times[len(whole.times) // 2])
    training = campaign(store, start, split)
    known = Period(training.inputs, training.reference)
    require_days(len(known.rows), FEWEST_DAYS, "train before the split")
    require_days((whole.times >= split).sum(), FEWEST_TEST_DAYS, "score after the split")
    copies = records.copies
    scored = records.reference.drop(columns=[column_name("wind_speed", z) for z in copies])
    if not heights_of(scored, "wind_speed"):
        raise WindmastError(f"No height is left to score. {on_copies(copies)}")
    test = Period(inputs_for(store, split, int(whole.times[-1]) + 1), scored.loc[split:])
    return training, Trial(known, test, (on_copies(copies),) if copies else ()), whole


def evaluate(
    store: Store,
    period: tuple[int, int | None, int],
    folder: Path,
    learners: bool,
    begin: Callable[[str], object],
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Write `report.html` and `scores.csv`; return the scores and warnings. No model is stored."""
    begin("training")
    training, trial, whole = trial_of(store, *period)
    page, scores = report(trial, whole, training.train()[0], learners, begin)
    with replacing(folder / "report.html") as draft:
        draft.write_text(page, encoding="utf-8")
    with replacing(folder / "scores.csv") as draft:
        scores.to_csv(draft, index=False, float_format="%.5g")
    return scores, trial.warnings
