"""The benchmark cases, run through `import`, `train` and `predict` with default settings."""

import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from tests.support.sites import REAL, SiteFolder, behind_a_hut, real
from windmast.models.inputs.forecast import Forecast
from windmast.physics.sun import sun_position
from windmast.physics.vectors import veer
from windmast.records.quantities import column_name, split_column, vane_for
from windmast.records.times import from_iso, to_seconds


@dataclass(frozen=True)
class Case:
    site: str
    start: str
    split: str
    end: str
    top: int
    forecast: bool = False
    terrain: str | None = None
    mast_top: int = 1000
    """The reference is cut above this height."""
    without: tuple[str, ...] = ()
    """Station columns that it never has."""
    losing: tuple[str, ...] = ()
    """Station columns, or the forecast, which end with the training."""
    permanent: tuple[str, ...] = ()
    """Reference columns that stay, on the station feed."""
    trained: bool = True
    scored_from: str | None = None
    """Default: the end of the training."""
    gusts: bool = True
    """Whether the reference keeps its maxima."""

    station: str = "station"
    sheltered: bool = False
    """Whether the station is made to read as if behind a hut."""

    def frames(self):
        station = real(self.site, self.station, self.start, self.end)
        if self.sheltered:
            station = behind_a_hut(station)
        reference = reference_of(self.site).reindex(station.index)
        if not self.gusts:
            reference = reference.drop(columns=reference.filter(like="gust").columns)
        station = station.join(reference[list(self.permanent)]).drop(columns=list(self.without))
        split = from_iso(self.split)
        station.loc[split:, station.columns.intersection(self.losing)] = np.nan
        low = [name for name in reference if split_column(name)[1] <= self.mast_top]
        frames = {"station": station}
        if self.trained:
            frames["reference"] = reference.loc[: split - 1, low].dropna(how="all")
        if self.forecast:
            end = self.split if "forecast" in self.losing else self.end
            frames["forecast"] = real(self.site, "forecast", self.start, end)
        return frames

    @property
    def place(self):
        place = REAL[self.site] | ({"terrain": self.terrain} if self.terrain else {})
        return place | ({"station_height": 3} if self.station == "station_3m" else {})

    def results(self, *methods):
        with tempfile.TemporaryDirectory() as path:
            site = SiteFolder(Path(path), self.place, heights=sorted({87, self.top}))
            site.fill(self.frames())
            if self.trained:
                site("train", "--from", self.start, "--to", self.split)
            period = ("--from", self.scored_from or self.split, "--to", self.end)
            return [Result(self, site.table("predict", *period, "--method", m)) for m in methods]


FEEDS = ("station", "reference", "forecast")
CASES = {
    "A": Case("cabauw", "2014-03-01", "2014-05-01", "2015-03-01", 200),
    "B": Case("cabauw", "2014-03-01", "2014-05-01", "2015-03-01", 200, forecast=True),
    "C": Case("cabauw", "2014-01-01", "2015-01-01", "2016-01-01", 200, forecast=True),
    "D": Case("baltic", "2021-11-22", "2022-01-23", "2022-05-23", 270),
    "E": Case("flatirons", "2012-09-01", "2013-01-01", "2014-01-01", 122),
    "F": Case("taichung", "2017-03-01", "2017-05-01", "2018-03-01", 100),
    "G": Case("brightwind", "2016-03-01", "2016-05-01", "2017-03-01", 80),
    "H": Case("pcwg-2", "2012-10-01", "2013-01-01", "2013-05-01", 153),
    "I": Case("pcwg-3", "2012-12-01", "2013-01-01", "2013-03-01", 140),
    "J": Case("wasco", "2016-03-01", "2016-06-01", "2017-02-01", 140, forecast=True),
    "K": Case("gordons-ridge", "2016-01-01", "2016-04-01", "2017-04-01", 160, forecast=True),
    "L": Case("owez", "2009-01-01", "2009-03-01", "2010-01-01", 116),
    "M": Case("hamburg", "2021-07-29", "2021-08-22", "2021-09-11", 300, forecast=True),
    "N": Case("wanluan", "2024-02-01", "2024-03-10", "2024-04-01", 200),
    "O": Case("flatirons", "2012-09-01", "2013-01-01", "2014-01-01", 122, station="station_3m"),
}


