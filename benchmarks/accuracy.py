"""The tables of docs/accuracy.md. Name parts to run only those: `... accuracy speed field`."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks import prior
from benchmarks.cases import CASES, FEEDS, Case, outlooks, result
from benchmarks.tables import run
from tests.support.servers import SHARED
from tests.support.sites import REAL, SiteFolder, command, real
from windmast.adapters.files.positions import read_positions
from windmast.evaluation import flux
from windmast.evaluation.trial import Period
from windmast.models import estimate
from windmast.models.constants import CURRENT
from windmast.models.field.network import Network
from windmast.models.field.stand_in import StandIn
from windmast.models.inputs.arrays import Inputs
from windmast.records.site import Site
from windmast.records.times import to_seconds

A, B, C, D, E, F, G, H = (CASES[name] for name in "ABCDEFGH")
BRITTANY = SHARED / "data/brittany/stations.csv", SHARED / "data/brittany/records.csv.gz"
SENSORS = ("air_temperature", "air_pressure", "relative_humidity", "rain", "shortwave_down")


def share(values):
    return f"{100 * np.mean(values):.1f} %"


def ratio(value, truth):
    return f"{100 * (value / truth - 1):+.1f} %"


def headline():
    """From the station alone, on the same records"""
    yield "Case", "Records", "The 1/7 law", "Untrained", "Trained"
    for name in "ADEFGHIJKLMN":
        case = replace(CASES[name], forecast=False, terrain="mountain" if name == "E" else None)
        trained = result(case)
        with patch.dict(CURRENT.prior.weights, prior.weights(case.site)):
            alone = replace(case, trained=False).results("physics")[0]
        assert alone.truth.index.equals(trained.truth.index)
        errors = trained.error_of_law, alone.error, trained.error
        yield name, f"{len(trained.truth):,}", *(f"{each:.2f}" for each in errors)


def speed():
    """Speed and direction at the top"""
    yield "Case", "windmast", "Untrained", "1/7 law", "Direction", "Answered"
    for name, case in CASES.items():
        alone = result(replace(case, trained=False), "physics")
        errors = (f"{each:.3f}" for each in (result(case).error, alone.error, alone.error_of_law))
        yield (
            name,
            *errors,
            f"{result(case).direction_error():.1f}°".replace("nan°", ""),
            f"{100 * result(case).answered:.1f} %",
        )


def bands():
    """Bands and statistics"""
    yield (
        "Case",
        "In the band",
        "By day",
        "By night",
        "Above p90: strongest tenth",
        "Calm nights",
        "Mean",
        "Mean cube",
    )
    for name, case in CASES.items():
        each = result(case)
        ours, truth = each.speed, each.truth
        yield (
            name,
            *map(share, (each.inside, each.inside[each.day], each.inside[~each.day])),
            share(each.above[ours > ours.quantile(0.9)]),
            share(each.above[each.calm_night]),
            ratio(ours.mean(), truth.mean()),
            ratio((ours**3).mean(), (truth**3).mean()),
        )


def variations():
    """Shorter masts and other inputs"""
    autumn = replace(E, split="2012-11-01", end="2013-01-01")
    cases = {
        "A, mast cut to 80 m": replace(A, mast_top=80),
        "B, mast cut to 80 m": replace(B, mast_top=80),
        "D, LiDAR cut to 100 m": replace(D, mast_top=100),
        "A, with a permanent anemometer at 40 m": replace(A, permanent=("wind_speed_40m",)),
        "D, never with the sea's temperature": replace(D, without=("surface_temperature",)),
        "Flatirons, two months for two": autumn,
        "The same, with its poor forecast": replace(autumn, forecast=True),
    }
    yield "Case", "Error", "In the band"
    for name, case in cases.items():
        yield name, f"{result(case).error:.3f}", share(result(case).inside)


def fortnights():
    """Fourteen days at Cabauw, scored on 2015"""
    yield "From", "Error", "In the band"
    for month in ("01", "04", "07", "10"):
        case = Case("cabauw", f"2014-{month}-10", f"2014-{month}-24", "2016-01-01", 200)
        each = result(replace(case, scored_from="2015-01-01"))
        yield case.start, f"{each.error:.3f}", share(each.inside)


def missing():
    """Inputs that drop out after training"""
    yield "Case", "Loses", "Error", "Trained without", "Difference", "In the band"
    losses = {
        ("B", "the forecast"): ("forecast",),
        ("A", "temperature"): ("air_temperature",),
        ("A", "radiation"): ("shortwave_down",),
        ("A", "all but the wind"): SENSORS,
        ("D", "sea temperature"): ("surface_temperature",),
        ("E", "standard deviation"): ("wind_speed_std",),
    }
    for (name, words), lost in losses.items():
        case = CASES[name]
        never = replace(case, forecast=False) if "forecast" in lost else replace(case, without=lost)
        after, never = result(replace(case, losing=lost)), result(never)
        errors = f"{after.error:.3f}", f"{never.error:.3f}", ratio(after.error, never.error)
        yield name, words, *errors, share(after.inside)


def untrained(case, left_out):
    """Return the prior's result over a case's whole period, perhaps fitted without its site."""
    weights = prior.weights(case.site.removesuffix("-flux")) if left_out else {}
    with patch.dict(CURRENT.prior.weights, weights):
        whole = replace(case, trained=False, forecast=False, scored_from=case.start)
        return whole.results("physics")[0]


def physics():
    """The prior, with no training"""
    figures = "error", "over the 1/7 law's", "in the band", "above p90"
    yield (
        "Case",
        *(f"Site left out: {each}" for each in figures),
        *(f"As shipped: {each}" for each in figures[1:]),
    )
    cases = {name: CASES[name] for name in "ADEFGHIJKLMNO"}
    cases |= {name: replace(CASES[name], terrain="mountain") for name in "EO"}
    cases |= {
        "E as `grass`": E,
        "D without the sea's temperature": replace(D, without=("surface_temperature",)),
    }
    for name, case in cases.items():
        row = []
        for each in (untrained(case, left_out) for left_out in (True, False)):
            row += [f"{each.error:.2f}", f"{each.error / each.error_of_law:.2f}"]
            row += [f"{100 * each.inside.mean():.0f} %", f"{100 * each.above.mean():.0f} %"]
        yield name, *row[:4], *row[5:]


def shelter():
    """A sheltered station, untrained and with a forecast"""
    yield "Case", "Station", "Error: no allowance", "With it", "Above p90: no allowance", "With it"
    cases = {name: CASES[name] for name in "GJKM"}
    cases["O"] = replace(CASES["O"], terrain="mountain", end=CASES["O"].split)
    for name, case in cases.items():
        for station, sheltered in (("As it is", False), ("Behind a hut", True)):
            whole = replace(
                case, trained=False, forecast=True, scored_from=case.start, sheltered=sheltered
            )
            with patch.object(estimate, "with_shelter", lambda inputs: inputs):
                results = whole.results("blend")
            results += whole.results("blend")
            errors = (f"{each.error:.2f}" for each in results)
            yield name, station, *errors, *(f"{100 * each.above.mean():.0f} %" for each in results)


def turbulence():
    """Turbulence intensity"""
    yield "Case", "Height", "Formula, site left out", "Above its p90", "Learned", "Above its p90"
    august = Case("cabauw-flux", "2014-08-01", "2014-08-01", "2014-09-01", 80, trained=False)
    cases = {"E": (E, 87), "F": (F, 100), "G": (G, 80), "Cabauw, August 2014": (august, 80)}
    for name, (case, height) in cases.items():
        as_sited = replace(case, terrain="mountain" if case == E else None, start=case.split)
        results = [untrained(as_sited, True), *([result(case)] if case.trained else [])]
        scores = [each.turbulence(height) for each in results]
        cells = [cell for error, above in scores for cell in (f"{error:.4f}", share(above))]
        yield name, f"{height} m", *[*cells, "", ""][:4]


def gusts():
    """Gusts"""
    yield "Case", "Height", "Learned", "Above its p90", "By formula", "Above its p90"
    august = Case("cabauw-flux", "2014-08-01", "2014-08-17", "2014-09-01", 140)
    for name, case in {"F": F, "G": G, "Cabauw, August 2014": august}.items():
        scores = [result(replace(case, gusts=each)).gust() for each in (True, False)]
        cells = [cell for error, above in scores for cell in (f"{error:.2f}", share(above))]
        yield name, f"{case.top} m", *cells


def outlook():
    """The outlook"""
    yield "Data", "Lead", "windmast", "Holding the present", "Raw forecast", "In the band"
    hudson = Case("hudson", "2019-01-01", "2020-01-01", "2021-01-01", 100)
    trials = {
        "Hudson, 100 m": (hudson, "forecast", (1, 3, 6, 12)),
        "C without a forecast, 140 m": (replace(C, top=140, forecast=False), None, (1, 3, 6)),
        "Baltic, 150 m": (replace(D, split="2022-03-01", top=150), "land_forecast", (1, 3, 6, 12)),
    }
    for name, (case, forecast, leads) in trials.items():
        for lead, rows in outlooks(case, forecast, leads).groupby("lead"):
            errors = (abs(rows[each] - rows["truth"]).mean() for each in ("speed", "held", "raw"))
            inside = rows["truth"].between(rows["low"], rows["high"])
            yield name, f"{lead} h", *(f"{e:.2f}".replace("nan", "") for e in errors), share(inside)


def friction():
    """Dimensionless shear and friction velocity"""
    inputs = Inputs(Site(**REAL["cabauw-flux"]), real("cabauw-flux", "station"), pd.DataFrame())
    study = flux.study(Period(inputs, real("cabauw-flux", "reference")))
    yield "Measure", "Method", "Error"
    yield "phi_m, mean square", "fitted similarity theory", f"{study.similarity:.3f}"
    yield "phi_m, mean square", "boosted trees without fluxes", f"{study.published:.3f}"
    for method, error in study.friction.items():
        yield "u*, mean absolute", method, f"{error:.3f} m/s"


def field():
    """The wind field"""
    with TemporaryDirectory() as folder:
        command("field", "score", *BRITTANY, "--every", 20, "--out", out := Path(folder, "s.csv"))
        scores = pd.read_csv(out)
    yield "Method", "Unexplained variance"
    for row in scores.itertuples():
        yield f"`{row.method}`", f"{row.unexplained:.3f} ± {row.margin:.3f}"


def stand_in():
    """Each station from its neighbours, in the second half of the month"""
    records = pd.read_csv(BRITTANY[1], dtype={"station": str})
    network = Network.of(read_positions(BRITTANY[0]), records.set_axis(to_seconds(records["time"])))
    places, (known, unseen) = network.places(network.positions), np.array_split(network.winds, 2)
    yield "History", "Unexplained variance"
    for words, history in (("none", known[:0]), ("the first half", known)):
        estimates = np.empty_like(unseen)
        for own in range(len(places)):
            others = np.arange(len(places)) != own
            model = StandIn.fit(places[others], places[[own]], history[:, others], history[:, own])
            estimates[:, own] = model.wind(unseen[:, others])[0]
        unexplained = np.nanmean(abs(estimates - unseen) ** 2) / np.nanmean(abs(unseen) ** 2)
        yield words, f"{unexplained:.3f}"


def fleet():
    """Across sites"""
    with TemporaryDirectory() as folder:
        files = []
        on_land = replace(E, terrain="mountain"), F, replace(G, forecast=True)
        for case in (C, D, *on_land, *(CASES[name] for name in "HIJKLMN")):
            site = SiteFolder(Path(folder, case.site), case.place)
            feeds = FEEDS if case.forecast else FEEDS[:2]
            site.fill({feed: real(case.site, feed, case.start, case.end) for feed in feeds})
            files.append(site.file)
        command("fleet", "evaluate", *files, "--out", folder)
        scores = pd.read_csv(Path(folder, "scores.csv"))
    yield (
        "Site",
        "Height",
        "Own model",
        "The others'",
        "Physics",
        "TI: own",
        "The others'",
        "Formula",
    )
    for _, row in scores.iterrows():
        errors = (
            row[f"{what}_{by}"] for what in ("speed", "ti") for by in ("own", "others", "physics")
        )
        yield (
            row["site"],
            f"{row['height']:g} m",
            *("" if pd.isna(e) else f"{e:.3f}" for e in errors),
        )


if __name__ == "__main__":
    run(
        headline,
        speed,
        bands,
        variations,
        fortnights,
        missing,
        physics,
        shelter,
        turbulence,
        gusts,
        outlook,
        friction,
        field,
        stand_in,
        fleet,
    )
