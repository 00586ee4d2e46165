"""Fit the prior's weights on all sites, and write them to `windmast/models/prior_weights.py`.

Only records outside the test periods of the benchmark cases are used. Each mast is also cut at
higher station heights, and some rows lose sensors or get a wrong terrain, as users' sites do.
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
from windmast.models.prior.levels import TURBULENT_SPEED
from windmast.models.prior.signs import Signs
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
}
TERRAIN = {"flatirons": "mountain"}
MOVING = ("baltic",)
"""A buoy's motion inflates its LiDAR's deviations."""
ROWS, CUT_SHARE, CAUTION = 2400, 0.6, 0.03
MOST_ABOVE = 0.17
HEADER = '''"""Written by `make prior`, from records outside the benchmarks' test periods.

They are of Cabauw (KNMI and the CESAR consortium), Flatirons (NREL), a Baltic buoy (Energinet),
Taichung harbour (Taiwan's BSMI), BrightWind's demonstration mast, and data sets 2 and 3 of the
Power Curve Working Group.
"""
'''


@cache
def examples(name):
    """Return a row per example: the signs, a height `z`, and what was measured there."""
    mast, random, parts = MASTS[name], np.random.default_rng(0), []
    station, reference = (
        screen(pd.concat([real(name, feed, *period) for period in mast.periods]))[0]
        for feed in ("station", "reference")
    )
    if name in MOVING:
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
        parts.append(_sampled(Inputs(Site(**place), own, pd.DataFrame()), reference, count, random))
    rows = pd.concat(parts, ignore_index=True).assign(site=name)
    chance = random.random((4, len(rows)))
    rows.loc[chance[0] < 0.25, ["deviation", "deviation_by_day"]] = np.nan
    rows.loc[chance[1] < 0.15, ["temperature_spread", "over_sea", "over_slow_mean"]] = np.nan
    rows.loc[chance[2] < 0.25, "over_sea"] = np.nan
    rows.loc[chance[3] < 0.3, "mountain"] = False
    return rows


def _sampled(inputs, reference, count, random):
    signs = pd.DataFrame({name: each[:, 0] for name, each in Signs.of(inputs)._asdict().items()})
    heights = [
        z for z in heights_of(reference, "wind_speed") if z > 1.25 * inputs.site.station_height
    ]
    reference, parts = reference.reindex(inputs.times), []
    for z in heights:
        truth, spread = (
            profile_of(reference, q, [z])[:, 0] for q in ("wind_speed", "wind_speed_std")
        )
        rows = signs.assign(z=z, truth=truth, spread=spread).dropna(subset="truth")
        # An error counts against how much the wind changes on its way up.
        rows["scale"] = 0.25 + 0.3 * abs(rows["truth"] - rows["speed"]).mean()
        share = (1 + (z == heights[-1])) / (len(heights) + 1)
        parts.append(rows.sample(round(count * share), replace=True, random_state=random))
    return pd.concat(parts)


def _arrays(rows):
    signs = Signs(*(rows[name].to_numpy() for name in Signs._fields))
    return signs, *(rows[name].to_numpy() for name in ("z", "truth", "scale", "spread"))


def _solved(guesses, known, errors, softness):
    """Return the weights with the least absolute errors, held near their guesses."""
    start, spread = np.array(list(guesses.values()), dtype=float).T

    def residuals(values):
        error = errors(SimpleNamespace(**known, **dict(zip(guesses, values, strict=True))))
        error = np.sign(error) * np.sqrt(2 * (np.hypot(error, softness) - softness) / len(error))
        return np.append(error, CAUTION * (values - start) / spread)

    found = least_squares(residuals, start, x_scale=spread, max_nfev=25, ftol=1e-5).x
    return dict(zip(guesses, found.tolist(), strict=True))


@cache
def speed_weights(names):
    signs, z, truth, scale, _ = _arrays(pd.concat(map(examples, names)))

    def errors(w):
        return (formulas.speed(w, signs, formulas.air_of(w, signs), z) - truth) / scale

    return _solved(formulas.OF_SPEED, {}, errors, 0.3)


@cache
def turbulence_weights(names):
    signs, z, truth, _, spread = _arrays(_turbulent(pd.concat(map(examples, names))))
    known = speed_weights(names)
    air = formulas.air_of(SimpleNamespace(**known), signs)

    speed = np.maximum(formulas.speed(SimpleNamespace(**known), signs, air, z), TURBULENT_SPEED)

    def errors(w):
        return 2 * np.log(formulas.deviation(w, signs, air, z) / speed * truth / spread)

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
    """Fit the band to the errors at each site of weights that were fitted without it."""
    trials = []
    for name in names:
        known = speed_weights(_without(names, name))
        signs, z, truth, scale, _ = _arrays(examples(name))
        air = formulas.air_of(w := SimpleNamespace(**known), signs)
        trials.append((known, signs, air, z, truth - formulas.speed(w, signs, air, z), scale))

    def halves(band):
        for known, signs, air, z, error, scale in trials:
            w = SimpleNamespace(**known, **band, band_above=1)
            yield formulas.sides(w, signs, air, z)[0] / scale, error / scale

    def loss(band):
        return np.mean([_pinball(e - h, 0.9) + _pinball(e + h, 0.1) for h, e in halves(band)])

    band = _least(formulas.OF_BAND, loss)
    # The upper side is the one that people rely on, so it must nearly hold at the worst site too.
    needed = [np.quantile(error / half, 1 - MOST_ABOVE) for half, error in halves(band)]
    return band | {"band_above": max(1, *needed)}


def turbulence_band_weights(names):
    trials = []
    for name in names:
        if len(rows := _turbulent(examples(name))):
            others = _without(names, name)
            w = SimpleNamespace(**speed_weights(others), **turbulence_weights(others))
            signs, z, truth, _, spread = _arrays(rows)
            air = formulas.air_of(w, signs)
            speed = np.maximum(formulas.speed(w, signs, air, z), TURBULENT_SPEED)
            trials.append((signs, z, spread / truth * speed / formulas.deviation(w, signs, air, z)))

    def loss(band):
        w = SimpleNamespace(**band)
        return sum(_pinball(np.log(r / formulas.p90_factor(w, s, z)), 0.9) for s, z, r in trials)

    return _least(formulas.OF_TURBULENCE_BAND, loss)


@cache
def weights(without=None):
    """Return all weights, fitted on every site or on all but one."""
    names = _without(tuple(MASTS), without)
    found = speed_weights(names) | band_weights(names)
    found |= turbulence_weights(names) | turbulence_band_weights(names)
    return {name: float(f"{value:.4g}") for name, value in found.items()}


if __name__ == "__main__":
    lines = "".join(f'    "{name}": {value},\n' for name, value in weights().items())
    Path(prior_weights.__file__).write_text(f"{HEADER}\nWEIGHTS = {{\n{lines}}}\n")
    print(lines)
