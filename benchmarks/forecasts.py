"""The tables on forecasts in docs/accuracy.md."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.cases import Case
from benchmarks.tables import run
from tests.support.sites import REAL, SiteFolder, real
from windmast.models.inputs.forecast import Forecast
from windmast.records.times import DAY, HOUR

LIMIT = 12
SPEED, DIRECTION = "wind_speed_500m", "wind_direction_500m"


def scaled(factor):
    return lambda rows: rows.assign(**{SPEED: rows[SPEED] * factor})


def on_some_days(rows):
    is_spoiled = np.random.default_rng(0).random(40_000)[rows.index // DAY] < 0.3
    return scaled(np.where(is_spoiled, 1 / 3.6, 1))(rows)


SPOILS = {
    "Sound": lambda rows: rows,
    "None": lambda rows: rows.iloc[:0],
    "Zeros": scaled(0),
    "Converted from km/h twice": scaled(1 / 3.6),
    "The same, on three days in ten": on_some_days,
    "Converted from knots twice": scaled(0.514),
    "In knots": scaled(1.944),
    "A day late": lambda rows: rows.set_axis(rows.index + DAY),
    "From the opposite side": lambda rows: rows.assign(
        **{DIRECTION: (rows[DIRECTION] + 180) % 360}
    ),
}


def spoiled():
    """Spoiled forecasts at Cabauw, 140 m: trained on August to October 2014, for three months"""
    case = Case("cabauw", "2014-08-01", "2014-11-01", "2015-02-01", 140, forecast=True)
    later = real("cabauw", "forecast", case.split, case.end)
    truth = real("cabauw", "reference", case.split, case.end)["wind_speed_140m"]
    yield "Forecast", "Error", "Exceedances that the p90 misses", "Set aside"
    with TemporaryDirectory() as folder:
        site = SiteFolder(Path(folder), case.place, heights=[case.top])
        site.fill(replace(case, losing=("forecast",)).frames())
        site("train")
        for name, spoil in SPOILS.items():
            if len(rows := spoil(later)):
                site.fill({"forecast": rows})
            said = site.table("predict", "--from", case.split)
            measured = truth.reindex(said.index)
            missed = (measured > LIMIT) & (said["wind_speed_p90_140m"] <= LIMIT)
            yield (
                name,
                f"{abs(said['wind_speed_140m'] - measured).mean():.2f}",
                f"{missed.sum()} of {(measured > LIMIT).sum()}",
                f"{said['missing_inputs'].fillna('').str.contains('forecast').mean():.0%}",
            )
            if len(rows):
                site("forget", "forecast", "--from", case.split, "--yes")


def windows():
    """Windows at Cabauw, 80 m: trained on August to October, and scored to the end of February"""
    yield "Winter", "Windows", "Held", "Stated chance", "Workable starts offered"
    for year in (2013, 2014):
        case = Case("cabauw", f"{year}-08-01", f"{year}-11-01", f"{year + 1}-03-01", 80)
        with TemporaryDirectory() as folder:
            alerts = [{"name": "crane", "height": case.top, "above": LIMIT}]
            site = SiteFolder(Path(folder), case.place, heights=[case.top], alerts=alerts)
            feeds = "station", "reference", "forecast"
            site.fill({feed: real("cabauw", feed, case.start, case.end) for feed in feeds})
            site("evaluate", "--split", case.split, "--out", folder)
            row = pd.read_csv(Path(folder, "windows.csv")).iloc[0]
        shares = (f"{100 * row[name]:.1f} %" for name in ("held", "chance", "offered"))
        yield f"{year}/{year % 100 + 1}", row["windows"], *shares


def wrf():
    """With and without WRF"""
    cases = {
        "Wasco": Case("wasco", "2016-03-01", "2016-06-01", "2017-02-01", 140),
        "Gordon's Ridge": Case("gordons-ridge", "2016-01-01", "2016-04-01", "2017-04-01", 160),
    }
    yield "Site", "WRF alone", "The chain", "With WRF", "windmast", "With WRF"
    for name, case in cases.items():
        alone, helped = (replace(case, forecast=f).results("chain", "blend") for f in (False, True))
        truth = alone[0].truth
        raw = Forecast(real(case.site, "forecast")).wind(truth.index.to_numpy(), [case.top])
        results = alone[0], helped[0], alone[1], helped[1]
        errors = abs(raw.speed[:, 0] - truth).mean(), *(each.error for each in results)
        yield f"{name}, {case.top} m", *(f"{each:.2f}" for each in errors)


def second_source():
    """Cabauw's mean at 140 m over seven years, with four months of a weaker model in the feed"""
    archive, last = real("cabauw", "forecast"), real("cabauw", "forecast", "2015-09-01")
    weaker = scaled(0.5)(last).assign(issued=last.index // DAY * DAY - 6 * HOUR)
    lower = weaker.rename(columns=lambda name: name.replace("500m", "120m"))
    others = {
        "None": None,
        "Runs at the same height": weaker,
        "Runs at 120 m": lower,
        "At 120 m, without issues": lower.drop(columns="issued"),
    }
    yield "Second source", "Mean speed"
    for name, rows in others.items():
        with TemporaryDirectory() as folder:
            site = SiteFolder(Path(folder), REAL["cabauw"], heights=[140])
            reference = real("cabauw", "reference", "2015-01-01", "2015-03-01")
            station = real("cabauw", "station", "2015-01-01")
            site.fill({"station": station, "reference": reference, "forecast": archive})
            if rows is not None:
                site.fill({"forecast": rows})
            site("train", "--to", "2015-03-01")
            site("climate", "--out", folder)
            yield name, f"{pd.read_csv(Path(folder, 'climate.csv'))['mean_speed'].item():.2f}"


if __name__ == "__main__":
    run(spoiled, windows, wrf, second_source)
