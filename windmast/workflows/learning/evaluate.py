"""Scoring a site: train on one period, and estimate a later one as the service would."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from windmast.adapters.atomic import replacing
from windmast.adapters.files.plain_table import as_text, spelled
from windmast.adapters.store import Store
from windmast.config.schema import Alert
from windmast.errors import WindmastError
from windmast.evaluation.campaign import CampaignStudy
from windmast.evaluation.outlook import KNOWN_IN_ADVANCE, OutlookStudy, study
from windmast.evaluation.page import page
from windmast.evaluation.plots import error_by_lead
from windmast.evaluation.report import Scoring, judged_height, report, scored_heights
from windmast.evaluation.trial import Period, Trial
from windmast.evaluation.windows import window_scores
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.pairing import FEWEST_DAYS, require_days
from windmast.models.model import Model
from windmast.models.outlook.checked import checked_outlooks
from windmast.models.outlook.situation import Situation, full_hours
from windmast.physics.shear import interpolate_in_log_height
from windmast.records.agreement import describe_copies
from windmast.records.feeds import REFERENCE, STATION
from windmast.records.quantities import column_name, heights_of, profile_of
from windmast.records.times import iso
from windmast.workflows.alerting.windows import alerts_in_outlook, windows_table
from windmast.workflows.climate import long_term
from windmast.workflows.estimate import inputs_for
from windmast.workflows.learning.outlook import fit_outlook
from windmast.workflows.learning.train import Campaign, campaign
from windmast.workflows.long_series import long_series
from windmast.workflows.outlook import LEADS, inputs_ahead
from windmast.workflows.recovery import recovery
from windmast.workflows.screened import screened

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
        raise WindmastError(f"No height is left to score. {describe_copies(copies)}")
    inputs = inputs_for(store, split, int(whole.times[-1]) + 1).apart_from_store()
    test = Period(inputs, scored.loc[split:])
    return training, Trial(known, test, (describe_copies(copies),) if copies else ()), whole


@dataclass(frozen=True)
class Evaluation:
    page: str
    scoring: Scoring | None
    """Of the profile; None without a reference."""
    outlook: OutlookStudy | None
    warnings: tuple[str, ...]
    recovery: pd.DataFrame
    campaign: CampaignStudy | None = None

    def write(self, folder: Path) -> list[Path]:
        scoring = self.scoring
        by_lead = self.outlook.scores.reset_index() if self.outlook else None
        windows = self.outlook.windows if self.outlook else None
        tables = {
            "scores.csv": scoring.scores if scoring else None,
            "outlook.csv": by_lead,
            "windows.csv": None if windows is None else as_text(windows.reset_index()),
            "validation.csv": scoring.validation if scoring else None,
            "pairs.csv": spelled(scoring.pairs) if scoring else None,
            "recovery.csv": self.recovery,
        }
        texts = {"report.html": self.page} | {
            name: table.to_csv(index=False, float_format="%.5g", lineterminator="\n")
            for name, table in tables.items()
            if table is not None
        }
        for name, text in texts.items():
            with replacing(folder / name) as draft:
                draft.write_text(text, encoding="utf-8")
        return [folder / name for name in texts]


def evaluate(
    store: Store,
    period: tuple[int, int | None, int],
    learners: bool,
    begin: Callable[[str], object],
    height: float | None = None,
) -> Evaluation:
    """Train on a period's first part, and score the rest. No model is stored."""
    begin("training")
    if (store.records.first(REFERENCE, period[0]) or period[2]) >= period[2]:
        return _of_the_outlook_alone(store, *period)
    training, trial, whole = trial_of(store, *period)
    model = training.train()[0]
    heights = scored_heights(trial.test, model.card.heights)
    height = judged_height(trial.test, heights, height)
    trial = replace(
        trial, training=trial.training.with_level(height), test=trial.test.with_level(height)
    )
    test = trial.test
    scoring = Scoring(model, test, trial, np.union1d(heights, [height]), height)
    begin("outlook")
    truth = pd.Series(test.measured("wind_speed", np.array([height]))[:, 0], test.times)
    outlook = _outlook_study(store, model, period[0], truth, height, test.reference)
    warnings = (*trial.warnings, *_warning_of_hindsight(outlook))
    campaign_study = _campaign_study(store, model, height)
    text = report(
        scoring, whole.with_level(height), outlook, campaign_study, warnings, learners, begin
    )
    received = recovery(store, period[0], period[2])
    return Evaluation(text, scoring, outlook, warnings, received, campaign_study)


