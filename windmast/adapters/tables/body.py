"""Reading the records of any table, once its titles are found."""

import gc
import math
from dataclasses import replace
from itertools import chain, pairwise

from windmast.adapters.meaning import numbers, statements
from windmast.adapters.meaning.columns import UNKNOWN, Choice, choose, unmatched
from windmast.adapters.meaning.devices import LABEL, is_label
from windmast.adapters.meaning.source import Source
from windmast.adapters.meaning.stamps import is_stamp, read_stamp
from windmast.adapters.meaning.stated_units import Hint, subject_of, weewx_units
from windmast.adapters.tables.cadence import Recorder
from windmast.adapters.tables.header import NO_TITLES, Table
from windmast.adapters.tables.places import Nearest, place_columns
from windmast.adapters.tables.request import Reading, Request
from windmast.adapters.tables.rows import Row, next_rows
from windmast.adapters.tables.scan import Scan
from windmast.adapters.tables.time_columns import TimeColumns, find_time
from windmast.adapters.tables.timeline import Timeline
from windmast.errors import quoted
from windmast.records.feeds import (
    FORECAST,
    MODELLED,
    NEIGHBOURS,
    SOURCE_COLUMN,
    Unreadable,
)
from windmast.records.quantities import is_speed
from windmast.records.text import folded

SAMPLE = 2000
"""Rows that are looked at before any is read, and then read at a time."""


def read_table(table: Table, request: Request) -> Reading:
    """Return a table's records, with the account of how its columns and stamps were read."""
    if not table.header and table.format == "table" and not request.settings.columns:
        raise request.refusal(NO_TITLES)
    sample = list(next_rows(table.rows, SAMPLE))
    whole = [cells for _, cells in sample if len(cells) >= len(table.titles)]
    time = find_time(table, whole or [cells for _, cells in sample], request)
    labels = _labels(table, request)
    names = [folded(title.text) for title in table.titles]
    place = place_columns(names, list(map(time.text, whole)), request)
    taken = {*time.positions, *labels.values(), *place.values()}
    choice = _choice(table, sample, taken, request, _has_slow_rows(time, whole))
    kept = labels | place
    if request.feed not in SOURCE_COLUMN:
        kept |= {LABEL + name: position for position, name in enumerate(names) if is_label(name)}
    stamp = (
        request.settings.stamp or time.stamp or table.stamp or statements.stated_stamp(table.lines)
    )
    scan = Scan(table, time, choice, request)
    timeline = Timeline(table, time, request)
    nearest = Nearest(request)

    def fresh() -> Recorder:
        counters = {source.name for source in choice.sources if source.counter}
        return Recorder(request, stamp or "start", counters, table.instants)

    recorder = fresh()
    thousands = _thousands(table, sample, choice.sources, request)
    gc.disable()  # it would search millions of cells for cycles, which doubles the time
    try:
        for block in scan.blocks(chain(sample, table.rows), len(sample), thousands, kept):
            if place:
                block, is_nearer = nearest.rows_of(block)
                recorder = fresh() if is_nearer else recorder
            if len(block):
                recorder.add(timeline.in_utc(block, list(labels), scan.reject))
    finally:
        gc.enable()
    if not recorder:
        raise scan.nothing_left()
    frame, how, notes = recorder.finish()
    notes = [*table.notes, *time.notes, *choice.notes, nearest.note, *scan.notes(), *notes]
    notes += _unmatched(table, time, request)
    assumed = ["the time zone is UTC"] if timeline.is_assumed else []
    is_plain = all(source.title == source.name for source in choice.sources)
    if stamp is None and request.feed not in MODELLED and not is_plain:
        how = f"{how} (assumed)"
        assumed = [*assumed, "a stamp is the start of its interval"]
    reading = Reading(table.format, frame, {}, str(timeline), how, {}, scan.rejects, notes, assumed)
    doubts = [
        f"{source.title} states no unit, and is taken to be in {source.unit.name}. "
        f"Give the unit in {request.setting('columns')}.{source.name}."
        for source in choice.sources
        if source.assumed and is_speed(source.name) and request.unattended
    ]
    return with_sources(replace(reading, leftovers=recorder.leftovers, warnings=doubts), choice)


