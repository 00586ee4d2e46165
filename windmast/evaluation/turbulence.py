"""Turbulence intensity: the published estimate, Bodini's ablation, and the IEC classes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.preprocessing import scale

from windmast.evaluation.climate_tables import p90_together
from windmast.evaluation.nested import Learners, nested_estimates
from windmast.evaluation.trial import Period
from windmast.models.climate.energy import PowerCurve
from windmast.models.profile.turbulence import measured_intensity
from windmast.physics import Array
from windmast.physics.turbulence import iec_class
from windmast.records.quantities import column_name, heights_of, split_column

USUAL_HUB = 90.0
"""m, where the site file names no rotor."""
FEWEST_ROWS = 300
MOST_ROWS = 5000
FEWEST_IN_BIN = 20

# m/s, without a power curve.
USUAL_RATED = 12.0
USUAL_CUT_OUT = 25.0

OF_RATED = 0.6
"""IEC 61400-1 judges a class from this share of the rated speed up to the cut-out."""
REFERENCE_SPEED = 15.0
"""m/s, at which the classes are defined. Bins that end below it tell no class."""


@dataclass(frozen=True)
class TurbulenceStudy:
    height: float
    errors: pd.DataFrame
    """Per height: the published estimate's error and how often its p90 is exceeded."""
    bins: pd.DataFrame
    """Per speed: the measured and the estimated mean and p90."""
    classes: dict[str, "TurbulenceClass"]
    ablation: pd.DataFrame
    importances: pd.Series


def intensity(period: Period, heights: Array) -> Array:
    return measured_intensity(period.paired, heights, period.inputs["rain"][period.rows])


def study(
    test: Period, whole: Period, ours: dict[str, Array], formula: Array, heights: Array
) -> TurbulenceStudy | None:
    """Return the study, or None if the reference does not measure turbulence."""
    truth = intensity(test, heights)
    covered = (~np.isnan(truth)).sum(axis=0) >= FEWEST_ROWS
    if not covered.any():
        return None
    mean = ours["turbulence_intensity"]
    p90 = ours["turbulence_intensity_p90"]
    columns = {
        "mae": abs(mean - truth),
        "bias": mean - truth,
        "formula_mae": abs(formula - truth),
        "p90_exceeded": np.where(np.isnan(truth), np.nan, truth > p90),
    }
    errors = pd.DataFrame(
        {name: np.nanmean(each[:, covered], axis=0) for name, each in columns.items()},
        heights[covered],
    )
    rotor = test.inputs.site.rotor
    hub = rotor.hub_height if rotor else USUAL_HUB
    level = np.where(covered, abs(heights - hub), np.inf).argmin()
    true_speed = test.measured("wind_speed", heights)[:, level].round()
    measured = pd.Series(truth[:, level]).groupby(true_speed)
    speed = ours["wind_speed"][:, level].round()
    known = ~np.isnan(truth[:, level])
    bins = pd.DataFrame({"measured": measured.mean(), "measured_p90": measured.quantile(0.9)})
    estimated = estimated_by_speed(speed[known], mean[known, level], p90[known, level])
    bins = bins[measured.count() >= FEWEST_IN_BIN].join(estimated)
    classes = {name: class_of(bins[f"{name}_p90"]) for name in ("measured", "estimated")}
    return TurbulenceStudy(heights[level], errors, bins, classes, *_ablation(whole, heights[level]))


def estimated_by_speed(speed: Array, mean: Array, p90: Array) -> pd.DataFrame:
    """Return the mean and the p90 of the estimated intensity, in bins of 1 m/s."""
    records = pd.DataFrame({"mean": mean, "p90": p90}).groupby(speed.round())
    tops = {
        each: p90_together(rows["mean"].to_numpy(), rows["p90"].to_numpy())
        for each, rows in records
        if len(rows) >= FEWEST_IN_BIN
    }
    top = pd.Series(tops, dtype=float)
    return pd.DataFrame({"estimated": records["mean"].mean()[top.index], "estimated_p90": top})


@dataclass(frozen=True)
class TurbulenceClass:
    name: str | None
    """None if the speeds are too low to tell."""
    speeds: tuple[float, float]
    """The range in which the standard judges it."""
    reached: float
    """The highest speed with enough records."""

    def __str__(self) -> str:
        low, high = self.speeds
        span = f"the standard's range of {low:.0f} to {high:.0f} m/s"
        if self.name is None:
            return f"no class: the records end at {self.reached:g} m/s, too low in {span}"
        if self.reached < high - 1:
            return f"class {self.name}, but the records end at {self.reached:g} m/s, in {span}"
        return f"class {self.name}, over {span}"


