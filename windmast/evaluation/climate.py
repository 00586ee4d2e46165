"""One page that answers: what is the wind here in the long run?"""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windmast.config.schema import Alert
from windmast.evaluation import climate_plots as plots
from windmast.evaluation.campaign import CampaignStudy
from windmast.evaluation.climate_tables import layer_below
from windmast.evaluation.page import page
from windmast.evaluation.plots import iec
from windmast.evaluation.turbulence import class_of, estimated_by_speed
from windmast.models.climate import statistics, uncertainty
from windmast.models.climate.classical import classical
from windmast.models.climate.energy import PowerCurve, Yield
from windmast.models.climate.long_term import LongTerm
from windmast.models.prior.levels import TURBULENT_SPEED
from windmast.physics import Array
from windmast.physics.shear import shear_exponent
from windmast.records.display import PLAIN_QUANTITIES
from windmast.records.quantities import column_name, heights_of
from windmast.records.times import HOUR, to_datetimes

TURBULENCE = ("turbulence_intensity", "turbulence_intensity_p90")


@dataclass(frozen=True)
class ClimateReport:
    climate: LongTerm
    table: pd.DataFrame
    """The rows of `climate.csv`."""
    reference: pd.DataFrame
    """Its speeds, once an hour."""
    feeds: dict[str, pd.Index]
    """The hours in which each feed has a usable speed."""
    alerts: Sequence[Alert]
    energy: Yield | None
    warnings: list[str]
    curve: PowerCurve | None
    recovery: pd.DataFrame

    @cached_property
    def campaign(self) -> CampaignStudy | None:
        return CampaignStudy.of(self.climate, self.reference.index)

    def shares(self, height: float) -> Array:
        speed = self.climate.series("wind_speed", height).to_numpy()
        return statistics.frequencies(speed, self.climate.directions(height), self.climate.weights)

    def comparison(self) -> tuple[float, pd.DataFrame] | None:
        """Return the reference's height nearest to the leading one, and each method's answer."""
        climate = self.climate
        measured = [z for z in heights_of(self.reference, "wind_speed") if z in climate.of_profile]
        if not measured:
            return None
        height = min(measured, key=lambda z: abs(z - climate.height))
        campaign = self.reference[column_name("wind_speed", height)].dropna()
        speeds = {
            "windmast": climate.series("wind_speed", height),
            **classical(campaign, climate.long),
        }
        rows = {
            name: [statistics.seasonal_weights(each.index) @ each**power for power in (1, 3)]
            for name, each in (speeds | {"the campaign alone": campaign}).items()
        }
        return height, pd.DataFrame(rows, ["Mean, m/s", "Mean cube, m³/s³"]).T

    def workable(self) -> pd.DataFrame:
        """Return the share of each month's hours in which each alert is within its limit."""
        within = {
            _in_words(alert): self.climate.series(alert.value, alert.height) <= alert.above
            for alert in self.alerts
        }
        table = pd.DataFrame(within, self.climate.hours.index)
        months = table.groupby(to_datetimes(table.index).month.to_numpy()).mean()
        months.index = pd.Index([calendar.month_abbr[month] for month in months.index])
        whole = "Year" if statistics.has_every_month(table.index) else "These days"
        return months.T.assign(**{whole: self.climate.weights @ table})

    def page(self) -> str:
        climate = self.climate
        height = self.climate.height
        yearly = statistics.yearly_means(climate.monthly)
        row = self.table.loc[height]
        speed = climate.series("wind_speed", height)
        known = climate.known
        strong = known[known[column_name("wind_speed", height)] > TURBULENT_SPEED - 0.5]
        columns = (strong[column_name(q, height)].to_numpy() for q in ("wind_speed", *TURBULENCE))
        bins = estimated_by_speed(*columns)
        figures = dict.fromkeys(("rose", "years", "iec"), "")
        figures |= {
            "coverage": plots.coverage(self._coverage()),
            "profile": plots.profile(self.table),
            "weibull": plots.weibull(
                speed.to_numpy(), climate.weights, row["weibull_a"], row["weibull_k"]
            ),
        }
        shares = self.shares(height)
        if shares.any():
            figures["rose"] = plots.rose(shares)
        if len(yearly) > 1:
            figures["years"] = plots.years(yearly, row["mean_speed"])
        if len(bins):
            figures["iec"] = iec(bins)
        shown = self.table.index[
            np.unique([0, self.table.index.get_loc(height), len(self.table) - 1])
        ]
        causes = climate.causes(shown.to_numpy())
        causes.loc["Together"] = np.linalg.norm(causes, axis=0)
        return page(
            "climate.html",
            site=climate.site,
            climate=climate,
            row=row,
            heights=self.table,
            warnings=self.warnings,
            figures=figures | self._cycles(shown),
            causes=causes,
            yearly=uncertainty.year_to_year(yearly),
            instrument=uncertainty.INSTRUMENT,
            comparison=self.comparison(),
            iec_class=class_of(bins["estimated_p90"], self.curve),
            campaign=self.campaign,
            is_a_year=statistics.has_every_month(climate.hours.index),
            energy=self.energy,
            curve=self.curve,
            workable=self.workable() if self.alerts else None,
        )

    def _coverage(self) -> pd.DataFrame:
        counts = {
            feed: to_datetimes(hours).tz_localize(None).to_period("M").value_counts()
            for feed, hours in self.feeds.items()
            if len(hours)
        }
        table = pd.DataFrame(counts)
        months = pd.period_range(table.index.min(), table.index.max())
        shares = table.reindex(months).fillna(0).div(24 * months.days_in_month.to_numpy(), axis=0)
        return shares.set_axis(months.year + (months.month - 1) / 12)

    def _cycles(self, shown: pd.Index) -> dict[str, str]:
        """Return the figures by hour, month and sector."""
        climate = self.climate
        times = self.climate.hours.index
        speeds = pd.DataFrame({f"{z:g} m": climate.series("wind_speed", z) for z in shown})
        hour = (times.to_numpy() // HOUR + round(climate.site.longitude / 15)) % 24
        month = to_datetimes(times).month.to_numpy()
        direction = climate.directions(climate.height)
        sector = statistics.sector_of(direction) * 360 / statistics.SECTORS
        other = layer_below(climate, climate.height)
        layer = pd.DataFrame({z: climate.series("wind_speed", z) for z in (other, climate.height)})

        def shear(groups: Array) -> pd.DataFrame:
            means = layer.groupby(groups).mean()
            exponent = shear_exponent(means[other], means[climate.height], other, climate.height)
            return pd.DataFrame({f"{other:g} to {climate.height:g} m": exponent}, means.index)

        clock = "Hour, local standard time by longitude"
        speed = "Mean speed, m/s"
        by_sector = ""
        if not np.isnan(direction).all():
            by_sector = plots.lines(
                "Shear by sector", shear(sector), "Wind from, °", "Shear exponent", 1
            )
        return {
            "daily": plots.lines("Speed by hour", speeds.groupby(hour).mean(), clock, speed, 3),
            "monthly": plots.lines(
                "Speed by month", speeds.groupby(month).mean(), "Month", speed, 1
            ),
            "shear_by_hour": plots.lines("Shear by hour", shear(hour), clock, "Shear exponent", 3),
            "shear_by_sector": by_sector,
        }


def _in_words(alert: Alert) -> str:
    is_a_share = alert.quantity == "turbulence_intensity"
    limit = f"{alert.above:.0%}" if is_a_share else f"{alert.above:.1f} m/s"
    quantity = PLAIN_QUANTITIES[alert.value].lower()
    return f"{alert.name}: {quantity} at {alert.height} m, up to {limit}"
