"""Estimates by time and height."""

from dataclasses import dataclass

import numpy as np

from windmast.physics import Array

LEARNED = "learned"
EXTRAPOLATED = "extrapolated"
PHYSICS = "physics"
FORMULA = "formula"
TURBULENT_SPEED = 3.0
"""m/s. Turbulence intensity loses its meaning in lighter wind, so the divisor stops here."""


@dataclass(frozen=True)
class Wind:
    """One row per time and one column per height."""

    speed: Array
    below: Array
    """From the speed down to its 10th percentile, m/s."""
    above: Array
    """From the speed up to its 90th percentile, m/s."""
    veer: Array
    """From the station's direction, in degrees clockwise."""
    basis: Array
    """One word per height."""


@dataclass(frozen=True)
class Turbulence:
    """One row per time and one column per height."""

    intensity: Array
    p90: Array
    basis: Array
    """One word per height."""


@dataclass(frozen=True)
class Gust:
    """One row per time and one column per height."""

    excess: Array
    """Of the ten minutes' strongest gust over their mean, m/s."""
    above: Array
    """From the gust up to its 90th percentile, m/s."""
    basis: Array
    """One word per height."""


@dataclass(frozen=True)
class Levels:
    wind: Wind
    turbulence: Turbulence
    missing: Array
    """Per time, the sensors that the model uses and had to do without, joined by commas."""
    novelty: Array
    """Per time, how unlike the training's the weather is: 1 is usual; NaN without a model."""
    gust: Gust | None = None
    """None where none was learned."""


def basis_of(heights: Array, measured: Array) -> Array:
    """Return `learned` for heights within the measured ones, and `extrapolated` outside."""
    inside = (heights >= measured.min()) & (heights <= measured.max())
    return np.where(inside, LEARNED, EXTRAPOLATED)
