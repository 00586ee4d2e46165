"""Fit the prior's weights on all sites, and write them to `windmast/models/prior_weights.py`.

Only records outside the test periods of the benchmark cases are used. Each mast is also cut at
higher station heights, and some rows lose sensors or get a wrong terrain, as users' sites do.

The speed's weights are the mean of fits on resampled sites, which takes a weight that only one site
asks for back toward its guess. The fits that lack a site tell the errors at a new one, and those
errors set the power law's share and the band.
"""

from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize

from tests.support.sites import REAL, real
from windmast.models import prior_weights
from windmast.models.inputs.arrays import Inputs
from windmast.models.prior import formulas
from windmast.models.prior.indicators import Indicators
from windmast.models.prior.levels import TURBULENT_SPEED
from windmast.records.quality import screen
from windmast.records.quantities import column_name, heights_of, profile_of
from windmast.records.site import Site


class Mast(NamedTuple):
    periods: tuple[tuple[str, str], ...]
    cuts: tuple[int, ...]
    share: int = 1


MASTS = {
    # Cabauw alone stands for flat open country, which is where most users are.
    "cabauw": Mast((("2009-01-01", "2014-01-01"),), (20, 40, 80), share=3),
    "baltic": Mast((("2021-11-01", "2022-01-23"),), (40,)),
    "flatirons": Mast((("2012-09-01", "2013-01-01"),), (38, 55)),
    "taichung": Mast((("2016-03-01", "2017-05-01"), ("2018-03-01", "2019-01-01")), (69,)),
    "brightwind": Mast((("2016-01-01", "2016-05-01"), ("2017-03-01", "2018-01-01")), (60,)),
    "pcwg-2": Mast((("2012-01-01", "2013-01-01"),), (69,)),
    "pcwg-3": Mast((("2012-01-01", "2013-01-01"),), (70,)),
    "wasco": Mast((("2016-01-01", "2016-06-01"),), (60,)),
    "gordons-ridge": Mast((("2015-01-01", "2016-04-01"),), (60,)),
    "owez": Mast((("2009-01-01", "2009-03-01"),), (70,)),
    "hamburg": Mast((("2021-07-01", "2021-08-22"),), (100,)),
    "wanluan": Mast((("2024-01-01", "2024-03-10"),), (30, 50)),
}
TERRAIN = {"flatirons": "mountain"}
WITH_CUPS = ("flatirons", "taichung", "brightwind")
"""Their deviations teach the turbulence. A LiDAR's differ from a cup's."""
ROWS, CUT_SHARE, CAUTION = 2400, 0.6, 0.02
RESAMPLES, THINNING, HIGHEST = 150, 6, 300
ABOVE, BELOW = 0.07, 0.13
"""The shares of pooled rows beyond the band. People rely on the upper side, and sites differ."""
MEAN_IN_SIDES = 0.63
"""A normal error's mean size, over the side of its 80 % band."""
HEADER = '''"""Written by `make prior`, from records outside the benchmarks' test periods.

They are of Cabauw (KNMI and the CESAR consortium), Flatirons (NREL), a Baltic buoy (Energinet),
Taichung harbour (Taiwan's BSMI), BrightWind's demonstration mast, data sets 2 and 3 of the Power
Curve Working Group, Wasco and Gordon's Ridge (the US Department of Energy's WFIP2), OWEZ (ECN and
NoordzeeWind), Hamburg (TU Munich), and Wanluan, whose copy names no owner.
"""
'''


