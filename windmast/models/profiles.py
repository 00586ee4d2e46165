"""Finished profiles, rounded as they are published, as a table or as messages."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from windmast.physics import Array
from windmast.records.quantities import column_name
from windmast.records.times import iso

Message = dict[str, Any]


@dataclass(frozen=True)
class Profiles:
    site: str
    model: str
    times: Array
    heights: Array
    levels: dict[str, Array]
    """Numbers, with one row per time and one column per height."""
    bases: dict[str, Array]
    """Words, one per height."""
    summary: dict[str, Array]
    """Numbers or words, one per time."""

    def table(self) -> pd.DataFrame:
        names = [column_name(name, height) for name in self.levels for height in self.heights]
        numbers = {name: v for name, v in self.summary.items() if v.dtype.kind == "f"}
        values = np.column_stack([*self.levels.values(), *numbers.values()])
        words = {name: v for name, v in self.summary.items() if name not in numbers}
        order = list(_gusts_last(dict.fromkeys([*names, *self.summary])))
        places = _gusts_last({name: n for n, name in enumerate([*names, *numbers])})
        index = pd.Index(self.times, name="time")
        table = pd.DataFrame(values[:, list(places.values())], index, list(places), copy=False)
        for name, each in words.items():
            table.insert(order.index(name), name, each)
        return table

    def messages(self) -> Iterator[tuple[int, Message]]:
        """Yield each profile's time and its MQTT message, which leaves out what is not known."""
        heights = [int(z) if z.is_integer() else z for z in self.heights.tolist()]
        numbers = np.stack(list(self.levels.values()), axis=2)
        cells = np.empty((*numbers.shape[:2], 1 + numbers.shape[2] + len(self.bases)), dtype=object)
        cells[..., 0] = np.array(heights, dtype=object)
        cells[..., 1 : -len(self.bases)] = numbers
        cells[..., -len(self.bases) :] = np.column_stack(list(self.bases.values()))
        places = _gusts_last(
            {name: n for n, name in enumerate(["height", *self.levels, *self.bases])}
        )
        cells = cells[..., list(places.values())]
        complete = not np.isnan(numbers).any()
        summaries = zip(*(values.tolist() for values in self.summary.values()), strict=True)
        for time, profile, summary in zip(self.times.tolist(), cells, summaries, strict=True):
            levels = [
                dict(zip(places, each, strict=True)) if complete else _known(places, each)
                for each in profile.tolist()
            ]
            head = {"site": self.site, "time": iso(time), "model": self.model}
            yield time, {**head, "levels": levels, "summary": _known(self.summary, summary)}


def _gusts_last(columns: dict[str, Any]) -> dict[str, Any]:
    """Move the gusts to the end, since programs count on the places of the older columns."""
    return dict(sorted(columns.items(), key=lambda each: "gust" in each[0]))


def _known(names: dict[str, Any], values: Any) -> Message:
    pairs = zip(names, values, strict=True)
    return {name: value for name, value in pairs if not (isinstance(value, float) and isnan(value))}


def flatten(message: Message) -> Message:
    """Return a profile's message as one row of a plain table."""
    levels = message["levels"]
    names = [name for name in levels[0] if name != "height"]
    row = {column_name(name, each["height"]): each[name] for name in names for each in levels}
    return _gusts_last({"model": message["model"], **row, **message["summary"]})
