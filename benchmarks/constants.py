"""Fit the constants of `windmast/models/constants.py` again, each on the data that it came from.

One constant after another is moved for as long as the loss falls. Nothing is written: a constant is
worth changing only where the loss falls by more than chance.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from benchmarks.tables import run
from tests.support.sites import REAL, real
from windmast.models.constants import CURRENT
from windmast.models.estimate import estimate
from windmast.models.inputs.arrays import Inputs
from windmast.models.model import Card, Model
from windmast.models.training import fit
from windmast.physics.vectors import veer
from windmast.records.quality import screen
from windmast.records.quantities import heights_of, profile_of
from windmast.records.site import Site

STEP, WORTH_IT = 1.25, 0.9995
SEASONS = [("2009-01", "2009-03"), ("2010-04", "2010-06"), ("2011-07", "2011-09")]
SEASONS += [("2012-10", "2012-12")]


@dataclass(frozen=True)
class Trial:
    model: Model
    inputs: Inputs
    reference: pd.DataFrame

    @classmethod
    def of(cls, name, start, end, forecast=False):
        site = Site(**REAL[name])
        station, reference = (
            screen(real(name, f, start, end))[0] for f in ("station", "reference")
        )
        predicted = real(name, "forecast", start, end) if forecast else pd.DataFrame()
        untrained = Model("", Card(site, 0, 0, 0, (), (), ()), None)
        return cls(untrained, Inputs(site, station, predicted), reference)

    @classmethod
    def after(cls, start, end, top=200):
        """Train at Cabauw with the mast cut at `top`, to be scored on the year that follows."""
        known = cls.of("cabauw", f"{start}-01", f"{end}-01")
        low = [name for name in known.reference if int(name.split("_")[-1][:-1]) <= top]
        later = cls.of("cabauw", f"{end}-01", f"{int(end[:4]) + 1}{end[4:]}-01")
        learned = fit(known.inputs, known.reference[low]).model
        return replace(later, model=replace(later.model, learned=learned))

    def loss(self, constants, name):
        rows = np.arange(0, len(self.inputs.times), len(self.inputs.times) // 4000 + 1)
        heights = heights_of(self.reference, "wind_speed")
        ours = estimate(replace(self.model, constants=constants), self.inputs, heights, rows).levels

        def truth(quantity):
            return profile_of(self.reference.reindex(self.inputs.times[rows]), quantity, heights)

        speed = np.where(truth("wind_speed") > 3, truth("wind_speed"), np.nan)
        if "veer" in name:
            return np.nanmean(
                abs(veer(ours["wind_direction"], truth("wind_direction"))) + 0 * speed
            )
        sides = {"wind_speed_p10": 0.1, "wind_speed": 0.5, "wind_speed_p90": 0.9}
        return sum(pinball(truth("wind_speed") - ours[side], q) for side, q in sides.items())


def pinball(excess, quantile):
    """Return the loss that is least for the true quantile."""
    return np.nanmean(np.maximum(quantile * excess, (quantile - 1) * excess))


def fitted_again(group, trials_of):
    yield "Constant", "Shipped", "Fitted again", "Loss"
    best = CURRENT
    for name in (field.name for field in fields(getattr(CURRENT, group)) if field.type is float):

        def loss(constants, name=name):
            return np.mean([trial.loss(constants, name) for trial in trials_of(name)])

        first = lowest = loss(best)
        for factor in (STEP, 1 / STEP):
            while True:
                values = getattr(best, group)
                moved = replace(values, **{name: factor * getattr(values, name)})
                if not (score := loss(replace(best, **{group: moved}))) < WORTH_IT * lowest:
                    break
                best, lowest = replace(best, **{group: moved}), score
        shipped, found = (getattr(getattr(each, group), name) for each in (CURRENT, best))
        yield f"`{name}`", f"{shipped:.3g}", f"{found:.3g}", f"{100 * (lowest / first - 1):+.1f} %"


def prior():
    """The prior, besides its weights"""
    period = "cabauw", "2009-01-01", "2014-01-01"
    trials = {with_forecast: Trial.of(*period, with_forecast) for with_forecast in (False, True)}
    return fitted_again("prior", lambda name: [trials["forecast" in name]])


def aloft():
    """Above the reference"""
    trials = [Trial.after(*each, top) for each, top in zip(SEASONS, (40, 80, 140, 80), strict=True)]
    return fitted_again("aloft", lambda name: trials)


def campaign():
    """For weather that a campaign missed"""
    trials = [Trial.after(*each) for each in SEASONS]
    return fitted_again("campaign", lambda name: trials)


if __name__ == "__main__":
    run(prior, aloft, campaign)