@cache
def examples(name):
    """Return a row per example: the indicators, a height `z`, and what was measured there."""
    mast, random, parts = MASTS[name], np.random.default_rng(0), []
    station, reference = (
        screen(pd.concat([real(name, feed, *period) for period in mast.periods]))[0]
        for feed in ("station", "reference")
    )
    if name not in WITH_CUPS:
        reference = reference.drop(columns=reference.filter(like="_std").columns)
    for cut in (None, *mast.cuts):
        own, place = station, REAL[name] | ({"terrain": TERRAIN[name]} if name in TERRAIN else {})
        if cut:
            names = {column_name(q, cut): q for q in ("wind_speed", "wind_speed_std")}
            own = station.drop(
                columns=["wind_speed", "wind_speed_std", "wind_gust"], errors="ignore"
            )
            own = own.join(reference.filter(names).rename(columns=names))
            place = place | {"station_height": cut}
        count = round(ROWS * mast.share * (CUT_SHARE / len(mast.cuts) if cut else 1))
        rows = _sampled(Inputs(Site(**place), own, pd.DataFrame()), reference, count, random)
        parts.append(rows.assign(is_aloft=(cut is None) & (rows["z"] >= 0.6 * rows["z"].max())))
    rows = pd.concat(parts, ignore_index=True).assign(site=name)
    chance = random.random((4, len(rows)))
    rows.loc[chance[0] < 0.25, ["deviation", "deviation_by_day"]] = np.nan
    rows.loc[chance[1] < 0.15, ["temperature_spread", "over_sea", "over_slow_mean"]] = np.nan
    rows.loc[chance[2] < 0.25, "over_sea"] = np.nan
    rows.loc[chance[3] < 0.3, "mountain"] = False
    return rows


def _sampled(inputs, reference, count, random):
    indicators = pd.DataFrame(
        {name: each[:, 0] for name, each in Indicators.of(inputs)._asdict().items()}
    )
    heights = [
        z
        for z in heights_of(reference, "wind_speed")
        if 1.25 * inputs.site.station_height < z <= HIGHEST
    ]
    reference, parts = reference.reindex(inputs.times), []
    for z in heights:
        truth, spread = (
            profile_of(reference, q, [z])[:, 0] for q in ("wind_speed", "wind_speed_std")
        )
        rows = indicators.assign(z=z, truth=truth, spread=spread).dropna(subset="truth")
        # An error counts against how much the wind changes on its way up.
        rows["scale"] = 0.25 + 0.3 * abs(rows["truth"] - rows["speed"]).mean()
        share = (1 + (z == heights[-1])) / (len(heights) + 1)
        parts.append(rows.sample(round(count * share), replace=True, random_state=random))
    return pd.concat(parts)


def _arrays(rows):
    indicators = Indicators(*(rows[name].to_numpy() for name in Indicators._fields))
    return indicators, *(rows[name].to_numpy() for name in ("z", "truth", "scale", "spread"))


def _solved(guesses, known, errors, softness):
    """Return the weights with the least absolute errors, held near their guesses."""
    start, spread = np.array(list(guesses.values()), dtype=float).T

    def residuals(values):
        error = errors(SimpleNamespace(**known, **dict(zip(guesses, values, strict=True))))
        error = np.sign(error) * np.sqrt(2 * (np.hypot(error, softness) - softness) / len(error))
        return np.append(error, CAUTION * (values - start) / spread)

    found = least_squares(residuals, start, x_scale=spread, max_nfev=15, ftol=1e-4).x
    return dict(zip(guesses, found.tolist(), strict=True))


@cache
def _resampled_fits():
    """Return for each draw of sites their names, and the weights that were fitted on them."""
    random, fits = np.random.default_rng(0), []
    for _ in range(RESAMPLES):
        drawn = random.choice(list(MASTS), len(MASTS))
        indicators, z, truth, scale, _ = _arrays(pd.concat(map(examples, drawn)).iloc[::THINNING])

        def errors(w, indicators=indicators, z=z, truth=truth, scale=scale):
            return (
                formulas.speed(w, indicators, formulas.air_of(w, indicators), z) - truth
            ) / scale

        fits.append((set(drawn), _solved(formulas.OF_SPEED, {}, errors, 0.3)))
    return fits


def _formula_weights(names):
    fits = [weights for drawn, weights in _resampled_fits() if drawn <= set(names)]
    return pd.DataFrame(fits).mean().to_dict()


def _left_out(names):
    """Yield for each site its examples, and the formula's weights from the other sites."""
    for name in names:
        rows = examples(name).iloc[:: MASTS[name].share]
        known = _formula_weights(_without(names, name))
        indicators, z, truth, scale, _ = _arrays(rows)
        air = formulas.air_of(SimpleNamespace(**known), indicators)
        yield known, (indicators, air, z), truth, scale, rows["is_aloft"].to_numpy()


