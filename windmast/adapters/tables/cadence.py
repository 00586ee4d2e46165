"""From stamped rows at any cadence to records that are stamped at the start of ten minutes."""

from collections.abc import Collection
from dataclasses import replace
from itertools import combinations, islice

import numpy as np
import pandas as pd

from windmast.adapters.meaning.devices import LABEL, is_level, two_series
from windmast.adapters.tables.request import Leftovers, Request
from windmast.physics import Array
from windmast.records.averaging import (
    average,
    counter_to_amounts,
    possible,
    with_its_spread,
)
from windmast.records.feeds import MODELLED, SOURCE_COLUMN
from windmast.records.intervals import LEAST_COVER, is_covered, makes_a_mean, placed
from windmast.records.quantities import in_plain_order, is_plain_name, is_speed, is_speed_or_gust
from windmast.records.times import INTERVAL, SHARE_BEFORE_STAMP, duration

FASTEST_MEAN = 150
"""Seconds. Slower rows are means themselves, and their spread is no turbulence."""
LONGEST_CADENCE = 6 * 3600

# So many equal steps in a row are a cadence, and not some rows that are missing.
STRETCH = 12
STRETCH_OF_TEN_MINUTES = 3

FEWEST_CARRIED = 30
MOST_CARRIED = 100_000
MOST_RIVALS = 200
FEWEST_EXPECTED = 10
"""Of many rows, so many should have a speed, even if no interval of the file has more."""
_THIN = "thin:"
"""Marks the column of a mean that rests on too few rows."""


