"""The long-term series of a site, with its uncertainty and what speaks against it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from windmast.errors import WindmastError
from windmast.models.climate import statistics, uncertainty
from windmast.models.climate.analogues import YEAR, Extended, extended
from windmast.models.climate.extremes import fifty_year_wind
from windmast.models.climate.homogeneity import inhomogeneity, step_against
from windmast.models.climate.seasons import with_second_opinion
from windmast.models.climate.site_hours import HALF_BAND, with_measured
from windmast.models.estimate import NORMAL_P90
from windmast.models.model import Model
from windmast.models.prior.levels import PHYSICS, basis_of
from windmast.models.profile.site_model import SiteModel
from windmast.models.summary import DENSITY_HEIGHT
from windmast.physics import Array
from windmast.physics.air import STANDARD_DENSITY
from windmast.records.feeds import STATION
from windmast.records.quantities import column_name, heights_of, profile_of
from windmast.records.site import Site
from windmast.records.times import DAY, HOUR, iso

FEWEST_HOURS = 48
SHORTEST_OVERLAP = 14 * 24
SHORT_CAMPAIGN = 50 * DAY
SHORT_OVERLAP = 300 * DAY
SHORT_SERIES = 5 * YEAR
WEAK_CORRELATION = 0.75
POOR_COVERAGE = 0.8
FEW_LOST = 0.02
THINNING_HEIGHT = 10_400.0
"""m, over which the standard atmosphere's density falls by the factor e, near the ground."""


