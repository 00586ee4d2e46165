"""What windmast is compared with: the shear table, and the papers' recipes as written."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn import ensemble, linear_model, neighbors, neural_network, tree
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from windmast.evaluation.trial import Period, Trial
from windmast.models.inputs.arrays import Inputs
from windmast.models.learners.folds import Folds
from windmast.models.training import Fit
from windmast.physics import Array
from windmast.physics.shear import power_law, shear_exponent
from windmast.records.history import earlier
from windmast.records.times import to_datetimes

MOST_ROWS = 20_000
"""A longer training is thinned for the peers, whose full-grown trees are slow."""
SECTORS = 12
FEW = 10
"""The average records with which each sector's sums start."""
RAW_COLUMNS = (
    "air_temperature",
    "air_pressure",
    "relative_humidity",
    "shortwave_down",
    "surface_temperature",
    "wind_speed_std",
    "wind_gust",
)

LEARNERS: dict[str, Callable[[], Any]] = {
    "linear": linear_model.LinearRegression,
    "ridge": linear_model.Ridge,
    "Huber": lambda: linear_model.HuberRegressor(max_iter=300),
    "decision tree": lambda: tree.DecisionTreeRegressor(random_state=0),
    "random forest": lambda: ensemble.RandomForestRegressor(
        30, max_features=0.33, n_jobs=2, random_state=0
    ),
    "AdaBoost": lambda: ensemble.AdaBoostRegressor(n_estimators=30, random_state=0),
    "gradient boosting": lambda: ensemble.HistGradientBoostingRegressor(
        early_stopping=False, random_state=0
    ),
    "bagging": lambda: ensemble.RandomForestRegressor(
        30, max_features=1.0, n_jobs=2, random_state=0
    ),
    "perceptron": lambda: neural_network.MLPRegressor(max_iter=40, random_state=0),
    "passive-aggressive": lambda: linear_model.SGDRegressor(
        "epsilon_insensitive", penalty=None, learning_rate="pa1", eta0=1.0, random_state=0
    ),
    "nearest neighbours": neighbors.KNeighborsRegressor,
}
"""The eleven regressors that García-Gutiérrez et al. compare."""


def raw_inputs(period: Period, forecast_heights: list[float]) -> Array:
    """Return the papers' inputs: the last three records as they are, hour, month and forecast."""
    inputs = period.inputs
    stamps = to_datetimes(period.times)
    columns = [
        inputs.speed,
        inputs.heading.real,
        inputs.heading.imag,
        *(inputs[name] for name in RAW_COLUMNS),
    ]
    recent = [
        earlier(inputs.times, each, steps / 6)[period.rows]
        for each in columns
        for steps in range(3)
    ]
    wind = inputs.forecast.wind(period.times, forecast_heights)
    return np.column_stack(
        [*recent, stamps.hour, stamps.month, wind.speed, wind.vector.real, wind.vector.imag]
    )


def _both(trial: Trial) -> tuple[Array, Array]:
    """Return the inputs of training and test, with the training's means in the gaps."""
    heights = trial.training.inputs.forecast.heights
    known, unseen = (raw_inputs(period, heights) for period in (trial.training, trial.test))
    used = ~np.isnan(known).all(axis=0)
    means = np.nanmean(known[:, used], axis=0)
    known, unseen = (np.where(np.isnan(x[:, used]), means, x[:, used]) for x in (known, unseen))
    return known, unseen


