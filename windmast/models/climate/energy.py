"""A turbine's gross energy, before wakes, downtime and other losses."""

from dataclasses import dataclass

import numpy as np

from windmast.models.climate import statistics, uncertainty
from windmast.models.climate.long_term import LongTerm
from windmast.models.estimate import NORMAL_P90
from windmast.physics import Array
from windmast.physics.air import STANDARD_DENSITY
from windmast.physics.rotor import rotor_equivalent_speed, rotor_slices
from windmast.physics.shear import interpolate_in_log_height
from windmast.records.quantities import profile_of
from windmast.records.site import Rotor

HOURS_A_YEAR = 8766
HORIZONS = (1, 10, 20)
"""Years."""
RATED_SHARE = 0.99
SPEED_STEP = 0.03
"""The share by which the speed is moved up and down, to find the energy's sensitivity."""


@dataclass(frozen=True)
class PowerCurve:
    speeds: Array
    """m/s, rising. The turbine stands still beyond them."""
    power: Array
    """kW, at the standard density."""

    @property
    def cut_out(self) -> float:
        return float(self.speeds[np.flatnonzero(self.power > 0)[-1]])

    @property
    def rated_speed(self) -> float:
        return float(self.speeds[np.argmax(self.power >= RATED_SHARE * self.power.max())])

    def yearly_energy(self, speed: Array, density: Array, weights: Array) -> float:
        """Return MWh a year. Density scales the speed, as for a pitch turbine, not the cut-out."""
        cut_out = self.cut_out
        normalised = np.minimum(speed * np.cbrt(density / STANDARD_DENSITY), cut_out)
        power = np.interp(
            np.where(speed > cut_out, speed, normalised), self.speeds, self.power, 0, 0
        )
        return float(weights @ power) * HOURS_A_YEAR / 1000


@dataclass(frozen=True)
class Yield:
    p50: float
    """MWh a year."""
    p90: dict[int, float]
    """By horizon: the mean of so many years exceeds it nine times in ten."""
    capacity_factor: float
    sensitivity: float
    """Per cent of energy, for one per cent of speed."""
    density: float
    causes: dict[str, float]
    """The standard deviation of the energy, as a share. That of the future is for one year."""


def rotor_heights(rotor: Rotor) -> Array:
    """Return the heights between which the rotor's wind is interpolated."""
    return (rotor.hub_height + rotor.diameter * np.linspace(-0.5, 0.5, 5)).round(1).clip(1)


def gross_yield(climate: LongTerm, rotor: Rotor, curve: PowerCurve) -> Yield:
    """Return a turbine's yearly energy from the long term's rotor-equivalent speeds."""
    heights = np.unique(rotor_heights(rotor))
    slices, shares = rotor_slices(rotor.hub_height, rotor.diameter)
    speeds = profile_of(climate.hours, "wind_speed", heights)
    speeds = interpolate_in_log_height(speeds, heights, slices.clip(heights[0], heights[-1]))
    speed = rotor_equivalent_speed(speeds, shares)
    density = climate.density(rotor.hub_height)
    p50 = curve.yearly_energy(speed, density, climate.weights)
    low = curve.yearly_energy((1 - SPEED_STEP) * speed, density, climate.weights)
    high = curve.yearly_energy((1 + SPEED_STEP) * speed, density, climate.weights)
    sensitivity = abs(high - low) / (2 * SPEED_STEP) / max(p50, 1e-9)
    yearly = uncertainty.year_to_year(statistics.yearly_means(climate.monthly))
    lasting = {
        **climate.causes(rotor_heights(rotor)[2:3]).iloc[:, 0],
        "The instruments, as assumed": uncertainty.INSTRUMENT,
        "How well the period stands for the long term": yearly / np.sqrt(max(climate.years, 1)),
    }
    spreads = {
        years: sensitivity * np.linalg.norm([*lasting.values(), yearly / np.sqrt(years)])
        for years in HORIZONS
    }
    causes = lasting | {"One future year": yearly}
    p90 = {years: p50 * max(1 - NORMAL_P90 * float(each), 0) for years, each in spreads.items()}
    capacity_factor = 1000 * p50 / HOURS_A_YEAR / curve.power.max()
    return Yield(
        p50,
        p90,
        capacity_factor,
        sensitivity,
        float(climate.weights @ density),
        {name: sensitivity * share for name, share in causes.items()},
    )
