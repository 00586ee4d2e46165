"""The dimensionless shear phi_m from ordinary readings (Dorigatti), and through it u*.

phi_m = k z / u* du/dz. While a flux sensor measures u*, boosted trees learn phi_m from what a
short mast tells. After it has left, the mast's gradient and the learned phi_m give u* back.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.inputs.arrays import Inputs
from windmast.models.inputs.imputer import Features, Imputer
from windmast.models.learners.forest import Forest
from windmast.models.surface import surface_layer
from windmast.physics import Array
from windmast.physics.gradients import by_finite_differences
from windmast.physics.stability import KARMAN
from windmast.records.quantities import column_name, heights_of

SURFACE_LAYER = 60.0
"""m. The stress is near constant up to about here."""

# The thesis's filters, in W/m² and m/s.
LEAST_HEAT_FLUX = 10.0
LEAST_FRICTION = 0.1
LEAST_SPEED = 1.0

FEWEST_RECORDS = 400
MOST_RECORDS = 8000
BOOSTING = {
    "n_estimators": 150,
    "learning_rate": 0.05,
    "max_depth": 5,
    "min_samples_leaf": 10,
    "subsample": 0.6,
    "max_features": 0.4,
    "random_state": 0,
}


def mast_heights(inputs: Inputs) -> Array:
    """Return the heights of the station's anemometers within the surface layer."""
    heights = {inputs.site.station_height, *heights_of(inputs.columns, "wind_speed")}
    return np.array(sorted(height for height in heights if height <= SURFACE_LAYER))


def at_heights(inputs: Inputs, quantity: str, heights: Array) -> Array:
    """Return a quantity per record and height; the plain column serves the station's height."""
    columns = [inputs[column_name(quantity, height)] for height in heights]
    own = (np.isnan(columns).T) & (heights == inputs.site.station_height)
    return np.where(own, inputs[quantity][:, None], np.transpose(columns))


def scaled_shear(inputs: Inputs, heights: Array) -> Array:
    """Return k z du/dz, which is phi_m times u*."""
    return (
        KARMAN * heights * by_finite_differences(at_heights(inputs, "wind_speed", heights), heights)
    )


def measured_phi(inputs: Inputs, heights: Array) -> Array:
    """Return phi_m per record and height; NaN where the thesis's filters leave a record out."""
    friction = surface_layer.lowest(inputs, "friction_velocity")
    faint = abs(surface_layer.lowest(inputs, "sensible_heat_flux")) < LEAST_HEAT_FLUX
    usable = (friction >= LEAST_FRICTION) & ~faint & (inputs.speed >= LEAST_SPEED)
    return scaled_shear(inputs, heights) / np.where(usable, friction, np.nan)[:, None]


def mast_features(inputs: Inputs, heights: Array) -> Features:
    """Yield the inputs, none of them a flux, with a value per record and height."""
    speed = inputs.speed[:, None] + 0.5
    temperature = at_heights(inputs, "air_temperature", heights)
    shear = scaled_shear(inputs, heights) / speed
    columns = {
        "wind_speed/height": np.log(heights),
        "wind_speed/now": speed,
        "wind_speed/shear": shear,
        "wind_speed/whole_shear": shear.mean(axis=1, keepdims=True),
        "wind_speed/trend": inputs.change(inputs.speed, 1)[:, None],
        "wind_speed/of_hour": inputs.hourly_speed[:, None] / speed,
        "wind_speed_std/relative": inputs.speed_std[:, None] / speed,
        "wind_speed_std/shear": shear * speed / (inputs.speed_std[:, None] + 0.05),
        "wind_direction/north": inputs.heading.real[:, None],
        "wind_direction/east": inputs.heading.imag[:, None],
        "air_temperature/rise": temperature[:, -1:] - temperature[:, :1],
        "air_temperature/richardson": (temperature[:, -1:] - temperature[:, :1]) / speed**2,
        "air_temperature/trend": inputs.change(inputs["air_temperature"], 1)[:, None],
        "sun/elevation": inputs.sun()[0][:, None],
    }
    for name, values in columns.items():
        yield name, np.broadcast_to(values, shear.shape).ravel()


def friction_from(shear: Array, phi: Array) -> Array:
    """Return the u* that best explains each record's shear at all heights; NaN if none does."""
    friction = (shear * phi).sum(axis=1) / np.maximum((phi**2).sum(axis=1), 1e-9)
    return np.where((friction > 0) & (phi.mean(axis=1) > 0.1), friction, np.nan)


@dataclass(frozen=True)
class FluxProfile:
    heights: Array
    imputer: Imputer
    mean: float
    trees: Forest

    @classmethod
    def fit(cls, inputs: Inputs, rows: Array | slice = slice(None)) -> Self | None:
        """Return the model, or None if the station never had a mast and a flux sensor together."""
        heights = mast_heights(inputs)
        if len(heights) < 2:
            return None
        phi = measured_phi(inputs, heights)
        rows = np.arange(len(phi))[rows]
        rows = rows[~np.isnan(phi[rows]).any(axis=1)]
        if len(rows) < FEWEST_RECORDS:
            return None
        from sklearn.ensemble import GradientBoostingRegressor

        rows = rows[:: len(rows) // MOST_RECORDS + 1]
        imputer, raw = Imputer.fit(mast_features(inputs, heights), _cells(rows, heights))
        target = phi[rows].ravel()
        boosted = GradientBoostingRegressor(**BOOSTING).fit(imputer.complete(raw), target)
        trees = Forest.from_trees(
            boosted.estimators_[:, 0], boosted.learning_rate * boosted.n_estimators
        )
        return cls(heights, imputer, float(target.mean()), trees)

    def phi(self, inputs: Inputs, rows: Array) -> Array:
        raw = self.imputer.select(mast_features(inputs, self.heights), _cells(rows, self.heights))
        return (self.mean + self.trees.predict(self.imputer.complete(raw))).reshape(len(rows), -1)

    def friction_velocity(self, inputs: Inputs, rows: Array) -> Array:
        """Return u*; NaN where the mast has a gap, or the wind is lighter than any it learned."""
        friction = friction_from(scaled_shear(inputs, self.heights)[rows], self.phi(inputs, rows))
        return np.where(inputs.speed[rows] >= LEAST_SPEED, friction, np.nan)


def _cells(rows: Array, heights: Array) -> Array:
    return (rows[:, None] * len(heights) + np.arange(len(heights))).ravel()
