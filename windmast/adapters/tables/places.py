"""Of a table with rows for several places, those of the place that is nearest to the site."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windmast.adapters.meaning.nearest import nearest_place
from windmast.adapters.tables.request import Request
from windmast.records.feeds import MODELLED, NEIGHBOURS, Unreadable

_TITLES = {"latitude": ("latitude", "lat"), "longitude": ("longitude", "lon", "long", "lng")}


def place_columns(names: Sequence[str], stamps: Sequence[str], request: Request) -> dict[str, int]:
    """Return where latitude and longitude stand, unless they are only a buoy's own drift."""
    found = {key: names.index(n) for key, options in _TITLES.items() for n in options if n in names}
    several = request.feed in MODELLED or len(set(stamps)) < 0.6 * len(stamps)
    return found if len(found) == 2 and several and request.feed != NEIGHBOURS else {}


class Nearest:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._place: list[tuple[float, float]] = []
        self.note = ""

    def rows_of(self, block: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
        """Return a block's rows of the nearest place so far, and whether that is a new one."""
        cells = (block[name].astype(str).str.replace(",", ".") for name in _TITLES)
        where = np.column_stack([pd.to_numeric(each, errors="coerce") for each in cells])
        rows = block.drop(columns=list(_TITLES))
        places = [*self._place, *map(tuple, np.unique(where[np.isfinite(where).all(1)], axis=0))]
        places = list(dict.fromkeys(places))
        if not places:
            return rows, False
        try:
            best, note = nearest_place(places, self._request.site)
        except Unreadable as error:
            raise self._request.refusal(str(error)) from None
        is_new = self._place != [places[best]]
        self._place = [places[best]]
        self.note = note if is_new or note else self.note
        return rows[(where == places[best]).all(axis=1)], is_new
