"""The questions about speed: how good, against what, when, thanks to what, and after how long."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from windmast.evaluation import peers
from windmast.evaluation.scores import scores
from windmast.evaluation.trial import Period, Trial
from windmast.models.constants import CURRENT
from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.imputer import sensor_of
from windmast.models.learners.blend import blend
from windmast.models.model import Card, Model
from windmast.models.prior.learned_prior import prior_of
from windmast.models.profile.features import features
from windmast.models.profile.site_model import SiteModel
from windmast.models.training import fit
from windmast.physics import Array
from windmast.physics.shear import power_law
from windmast.physics.vectors import veer
from windmast.records.quantities import column_name
from windmast.records.times import RECORDS_A_DAY, to_datetimes

OURS = "windmast"
CAMPAIGN_DAYS = (7, 14, 30, 60, 120, 240, 480)
STEADY = 3.0
"""m/s. A direction is scored in more wind than this."""
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
SECTORS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
SPEED_EDGES = (4, 8, 12, 16)


def rivals(
    test: Period, trial: Trial | None, model: Model, heights: Array
) -> Iterator[tuple[str, dict[str, Array]]]:
    """Yield each method's name and its estimates, with bands where it has them.

    Those that must be trained take part only in a `trial`.
    """
    yield OURS, test.estimated(model, heights)
    yield "physics", test.estimated(None, heights)
    speeds: dict[str, Array | None] = {
        "power law": power_law(
            test.inputs.speed[test.rows, None], test.inputs.site.station_height, heights, 1 / 7
        ),
        "log law": test.estimated(None, heights, "log-law")["wind_speed"],
    }
    if trial is not None:
        speeds |= {
            "shear table": peers.shear_table(trial, heights),
            "shear by sector": peers.shear_by_sector(trial, heights),
            "raw forecast": peers.raw_forecast(trial, heights),
            "plain chain": peers.plain_chain(trial, heights),
            "plain PLM-RF": peers.plain_power_law_forest(trial, heights),
        }
    for name, each in speeds.items():
        if each is not None and not np.isnan(each).all():
            yield name, {"wind_speed": each}


def in_band(levels: dict[str, Array], truth: Array) -> Array | None:
    if "wind_speed_p10" not in levels:
        return None
    return (truth >= levels["wind_speed_p10"]) & (truth <= levels["wind_speed_p90"])


def score_table(
    test: Period, estimates: dict[str, dict[str, Array]], heights: Array
) -> pd.DataFrame:
    """Return a row per method and height."""
    truth = test.measured("wind_speed", heights)
    vanes = test.measured("wind_direction", heights)
    rows = []
    for method, levels in estimates.items():
        inside = in_band(levels, truth)
        turned = abs(veer(vanes, levels.get("wind_direction", np.nan)))
        for level, height in enumerate(heights):
            row = scores(
                test.times,
                levels["wind_speed"][:, level],
                truth[:, level],
                None if inside is None else inside[:, level],
            )
            direction = pd.Series(turned[truth[:, level] > STEADY, level]).mean()
            rows.append({"method": method, "height": height, **row, "direction_mae": direction})
    return pd.DataFrame(rows).astype({"records": int})


def breakdown(
    test: Period, estimates: dict[str, dict[str, Array]], heights: Array, level: int
) -> pd.DataFrame:
    """Return one level's errors and coverage by day and night, season, speed and sector."""
    truth = test.measured("wind_speed", heights)
    inputs = test.inputs
    errors = pd.DataFrame(
        {name: abs(each["wind_speed"] - truth)[:, level] for name, each in estimates.items()}
    )
    inside = in_band(estimates[OURS], truth)
    errors["coverage"] = np.nan if inside is None else inside[:, level]
    bounds = zip((0, *SPEED_EDGES), SPEED_EDGES, strict=False)
    speeds = (*(f"{low}-{high}" for low, high in bounds), f"over {SPEED_EDGES[-1]}")
    sector = np.nan_to_num((inputs.direction[test.rows] + 22.5) % 360 // 45, nan=-1)
    groups = {
        "time of day": (inputs.daylight[test.rows], ("night", "day")),
        "season": (to_datetimes(test.times).month.to_numpy() % 12 // 3, SEASONS),
        "measured speed, m/s": (np.digitize(truth[:, level], SPEED_EDGES), speeds),
        "station's direction": (sector, SECTORS),
    }
    tables = {}
    known = ~np.isnan(truth[:, level])
    for name, (codes, labels) in groups.items():
        grouped = errors[known].groupby(
            pd.Categorical.from_codes(codes[known].astype(int), labels), observed=True
        )
        tables[name] = grouped.mean().assign(records=grouped.size())
    return pd.concat(tables, names=["by", "group"])


def importances(model: SiteModel, test: Period, height: float) -> pd.Series:
    """Return by how much a height's error grows when a sensor's features are shuffled in time."""
    level = abs(model.heights - height).argmin()
    truth = test.measured("wind_speed", model.heights)[:, level]
    chosen = np.flatnonzero(~np.isnan(truth))[:: len(truth) // 4000 + 1]
    imputer = model.imputer
    rows = test.rows[chosen]
    x = imputer.complete(
        imputer.select(features(test.inputs, model.forecast_heights, CURRENT), rows)
    )
    speed = test.inputs.speed[rows]
    order = np.random.default_rng(0).permutation(len(rows))
    anchored = model.anchored(test.inputs, rows, prior_of(test.inputs, CURRENT, rows))

    def error(sensor: str) -> float:
        shuffled = np.where(imputer.columns_of(sensor), x[order], x)
        own = order if sensor == "wind_speed" else slice(None)
        members = model.speed.members(
            shuffled, speed[own], None if anchored is None else anchored[own]
        )
        return float(abs(blend(members, model.speed.weights)[:, level] - truth[chosen]).mean())

    sensors = sorted(set(map(sensor_of, imputer.names)))
    return (pd.Series({sensor: error(sensor) for sensor in sensors}) - error("")).sort_values()


def by_campaign_length(trial: Trial, height: float) -> pd.Series:
    """Return the test error at one height, after so many days from the training's start."""
    training = trial.training
    top = np.array([height])
    reference = training.paired[[column_name("wind_speed", height)]].dropna()
    whole = len(reference) / RECORDS_A_DAY
    truth = trial.test.measured("wind_speed", top)
    errors = {}
    for days in [*(days for days in CAMPAIGN_DAYS if days < 0.8 * whole), whole]:
        model = _trained(training.inputs, reference.iloc[: round(days * RECORDS_A_DAY)])
        errors[round(days)] = np.nanmean(
            abs(trial.test.estimated(model, top)["wind_speed"] - truth)
        )
    return pd.Series(errors)


def _trained(inputs: Inputs, reference: pd.DataFrame) -> Model:
    fitted = fit(inputs, reference)
    return Model("", Card.of(inputs.site, fitted), fitted.model)


def by_learner(trial: Trial, heights: Array) -> pd.DataFrame:
    """Return the plain chain's error at each height, with each of the eleven regressors."""
    truth = trial.test.measured("wind_speed", heights)
    with warnings.catch_warnings(action="ignore"):  # some are stopped before they converge
        errors = {
            name: abs(peers.plain_chain(trial, heights, name) - truth) for name in peers.LEARNERS
        }
    table = pd.DataFrame(
        {name: pd.DataFrame(each, columns=heights).mean() for name, each in errors.items()}
    )
    return table.T.sort_values(heights[-1])