@dataclass(frozen=True)
class LongTerm:
    site: Site
    model: Model | None
    height: float
    """The one that leads."""
    known: pd.DataFrame
    """The station's hours."""
    hours: pd.DataFrame
    """The long term's, with the station's among them."""
    long: pd.DataFrame
    """The series that reaches back: its `speed` and `angle`, by the hour."""
    extension: Extended | None
    """None if the station's own record is the long term."""
    of_profile: pd.DataFrame
    """The uncertainty of the station's hours, by cause (rows) and height."""
    source: str
    """The feed of the series that reaches back."""

    @classmethod
    def of(
        cls,
        site: Site,
        model: Model | None,
        height: float,
        known: pd.DataFrame,
        reference: pd.DataFrame,
        weather: pd.DataFrame,
        feed: str,
        period: tuple[int, int],
    ) -> Self:
        """Return the weather model's span within a period, or the station's if that is longer."""
        if len(known) < FEWEST_HOURS:
            raise WindmastError("A climate needs the station's records: at least two days of them.")
        start, end = period
        extension = None
        known = with_measured(known, reference, site.station_height)
        heights = np.array(heights_of(known, "wind_speed"))
        bands, speeds = (
            profile_of(known, q, heights).mean(axis=0) for q in (HALF_BAND, "wind_speed")
        )
        of_profile = uncertainty.of_profile(
            model, site.station_height, heights, bands / speeds.clip(0.1)
        )
        if model and model.card.is_of(site) and len(weather):
            doubt = of_profile.iloc[0].to_numpy()
            known, shrunk = with_second_opinion(known, weather, model.card, heights, doubt)
            known = with_measured(known, reference, site.station_height)
            of_profile.iloc[0] *= shrunk
        hours = known.loc[start : end - 1]
        long = weather.loc[start : end - 1] if len(weather) else weather
        overlap = weather.index.isin(known.index)
        if _span(long) > _span(hours) and overlap.sum() >= SHORTEST_OVERLAP:
            wanted = weather[overlap | weather.index.isin(long.index)]
            extension = extended(site, known, wanted, column_name("wind_speed", height))
            borrowed = with_measured(extension.hours, reference, site.station_height)
            hours = pd.concat([hours.loc[long.index[0] : long.index[-1]], borrowed])
        else:
            at = site.station_height
            speed, vane = (hours[column_name(q, at)] for q in ("wind_speed", "wind_direction"))
            long = pd.DataFrame({"speed": speed, "angle": np.radians(vane)}, dtype=float)
        if len(hours) < FEWEST_HOURS:
            raise WindmastError("The period has too few records of the station or a weather model.")
        source = feed if extension else STATION
        hours = hours.sort_index()
        return cls(site, model, height, known, hours, long, extension, of_profile, source)

    @property
    def years(self) -> float:
        return len(self.hours) * HOUR / YEAR

    @cached_property
    def weights(self) -> Array:
        return statistics.seasonal_weights(self.hours.index)

    def series(self, quantity: str, height: float) -> pd.Series:
        return self.hours[column_name(quantity, height)].astype(float)

    def directions(self, height: float) -> Array:
        """Return one for every hour, or none at all."""
        speed, direction = (
            self.series(q, height).to_numpy() for q in ("wind_speed", "wind_direction")
        )
        return statistics.with_lost_directions(speed, direction)

    @cached_property
    def monthly(self) -> pd.Series:
        return statistics.monthly_means(self.series("wind_speed", self.height))

    def density(self, height: float) -> Array:
        """Return each hour's air density; the standard atmosphere's without the station's
        sensors.
        """
        hub = self.site.rotor.hub_height if self.site.rotor else DENSITY_HEIGHT
        standard = STANDARD_DENSITY * np.exp(-((self.site.elevation or 0) + hub) / THINNING_HEIGHT)
        at_hub = self.hours["air_density"].astype(float)
        at_hub = at_hub.fillna(at_hub.mean() if at_hub.count() else standard)
        return at_hub.to_numpy() * np.exp((hub - height) / THINNING_HEIGHT)

    def causes(self, heights: Array) -> pd.DataFrame:
        """Return the uncertainty of this period's mean, by cause (rows) and height."""
        causes = self.of_profile[heights].copy()
        if self.extension:
            mean = float(self.known[column_name("wind_speed", self.height)].mean())
            causes.loc["The site's relation to the weather model"] = uncertainty.of_correlation(
                self.extension.errors, max(mean, 0.1), len(self.extension.hours) / len(self.hours)
            )
        missing = uncertainty.of_missing_seasons(self.hours.index)
        if missing > 0.002:
            causes.loc["Seasons that the series lacks"] = missing
        return causes

    def table(self, heights: Array) -> pd.DataFrame:
        """Return the rows of `climate.csv`."""
        rows = [
            statistics.distribution(
                self.series("wind_speed", z).to_numpy(), self.density(z), self.weights
            )
            for z in heights
        ]
        table = pd.DataFrame(rows, pd.Index(heights, name="height"))
        doubts = np.linalg.norm(self.causes(heights), axis=0)
        side = NORMAL_P90 * doubts
        table.insert(1, "mean_speed_p10", table["mean_speed"] * (1 - side).clip(0))
        table.insert(2, "mean_speed_p90", table["mean_speed"] * (1 + side))
        table["basis"] = PHYSICS
        if self.model and isinstance(self.model.learned, SiteModel):
            table["basis"] = basis_of(heights, self.model.learned.heights)
        table[["extreme_50y", "extreme_50y_p10", "extreme_50y_p90"]] = [
            fifty_year_wind(self.series("wind_speed", height), doubt)
            for height, doubt in zip(heights, doubts, strict=True)
        ]
        return table

    def warnings(self) -> Iterator[str]:
        """Yield a sentence on each thing that speaks against this climate."""
        span = _span(self.hours) + HOUR
        if min(span, self.years * YEAR / POOR_COVERAGE) < YEAR - 5 * DAY:
            yield (
                f"This is no climate: the longest series has {len(self.hours) / 24:.0f} days, "
                "which is under a year. Import a reanalysis such as ERA5."
            )
        elif span < SHORT_SERIES:
            yield f"The long series is short: {span / YEAR:.1f} years, where ten or more are usual."
        if len(self.hours) * HOUR < POOR_COVERAGE * span:
            yield f"The long series has only {len(self.hours) * HOUR / span:.0%} of its hours."
        if not (self.model and self.model.card.is_of(self.site)):
            yield "No reference has taught the profile, so the speeds aloft are a rough guess."
        elif self.model.card.end - self.model.card.start < SHORT_CAMPAIGN:
            taught = self.model.card.end - self.model.card.start
            yield f"The campaign is short: the reference stood for {taught / DAY:.0f} days."
        overlap = len(self.extension.errors) * HOUR if self.extension else 0
        if self.extension and overlap < SHORT_OVERLAP:
            yield (
                f"Station and {self.source} share only {overlap / DAY:.0f} days, which is too "
                "short to tell their relation in all seasons."
            )
        if self.extension and not self.extension.correlation >= WEAK_CORRELATION:
            correlation = self.extension.correlation
            yield f"The {self.source} has a weak correlation with the site: R = {correlation:.2f}."
        change = inhomogeneity(self.long["speed"])
        if change:
            yield (
                f"The {self.source}'s speed has {change}. If an instrument, a model or the "
                "surroundings changed, keep to the sound part with --from or --to, or correct a "
                "sensor under `sensors`."
            )
        change = step_against(self.known[self._station], self.long["speed"])
        if self.extension and change:
            yield (
                f"Against the {self.source}, the station's speed has {change}. If its cups were "
                "changed, give their scale under `sensors`."
            )
        lost = self.series("wind_direction", self.height).isna().mean()
        if FEW_LOST < lost < 1:
            yield (
                f"{lost:.0%} of the hours have no direction. The sectors and the .tab files give "
                "them those of other hours with a like speed."
            )

    @property
    def _station(self) -> str:
        return column_name("wind_speed", self.site.station_height)

    @property
    def period(self) -> str:
        return f"{iso(self.hours.index[0])[:10]} to {iso(self.hours.index[-1])[:10]}"


def _span(frame: pd.DataFrame) -> int:
    return int(frame.index[-1] - frame.index[0]) if len(frame) else 0
