"""Which titles become which plain columns, in which units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windmast.adapters.meaning.titles import Title, stated_unit, understand
from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.physics import Array
from windmast.physics.vectors import veer
from windmast.records.quantities import QUANTITIES, column_name, heights_of, split_column
from windmast.records.units import Unit, find_unit, plain_unit

WAKE = 30.0
"""Degrees to either side of straight downwind of the mast."""
UNKNOWN = "not a known quantity"
_NO_UNIT = ("", "-", "1", "none")


@dataclass(frozen=True)
class Source:
    """One column or key that is read."""

    position: int
    title: str
    name: str
    unit: Unit
    assumed: bool
    """Neither the source nor the site file states the unit."""
    offset: float = 0.0
    counter: bool = False
    boom: float | None = None

    @property
    def quantity(self) -> str:
        return split_column(self.name)[0]

    def __str__(self) -> str:
        unit = f"taken as {self.unit.name}" if self.assumed else f"in {self.unit.name}"
        return f"{self.title}, {unit}{', a running total' if self.counter else ''}"


def folded(title: str) -> str:
    return " ".join(title.casefold().split())


def choose(titles: Sequence[Title], feed: Feed) -> tuple[list[Source], dict[str, str]]:
    """Return the sources to read, and for each other title why it is left out."""
    sources: list[Source] = []
    left_out: dict[str, str] = {}
    mapped = {folded(column.source) for column in feed.columns.values()}
    positions = {folded(title.text): n for n, title in reversed(list(enumerate(titles)))}
    for name, column in feed.columns.items():
        if (position := positions.get(folded(column.source))) is not None:
            title = titles[position]
            unit = column.unit or title.unit or stated_unit(title.reads_as or title.text)
            if found := _unit(name, unit):
                counter = column.counter or title.counter
                sources.append(
                    Source(position, title.text, name, found, False, column.offset, counter)
                )
            else:
                left_out[title.text] = _unknown_unit(name, unit)
    for position, title in enumerate(titles):
        if title.text and folded(title.text) not in mapped:
            source = _by_title(position, title, feed, sources)
            if isinstance(source, Source):
                sources.append(source)
            else:
                left_out[title.text] = source
    return sources, left_out


def _by_title(position: int, title: Title, feed: Feed, taken: list[Source]) -> Source | str:
    if folded(title.text) in map(folded, feed.ignore):
        return "ignored by the site file"
    meaning = understand(title.text if title.reads_as is None else title.reads_as)
    if meaning is None:
        return UNKNOWN
    spelled = meaning.unit if title.unit in _NO_UNIT else title.unit
    if (unit := _unit(meaning.name, spelled)) is None:
        return _unknown_unit(meaning.name, spelled)
    if meaning.unit and _unit(meaning.name, meaning.unit) != unit:
        return f"states two units, {quoted(meaning.unit)} and {quoted(spelled)}"
    booms = {folded(text): bearing for text, bearing in feed.booms.items()}
    # A boom that is named for the speed also carries that speed's deviation and gust.
    named = (bearing for text, bearing in booms.items() if folded(title.text).startswith(text))
    boom = booms.get(folded(title.text), next(named, meaning.boom))
    rivals = [source for source in taken if source.name == meaning.name]
    if rivals and (boom is None or any(rival.boom in (None, boom) for rival in rivals)):
        return f"{meaning.name} comes from {rivals[0].title}"
    obvious = QUANTITIES[split_column(meaning.name)[0]].unit in ("deg", "%")
    assumed = spelled in _NO_UNIT and not (meaning.plain or obvious)
    return Source(position, title.text, meaning.name, unit, assumed, 0, title.counter, boom)


def _unit(name: str, spelled: str) -> Unit | None:
    quantity = split_column(name)[0]
    return plain_unit(quantity) if spelled in _NO_UNIT else find_unit(quantity, spelled)


def _unknown_unit(name: str, unit: str) -> str:
    return f"{quoted(unit)} is no unit of {split_column(name)[0]}"


def combine(sources: Sequence[Source], values: Sequence[Array]) -> dict[str, Array]:
    """Return one column per name. Of several booms, the first outside the mast's wake is used."""
    columns: dict[str, Array] = {}
    for source, each in zip(sources, values, strict=True):
        known = columns.get(source.name, each)
        columns[source.name] = np.where(np.isnan(known), each, known)
    vanes = [*heights_of(columns, "wind_direction"), None]
    for name in columns:
        booms = [(s.boom, v) for s, v in zip(sources, values, strict=True) if s.name == name]
        if len(booms) > 1:
            height, direction = split_column(name)[1] or 0, np.full(len(columns[name]), np.nan)
            for vane in sorted(vanes, key=lambda each: abs((each or 0) - height)):
                nearby = columns.get(column_name("wind_direction", vane), np.nan)
                direction = np.where(np.isnan(direction), nearby, direction)
            for boom, each in reversed(booms):
                waked = abs(veer((boom or 0) + 180, direction)) <= WAKE
                columns[name] = np.where(waked | np.isnan(each), columns[name], each)
    return columns
