"""One page that answers: how good is it at my site?"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from windmast.errors import WindmastError
from windmast.evaluation import flux, plots, speed, turbulence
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


def scored_heights(model: Model, test: Period) -> Array:
    heights = np.array(model.card.heights)
    heights = heights[
        (~np.isnan(test.measured("wind_speed", heights))).sum(axis=0) >= FEWEST_RECORDS
    ]
    if not len(heights):
        raise WindmastError(
            "Too little data to score: "
            f"no learned height has {FEWEST_RECORDS} values in the test period."
        )
    return heights


def report(
    trial: Trial,
    whole: Period,
    model: Model,
    outlook: OutlookStudy | None,
    learners: bool,
    begin: Callable[[str], object],
) -> tuple[str, pd.DataFrame]:
    """Return the page, and the scores per method and height. `begin` is told each stage."""
    test, heights = trial.test, scored_heights(model, trial.test)
    assert isinstance(model.learned, SiteModel)
    begin("other methods")
    estimates = dict(speed.rivals(trial, model, heights))
    scores = speed.score_table(test, estimates, heights)
    ours, truth = estimates[OURS], test.measured("wind_speed", heights)[:, -1]
    top = scores[scores["height"] == heights[-1]].set_index("method")
    begin("inputs")
    importances = speed.importances(model.learned, test, heights[-1])
    begin("campaign length")
    campaign = speed.by_campaign_length(trial, heights[-1])
    begin("turbulence")
    gusts = turbulence.study(
        test, whole, ours, estimates["physics"]["turbulence_intensity"], heights
    )
    begin("flux profile")
    fluxes = flux.study(whole)
    begin("learners")
    figures = {
        "heights": plots.error_by_height(scores),
        "scatter": plots.scatter(ours["wind_speed"][:, -1], truth),
        "distribution": plots.distribution(ours["wind_speed"][:, -1], truth),
        "week": plots.week(_first_week(test, ours, truth)),
        "importances": plots.bars(importances, "Growth of the error when shuffled, m/s"),
        "campaign": plots.campaign(campaign, top.loc["physics", "mae"]),
        "leads": outlook and plots.error_by_lead(outlook.scores),
        "iec": gusts and plots.iec(gusts.bins),
        "gusts": gusts
        and len(gusts.importances)
        and plots.bars(gusts.importances, "Importance in the forest"),
    }
    text = page(
        "accuracy.html",
        site=test.inputs.site,
        periods=[_period(each) for each in (trial.training, test)],
        warnings=trial.warnings,
        height=heights[-1],
        ours=scores[scores["method"] == OURS],
        top=top.sort_values("mae"),
        breakdown=speed.breakdown(test, estimates, heights),
        campaign=campaign,
        turbulence=gusts,
        flux=fluxes,
        outlook=outlook,
        learners=speed.by_learner(trial, heights) if learners else None,
        figures=figures,
    )
    return text, scores


def _period(period: Period) -> str:
    return (
        f"{iso(period.times[0])[:10]} to {iso(period.times[-1])[:10]} "
        f"({len(period.times):,} records)"
    )


def _first_week(test: Period, ours: dict[str, Array], truth: Array) -> pd.DataFrame:
    names = {"estimate": "wind_speed", "p10": "wind_speed_p10", "p90": "wind_speed_p90"}
    table = pd.DataFrame(
        {key: ours[name][:, -1] for key, name in names.items()}, test.times
    ).assign(truth=truth)
    times = np.arange(test.times[0], min(test.times[0] + 7 * DAY, test.times[-1]), INTERVAL)
    return table.reindex(times).set_axis(to_datetimes(times))