class Recorder:
    """Takes rows in blocks, and keeps only their records.

    Rows are indexed by their stamps, in seconds, and may have columns for source and issue.
    """

    def __init__(
        self,
        request: Request,
        stamp: str,
        counters: Collection[str] = (),
        instants: bool = False,
    ) -> None:
        self._heard: dict[tuple[str, str], dict[str, pd.Index]] = {}
        """By speed and label, and by the label's value, the intervals in which it was heard."""
        self._request = request
        self._stamp = stamp
        self._instants = instants
        self.counters = set(counters)
        self._is_modelled = request.feed in MODELLED
        self._parts: list[pd.DataFrame] = []
        self._carried: pd.DataFrame | None = None
        self._keys: list[str] = []
        self._steps: dict[str, float] = {}
        self._repeats = 0
        self.leftovers = Leftovers()

    def __bool__(self) -> bool:
        return bool(self._parts)

    def add(self, rows: pd.DataFrame) -> None:
        """Take a block of rows. Its last ones are read again with the next, to have whole
        intervals.
        """
        if rows.empty:
            return
        for label in [name for name in rows if name.startswith(LABEL)]:
            self._refuse_two_series(rows, label)
            rows = rows.drop(columns=label)
        continued = self._carried is not None
        rows = pd.concat([self._carried, rows]).rename_axis("time")
        labels = (SOURCE_COLUMN.get(self._request.feed, ""), "issued")
        keys = self._keys = [name for name in labels if name in rows]
        merged = rows.groupby(["time", *keys], sort=True).last().reset_index(keys)
        if len(rows) > len(merged):  # rows that only add to each other are no repeats
            self._repeats += int((rows.count() - merged.count()).drop(keys).max())
        if len(rows) > len(merged) and not keys:
            rivals = rows.loc[rows.index.duplicated(keep=False), list(filter(is_speed, rows))]
            self.leftovers = replace(self.leftovers, rivals=rivals.tail(MOST_RIVALS))
        distance = abs(merged.index.to_numpy() - rows.index[-1])
        carried = np.clip((distance <= 2 * INTERVAL).sum(), FEWEST_CARRIED, MOST_CARRIED)
        self._carried = merged.iloc[np.argsort(distance)[:carried]]
        groups = [each for _, each in merged.groupby(keys)] if keys else [merged]
        given = 60 * (self._request.settings.interval or 0)
        usual = given or _cadence([group.index.to_numpy() for group in groups])
        names = in_plain_order(filter(is_plain_name, rows))
        parts = []
        for group in groups:
            times = group.index.to_numpy(dtype=float)
            values = {name: group[name].to_numpy(dtype=float) for name in names}
            for name in self.counters & set(values):
                values[name] = counter_to_amounts(values[name])
                if continued:
                    values[name][0] = np.nan
            steps = np.full(len(times), usual) if given else _steps(times, usual, self._stamp)
            for step in np.unique(steps).tolist():
                at = steps == step
                part = self._records(times[at], {n: v[at] for n, v in values.items()}, step)
                parts.append(part.assign(**{key: group[key].iloc[0] for key in keys}))
        self._parts.append(pd.concat(parts))

    def _refuse_two_series(self, rows: pd.DataFrame, label: str) -> None:
        """Refuse two devices that overlap. One may follow another, and so share one interval."""
        key = label.removeprefix(LABEL)
        for speed in filter(is_speed, rows):
            heard = self._heard.setdefault((speed, key), {})
            given = rows[label][rows[speed].notna()].dropna()
            if is_level(key):
                given = given[given.index.duplicated(keep=False)]
            if given.nunique() > max(len(given) / 2, 2):  # they are no names, but numbers of rows
                continue
            for device, times in given.index.groupby(given.to_numpy()).items():
                heard[device] = (times // INTERVAL).unique().union(heard.get(device, times[:0]))
            for (first, own), (second, other) in combinations(islice(heard.items(), 20), 2):
                if max(own.min(), other.min()) < min(own.max(), other.max()):
                    reason = two_series(key, first, second, self._request.feed)
                    raise self._request.refusal(reason)

    def _records(self, times: Array, values: dict[str, Array], step: float) -> pd.DataFrame:
        """Return records, each with the `cover` of its interval and whether it was `moved`."""
        self._steps[duration(step)] = step
        if self._is_modelled:
            part = _instants(times, values, step)
        elif step < INTERVAL:
            slots, middles = placed(times, self._stamp, step)
            part = _means(slots, middles, values, step)
            wind = {name: each for name, each in values.items() if is_speed_or_gust(name)}
            self.leftovers = replace(self.leftovers, samples=pd.DataFrame(wind, middles))
        else:
            length = INTERVAL if self._instants else step
            slots, _ = placed(times, self._stamp, length)
            moved = abs(slots - times + length * SHARE_BEFORE_STAMP[self._stamp]) > 1
            part = pd.DataFrame(values, pd.Index(slots, name="time")).assign(cover=1.0, moved=moved)
        return part.dropna(how="all", subset=[*values, *part.filter(like=_THIN)])

    def finish(self) -> tuple[pd.DataFrame, str, list[str]]:
        """Return the records, how the stamps were read, and notes."""
        frame = pd.concat(self._parts)
        self._parts = []
        twice = frame[self._keys].reset_index().duplicated(keep=False).to_numpy()
        if twice.any():  # the fullest counts, and among equals the last
            rivals = frame[twice].sort_values("cover", kind="stable")
            frame = frame[~twice]
            rivals = rivals.groupby(["time", *self._keys]).last().reset_index(self._keys)
            frame = pd.concat([frame, rivals])
        full = frame.pop("cover") >= LEAST_COVER
        moved = frame.pop("moved").sum()
        counts = {
            "rows repeat an earlier stamp; the later values count.": self._repeats,
            "intervals have too few of their rows, and are left out.": (~full).sum(),
            "rows lie between the ten-minute marks, and go to the nearest.": moved,
        }
        frame = self._without_thin(frame, full)
        thin = len(self.leftovers.thin.index.intersection(full.index[full]))
        counts["intervals have a usable speed in too few rows, and are left without it."] = thin
        frame = frame.sort_index(kind="stable").dropna(axis=1, how="all")
        return frame, self._how(), [f"{count} {text}" for text, count in counts.items() if count]

    def _without_thin(self, frame: pd.DataFrame, full: pd.Series) -> pd.DataFrame:
        """Move the speeds that rest on too few rows to the leftovers."""
        apart = frame.filter(like=_THIN)
        if full.all() and apart.columns.empty:
            return frame
        frame = frame.drop(columns=apart.columns)
        thin = frame[list(filter(is_speed, frame))].where(~full, axis=0)
        for name in apart:
            speed = name.removeprefix(_THIN)
            thin[speed] = np.fmax(thin[speed].to_numpy(), apart[name].to_numpy())
        self.leftovers = replace(self.leftovers, thin=thin.dropna(how="all").sort_index())
        return frame[full].dropna(how="all", subset=list(filter(is_plain_name, frame)))

    def _how(self) -> str:
        steps = " or ".join(list(self._steps)[:4])
        if self._is_modelled:
            how = f"the instant that a row is valid for, every {steps}"
        elif self._instants:
            how = f"readings every {steps}, each at the {self._stamp} of its interval"
        else:
            how = f"the {self._stamp} of each {steps}"
        is_averaged = min(self._steps.values()) < INTERVAL
        return f"{how}, averaged to 10 min" if is_averaged else how


def _instants(times: Array, values: dict[str, Array], step: float) -> pd.DataFrame:
    """Return a weather model's rows, whose times are instants. Faster ones are averaged around
    them.
    """
    if step >= INTERVAL:
        index = pd.Index(np.ceil(times - 0.5).astype(np.int64), name="time")
        return pd.DataFrame(values, index).assign(cover=1.0, moved=False)
    slots = ((times + INTERVAL / 2) // INTERVAL * INTERVAL).astype(np.int64)
    cover = (np.unique(slots, return_counts=True)[1] + 0.5) * step / INTERVAL
    return average(slots, values, spread=False).assign(cover=cover, moved=False)


def _means(slots: Array, moments: Array, values: dict[str, Array], step: float) -> pd.DataFrame:
    """Return the intervals' means. A speed of too few rows goes to a column of its own."""
    records = average(slots, values, spread=step <= FASTEST_MEAN)
    interval = np.searchsorted(records.index, slots)
    rows = np.bincount(interval)
    for name in filter(is_speed, values):
        usable = np.bincount(interval, ~np.isnan(possible(name, values[name])))
        # Some senders put a sensor into only every second or third row.
        expected = np.maximum(usable.max() / rows.max() * rows, np.minimum(FEWEST_EXPECTED, rows))
        is_thin = ~makes_a_mean(interval, moments, values[name], expected)
        if is_thin.any():
            records[_THIN + name] = records[name].where(is_thin)
            records.loc[is_thin, records.columns.intersection(with_its_spread(name))] = np.nan
    is_full = is_covered(interval, moments, np.ones(len(slots), dtype=bool), INTERVAL / step)
    share = rows * step / INTERVAL  # of two versions of an interval, the fuller counts
    return records.assign(cover=np.where(is_full, LEAST_COVER + share, share / 2), moved=False)


def _cadence(series: list[Array]) -> float:
    """Return the usual step between stamps; ten minutes where there are too few to tell."""
    steps = np.concatenate([np.diff(times) for times in series])
    middle = float(np.median(steps)) if len(steps) else INTERVAL
    if middle < 0.9 * INTERVAL:
        return middle
    lengths, counts = np.unique((steps / 60).round() * 60, return_counts=True)
    if not len(steps) or counts.max() < 2 or abs(lengths - INTERVAL).min() <= 60:
        return INTERVAL
    usual = float(lengths[counts.argmax()])
    return usual if usual <= LONGEST_CADENCE else INTERVAL


def _steps(times: Array, usual: float, stamp: str) -> Array:
    """Return each row's cadence: the usual one, except in a stretch that keeps to another."""
    steps = np.diff(times).round(3)
    runs = np.cumsum(np.diff(steps, prepend=np.nan) != 0)
    needed = np.where(steps == INTERVAL, STRETCH_OF_TEN_MINUTES, STRETCH)
    regular = (np.bincount(runs)[runs] >= needed) & (steps > 0) & (steps <= LONGEST_CADENCE)
    if not (regular & (abs(steps / usual - 1) > 0.1)).any():
        return np.full(len(times), usual)
    around = pd.Series(np.where(regular, steps, np.nan))
    before = around.ffill().bfill().to_numpy()
    after = around.bfill().ffill().to_numpy()
    own = np.where(steps < 0.9 * before, after, before)  # a longer step is a gap
    faster = steps < 0.9 * own
    if faster.any():
        own[faster] = min(float(np.median(steps[faster])), INTERVAL) or usual
    return np.append(own[0], own) if stamp == "end" else np.append(own, own[-1])