def _fitted(learner: Any, x: Array, target: Array) -> Any:
    rows = np.flatnonzero(~np.isnan(target))
    rows = rows[:: len(rows) // MOST_ROWS + 1]
    return make_pipeline(StandardScaler(), learner).fit(x[rows], target[rows])


def plain_chain(trial: Trial, heights: Array, learner: str = "bagging") -> Array:
    """Return the chain paper's speeds: a learner per height, fed the estimate from below."""
    known, unseen = _both(trial)
    below = known[:, 0]
    estimates = [unseen[:, 0]]
    for truth in trial.training.measured("wind_speed", heights).T:
        link = _fitted(LEARNERS[learner](), np.column_stack([known, below]), truth)
        below = link.predict(np.column_stack([known, below]))
        estimates.append(link.predict(np.column_stack([unseen, estimates[-1]])))
    return np.column_stack(estimates[1:])


def plain_power_law_forest(trial: Trial, heights: Array) -> Array:
    """Return the speeds of the power law, with each record's exponent from a random forest."""
    known, unseen = _both(trial)
    low = trial.training.inputs.site.station_height
    estimates = []
    for height, truth in zip(
        heights, trial.training.measured("wind_speed", heights).T, strict=True
    ):
        if height == low:
            exponent = np.where(np.isnan(truth), np.nan, 0.0)
        else:
            exponent = shear_exponent(known[:, 0], truth, low, height)
        forest = ensemble.RandomForestRegressor(60, max_features=0.33, n_jobs=2, random_state=0)
        estimates.append(
            power_law(unseen[:, 0], low, height, _fitted(forest, known, exponent).predict(unseen))
        )
    return np.column_stack(estimates)


def shear_table(trial: Trial, heights: Array) -> Array:
    """Return the power law's speeds by hour and month; by hour alone in a month never seen."""
    training = trial.training
    test = trial.test
    low = training.inputs.site.station_height
    speed = training.inputs.speed[training.rows]
    seen_cells = _calendar_cells(training.times)
    wanted_cells = _calendar_cells(test.times)
    estimates = []
    for height, truth in zip(heights, training.measured("wind_speed", heights).T, strict=True):
        known = ~np.isnan(truth)
        exponent = np.full(len(test.times), np.nan)
        for seen, wanted in zip(seen_cells, wanted_cells, strict=True):
            below, above = (
                np.bincount(seen[known], each[known], 24 * 13) for each in (speed, truth)
            )
            exponent = np.where(
                np.isnan(exponent), shear_exponent(below, above, low, height)[wanted], exponent
            )
        estimates.append(
            power_law(test.inputs.speed[test.rows], low, height, np.nan_to_num(exponent))
        )
    return np.column_stack(estimates)


def _calendar_cells(times: Array) -> list[Array]:
    """Return each time's cell in the table by month and hour, by hour, and of one cell."""
    stamps = to_datetimes(times)
    hour = stamps.hour.to_numpy()
    return [24 * stamps.month.to_numpy() + hour, hour, np.zeros_like(hour)]


def shear_by_sector(trial: Trial, heights: Array) -> Array:
    """Return the power law's speeds, with an exponent per sector of the station's direction."""
    training = trial.training
    test = trial.test
    truth = training.measured("wind_speed", heights)
    return _by_sector(training.inputs, training.rows, truth, test.inputs, test.rows)


def held_out_error_by_sector(inputs: Inputs, fitted: Fit) -> float:
    """Return that peer's error at the top, on the blocks of time that a model was scored on."""
    rows = np.searchsorted(inputs.times, fitted.times)
    truth = fitted.truth[:, -1:]
    folds = Folds.of(fitted.times)
    errors = [
        _by_sector(inputs, rows[known], truth[known], inputs, rows[unseen]) - truth[unseen]
        for known, unseen in zip(folds.trainable, folds.held_out, strict=True)
    ]
    return float(np.nanmean(abs(np.vstack(errors))))


def _by_sector(known: Inputs, rows: Array, truth: Array, unseen: Inputs, wanted: Array) -> Array:
    """Return the station's speeds times each sector's mean ratio to the speeds aloft.

    Each sector's sums start with some average records, so a rare one stays near the mean.
    """
    seen, asked = (
        np.nan_to_num((each.direction[at] / 360 * SECTORS + 0.5) % SECTORS, nan=SECTORS).astype(int)
        for each, at in ((known, rows), (unseen, wanted))
    )
    ratios = []
    for aloft in truth.T:
        present = ~np.isnan(aloft)
        above, below = (
            np.bincount(seen[present], speeds, SECTORS + 1)
            + FEW * speeds.sum() / max(len(speeds), 1)
            for speeds in (aloft[present], known.speed[rows][present])
        )
        ratios.append((above / np.maximum(below, 1e-9))[asked])
    return unseen.speed[wanted, None] * np.column_stack(ratios)


def raw_forecast(trial: Trial, heights: Array) -> Array | None:
    """Return the forecast's speed; beyond its levels, that of the nearest one."""
    inputs = trial.test.inputs
    levels = inputs.forecast.heights
    if not levels:
        return None
    return inputs.forecast.wind(trial.test.times, list(heights.clip(levels[0], levels[-1]))).speed
