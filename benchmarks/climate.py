"""The tables of the long-term climate in docs/accuracy.md."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.tables import run
from tests.support.sites import REAL, SiteFolder, real
from windmast.evaluation.campaign import CampaignStudy
from windmast.models.climate.long_term import LongTerm
from windmast.models.climate.site_hours import site_hours
from windmast.models.climate.statistics import seasonal_weights
from windmast.models.inputs.arrays import Inputs
from windmast.records.quality import screen
from windmast.records.site import Site
from windmast.records.times import EARLIEST, HOUR, LATEST, from_iso
from windmast.workflows.climate import climate_of
from windmast.workflows.learning.train import Campaign

# The constants were chosen on starts from 2009 to 2011.
STARTS = [f"{2012 + n % 3}-{n + 1:02}-01" for n in range(12)]
STARTS += [f"{2012 + (n + 1) % 3}-{n + 1:02}-15" for n in range(12)]


def later(date, months):
    return str((pd.Timestamp(date) + pd.DateOffset(months=months)).date())


@cache
def trial(name, start, height, station_months):
    """Return each method's errors of the mean and the mean cube, and whether the band held."""
    frames = {"reference": real(name, "reference", start, later(start, 2))}
    if station_months:
        frames["station"] = real(name, "station", start, later(start, station_months))
        frames["forecast"] = real(name, "forecast")
    else:
        frames["station"] = real(name, "station")
    with TemporaryDirectory() as folder:
        site = SiteFolder(Path(folder), REAL[name], heights=[height])
        site.fill(frames)
        site("train", "--from", start, "--to", later(start, 2))
        with site.store() as store:
            report = climate_of(store, (EARLIEST, LATEST), None, lambda stage: None)
    truth = real(name, "reference")[f"wind_speed_{height}m"].dropna()
    mean, cube = (seasonal_weights(truth.index) @ truth**power for power in (1, 3))
    errors = 100 * (report.comparison()[1] / [mean, cube] - 1)
    row = report.table.loc[height]
    return errors, row["mean_speed_p10"] <= mean <= row["mean_speed_p90"]


def summary(trials):
    yield "Method", "Mean speed", "Its worst", "Mean cube", "Its bias", "p10 to p90 holds"
    for method in trials[0][0].index:
        mean, cube = np.array([errors.loc[method] for errors, _ in trials]).T
        held = f"{sum(held for _, held in trials)} of {len(trials)}" * (method == "windmast")
        figures = abs(mean).mean(), abs(mean).max(), abs(cube).mean()
        yield method, *(f"{each:.1f} %" for each in figures), f"{cube.mean():+.1f} %", held


def cabauw():
    """Cabauw at 140 m: two months of reference, a year of the station, seven of the forecast"""
    yield from summary([trial("cabauw", start, 140, 12) for start in STARTS])


def taichung():
    """Taichung at 100 m: two months of reference, and the station's whole record"""
    yield from summary([trial("taichung", later("2016-04-01", 5 * n), 100, 0) for n in range(6)])


def other_starts():
    """The same at Cabauw, from twelve further starts"""
    starts = [f"{2012 + (n + 2) % 3}-{n + 1:02}-08" for n in range(12)]
    yield from summary([trial("cabauw", start, 140, 12) for start in starts])


def longer_campaigns():
    """What more months of the reference are expected to do, and what they did. Cabauw, 140 m"""
    site, column = Site(**REAL["cabauw"]), "wind_speed_140m"
    starts = [later("2012-01-01", 3 * n + n // 4) for n in range(12)]
    expected, errors = [], []
    for start in starts:
        station, truth = (
            real("cabauw", feed, start, later(start, 12)) for feed in ("station", "reference")
        )
        inputs = Inputs(site, screen(station)[0], pd.DataFrame())
        truth, row = truth[[column]], []
        for months in (2, 3, 5):
            campaign = truth.loc[: from_iso(later(start, months)) - 1]
            model = Campaign(inputs, campaign, None).train()[0]
            known = site_hours(model, inputs, 0, np.array([site.station_height, 140]), [])
            hours = campaign[campaign.index % HOUR == 0].dropna()
            none = pd.DataFrame(index=pd.Index([], dtype=int))
            year = LongTerm.of(site, model, 140, known, hours, none, "", (EARLIEST, LATEST))
            both = year.hours[[column]].join(truth, rsuffix=" measured").dropna().mean()
            row.append(both.iloc[0] / both.iloc[1] - 1)
            if months == 2:
                expected.append(CampaignStudy.of(year, hours.index).uncertainty.to_numpy())
        errors.append(row)
    yield "Campaign", "Expected after two months", "Found"
    figures = (np.sqrt(np.square(each).mean(axis=0)) for each in (expected, errors))
    for words, *shares in zip(("Two months", "One more", "Three more"), *figures, strict=True):
        yield words, *(f"{100 * share:.1f} %" for share in shares)


if __name__ == "__main__":
    run(cabauw, taichung, other_starts, longer_campaigns)