def class_of(p90_by_speed: pd.Series, curve: PowerCurve | None = None) -> TurbulenceClass:
    """Return the IEC 61400-1 class of the intensity's p90, given in bins of 1 m/s."""
    low = OF_RATED * (curve.rated_speed if curve else USUAL_RATED)
    high = curve.cut_out if curve else USUAL_CUT_OUT
    bins = p90_by_speed.dropna().loc[:high]
    reached = max(bins.index, default=0)
    judged = bins.loc[round(low) :]
    can_tell = len(judged) and reached >= min(REFERENCE_SPEED, high)
    name = iec_class(judged.index.to_numpy(), judged.to_numpy()) if can_tell else None
    return TurbulenceClass(name, (low, high), reached)


def _input_sets(period: Period) -> dict[str, dict[str, Array]]:
    """Return the paper's inputs that the site has, in the order in which it adds them."""
    inputs = period.inputs
    has = {
        name: period.paired[name].to_numpy()
        for name in period.paired
        if split_column(name)[0] in ("tke", "obukhov_length", "wind_speed")
    }
    has |= {name: values[period.rows] for name, values in inputs.columns.items()}
    speed = has["wind_speed"] + 0.1
    sets = {"surface speed": {"speed": speed}}
    sets["+ surface TI"] = {"surface TI": inputs.speed_std[period.rows] / speed}
    if "wind_gust" in has:
        sets["+ gust factor"] = {"gust factor": has["wind_gust"] / speed}
    sonics: list[float | None] = [*([None] if "tke" in has else []), *heights_of(has, "tke")]
    for height in sonics[:1] + sonics[1:][-1:]:
        where = "" if height is None else f" at {height:g} m"
        there = has.get(column_name("wind_speed", height), speed)
        if height != sonics[0]:
            sets[f"+ speed{where}"] = {f"speed{where}": there}
        tke = has[column_name("tke", height)]
        sets[f"+ TKE{where}"] = {f"TKE{where}": tke, f"TKE over speed{where}": tke / (there + 0.1)}
        length = has.get(column_name("obukhov_length", height))
        if height == sonics[0] and length is not None:
            sets[f"+ Obukhov length{where}"] = {
                f"1/L{where}": np.arcsinh(100 / np.where(length == 0, np.nan, length))
            }
    return {
        name: each
        for name, each in sets.items()
        if min((~np.isnan(v)).sum() for v in each.values()) >= 3 * FEWEST_ROWS
        or "surface speed" in name
    }


def _ablation(period: Period, height: float) -> tuple[pd.DataFrame, pd.Series]:
    """Return the RMSE over the measured range for each input set, and the forest's importances."""
    sets = _input_sets(period)
    target = intensity(period, np.array([height]))[:, 0]
    columns = {name: values for each in sets.values() for name, values in each.items()}
    x = np.column_stack(list(columns.values()))
    rows = np.flatnonzero(~np.isnan(x).any(axis=1) & ~np.isnan(target))
    if len(rows) < FEWEST_ROWS:
        return pd.DataFrame(), pd.Series()
    rows = rows[:: len(rows) // MOST_ROWS + 1]
    x = scale(x[rows])
    target = target[rows]
    times = period.times[rows]
    forest = RandomForestRegressor(30, max_samples=0.5, min_samples_leaf=5, random_state=0)
    learners: Learners = {
        "ridge": (Ridge(), {"alpha": [0.1, 10]}),
        "forest": (forest, {"min_samples_leaf": [4, 15]}),
    }
    table: dict[str, dict[str, float]] = {}
    for name, count in zip(sets, np.cumsum([len(each) for each in sets.values()]), strict=True):
        errors = {
            key: nested_estimates(*each, x[:, :count], target, times) - target
            for key, each in learners.items()
        }
        table[name] = {
            key: np.sqrt((error**2).mean()) / np.ptp(target) for key, error in errors.items()
        }
    forest.fit(x, target)
    importances = pd.Series(forest.feature_importances_, list(columns))
    return pd.DataFrame(table).T, importances.sort_values()
