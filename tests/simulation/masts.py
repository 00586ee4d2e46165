"""The sites whose wind the scenes use, and the models that were trained there."""

from dataclasses import dataclass, replace
from functools import cache

import pandas as pd

from tests.support.sites import REAL, SIMULATED, real
from windmast.demo import simulator
from windmast.models.inputs.arrays import Inputs
from windmast.records.quality import screen
from windmast.records.site import Site
from windmast.records.times import from_iso
from windmast.workflows.learning.train import Campaign

KNOT = 1852 / 3600
FORTNIGHT = 14 * 144


@dataclass(frozen=True)
class Mast:
    name: str
    height: int
    training: tuple[str, str]
    trials: tuple[str, str]
    has_forecast: bool

    @property
    def site(self):
        return REAL.get(self.name, SIMULATED)

    def frame(self, feed, start="1970-01-01", end="2100-01-01"):
        if self.name in REAL:
            return real(self.name, feed, start, end)
        return _made_up()[feed].loc[from_iso(start) : from_iso(end) - 1].copy()


REAL_MASTS = (
    Mast("cabauw", 140, ("2014-03-01", "2014-05-01"), ("2014-06-01", "2016-01-01"), True),
    Mast("brightwind", 80, ("2016-03-01", "2016-05-01"), ("2017-01-01", "2017-07-01"), True),
    Mast("taichung", 100, ("2017-03-01", "2017-05-01"), ("2017-06-01", "2018-11-01"), False),
    Mast("flatirons", 122, ("2012-09-01", "2012-11-01"), ("2013-01-01", "2014-01-01"), False),
)
MADE_UP = Mast("simulated", 120, ("2024-05-01", "2024-05-15"), ("2024-05-17", "2024-06-25"), True)
MASTS = {mast.name: mast for mast in (*REAL_MASTS, MADE_UP)}


@cache
def _made_up():
    return simulator.simulate(from_iso("2024-05-01"), days=60, seed=3)


@cache
def model_of(mast, factor=1.0, records=FORTNIGHT):
    """Return a model of the training's first records, with their speeds aloft times a factor."""
    station = screen(mast.frame("station", *mast.training), hindsight=True)[0]
    reference = screen(mast.frame("reference", *mast.training), hindsight=True)[0]
    reference = reference.iloc[:records]
    if factor != 1:
        reference = factor * reference.filter(regex=r"wind_speed_\d")
    inputs = Inputs(Site(**mast.site), station, pd.DataFrame())
    return replace(Campaign(inputs, reference, None).train()[0], id="trained")


@cache
def whole(mast):
    """Return the station's and the reference's records of the trial period and the month before."""
    start = from_iso(mast.trials[0]) - 31 * 86_400
    return tuple(
        mast.frame(feed, end=mast.trials[1]).loc[start:] for feed in ("station", "reference")
    )


@cache
def least_gain(mast):
    """Return the mast's speed over the station's that four strong winds in five reach."""
    station, reference = whole(mast)
    speed = station["wind_speed"]
    return (reference[f"wind_speed_{mast.height}m"] / speed[speed > 6]).quantile(0.2)
