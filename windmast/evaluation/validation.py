"""The estimate regressed on the reference, as a LiDAR is held against a mast."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from windmast.evaluation.speed import SEASONS
from windmast.evaluation.trial import Period
from windmast.models.climate.statistics import SECTORS, sector_of
from windmast.physics import Array
from windmast.records.times import to_datetimes

ALL = "all"
SPEED_EDGES = (0, 4, 8, 12, 16, np.inf)
FEWEST_PAIRS = 10
ACCEPTANCE_SPEEDS = (4, 16)
ACCEPTANCE = {"best practice": (0.02, 0.98), "minimum": (0.03, 0.97)}
"""How far the slope through zero may be from one, and the least R². From the Carbon Trust's
OWA Roadmap for the Commercial Acceptance of Floating LiDAR Technology, 2018."""


def pairs_of(test: Period, estimate: Array, heights: Array) -> pd.DataFrame:
    """Return the rows of `pairs.csv`. The direction is the reference's, or else the station's."""
    truth, vanes = (test.measured(each, heights) for each in ("wind_speed", "wind_direction"))
    vanes = np.where(np.isnan(vanes), test.inputs.direction[test.rows, None], vanes)
    columns = {
        "height": np.tile(heights, len(truth)),
        "estimate": estimate.ravel(),
        "reference": truth.ravel(),
        "direction": vanes.ravel().round(1),
    }
    return pd.DataFrame(columns, pd.Index(test.times.repeat(len(heights)), name="time")).dropna(
        subset="reference"
    )


def regression(pairs: pd.DataFrame) -> dict[str, float]:
    """Return the least-squares line of the estimate on the reference, and the mean difference."""
    x = pairs["reference"].to_numpy()
    y = pairs["estimate"].to_numpy()
    found = {"records": len(x), "slope": np.nan, "offset": np.nan, "r2": np.nan, "bias": np.nan}
    if len(x):
        found["bias"] = (y - x).mean()
    if len(x) >= FEWEST_PAIRS and np.ptp(x) and np.ptp(y):
        found["slope"], found["offset"] = np.polyfit(x, y, 1)
        found["r2"] = np.corrcoef(x, y)[0, 1] ** 2
    return found


def validation(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `validation.csv`."""
    rows = [
        {"height": height, "group": name, **regression(some)}
        for height, at_height in pairs.groupby("height")
        for name, some in _groups(at_height)
    ]
    return pd.DataFrame(rows)


def _groups(pairs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    yield ALL, pairs
    for sector, some in pairs.groupby(sector_of(pairs["direction"].to_numpy())):
        yield f"sector {sector * 360 / SECTORS:g}", some
    spans = pd.cut(pairs["reference"], list(SPEED_EDGES), right=False)
    for span, some in pairs.groupby(spans.array, observed=True):
        is_open = np.isinf(span.right)
        yield f"speed {span.left:g} " + ("and more" if is_open else f"to {span.right:g}"), some


def by_season(pairs: pd.DataFrame) -> pd.DataFrame:
    seasons = pairs.groupby(to_datetimes(pairs.index).month.to_numpy() % 12 // 3)
    return pd.DataFrame([{"group": SEASONS[n], **regression(some)} for n, some in seasons])


def acceptance(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return per height the slope through zero and R² from 4 to 16 m/s, and the limit they meet."""
    rows = {}
    for height, some in pairs[pairs["reference"].between(*ACCEPTANCE_SPEEDS)].groupby("height"):
        slope = some["estimate"] @ some["reference"] / (some["reference"] @ some["reference"])
        r2 = regression(some)["r2"]
        met = [
            name
            for name, (off, least) in ACCEPTANCE.items()
            if abs(slope - 1) <= off and r2 > least
        ]
        rows[height] = {"slope": slope, "r2": r2, "meets": met[0] if met else "neither"}
    return pd.DataFrame.from_dict(rows, orient="index")