def reference_of(site):
    if site == "hudson":  # its station is a LiDAR's level, and all the truth that there is
        return real(site, "station")[["wind_speed"]].add_suffix("_100m")
    reference = real(site, "reference")
    return reference.join(real(site, "gusts")) if site == "cabauw-flux" else reference


def outlooks(case, forecast, leads):
    """Return the outlooks of a case's test period beside what came, where a forecast reaches."""
    frames, at = replace(case, trained=case.site != "hudson").frames(), f"_{case.top}m"
    if forecast:
        frames["forecast"] = rows = real(case.site, forecast, case.start, case.end)
        if "issued" in rows:
            rows["issued"] = to_seconds(rows["issued"])
    with tempfile.TemporaryDirectory() as path:
        site = SiteFolder(Path(path), case.place, heights=[case.top])
        site.fill(frames)
        site("train", "--to", case.split)
        period = "--from", case.split, "--to", case.end
        table = site.table("outlook", *period, "--leads", ",".join(map(str, leads)))
        present = site.table("predict", *period)[f"wind_speed{at}"]
    table = table[table["source"] == ("station and forecast" if forecast else "station")]
    issued, raw = to_seconds(table["issued"]), np.nan
    if forecast:
        level = min(Forecast(rows).heights, key=lambda height: abs(height - case.top))
        raw = Forecast(rows).wind(issued, [level], table["lead"].to_numpy()).speed[:, 0]
    ends = {"speed": "", "low": "_p10", "high": "_p90"}
    return table.assign(
        **{name: table[f"wind_speed{end}{at}"] for name, end in ends.items()},
        held=present.reindex(issued).to_numpy(),
        raw=raw,
        truth=reference_of(case.site)[f"wind_speed{at}"].reindex(table.index).to_numpy(),
    ).dropna(subset="truth")


@cache
def result(case, method="blend"):
    return case.results(method)[0]


class Result:
    """Estimates beside the raw reference, wherever there are both."""

    def __init__(self, case, table):
        reference = reference_of(case.site).reindex(table.index)
        self.case, self.table, self.reference = case, table, reference
        both = self._at(table).notna() & self._at(reference).notna()
        self.speed, self.truth = self._at(table)[both], self._at(reference)[both]
        asked = real(case.site, case.station)["wind_speed"].reindex(table.index) + self._at(
            reference
        )
        self.answered = both.sum() / asked.count()
        self.error = abs(self.speed - self.truth).mean()
        low, high = (self._at(table, f"wind_speed_{side}")[both] for side in ("p10", "p90"))
        self.inside = self.truth.between(low, high)
        self.above, place = self.truth > high, case.place
        ground = real(case.site, case.station)["wind_speed"][self.truth.index]
        by_law = ground * (case.top / place["station_height"]) ** (1 / 7)
        self.error_of_law = abs(by_law - self.truth).mean()
        self.day = (
            sun_position(self.truth.index.to_numpy(), place["latitude"], place["longitude"])[0] > 0
        )
        self.calm_night = ~self.day & (ground < ground.quantile(0.25))

    def _at(self, frame, quantity="wind_speed"):
        return frame[f"{quantity}_{self.case.top}m"]

    def direction_error(self):
        vane = column_name("wind_direction", vane_for(self.reference, self.case.top))
        turn = veer(self._at(self.table, "wind_direction"), self.reference.get(vane, np.nan))
        return abs(turn[self._at(self.reference) > 3]).mean()

    def turbulence(self, height):
        """Return the error of TI, and the share above its p90, where the speed exceeds 3 m/s."""
        speed, std = (self.reference[f"wind_speed{name}_{height}m"] for name in ("", "_std"))
        columns = [self.table[f"turbulence_intensity{name}_{height}m"] for name in ("", "_p90")]
        truth, mean, p90 = pd.concat([(std / speed)[speed > 3], *columns], axis=1).dropna().T.values
        return abs(mean - truth).mean(), (truth > p90).mean()

    def gust(self):
        """Return the error of the gust, and the share above its p90."""
        pairs = (
            (self.reference, "wind_gust"),
            (self.table, "wind_gust"),
            (self.table, "wind_gust_p90"),
        )
        truth, gust, p90 = pd.concat([self._at(*each) for each in pairs], axis=1).dropna().T.values
        return abs(gust - truth).mean(), (truth > p90).mean()
