"""Which titles become which plain columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from windmast.adapters.meaning.source import Source
from windmast.adapters.meaning.stated_units import (
    Hint,
    UnknownUnit,
    likely_unit,
    unit_in_cells,
    unit_of,
)
from windmast.adapters.meaning.status import Status, statuses
from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.physics.air import share_of_sea_level_pressure
from windmast.records.feeds import Unreadable
from windmast.records.quantities import QUANTITIES, column_name, is_speed, split_column
from windmast.records.site import Site
from windmast.records.text import folded
from windmast.records.titles import (
    SEA_LEVEL,
    Meaning,
    Title,
    is_speed_title,
    stated_unit,
    understand,
    without_affix,
)
from windmast.records.units import Unit, plain_unit

UNKNOWN = "not a known quantity"
_MEAN = re.compile("av(g|e)|mean|wvc|wvt", re.IGNORECASE)

# Rain that never falls below so many mm, nor falls at all, in so many rows is a running total.
LEAST_TOTAL = 2.0
FEWEST_TOTALS = 12


Sample = Callable[[int], list[str]]
"""Gives some of the cells at a position."""


@dataclass
class Choice:
    sources: list[Source] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    """For each other title, why."""
    statuses: list[Status] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def choose(
    titles: Sequence[Title],
    feed: Feed,
    site: Site | None,
    hints: Sequence[Hint] = (),
    sample: Sample = lambda position: [],
    prefer_means: bool = False,
) -> Choice:
    """Return what to read. If the only wind is in a unit that is not known, raise `Unreadable`."""
    stands_for = {folded(text): name for text, name in feed.titles.items()}
    titles = [_as_named(each, stands_for.get(folded(each.text))) for each in titles]
    choice = Choice()
    named = _named(titles, feed)
    if not any(map(is_speed_title, titles)) and not any(is_speed(name) for _, name in named):
        titles, affix = without_affix(titles)
        if affix:
            choice.notes.append(f"{quoted(affix)} in the titles is taken for a mere label.")
    meanings = [understand(title.words) for title in titles]
    taken = {position for position, _ in named}
    wanted = list(named)
    for position, (title, meaning) in enumerate(zip(titles, meanings, strict=True)):
        if title.text and position not in taken:
            why = _unwanted(title, meaning, meanings, feed)
            if why:
                choice.left_out[title.text] = why
            elif meaning:
                wanted.append((position, meaning.name))
    unknown_speeds = []
    for position, name in wanted:
        title = titles[position]
        try:
            choice.sources.append(_source(position, title, name, position in taken, feed, hints))
        except UnknownUnit as error:
            choice.left_out[title.text] = str(error)
            if split_column(name)[0] == "wind_speed":
                unknown_speeds.append(f"{quoted(title.text)}: {error}.")
    if unknown_speeds and all(source.quantity != "wind_speed" for source in choice.sources):
        raise Unreadable("unit", unknown_speeds[0])
    choice.sources += _availabilities(choice.sources, meanings)
    for _ in range(2):  # a gust follows the unit that the speed's cells have shown
        choice.sources = [_by_its_values(s, choice.sources, sample) for s in choice.sources]
    if prefer_means:
        choice.sources.sort(key=lambda source: not _MEAN.search(source.title))
    _keep_the_best(choice)
    choice.sources = [_at_the_site(source, site, choice.notes) for source in choice.sources]
    choice.statuses = statuses(titles, choice.sources, sample, choice.left_out)
    return choice


def _as_named(title: Title, name: str | None) -> Title:
    """Return a title that reads as a plain name, and keeps the unit that it states."""
    if name is None:
        return title
    unit = title.unit or stated_unit(title.words, split_column(name)[0])
    return replace(title, reads_as=name, unit=unit)


def _is_called(title: Title, text: str) -> bool:
    return folded(text) in (folded(title.text), folded(title.alias)) and bool(text.strip())


def _named(titles: Sequence[Title], feed: Feed) -> list[tuple[int, str]]:
    found = []
    for name, column in feed.columns.items():
        positions = [n for n, title in enumerate(titles) if _is_called(title, column.source)]
        found += [(position, name) for position in positions[:1]]
    return found


def unmatched(titles: Sequence[Title], feed: Feed) -> list[str]:
    """Return a sentence for each entry of the site file that names none of the titles."""
    entries = {
        "columns": [column.source for column in feed.columns.values()],
        "ignore": feed.ignore,
        "booms": feed.booms,
        "filter": feed.filter,
    }
    return [
        f"It has no {quoted(text)}, which the site file names under {setting}."
        for setting, texts in entries.items()
        for text in texts
        if not any(_is_called(title, text) for title in titles)
    ]


def _unwanted(
    title: Title, meaning: Meaning | None, others: Sequence[Meaning | None], feed: Feed
) -> str | None:
    if any(_is_called(title, text) for text in feed.ignore):
        return "ignored by the site file"
    if meaning is None:
        return "not read from this format" if understand(title.text) else UNKNOWN
    quantity, height = split_column(meaning.name)
    kin = [each for each in others if each and split_column(each.name)[0] == quantity]
    if meaning.name == "wind_speed" and re.search(r"\.\d+$", title.text):
        return "one of a list of numbers"
    if meaning.component:
        parts = {each.component for each in kin if each.name == meaning.name}
        return None if {"u", "v"} <= parts else "one part of the wind, without the other"
    if meaning.bare and height == 10 and {split_column(e.name)[1] for e in kin} == {None, 10}:
        return "its 10 is taken for minutes, as no other height is named"
    return None


def _source(
    position: int, title: Title, name: str, named: bool, feed: Feed, hints: Sequence[Hint]
) -> Source:
    meaning = understand(title.words) or Meaning(name)
    quantity = split_column(name)[0]
    column = feed.columns[name] if named else None
    unit = unit_of(title, quantity, column.unit if column else None, hints, meaning.plain)
    obvious = QUANTITIES[quantity].unit in ("deg", "%") or meaning.plain
    # A boom that is named for the speed also carries that speed's deviation and gust.
    booms = sorted(feed.booms.items(), key=lambda each: -len(each[0]))
    booms = [each for each in booms if folded(title.text).startswith(folded(each[0]))]
    is_total = title.counter or meaning.counter or bool(column and column.counter)
    return Source(
        position,
        title.text,
        name,
        unit or plain_unit(quantity),
        assumed=unit is None and not obvious,
        named=named,
        offset=column.offset if column else 0,
        counter=quantity == "rain" and is_total,
        boom=booms[0][1] if booms else meaning.boom,
        component="" if named else meaning.component,
        missing=title.missing,
        rank=meaning.rank,
    )


def _availabilities(sources: list[Source], meanings: Sequence[Meaning | None]) -> list[Source]:
    """Return the availability of each level that the site file gives another height."""
    shares = {source.name: source for source in sources if source.quantity == "availability"}
    moved = {}
    for source in sources:
        own = meanings[source.position]
        if source.named and source.quantity == "wind_speed" and own:
            old = column_name("availability", split_column(own.name)[1])
            new = column_name("availability", split_column(source.name)[1])
            if old != new and old in shares:
                moved[new] = replace(shares[old], name=new, named=True)
    return list(moved.values())


def _by_its_values(source: Source, others: list[Source], sample: Sample) -> Source:
    """Settle what no title states, from the values and the other columns."""
    if not source.assumed and source.quantity not in ("rain", "relative_humidity"):
        return source
    cells = sample(source.position)
    unit = unit_in_cells(cells, source.quantity) if source.assumed else None
    if unit:
        return replace(source, unit=unit, assumed=False)
    texts = [cell.strip().replace(",", ".") for cell in cells]
    values = [float(text) for text in texts if text.replace(".", "", 1).isdecimal()]
    if source.quantity == "rain" and len(values) >= FEWEST_TOTALS:
        rising = values == sorted(values) and values[0] * source.unit.factor >= LEAST_TOTAL
        source = replace(source, counter=source.counter or rising)
    are_fractions = len(values) >= FEWEST_TOTALS and 0 < max(values) <= 1.05
    if source.quantity == "relative_humidity" and are_fractions:
        return replace(source, unit=Unit("fraction", 100), assumed=True)
    if not source.assumed:
        return source
    speeds = [each for each in others if each.quantity == "wind_speed" and not each.assumed]
    if speeds and source.quantity in ("wind_speed", "wind_speed_std", "wind_gust"):
        return replace(source, unit=speeds[0].unit)
    return replace(source, unit=likely_unit(source.quantity, values))


def _keep_the_best(choice: Choice) -> None:
    """Of rivals for one name, keep those that may stand in for each other, the best first."""
    kept: list[Source] = []
    firsts: dict[str, Source] = {}
    for source in sorted(
        choice.sources, key=lambda s: (not s.named, bool(s.component), s.rank, s.counter, s.assumed)
    ):
        first = firsts.setdefault(source.name, source)
        equal = not first.named and source.rank == first.rank and not source.counter
        if source is first or equal:
            kept.append(source)
        else:
            choice.left_out[source.title] = f"{source.name} comes from {first.title}"
    choice.sources = kept
    for source in kept:
        choice.left_out.pop(source.title, None)


def _at_the_site(source: Source, site: Site | None, notes: list[str]) -> Source:
    """Bring a pressure that is reduced to sea level up to the site, by the standard atmosphere."""
    if source.quantity != "air_pressure" or source.rank < SEA_LEVEL:
        return source
    if site is None or site.elevation is None:
        notes.append(
            f"{source.title} is reduced to sea level, so the air density is too high on a hill. "
            "Set site.elevation."
        )
        return source
    factor = source.unit.factor * share_of_sea_level_pressure(site.elevation)
    return replace(source, unit=Unit(f"{source.unit.name} at sea level", factor))