def with_sources(reading: Reading, choice: Choice) -> Reading:
    """Add where each column came from, and what was left out or assumed."""
    frame = reading.frame
    sources = choice.sources

    def origin(name: str) -> str:
        parts_of = name.replace("wind_direction", "wind_speed")
        own = [s for s in sources if s.name == name and not s.component]
        parts = " and ".join(str(s) for s in sources if s.name == parts_of and s.component)
        return " or ".join(filter(None, [*map(str, own), parts])) or "the spread of the rows"

    labels = ("issued", *SOURCE_COLUMN.values())
    empty = {source.title: "holds no value" for source in sources if source.name not in frame}
    units = [f"{s.title} is in {s.unit.name}" for s in sources if s.assumed and s.name in frame]
    return replace(
        reading,
        columns={name: origin(name) for name in frame if name not in labels},
        left_out=choice.left_out | empty,
        notes=list(filter(None, reading.notes)),
        assumed=[*reading.assumed, *units],
    )


def _has_slow_rows(time: TimeColumns, rows: list[list[str]]) -> bool:
    """Whether the first stamps lie minutes apart, so that a mean tells more than an instant."""
    stamps = [read_stamp(text) for text in map(time.text, rows[:5]) if is_stamp(text)]
    steps = [abs(later.seconds - earlier.seconds) for earlier, later in pairwise(stamps)]
    return min(steps, default=math.inf) >= 60


def _labels(table: Table, request: Request) -> dict[str, int]:
    names = [folded(title.text) for title in table.titles]
    wanted = (SOURCE_COLUMN.get(request.feed), "issued" if request.feed == FORECAST else None)
    labels = {name: names.index(name) for name in wanted if name and name in names}
    if request.feed == NEIGHBOURS and not labels:
        raise request.refusal("has no column `station`, which tells the neighbours apart.")
    return labels


def _choice(
    table: Table, sample: list[Row], taken: set[int], request: Request, prefer_means: bool
) -> Choice:
    def cells_at(position: int) -> list[str]:
        return [cells[position] for _, cells in sample if position < len(cells)]

    hints = statements.stated_units(table.lines)
    missing = statements.stated_missing(table.lines)
    legend = statements.legend_units(table.lines)
    titles = [
        replace(
            title,
            missing=title.missing + missing,
            unit=title.unit or legend.get(folded(title.text), ""),
        )
        for title in table.titles
    ]
    for position, title in enumerate(titles):
        subject = subject_of(title.text)
        if subject is not None:
            for unit in dict.fromkeys(filter(None, map(str.strip, cells_at(position)))):
                if title.text == "usUnits":
                    hints += weewx_units(unit)
                elif not unit.isdigit():
                    hints.append(Hint(subject, unit))
        if position in taken:
            titles[position] = replace(title, text="", reads_as="")
    try:
        choice = choose(titles, request.settings, request.site, hints, cells_at, prefer_means)
    except Unreadable as error:
        way_out = f"Give the unit in {request.setting('columns')}."
        raise request.refusal(f"{error} {way_out}") from None
    if not choice.sources:
        reasons = [t if why == UNKNOWN else f"{t} ({why})" for t, why in choice.left_out.items()]
        raise request.refusal(
            f"has no column that is understood, among {quoted(', '.join(reasons), 300)}. "
            f"Name them in {request.setting('columns')}."
        )
    return choice


def _unmatched(table: Table, time: TimeColumns, request: Request) -> list[str]:
    notes = unmatched(table.titles, request.settings)
    wanted = request.settings.time
    if wanted and wanted.lower() != "receipt" and not table.has(folded(wanted)):
        notes.append(f"It has no {quoted(wanted)}, so its time is taken from {time.title}.")
    return notes


def _thousands(table: Table, sample: list[Row], sources: list[Source], request: Request) -> str:
    if request.settings.decimal:
        return "," if request.settings.decimal == "point" else "."
    cells = {
        row[s.position]: line
        for line, row in sample[::-1]
        for s in sources
        if s.position < len(row)
    }
    mark = numbers.thousands_mark(cells)
    unclear = next(filter(numbers.is_grouped_by_comma, cells), None)
    if unclear and not mark and table.delimiter == ",":
        raise request.refusal(
            f"the comma in {unclear} can mark decimals or thousands. "
            f"Set {request.setting('decimal')} to comma or point.",
            cells[unclear],
        )
    return mark if table.delimiter else ""