def evaluate_stored(
    store: Store,
    model: Model,
    period: tuple[int, int],
    begin: Callable[[str], object],
    height: float | None = None,
) -> Evaluation:
    """Score a model as it is, on those of a period's records that it was not trained on."""
    records = campaign(store, *period)
    card = model.card
    if records.reference.empty:
        raise WindmastError("The period has no reference to score the model against.")
    warnings = [
        records.disagreement,
        records.remark,
        describe_copies(records.copies) if records.copies else None,
    ]
    reference = records.reference.drop(
        columns=[column_name("wind_speed", z) for z in records.copies]
    )
    is_learned = (reference.index >= card.start) & (reference.index < card.end)
    if is_learned.any() and (
        card.is_of(store.config.site) or store.config.site.name in card.pooled
    ):
        learned = f"{iso(card.start)[:10]} to {iso(card.end)[:10]}"
        reference = reference[~is_learned]
        if reference.empty:
            raise WindmastError(
                f"The model was trained on all of these records, {learned}. Import a later "
                "campaign, or leave --model out to train on one half and score the other."
            )
        warnings.append(f"The model's own training period, {learned}, is left out.")
    start = int(reference.index[0])
    end = int(reference.index[-1]) + 1
    test = Period(inputs_for(store, start, end), reference)
    heights = scored_heights(test, heights_of(reference, "wind_speed"))
    height = judged_height(test, heights, height)
    test = test.with_level(height)
    scoring = Scoring(model, test, None, np.union1d(heights, [height]), height)
    said = tuple(filter(None, warnings))
    campaign_study = _campaign_study(store, model, height)
    text = report(scoring, test, None, campaign_study, said, False, begin)
    return Evaluation(text, scoring, None, said, recovery(store, *period), campaign_study)


def _campaign_study(store: Store, model: Model, height: float) -> CampaignStudy | None:
    """Hold all of the reference's hours against the long term, if the store gives one."""
    try:
        climate, reference = long_term(store, model, long_series(store), np.array([height]), height)
    except WindmastError:
        return None
    return CampaignStudy.of(climate, reference.index)


def _of_the_outlook_alone(store: Store, start: int, split: int | None, end: int) -> Evaluation:
    site = store.config.site
    times = store.records.times(STATION, start, end)
    if split is None:
        split = times[len(times) // 2] if times else start
    station = Inputs(site, screened(store, STATION, split, end), pd.DataFrame())
    truth = pd.Series(station.speed, station.times)
    names = {name: column_name(name, site.station_height) for name in ("wind_speed", "wind_gust")}
    measured = pd.DataFrame({names[name]: station[name] for name in names}, station.times)
    outlook = None
    if len(truth):
        outlook = _outlook_study(store, None, start, truth, site.station_height, measured)
    if outlook is None:
        raise WindmastError(
            "Too little data to evaluate. The profile needs a reference beside the station, and "
            "the outlook four days of station records before the split, and a day after it."
        )
    figures = {"leads": error_by_lead(outlook.scores)}
    warnings = _warning_of_hindsight(outlook)
    values = {"site": site, "split": iso(split)[:10], "warnings": warnings, "figures": figures}
    text = page("outlook.html", outlook=outlook, **values)
    return Evaluation(text, None, outlook, warnings, recovery(store, start, end))


def _outlook_study(
    store: Store,
    model: Model | None,
    start: int,
    truth: pd.Series,
    height: float,
    measured: pd.DataFrame,
) -> OutlookStudy | None:
    split = int(truth.index[0])
    end = int(truth.index[-1]) + 1
    fitted = fit_outlook(store, model, start, split)
    if fitted is None:
        return None
    inputs = inputs_ahead(store, split, end)
    found = study(fitted, model, inputs, truth, height)
    if found is None:
        return None
    alerts = alerts_in_outlook(store.config.alerts)
    if not alerts:
        return found
    situation = Situation.at(model, inputs, full_hours(inputs.times, split, end), fitted.heights)
    table = checked_outlooks(fitted, situation, LEADS, sorted({a.height for a in alerts})).table
    scores = {
        alert.name: window_scores(
            table, windows_table(table, [alert]), alert, _truth(measured, alert)
        )
        for alert in alerts
    }
    by_alert = pd.DataFrame(scores).T.astype({"windows": int})
    return replace(found, windows=by_alert.rename_axis("alert"))


def _truth(measured: pd.DataFrame, alert: Alert) -> pd.Series:
    """Return the wind that an alert is about; NaN where it was not measured around its height."""
    quantity = alert.quantity
    levels = heights_of(measured, quantity) or [alert.height]
    values = profile_of(measured, quantity, levels)
    return pd.Series(
        interpolate_in_log_height(values, levels, [alert.height])[:, 0], measured.index
    )


def _warning_of_hindsight(outlook: OutlookStudy | None) -> tuple[str, ...]:
    return (KNOWN_IN_ADVANCE,) if outlook and outlook.known_in_advance else ()
