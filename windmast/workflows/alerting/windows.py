"""Windows for work: the spans in which an outlook stays within a limit, and how likely that is."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from windmast.config.schema import Alert
from windmast.models.estimate import NARROWEST, NORMAL_P90
from windmast.models.outlook.situation import QUANTITIES
from windmast.physics import Array
from windmast.records.quantities import column_name
from windmast.records.times import HOUR, INTERVAL

LEAST_CHANCE = 0.9
"""A window begins only where its first hours are so likely to hold. Nine in ten then do."""

# So much of an outlook's error variance fades over this time, and the rest is new in each ten
# minutes. From the errors at Cabauw in the winters of 2009 to 2013.
SLOW_SHARE = 0.9
SLOW_FADE_S = 5 * HOUR

ERROR_OF_BAND = 0.92
"""The errors were so much of what the band, which is cautious, stated in those winters."""

# A measurement contradicts an estimate beyond so many half bands, and m/s, above its p90.
CONTRADICTING_BANDS = 2.0
CONTRADICTING_GAP = 2.0


_DEVIATIONS = np.linspace(-8, 8, 3201)
_NORMAL_CDF = np.array([NormalDist().cdf(each) for each in _DEVIATIONS])
"""A table, since loading scipy for its own function would cost the service 15 MB."""
_SLOW_ERRORS = np.linspace(-4, 4, 41)
"""In standard deviations: the values that the slow part of the error is followed at."""
_LASTING = np.exp(-INTERVAL / SLOW_FADE_S)
_AT_FIRST = np.exp(-(_SLOW_ERRORS**2) / 2)
_TO_NEXT = np.exp(-((_SLOW_ERRORS - _LASTING * _SLOW_ERRORS[:, None]) ** 2) / (2 - 2 * _LASTING**2))
_TO_NEXT /= _TO_NEXT.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class ExpectedWind:
    """What one outlook expects at an alert's height, in m/s, with an entry for each time."""

    times: Array
    value: Array
    """Of the alert's own quantity."""
    median: Array
    """Of the mean wind or the gust, whichever the alert is about."""
    p90: Array

    def begun_at(self, time: int, value: float) -> "ExpectedWind":
        """Put the present before it, with the first hour's band."""
        return ExpectedWind(
            np.append(time, self.times),
            np.append(value, self.value),
            np.append(self.median[0], self.median),
            np.append(self.p90[0], self.p90),
        )


@dataclass(frozen=True)
class Window:
    start: int
    end: int
    chance: float
    """That the wind stays within the limit for its first `window_hours`."""


def alerts_in_outlook(alerts: Sequence[Alert]) -> list[Alert]:
    """Return the alerts whose quantity an outlook has."""
    return [each for each in alerts if each.value in QUANTITIES]


def course_quantities(alert: Alert) -> tuple[str, str, str]:
    return alert.value, alert.quantity, f"{alert.quantity}_p90"


def windows_in(course: ExpectedWind, alert: Alert) -> list[Window]:
    """Return each unbroken run within the limit, from its first start that is likely to hold."""
    length = alert.window_hours * HOUR
    within = course.times[course.value <= alert.above]
    windows = []
    for run in np.split(within, np.flatnonzero(np.diff(within) > HOUR) + 1):
        starts = run[run <= run[-1] - length] if len(run) else run
        chances = _chances(course, starts, alert)
        likely = np.flatnonzero(chances >= LEAST_CHANCE)
        if len(likely):
            chance = min(round(float(chances[likely[0]]), 2), 0.99)
            windows.append(Window(int(starts[likely[0]]), int(run[-1]), chance))
    return windows


def _chances(course: ExpectedWind, starts: Array, alert: Alert) -> Array:
    """Return for each start the chance that every ten minutes of its first hours hold."""
    times = starts[:, None] + np.arange(0, alert.window_hours * HOUR + 1, INTERVAL)
    median = np.interp(times, course.times, course.median)
    half_band = np.interp(times, course.times, np.maximum(course.p90 - course.median, NARROWEST))
    room = (alert.above - median) / (ERROR_OF_BAND * half_band) * NORMAL_P90
    left = room[..., None] - np.sqrt(SLOW_SHARE) * _SLOW_ERRORS
    holds = np.interp(left / np.sqrt(1 - SLOW_SHARE), _DEVIATIONS, _NORMAL_CDF)
    still_within = _AT_FIRST / _AT_FIRST.sum()
    for step in range(times.shape[1]):
        still_within = (still_within * holds[:, step]) @ _TO_NEXT
    return still_within.sum(axis=1)


def windows_table(outlooks: pd.DataFrame, alerts: list[Alert]) -> pd.DataFrame:
    """Return a row per outlook, alert and window, indexed by its start."""
    rows = []
    for issued, outlook in outlooks.groupby("issued"):
        for alert in alerts:
            names = [column_name(name, alert.height) for name in course_quantities(alert)]
            course = ExpectedWind(
                outlook.index.to_numpy(), *(outlook[name].to_numpy() for name in names)
            )
            rows += [(each, issued, alert.name) for each in windows_in(course, alert)]
    return table_of(rows)


def table_of(windows: list[tuple[Window, int, str]]) -> pd.DataFrame:
    """Return windows, each with its outlook's issue and its alert's name, as a table."""
    rows = [(each.start, each.end, issued, name, each.chance) for each, issued, name in windows]
    table = pd.DataFrame(rows, columns=["time", "end", "issued", "alert", "chance"])
    return table.astype(dict.fromkeys(["time", "end", "issued"], np.int64)).set_index("time")


def contradicts(measured: Array | float, median: Array, p90: Array) -> Array:
    """Return where a measured speed lies far above an estimate's band, all in m/s."""
    return measured > p90 + np.maximum(CONTRADICTING_BANDS * (p90 - median), CONTRADICTING_GAP)
