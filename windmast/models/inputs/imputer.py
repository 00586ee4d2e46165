"""Standardised features, with each missing one replaced by what the others imply.

The replacement is the conditional mean of a normal distribution fitted to the training rows. For a
linear learner that is the same as having been trained without the missing sensor.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from windmast.physics import Array

Features = Iterator[tuple[str, Array]]
"""Each is named `sensor/feature`, after the sensor whose failure takes it away."""

SPEED = "wind_speed/now"
LEAST_PRESENCE = 0.2
"""A feature that fewer of the training rows have is not used."""
SHRINKAGE = 0.03
"""Added to each standardised variance, since many features are near copies of each other."""
REFINEMENTS = 3


def sensor_of(feature: str) -> str:
    return feature.partition("/")[0]


@dataclass(frozen=True)
class Imputer:
    names: tuple[str, ...]
    mean: Array
    scale: Array
    precision: Array
    """The inverse covariance of the standardised features."""

    @classmethod
    def fit(cls, features: Features, rows: Array) -> tuple[Self, Array]:
        """Choose the usable features; return the imputer and those features at the rows."""
        chosen = {}
        for name, values in features:
            values = values[rows]
            present = values[~np.isnan(values)]
            is_common = len(present) >= LEAST_PRESENCE * len(rows)
            if is_common and (present.std() > 1e-6 or name == SPEED):
                chosen[name] = values
        raw = np.column_stack(list(chosen.values()))
        mean = np.nanmean(raw, axis=0)
        scale = np.maximum(np.nanstd(raw, axis=0), 1e-6)
        identity = np.eye(len(chosen))
        fitted = cls(tuple(chosen), mean, scale, identity)
        for _ in range(REFINEMENTS):
            full = fitted.complete(raw)
            covariance = full.T @ full / len(full) + SHRINKAGE * identity
            fitted = cls(tuple(chosen), mean, scale, np.linalg.inv(covariance))
        return fitted, raw

    @cached_property
    def sensors(self) -> list[str]:
        """The sensors that can fail without ending the profiles."""
        return sorted({sensor_of(name) for name in self.names} - {"wind_speed", "sun"})

    def columns_of(self, sensor: str) -> Array:
        return self._sensor_of_column == sensor

    @cached_property
    def _sensor_of_column(self) -> Array:
        return np.array([sensor_of(name) for name in self.names])

    def select(self, features: Features, rows: Array) -> Array:
        """Return the features that were chosen in training, at the rows."""
        position = {name: column for column, name in enumerate(self.names)}
        raw = np.full((len(rows), len(self.names)), np.nan)
        for name, values in features:
            if name in position:
                raw[:, position[name]] = values[rows]
        return raw

    def complete(self, raw: Array) -> Array:
        """Return the features standardised, with none missing."""
        missing = np.isnan(raw)
        full = np.where(missing, 0, (raw - self.mean) / self.scale)
        patterns: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(missing.any(axis=1)).tolist():
            patterns.setdefault(missing[row].tobytes(), []).append(row)
        for rows in patterns.values():
            gaps = missing[rows[0]]
            gain = np.linalg.solve(self.precision[np.ix_(gaps, gaps)], self.precision[gaps])
            full[np.ix_(rows, gaps)] = -full[rows] @ gain.T
        return full

    def absence(self, raw: Array) -> Array:
        """Return the missing share of each sensor's features, with one column per sensor."""
        shares = [np.isnan(raw[:, self.columns_of(each)]).mean(axis=1) for each in self.sensors]
        return np.array(shares).reshape(len(shares), len(raw)).T

    def missing(self, raw: Array) -> Array:
        """Return the names of the sensors that each row lacks, joined by commas."""
        sensors = np.array(self.sensors, dtype=str)
        gone = np.isnan(raw[:, [self.columns_of(sensor).argmax() for sensor in sensors]])
        return np.array([",".join(sensors[row]) for row in gone], dtype=str)

    def novelty(self, x: Array) -> Array:
        """Return how unlike the training rows each row is: about 1 for a usual one.

        It is the Mahalanobis distance, scaled by its root mean square in training.
        """
        usual = len(self.names) - SHRINKAGE * np.trace(self.precision)
        return np.sqrt(((x @ self.precision) * x).sum(axis=1) / max(usual, 1))
