"""Finished profiles, rounded as they are published, as a table or as messages."""

from collections.abc import Iterator
from dataclasses import dataclass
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
        columns = {
            column_name(name, height): values[:, level]
            for name, values in self.levels.items()
            for level, height in enumerate(self.heights)
        }
        return pd.DataFrame(
            _gusts_last(columns | self.summary), index=pd.Index(self.times, name="time")
        )

    def messages(self) -> Iterator[tuple[int, Message]]:
        """Yield each profile's time and its MQTT message, which leaves out what is not known."""
        heights = [int(z) if z.is_integer() else z for z in self.heights.tolist()]
        bases = [
            dict(zip(self.bases, each, strict=True))
            for each in zip(*(words.tolist() for words in self.bases.values()), strict=True)
        ]
        numbers = np.stack(list(self.levels.values()), axis=2)
        order = list(_gusts_last({"height": 0, **self.levels, **self.bases}))
        summaries = zip(*(values.tolist() for values in self.summary.values()), strict=True)
        for time, profile, summary in zip(self.times.tolist(), numbers, summaries, strict=True):
            levels = [
                {"height": height, **_known(self.levels, values), **basis}
                for height, values, basis in zip(heights, profile.tolist(), bases, strict=True)
            ]
            levels = [{key: each[key] for key in order if key in each} for each in levels]
            head = {"site": self.site, "time": iso(time), "model": self.model}
            yield time, {**head, "levels": levels, "summary": _known(self.summary, summary)}


def _gusts_last(columns: dict[str, Any]) -> dict[str, Any]:
    """Programs count on the places of the columns that came before them."""
    return dict(sorted(columns.items(), key=lambda each: "gust" in each[0]))


def _known(names: dict[str, Array], values: Any) -> Message:
    return {name: value for name, value in zip(names, values, strict=True) if value == value}


def flatten(message: Message) -> Message:
    """Return a profile's message as one row of a plain table."""
    levels = message["levels"]
    names = [name for name in levels[0] if name != "height"]
    row = {column_name(name, each["height"]): each[name] for name in names for each in levels}
    return _gusts_last({"model": message["model"], **row, **message["summary"]})
