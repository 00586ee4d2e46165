"""Dorigatti's comparison: phi_m by similarity theory and by learners, and the u* that follows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.preprocessing import scale

from windmast.evaluation.nested import OUTER, Learners, nested_estimates, splits
from windmast.evaluation.trial import Period
from windmast.models.inputs.arrays import Inputs
from windmast.models.surface import flux_profile, surface_layer
from windmast.models.surface.flux_profile import FluxProfile, at_heights
from windmast.physics import Array
from windmast.physics.air import dew_point
from windmast.physics.stability import neutral_friction_velocity
from windmast.records.quantities import split_column

VALID_ZETA = (-2, 1)
MOST_RECORDS = 3000
LEARNERS: Learners = {
    "ridge": (Ridge(), {"alpha": [0.01, 10]}),
    "nearest neighbours": (KNeighborsRegressor(weights="distance"), {"n_neighbors": [5, 15]}),
    "boosted trees": (
        HistGradientBoostingRegressor(
            max_iter=80, max_bins=63, early_stopping=False, random_state=0
        ),
        {"max_leaf_nodes": [6, 20]},
    ),
}


@dataclass(frozen=True)
class FluxStudy:
    records: int
    heights: Array
    similarity: float
    """The mean squared error of phi_m by fitted similarity theory."""
    published: float
    """That of the model which the service uses, and which has no flux among its inputs."""
    learners: pd.DataFrame
    friction: pd.Series
    """The mean absolute error of u*, by method."""


def study(period: Period) -> FluxStudy | None:
    """Return the study, or None without a flux sensor and a short mast, on whichever feed."""
    inputs = _with_mast(period)
    heights = flux_profile.mast_heights(inputs)
    if len(heights) < 2:
        return None
    phi = flux_profile.measured_phi(inputs, heights)
    stability = surface_layer.inverse_obukhov(inputs)
    zeta = stability.values[:, None] * heights
    valid = (
        (zeta >= VALID_ZETA[0])
        & (zeta <= VALID_ZETA[1])
        & ~np.isnan(phi).any(axis=1, keepdims=True)
    )
    valid &= np.isin(stability.source, ("measured", "fluxes"))[:, None]
    rows = np.flatnonzero(valid.any(axis=1))
    if len(rows) < 1.5 * flux_profile.FEWEST_RECORDS:
        return None
    rows = rows[:: len(rows) // MOST_RECORDS + 1]
    cells = valid[rows]
    target = phi[rows][cells]
    times = np.broadcast_to(inputs.times[rows, None], cells.shape)[cells]

    def squared_error(estimates: Array) -> float:
        return float(((estimates - target) ** 2).mean())

    table = {}
    for name, x in _input_sets(inputs, heights).items():
        x = scale(
            pd.DataFrame(x[rows][cells]).pipe(lambda each: each.fillna(each.median())).fillna(0)
        )
        table[name] = {
            key: squared_error(nested_estimates(*each, x, target, times))
            for key, each in LEARNERS.items()
        }
    ours = np.full(cells.shape, np.nan)
    for known, unseen in splits(inputs.times[rows], OUTER):
        model = FluxProfile.fit(inputs, rows[known])
        if model:
            ours[unseen] = model.phi(inputs, rows[unseen])
    site = inputs.site
    frictions = {
        "gradient and learned phi_m": flux_profile.friction_from(
            flux_profile.scaled_shear(inputs, heights)[rows], ours
        ),
        "neutral log law": neutral_friction_velocity(
            inputs.speed[rows], site.station_height, site.surface.roughness_length
        ),
    }
    errors = (
        pd.DataFrame(frictions)
        .sub(surface_layer.lowest(inputs, "friction_velocity")[rows], axis=0)
        .dropna()
    )
    theory = _similarity(zeta[rows][cells], target, times)
    return FluxStudy(
        len(rows),
        heights,
        squared_error(theory),
        squared_error(ours[cells]),
        pd.DataFrame(table).T,
        errors.abs().mean(),
    )


def _with_mast(period: Period) -> Inputs:
    inputs = period.inputs
    station = pd.DataFrame(inputs.columns, index=inputs.times)
    low = [
        name
        for name in period.reference
        if (split_column(name)[1] or 0) <= flux_profile.SURFACE_LAYER and name not in station
    ]
    return Inputs(inputs.site, station.join(period.reference[low]), pd.DataFrame())


def _input_sets(inputs: Inputs, heights: Array) -> dict[str, Array]:
    """Return the thesis's growing sets that the site has, with the axes record, height, input."""
    wind, air = (at_heights(inputs, name, heights) for name in ("wind_speed", "air_temperature"))
    dew = dew_point(inputs["air_temperature"], inputs["relative_humidity"])
    additions = {
        "F1: mast": [wind, air, *wind.T, *air.T, inputs["surface_temperature"]],
        "F2: + soil heat flux": [inputs["soil_heat_flux"]],
        "F3: + net radiation": [inputs["net_radiation"]],
        "F4: + rain, dew point": [inputs["rain"], dew],
        "F5: + turbulent fluxes": [inputs["sensible_heat_flux"], inputs["latent_heat_flux"]],
    }
    sets = {}
    values = [np.broadcast_to(heights, wind.shape)]
    trends = []
    for name, columns in additions.items():
        present = [
            np.broadcast_to(each.reshape(len(wind), -1), wind.shape)
            for each in columns
            if not np.isnan(each).all()
        ]
        if present:
            values += present
            trends += [
                np.column_stack([inputs.change(level, 1) for level in each.T]) for each in present
            ]
            sets[name] = np.dstack(values)
            sets[f"{name}, with trends"] = np.dstack(values + trends)
    return sets


def _similarity(zeta: Array, target: Array, times: Array) -> Array:
    """Fit phi_m = a + b zeta in stable air and a (1 - c² zeta)^d in unstable air, by block."""

    def phi(constants: Array, at: Array) -> Array:
        a, b, c, d = constants
        return a * (1 - c**2 * np.minimum(at, 0)) ** d + b * np.maximum(at, 0)

    def misfit(constants: Array, rows: Array) -> Array:
        return phi(constants, zeta[rows]) - target[rows]

    estimates = np.empty(len(target))
    for known, unseen in splits(times, OUTER):
        fitted = least_squares(
            misfit, [1, 5, 4, -0.25], bounds=([0, 0, 0, -3], [9, 20, 20, 0]), args=(known,)
        )
        estimates[unseen] = phi(fitted.x, zeta[unseen])
    return estimates
