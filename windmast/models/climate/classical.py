"""The textbook ways from a campaign to the long term, for an analyst to check against."""

import numpy as np
import pandas as pd

SECTORS = 12
FEWEST_IN_SECTOR = 30
"""Hours. A sector with fewer takes the line of all."""


def classical(measured: pd.Series, long: pd.DataFrame) -> dict[str, pd.Series]:
    """Return long-term speeds by each method. `long` has a `speed`, and an `angle` in radians."""
    pairs = long.assign(measured=measured).dropna(subset="measured")
    if len(pairs) < FEWEST_IN_SECTOR or not pairs["speed"].std():
        return {}
    x, y = pairs["speed"], pairs["measured"]
    sector = np.rint(long["angle"] * SECTORS / (2 * np.pi)) % SECTORS
    by_sector = _line(x, y, long["speed"])
    for number, rows in pairs.groupby(sector):
        if len(rows) >= FEWEST_IN_SECTOR and rows["speed"].std():
            inside = sector == number
            by_sector[inside] = _line(rows["speed"], rows["measured"], long["speed"][inside])
    by_variance = y.mean() + (long["speed"] - x.mean()) * y.std() / x.std()
    return {"regression by sector": by_sector.clip(0), "variance ratio": by_variance.clip(0)}


def _line(x: pd.Series, y: pd.Series, wanted: pd.Series) -> pd.Series:
    return y.mean() + (wanted - x.mean()) * x.cov(y) / x.var()
