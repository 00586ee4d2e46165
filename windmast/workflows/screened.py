"""A site's records after quality control, which is applied whenever they are read."""

from collections.abc import Iterator

import pandas as pd

from windmast.adapters.store import Store
from windmast.models.inputs import arrays
from windmast.records import quality
from windmast.records.feeds import MODELLED, NEIGHBOURS, REFERENCE, STATION
from windmast.records.quantities import column_name, split_column
from windmast.records.sensors import corrected
from windmast.records.times import DAY


def estimate_lookback_s(store: Store) -> int:
    """Return how far back an estimate depends on station records, with the checks before it."""
    return arrays.lookback_s(store.config.site) + quality.LOOKBACK_S


def unscreened(store: Store, feed: str, start: int, end: int) -> pd.DataFrame:
    """Return a period's records, corrected by their sensors' history and no further."""
    return corrected(store.records.read(feed, start, end), store.config.rules(feed).corrections)


def unmatched_sensors(store: Store) -> Iterator[str]:
    """Yield a sentence for each entry of `sensors` whose period has records, but not its column."""
    for feed in (STATION, REFERENCE):
        for each in store.config.rules(feed).corrections:
            first = store.records.first(feed, each.start) or each.end
            frame = store.records.read(feed, first, min(first + 30 * DAY, each.end))
            name = column_name(split_column(each.column)[0], each.stored_height(frame))
            if len(frame) and name not in frame:
                yield f"`sensors` names the {feed}'s {each.column}, which is not stored then."


def screened(
    store: Store, feed: str, start: int, end: int, hindsight: bool = False
) -> pd.DataFrame:
    """Return a period's records with the flagged values blanked."""
    return with_flags(store, feed, start, end, hindsight)[0]


def with_flags(
    store: Store, feed: str, start: int, end: int, hindsight: bool
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return screened records and, for station and reference, each value's index into `REASONS`."""
    rules = store.config.rules(feed)
    if feed in MODELLED:
        frame = store.records.read(feed, start, end)
        return (frame if frame.empty else quality.within_limits(frame, rules)), None
    frame = unscreened(store, feed, start - quality.LOOKBACK_S, end)
    if feed == NEIGHBOURS:
        parts = [
            quality.screen(rows.drop(columns="station"), rules, hindsight=hindsight)[0].assign(
                station=name
            )
            for name, rows in frame.groupby("station")
        ]
        return (pd.concat(parts).sort_index(kind="stable") if parts else frame).loc[start:], None
    ground = None
    if feed == REFERENCE:
        station = screened(store, STATION, start - quality.LOOKBACK_S, end, hindsight)
        ground = arrays.surface_columns(store.config.site, station)
    clean, flags = quality.screen(frame, rules, hindsight=hindsight, ground=ground)
    return clean.loc[start:], flags.loc[start:]
