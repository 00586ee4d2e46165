"""Every way to estimate the field, by name. An entry makes a fresh method for one run of times."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from windmast.models.field.fourier import AdaptiveFeatures, fixed_series
from windmast.models.field.gaussian_process import gaussian_process
from windmast.models.field.network import Method, distances, inverse_distance
from windmast.physics import Array


def nearest(known: Array, winds: Array, wanted: Array) -> Array:
    return winds[distances(wanted, known).argmin(axis=1)]


def kriging(known: Array, winds: Array, wanted: Array) -> Array:
    """Ordinary kriging of each component, with a linear variogram."""
    from pykrige.ok import OrdinaryKriging

    def component(values: Array) -> Array:
        if np.ptp(values) < 1e-9 or len(values) < 5:  # too little to fit a variogram to
            return inverse_distance(known, values, wanted)
        model = OrdinaryKriging(known[:, 0], known[:, 1], values, pseudo_inv=True)
        return np.asarray(model.execute("points", wanted[:, 0], wanted[:, 1])[0])

    return component(winds.real) + 1j * component(winds.imag)


def forest(known: Array, winds: Array, wanted: Array) -> Array:
    """A random forest on all products of up to three of east, north and elevation."""
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import PolynomialFeatures

    trees = RandomForestRegressor(100, max_features=0.3, random_state=0)
    return _learned(make_pipeline(PolynomialFeatures(3), trees), known, winds, wanted)


def neural_network(known: Array, winds: Array, wanted: Array) -> Array:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    layers = MLPRegressor(
        hidden_layer_sizes=(24, 24, 24), alpha=1.0, solver="lbfgs", max_iter=100, random_state=0
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return _learned(layers, known, winds, wanted)


def _learned(learner: Any, known: Array, winds: Array, wanted: Array) -> Array:
    scale = winds.std() + 1e-9
    departures = (winds - winds.mean()) / scale
    learner.fit(known, np.column_stack([departures.real, departures.imag]))
    return winds.mean() + scale * learner.predict(wanted) @ [1, 1j]


def _fourier_and_forest() -> Method:
    fourier = AdaptiveFeatures()
    return lambda *given: (fourier(*given) + forest(*given)) / 2


METHODS: dict[str, Callable[[], Method]] = {
    "gaussian-process": lambda: gaussian_process,
    "nearest": lambda: nearest,
    "inverse-distance": lambda: inverse_distance,
    "kriging": lambda: kriging,
    "forest": lambda: forest,
    "network": lambda: neural_network,
    "fourier-series": lambda: fixed_series,
    "fourier": AdaptiveFeatures,
    "fourier-forest": _fourier_and_forest,
}
