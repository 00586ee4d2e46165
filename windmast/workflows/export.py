"""Getting stored data out again: as tables, or into InfluxDB."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np
import pandas as pd

from windmast.adapters.influx import Influx
from windmast.adapters.line_protocol import profile_lines
from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.models.profiles import Message, flatten
from windmast.records import quality
from windmast.records.feeds import REFERENCE, STATION
from windmast.records.times import DAY
from windmast.workflows.estimate import lines_of, spans
from windmast.workflows.screened import screened, with_flags

LINES_A_REQUEST = 5000


def passed(store: Store, feed: str, start: int, end: int) -> pd.DataFrame:
    """Return the values that passed quality control, which looks a little past the period's end."""
    return screened(store, feed, start, end + quality.LOOKBACK_S, hindsight=True).loc[: end - 1]


def flags(store: Store, feed: str, start: int, end: int) -> pd.DataFrame:
    """Return the reason in place of each flagged value."""
    codes = with_flags(store, feed, start, end + quality.LOOKBACK_S, hindsight=True)[1]
    if codes is None:
        raise WindmastError("Only the station's and the reference's flags can be listed.")
    reasons = pd.DataFrame(np.array(quality.REASONS)[codes], codes.index, codes.columns)
    return reasons.loc[: end - 1]


def profiles(store: Store, start: int, end: int) -> pd.DataFrame:
    return table_of(store.profiles.read(start, end))


def table_of(messages: Iterator[tuple[int, Message]]) -> pd.DataFrame:
    parts = []
    while rows := {time: flatten(message) for time, message in islice(messages, 2000)}:
        parts.append(pd.DataFrame(rows.values(), index=list(rows)))
    return pd.concat(parts) if parts else pd.DataFrame()


def republish(
    store: Store, influx: Influx, start: int, end: int, progress: Callable[[float], object]
) -> tuple[int, list[tuple[str, str]]]:
    """Write a period's published profiles and its measurements to InfluxDB.

    Return the number of profiles, and the lines that were refused with their reasons.
    """
    first = store.profiles.first()
    last = store.profiles.newest()
    count = 0
    if first is None or last is None or last < start or first >= end:
        raise WindmastError("No profile was published in that period.")
    start, end = max(start, first), min(end, last + 1)

    def lines() -> Iterator[list[str]]:
        nonlocal count
        for time, message in store.profiles.read(start, end):
            count += 1
            progress((time - start) / (end - start))
            yield profile_lines(time, message)
        for feed in (STATION, REFERENCE):
            for span in spans(store, [feed], start, end, 30 * DAY):
                yield from (each for _, each in lines_of(store, feed, screened(store, feed, *span)))

    refused = []
    stream = chain.from_iterable(lines())
    while batch := list(islice(stream, LINES_A_REQUEST)):
        refused += influx.write(batch)
    return count, refused
