"""The weather model's series that the climate reaches back with. It is of one source alone."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmast.adapters.store import Store
from windmast.adapters.store.records import ARCHIVE
from windmast.models.climate.analogues import model_hours
from windmast.models.climate.long_term import SHORTEST_OVERLAP
from windmast.models.inputs.runs import LONGEST_STEP, Source, rows_of, sources_in, with_heights
from windmast.records.feeds import FORECAST, NO_ISSUE, REANALYSIS, STATION
from windmast.records.times import DAY, EARLIEST, HOUR, LATEST
from windmast.workflows.estimate import spans
from windmast.workflows.screened import screened

SPAN = 360 * DAY
MERIT = {REANALYSIS: 3, FORECAST: 1}
"""Of an hour. A reanalysis is one unchanging model, and so is worth more."""


@dataclass(frozen=True)
class LongSeries:
    feed: str
    source: Source
    is_archive: bool
    """It states no issues and did not come live, as a reanalysis."""
    hours: pd.DataFrame
    overlap: int
    """The hours that it shares with the station."""

    @property
    def is_usable(self) -> bool:
        return self.overlap >= SHORTEST_OVERLAP


def long_series(store: Store) -> list[LongSeries]:
    """Return each source's series, the best first: a usable one, and then the longest."""
    station_hours = np.unique(np.array(store.records.times(STATION, EARLIEST, LATEST)) // HOUR)
    found = [
        each for feed in (REANALYSIS, FORECAST) for each in _of_feed(store, feed, station_hours)
    ]
    return sorted(
        found,
        key=lambda each: (each.is_usable, MERIT[each.feed] * len(each.hours), each.source),
        reverse=True,
    )


def is_archive(rows: pd.DataFrame) -> pd.Series:
    labels = rows.reindex(columns=["issued", "arrived"], fill_value=0)
    return (labels["issued"] == NO_ISSUE) & (labels["arrived"] == ARCHIVE)


def joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    parts = [each for each in parts if len(each)]
    whole = pd.concat(parts) if parts else pd.DataFrame(index=pd.Index([], dtype=np.int64))
    return whole[~whole.index.duplicated()]


def _of_feed(store: Store, feed: str, station_hours: np.ndarray) -> Iterator[LongSeries]:
    parts: dict[tuple[bool, Source], list[pd.DataFrame]] = defaultdict(list)
    for start, end in spans(store, [feed], EARLIEST, LATEST, SPAN):
        rows = with_heights(screened(store, feed, start - LONGEST_STEP, end + LONGEST_STEP))
        for of_archive, some in rows.groupby(is_archive(rows).to_numpy()):
            earlier = [source for kind, source in parts if kind == of_archive]
            for source in {*earlier, *sources_in(some)}:
                hours = model_hours(rows_of(some, source), start, end, store.config.usual_height)
                parts[of_archive, source].append(hours)
    for (of_archive, source), each in parts.items():
        hours = joined(each)
        if len(hours):
            overlap = np.isin(hours.index // HOUR, station_hours).sum()
            yield LongSeries(feed, source, bool(of_archive), hours, int(overlap))