@cache
def speed_weights(names):
    """The law's share is the one with the least error against the law's own, site by site."""
    shares, losses = np.linspace(0, 0.5, 11), []
    for known, given, truth, _, is_aloft in _left_out(names):
        by_formula, by_law = formulas.members(SimpleNamespace(**known), *given)
        errors = abs(by_formula + shares[:, None] * (by_law - by_formula) - truth)[:, is_aloft]
        losses.append(errors.mean(axis=1) / abs(by_law - truth)[is_aloft].mean())
    share = shares[np.square(losses).mean(axis=0).argmin()]
    return _formula_weights(names) | {"share_of_law": share}


def turbulence_weights(names, known):
    indicators, z, truth, _, spread = _arrays(_turbulent(pd.concat(map(examples, names))))
    air = formulas.air_of(SimpleNamespace(**known), indicators)

    speed = np.maximum(
        formulas.averaged_speed(SimpleNamespace(**known), indicators, air, z), TURBULENT_SPEED
    )

    def errors(w):
        return 2 * np.log(formulas.deviation(w, indicators, air, z) / speed * truth / spread)

    return _solved(formulas.OF_TURBULENCE, known, errors, 0.3)


def _turbulent(rows):
    return rows[(rows["truth"] > TURBULENT_SPEED) & (rows["spread"] > 0.02)]


def _without(names, name):
    return tuple(each for each in names if each != name)


def _pinball(excess, quantile):
    return np.mean(np.maximum(quantile * excess, (quantile - 1) * excess))


def _least(guesses, loss):
    start, spread = np.array(list(guesses.values())).T

    def named(steps):
        return dict(zip(guesses, (start + steps * spread).tolist(), strict=True))

    def held(steps):
        return loss(named(steps)) + CAUTION**2 * steps @ steps

    return named(
        minimize(held, 0 * start, method="L-BFGS-B", options={"eps": 1e-3, "ftol": 1e-6}).x
    )


def band_weights(names):
    """Fit the band to left-out sites' errors, so that it also suits each site as a whole."""
    share = {"share_of_law": speed_weights(names)["share_of_law"]}
    trials = []
    for known, given, truth, scale, is_aloft in _left_out(names):
        error = truth - formulas.averaged_speed(SimpleNamespace(**known, **share), *given)
        trials.append((known | share, given, error, scale, is_aloft))

    def loss(band):
        total = 0
        for known, given, error, scale, is_aloft in trials:
            below, above = formulas.sides(SimpleNamespace(**known, **band), *given)
            total += _pinball((error - above) / scale, 1 - ABOVE)
            total += _pinball((error + below) / scale, BELOW)
            in_sides = np.where(error > 0, error / above, -error / below)[is_aloft]
            total += np.log(in_sides.mean() / MEAN_IN_SIDES) ** 2
        return total / len(trials)

    return _least(formulas.OF_BAND, loss)


def turbulence_band_weights(names):
    trials = []
    for name in names:
        if len(rows := _turbulent(examples(name))):
            others = _without(names, name)
            known = speed_weights(names) | _formula_weights(others)
            w = SimpleNamespace(**known, **turbulence_weights(others, known))
            indicators, z, truth, _, spread = _arrays(rows)
            air = formulas.air_of(w, indicators)
            speed = np.maximum(formulas.averaged_speed(w, indicators, air, z), TURBULENT_SPEED)
            trials.append(
                (indicators, z, spread / truth * speed / formulas.deviation(w, indicators, air, z))
            )

    def loss(band):
        w = SimpleNamespace(**band)
        return sum(_pinball(np.log(r / formulas.p90_factor(w, s, z)), 0.9) for s, z, r in trials)

    return _least(formulas.OF_TURBULENCE_BAND, loss)


@cache
def weights(without=None):
    """Return all weights, fitted on every site or on all but one."""
    names = _without(tuple(MASTS), without)
    found = speed_weights(names) | band_weights(names)
    found |= turbulence_weights(names, speed_weights(names)) | turbulence_band_weights(names)
    return {name: float(f"{value:.4g}") for name, value in found.items()}


if __name__ == "__main__":
    lines = "".join(f'    "{name}": {value},\n' for name, value in weights().items())
    Path(prior_weights.__file__).write_text(f"{HEADER}\nWEIGHTS = {{\n{lines}}}\n")
    print(lines)
