"""When can the reference leave? What its campaign has not seen, and what more months would do."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from windmast.evaluation.speed import SEASONS
from windmast.models.climate import statistics, uncertainty
from windmast.models.climate.long_term import LongTerm
from windmast.models.climate.site_hours import STABILITY
from windmast.models.profile.bands import unseen_share
from windmast.models.profile.site_model import SiteModel
from windmast.physics.stability import CLASSES
from windmast.records.times import DAY, to_datetimes

FEWEST_HOURS = 24
"""A sector, speed, stability or season counts as seen after so many hours of the reference."""
SPEED_EDGES = (4, 8, 12, 16, 20)
MORE_MONTHS = (0, 1, 3)
MONTH = 365.25 * DAY / 12


@dataclass(frozen=True)
class CampaignStudy:
    height: float
    days: float
    """In which the reference measured."""
    conditions: pd.DataFrame
    """By `kind` and `condition`: its share of the long term's `energy`, and the `hours` seen."""
    uncertainty: pd.Series
    """Of the long-term mean speed, as a standard deviation and a share, by further months."""
    years: float
    """Of the long term."""

    @classmethod
    def of(cls, climate: LongTerm, measured: pd.Index) -> Self | None:
        """`measured` are the reference's hours. Return None unless the site has its own model."""
        model = climate.model
        seen = climate.known[climate.known.index.isin(measured)]
        if model is None or not isinstance(model.learned, SiteModel) or seen.empty:
            return None
        height = climate.height
        energy = climate.weights * climate.series("wind_speed", height).to_numpy() ** 3
        tables = {}
        of_campaign = _conditions(seen, height)
        for kind, conditions in _conditions(climate.hours, height).items():
            shares = pd.Series(energy).groupby(conditions, observed=True).sum()
            hours = of_campaign[kind].value_counts().reindex(shares.index)
            tables[kind] = pd.DataFrame({"energy": shares / (shares.sum() or 1), "hours": hours})
        table = pd.concat(tables, names=["kind", "condition"])

        causes = climate.causes(np.array([height])).iloc[:, 0].to_numpy()
        band = causes[0] / uncertainty.lasting_share(model.learned.unseen)
        times = seen.index.to_numpy()
        expected = {}
        for months in MORE_MONTHS:
            longer = np.append(times, np.arange(times[-1], times[-1] + months * MONTH, DAY))
            of_profile = band * uncertainty.lasting_share(unseen_share(longer))
            expected[months] = float(np.linalg.norm([of_profile, *causes[1:]]))
        return cls(height, len(seen) / 24, table, pd.Series(expected), climate.years)

    @property
    def unseen(self) -> pd.DataFrame:
        """Return per kind the `conditions` that were not seen, and their share of the `energy`."""
        rows = {}
        for kind, table in self.conditions.groupby(level="kind", sort=False):
            missed = table[table["hours"] < FEWEST_HOURS].droplevel("kind")
            rows[kind] = {"conditions": ", ".join(missed.index), "energy": missed["energy"].sum()}
        return pd.DataFrame.from_dict(rows, orient="index")

    def __str__(self) -> str:
        unseen = self.unseen["energy"]
        now, one, three = self.uncertainty
        missed = ", ".join(f"{share:.0%} by {kind}" for kind, share in unseen.items())
        return (
            f"Of the energy, the campaign has not seen {missed}. Trained on all of it, the mean "
            f"speed is uncertain by {now:.1%}; expect {one:.1%} after one more month, and "
            f"{three:.1%} after three."
        )


def _conditions(hours: pd.DataFrame, height: float) -> dict[str, pd.Categorical]:
    speed, direction = (
        hours[f"{name}_{height:g}m"].to_numpy() for name in ("wind_speed", "wind_direction")
    )
    sectors = [f"{360 * number // statistics.SECTORS}°" for number in range(statistics.SECTORS)]
    spans = zip((0, *SPEED_EDGES), SPEED_EDGES, strict=False)
    speeds = [*(f"{low} to {high} m/s" for low, high in spans), f"over {SPEED_EDGES[-1]} m/s"]
    kinds = {
        "sector": (statistics.sector_of(direction), sectors),
        "speed": (np.digitize(speed, SPEED_EDGES), speeds),
        "stability": (hours[STABILITY].to_numpy(), [each.replace("_", " ") for each in CLASSES]),
        "season": (to_datetimes(hours.index).month.to_numpy() % 12 // 3, list(SEASONS)),
    }
    return {
        kind: pd.Categorical.from_codes(np.nan_to_num(codes, nan=-1).astype(int), pd.Index(labels))
        for kind, (codes, labels) in kinds.items()
    }
