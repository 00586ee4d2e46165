"""The climate's tables by sector and speed, and that of the energy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from windmast.models.climate import statistics
from windmast.models.climate.energy import Yield
from windmast.models.climate.long_term import LongTerm
from windmast.models.prior.levels import TURBULENT_SPEED
from windmast.physics import Array
from windmast.physics.shear import shear_exponent
from windmast.records.quantities import column_name

SECTOR_WIDTH = 360 // statistics.SECTORS
FEWEST_HOURS = 10
"""In a row of `turbulence.csv`."""
SECTOR_COLUMNS = ["height", "sector", "frequency", "mean_speed", "weibull_a", "weibull_k"]
TURBULENCE_COLUMNS = [
    *("height", "sector", "speed", "hours"),
    *("turbulence_intensity", "turbulence_intensity_p90", "shear_exponent"),
]
THINNEST_LAYER = 0.3
"""In ln(height), for a shear exponent."""


def layer_below(climate: LongTerm, height: float) -> float:
    """Return the other end of the layer in which a height's shear is taken: about half as high."""
    others = [z for z in climate.of_profile if abs(np.log(z / height)) > THINNEST_LAYER]
    return float(min(others or [climate.site.station_height], key=lambda z: abs(z - height / 2)))


def sectors(climate: LongTerm, heights: Array) -> pd.DataFrame:
    """Return the rows of `sectors.csv`. A height without directions has none."""
    rows = []
    for height in heights:
        speed = climate.series("wind_speed", height).to_numpy()
        sector = statistics.sector_of(climate.directions(height))
        if np.isnan(sector).all():
            continue
        for number in range(statistics.SECTORS):
            weights = climate.weights[sector == number]
            row = {"height": height, "sector": SECTOR_WIDTH * number, "frequency": weights.sum()}
            if len(weights):
                own = speed[sector == number]
                row |= statistics.distribution(own, np.ones(len(own)), weights / weights.sum())
            rows.append(row)
    return pd.DataFrame(rows, columns=SECTOR_COLUMNS)


def turbulence(climate: LongTerm, heights: Array) -> pd.DataFrame:
    """Return the rows of `turbulence.csv`. They are of the station's hours, above 3 m/s."""
    rows = [row for height in heights for row in _turbulence_at(climate, height)]
    return pd.DataFrame(rows, columns=TURBULENCE_COLUMNS)


def _turbulence_at(climate: LongTerm, height: float) -> Iterator[tuple[object, ...]]:
    def column(quantity: str, at: float = height) -> Array:
        return climate.known[column_name(quantity, at)].to_numpy(dtype=float)

    other = layer_below(climate, height)
    hours = pd.DataFrame(
        {
            "speed": column("wind_speed"),
            "other": column("wind_speed", other),
            "sector": SECTOR_WIDTH * statistics.sector_of(column("wind_direction")),
            "mean": column("turbulence_intensity"),
            "p90": column("turbulence_intensity_p90"),
        }
    )
    hours = hours[hours["speed"] > TURBULENT_SPEED]
    by_sector = [(f"{sector:g}", some) for sector, some in hours.groupby("sector")]
    for sector, in_sector in [("all", hours), *by_sector]:
        by_speed = [(f"{u:g}", some) for u, some in in_sector.groupby(in_sector["speed"].round())]
        for speed, some in [("all", in_sector), *by_speed]:
            if len(some) >= FEWEST_HOURS:
                shear = shear_exponent(some["other"].mean(), some["speed"].mean(), other, height)
                p90 = p90_together(some["mean"].to_numpy(), some["p90"].to_numpy())
                yield height, sector, speed, len(some), some["mean"].mean(), p90, float(shear)


def p90_together(mean: Array, p90: Array) -> float:
    """Return the p90 of several records together, from each one's mean and p90.

    It exceeds the mean of their own p90s, so each record is spread as a lognormal.
    """
    scores = ndtri(np.linspace(0.01, 0.99, 50)) / ndtri(0.9)
    return float(np.nanquantile(mean[:, None] * (p90 / mean)[:, None] ** scores, 0.9))


def energy(found: Yield) -> pd.DataFrame:
    """Return the rows of `energy.csv`."""
    rows = [
        ("P50", found.p50, "MWh a year"),
        *(
            (f"P90 of {years} year{'s' if years > 1 else ''}", p90, "MWh a year")
            for years, p90 in found.p90.items()
        ),
        ("Capacity factor", found.capacity_factor, "fraction"),
        ("Sensitivity to speed", found.sensitivity, "ratio"),
        ("Air density", found.density, "kg/m3"),
        *((f"Uncertainty: {name}", share, "fraction") for name, share in found.causes.items()),
    ]
    return pd.DataFrame(rows, columns=["quantity", "value", "unit"])
