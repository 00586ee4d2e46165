"""Time inside windmast: whole seconds since 1970 in UTC, stamped at the start of the interval."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from windmast.physics import Array

INTERVAL = 600
HOUR = 3_600
DAY = 86_400
RECORDS_A_DAY = DAY // INTERVAL
SHARE_BEFORE_STAMP = {"start": 0.0, "middle": 0.5, "end": 1.0}
"""Of a source's interval, by which moment its stamps name."""

EARLIEST = 0
LATEST = 7_258_118_400
"""The year 2200."""

FIRST_SANE_CLOCK = 1_735_689_600
"""The year 2025. A computer whose clock shows less has not been told the time yet."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FARTHEST = 30_000_000_000
"""Seconds from 1970, about 950 years. An absurd time is spelled as this, rather than failing."""


def iso(time: float) -> str:
    """Return seconds since 1970 as `2015-06-01T12:00:00Z`."""
    seconds = int(min(max(time, -_FARTHEST), _FARTHEST))
    return (_EPOCH + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")


def from_iso(text: str) -> int:
    """Return the time of a date, or of a date and time that is UTC unless it states an offset."""
    moment = datetime.fromisoformat(text)
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def to_datetimes(seconds: Array | pd.Index) -> pd.DatetimeIndex:
    """Return seconds since 1970 as an index of UTC stamps."""
    return pd.DatetimeIndex(pd.to_datetime(np.asarray(seconds), unit="s", utc=True), name="time")


def to_seconds(stamps: pd.Index | pd.Series) -> Array:
    """Return stamps as whole seconds; those without a time zone are taken as UTC."""
    return np.asarray(pd.DatetimeIndex(pd.to_datetime(stamps, utc=True)).as_unit("s").asi8)


def duration(seconds: float) -> str:
    """Return a length of time as people say it: `40 s`, `25 min`, `3.5 h`, `12.0 days`."""
    if abs(seconds) < 120:
        return f"{seconds:.0f} s"
    if abs(seconds) < 2 * HOUR:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / HOUR:.1f} h" if abs(seconds) < 2 * DAY else f"{seconds / DAY:.1f} days"
