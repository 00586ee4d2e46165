"""One page that answers: how good is it at my site?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windmast.errors import WindmastError
from windmast.evaluation import flux, plots, speed, turbulence, validation
from windmast.evaluation.campaign import CampaignStudy
from windmast.evaluation.outlook import OutlookStudy
from windmast.evaluation.page import page
from windmast.evaluation.speed import OURS
from windmast.evaluation.trial import Period, Trial
from windmast.models.model import Model
from windmast.models.profile.site_model import SiteModel
from windmast.physics import Array
from windmast.records.times import DAY, INTERVAL, iso, to_datetimes

STAGES = (
    "training",
    "outlook",
    "other methods",
    "inputs",
    "campaign length",
    "turbulence",
    "flux profile",
    "learners",
)
FEWEST_RECORDS = 72
"""Of a height in the test period."""
WELL_COVERED = 0.75
"""Of the records of the best-covered height."""


def scored_heights(test: Period, candidates: Sequence[float]) -> Array:
    heights = np.array(candidates)
    heights = heights[_records(test, heights) >= FEWEST_RECORDS]
    if not len(heights):
        raise WindmastError(
            f"Too little data to score: no height has {FEWEST_RECORDS} values in the test period."
        )
    return heights


def judged_height(test: Period, heights: Array, wanted: float | None = None) -> float:
    """Return the `wanted` height, else the hub's, else the highest well-covered of `heights`."""
    counts = _records(test, heights)
    rotor = test.inputs.site.rotor
    if wanted is not None:
        if _records_at(test, wanted) < FEWEST_RECORDS:
            levels = ", ".join(f"{each:g}" for each in heights)
            raise WindmastError(f"{wanted:g} m cannot be scored. The reference has {levels} m.")
        return wanted
    enough = max(WELL_COVERED * counts.max(), FEWEST_RECORDS)
    if rotor and _records_at(test, rotor.hub_height) >= enough:
        return rotor.hub_height
    return float(heights[counts >= enough][-1])


def _records_at(test: Period, height: float) -> int:
    """Count the speeds at a height, which may lie between the reference's levels."""
    return int(_records(test.with_level(height), np.array([height]))[0])


def _records(test: Period, heights: Array) -> Array:
    return (~np.isnan(test.measured("wind_speed", heights))).sum(axis=0)


@dataclass(frozen=True)
class Scoring:
    """A model on a period that it has not seen."""

    model: Model
    test: Period
    trial: Trial | None
    """None for a stored model, which is not trained again."""
    heights: Array
    height: float
    """The one of them that it is judged at."""

    @property
    def level(self) -> int:
        return int(self.heights.searchsorted(self.height))

    @cached_property
    def estimates(self) -> dict[str, dict[str, Array]]:
        return dict(speed.rivals(self.test, self.trial, self.model, self.heights))

    @cached_property
    def scores(self) -> pd.DataFrame:
        return speed.score_table(self.test, self.estimates, self.heights)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return validation.pairs_of(self.test, self.estimates[OURS]["wind_speed"], self.heights)

    @cached_property
    def validation(self) -> pd.DataFrame:
        return validation.validation(self.pairs)


def report(
    scoring: Scoring,
    whole: Period,
    outlook: OutlookStudy | None,
    campaign: CampaignStudy | None,
    warnings: Sequence[str],
    learners: bool,
    begin: Callable[[str], object],
) -> str:
    """Return the page. `begin` is told each stage."""
    test = scoring.test
    trial = scoring.trial
    model = scoring.model
    heights = scoring.heights
    height = scoring.height
    level = scoring.level
    begin("other methods")
    estimates = scoring.estimates
    scores = scoring.scores
    ours = {name: values[:, level] for name, values in estimates[OURS].items()}
    truth = test.measured("wind_speed", heights)[:, level]
    top = scores[scores["height"] == height].set_index("method")
    figures = dict.fromkeys(("importances", "lengths", "leads", "iec", "intensity_inputs"), "")
    lengths = None
    if trial is not None and isinstance(model.learned, SiteModel):
        begin("inputs")
        importances = speed.importances(model.learned, test, height)
        begin("campaign length")
        lengths = speed.by_campaign_length(trial, height)
        label = "Growth of the error when shuffled, m/s"
        figures["importances"] = plots.bars("Which inputs matter", importances, label)
        figures["lengths"] = plots.campaign(lengths, top.loc["physics", "mae"])
    begin("turbulence")
    formula = estimates["physics"]["turbulence_intensity"]
    intensity = turbulence.study(test, whole, estimates[OURS], formula, heights)
    begin("flux profile")
    fluxes = flux.study(whole) if trial else None
    begin("learners")
    figures |= {
        "heights": plots.error_by_height(scores),
        "scatter": plots.scatter(ours["wind_speed"], truth),
        "distribution": plots.distribution(ours["wind_speed"], truth),
        "week": plots.week(_first_week(test, ours, truth)),
    }
    if outlook:
        figures["leads"] = plots.error_by_lead(outlook.scores)
    if intensity:
        figures["iec"] = plots.iec(intensity.bins)
    if intensity and len(intensity.importances):
        figures["intensity_inputs"] = plots.bars(
            "What tells the turbulence", intensity.importances, "Share of the importance"
        )
    card = model.card
    as_stored = f"{iso(card.start)[:10]} to {iso(card.end)[:10]} (the stored model {model.id})"
    return page(
        "accuracy.html",
        site=test.inputs.site,
        periods=[_period(trial.training) if trial else as_stored, _period(test)],
        warnings=warnings,
        height=height,
        ours=scores[scores["method"] == OURS],
        top=top.sort_values("mae"),
        validation=scoring.validation,
        acceptance=validation.acceptance(scoring.pairs),
        seasons=validation.by_season(scoring.pairs[scoring.pairs["height"] == height]),
        breakdown=speed.breakdown(test, estimates, heights, level),
        lengths=lengths,
        campaign=campaign,
        turbulence=intensity,
        flux=fluxes,
        outlook=outlook,
        learners=speed.by_learner(trial, heights) if learners and trial else None,
        figures=figures,
    )


def _period(period: Period) -> str:
    return (
        f"{iso(period.times[0])[:10]} to {iso(period.times[-1])[:10]} "
        f"({len(period.times):,} records)"
    )


def _first_week(test: Period, ours: dict[str, Array], truth: Array) -> pd.DataFrame:
    names = {"estimate": "wind_speed", "p10": "wind_speed_p10", "p90": "wind_speed_p90"}
    table = pd.DataFrame({key: ours[name] for key, name in names.items()}, test.times)
    table["truth"] = truth
    first = test.times[~np.isnan(truth)][0]
    times = np.arange(first, min(first + 7 * DAY, test.times[-1]), INTERVAL)
    return table.reindex(times).set_axis(to_datetimes(times))
