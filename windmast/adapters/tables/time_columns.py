"""Which cells of a row make up its stamp, and what their titles say of it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cache
from operator import itemgetter

from windmast.adapters.meaning.moments import LARGEST_OFFSET, QUARTER_HOUR
from windmast.adapters.meaning.stamps import ZONES, is_stamp, read_stamp, readings
from windmast.adapters.meaning.statements import has_summer_time, with_plain_minus, zone_named
from windmast.adapters.tables.header import Table, is_time_title
from windmast.adapters.tables.request import Request
from windmast.errors import quoted
from windmast.records.text import folded

_PARTS = {
    "year": "year yyyy yy yr jahr",
    "month": "month mon mo mm monat",
    "day": "day dd dy tag",
    "day of year": "doy dayofyear jday julianday",
    "hour": "hour hr hh stunde",
    "minute": "minute min mi mn mm",
    "second": "second sec ss",
    "hhmm": "hhmm hrmn hourminute time",
}
_ZONE_TITLE = re.compile(r"(utc|gmt|tz)[ _]?offset.{0,10}|time[ _]?zone|tz")
_DATE_AND_HOUR = re.compile(r"\s*(19|20)\d\d(0\d|1[012])[0-3]\d[012]\d\s*")


@dataclass(frozen=True)
class TimeColumns:
    positions: tuple[int, ...]
    text: Callable[[list[str]], str]
    title: str
    notes: tuple[str, ...] = ()

    @property
    def stamp(self) -> str | None:
        found = re.search(r"(?<![a-z])(end|start|begin|middle)", self.title.lower())
        return found[1].replace("begin", "start") if found else None

    @property
    def zone(self) -> tzinfo | None:
        title = with_plain_minus(self.title)
        if has_summer_time(title):
            return None
        found = re.search(r"(?i)(utc|gmt) ?[+-] ?[\d:]+|[a-z]{4,}/[a-z_/]+(?=[)\]])", title)
        if found:
            return zone_named(found[0])
        words = re.findall("utc|[a-z]{3,}?(?=utc)|[a-z]{3,}", title.lower())
        names = [word for word in words if word in ZONES]
        return zone_named(names[0]) if names else None

    @property
    def seems_zoned(self) -> bool:
        return bool(re.search(r"(?i:local|utc ?[+-]|gmt ?[+-])|[ (\[_][A-Z]{2,3}T\b", self.title))


def find_time(table: Table, sample: list[list[str]], request: Request) -> TimeColumns:
    """Return the likeliest time, unless another column tells the same moments with their zone."""
    time = _likeliest_time(table, sample, request)
    rows = [
        row for row in sample[:50] if len(row) >= len(table.titles) and is_stamp(time.text(row))
    ]
    if not rows or time.zone or read_stamp(time.text(rows[0])).offset is not None:
        return time
    for position, title in enumerate(table.titles):
        other = TimeColumns((*time.positions, position), itemgetter(position), title.text)
        if position in time.positions:
            continue
        if _ZONE_TITLE.fullmatch(folded(title.text)):
            return _with_zone_column(time, position, title.text, rows, request)
        if request.settings.time or not all(is_stamp(row[position]) for row in rows):
            continue
        if other.zone is None and read_stamp(rows[0][position]).offset is None:
            continue
        gaps = {_gap(time.text(row), row[position]) for row in rows}
        if len(gaps) <= 2 and all(
            gap <= LARGEST_OFFSET and gap % QUARTER_HOUR == 0 for gap in gaps
        ):
            return other
        if ":" in rows[0][position]:
            note = f"Its time is taken from {time.title}, and {title.text} does not agree."
            time = replace(time, notes=(note,))
    return time


def _gap(first: str, second: str) -> float:
    """Return the seconds between what two clocks show, by the nearest reading of their dates."""
    own, other = (
        [day + stamp.seconds for day in readings(stamp.day).values()]
        for stamp in map(read_stamp, (first, second))
    )
    return min(abs(a - b) for a in own for b in other)


def _with_zone_column(
    time: TimeColumns, position: int, title: str, rows: list[list[str]], request: Request
) -> TimeColumns:
    """Return the time with each row's own offset, or with the zone that the rows name."""

    @cache
    def offset_in(cell: str) -> str:
        zone = zone_named(cell, title)
        offset = zone.utcoffset(None) if zone else None
        if offset is None:
            return ""
        return datetime(2000, 1, 1, tzinfo=timezone(offset)).strftime(" %z")

    first = rows[0][position].strip()
    if offset_in(first) and ":" in time.text(rows[0]):
        return replace(
            time,
            positions=(*time.positions, position),
            text=lambda cells: time.text(cells) + offset_in(cells[position]),
        )
    if zone_named(first, title):
        return replace(time, positions=(*time.positions, position), title=f"{time.title} ({first})")
    if first and not request.settings.zone:
        reason = f"its column {title} is {quoted(first)}, which is not understood."
        raise request.refusal(f"{reason} Set {request.setting('timezone')}.")
    return time


def _likeliest_time(table: Table, sample: list[list[str]], request: Request) -> TimeColumns:
    names = [folded(title.text) for title in table.titles]

    def columns(positions: list[int], text: Callable[[list[str]], str]) -> TimeColumns:
        title = " ".join(f"{table.titles[n].text} {table.titles[n].unit}" for n in positions)
        return TimeColumns(tuple(positions), text, title.strip())

    def mostly(test: Callable[[str], object], position: int) -> bool:
        cells = [row[position] for row in sample[:50] if position < len(row)]
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 3

    parts = _parts(names)
    if "hhmm" in parts and not mostly(re.compile(r"\s*\d{1,4}\s*").fullmatch, parts["hhmm"]):
        del parts["hhmm"]
    clocks = [n for n in range(len(names)) if mostly(_is_clock, n)]
    if clocks:
        parts["clock"] = clocks[0]
    of_day: dict[str, int] = {k: parts[k] for k in ("clock", "hhmm") if k in parts}
    if not of_day and "hour" in parts:
        of_day = {k: parts[k] for k in ("hour", "minute", "second") if k in parts}

    wanted = folded(request.settings.time or "")
    candidates = [n for n, name in enumerate(names) if wanted and name == wanted]
    has_whole_stamps = "time" in names and mostly(is_stamp, names.index("time"))
    if of_day and not candidates and not has_whole_stamps:
        for keys in (("year", "month", "day"), ("year", "day of year")):
            if set(keys) <= set(parts):
                used = {key: parts[key] for key in keys} | of_day
                return columns(list(used.values()), _joiner(used))
    candidates = candidates or sorted(
        (n for n, name in enumerate(names) if name != "issued"),
        # A written date goes before a count of seconds, whose epoch may be an instrument's own.
        key=lambda n: (not is_time_title(names[n]), mostly(_is_number, n), names[n] != "time"),
    )
    for position in candidates:
        # A bare number is a time only under a title that says so: it may be a record's number.
        titled = is_time_title(names[position]) or names[position] == (wanted or "time")
        if titled and all(
            _DATE_AND_HOUR.fullmatch(row[position]) for row in sample if position < len(row)
        ):
            return columns([position], lambda cells: f"{cells[position].strip()}00")  # noqa: B023
        if mostly(is_stamp, position) and (titled or not mostly(_is_number, position)):
            if of_day and mostly(_is_date_alone, position):
                used = {"date": position} | of_day
                return columns(list(used.values()), _joiner(used))
            return columns([position], itemgetter(position))
    raise request.refusal(
        f"has no column of dates and times; its first record is {quoted(', '.join(sample[0]))}. "
        f"Name the column in {request.setting('time')}."
    )


def _parts(names: list[str]) -> dict[str, int]:
    """Return the position of each part. `MM` is the month until the hour has come."""
    found: dict[str, int] = {}
    for position, name in enumerate(names):
        word = re.sub(r"\(.*|[^a-z]", "", name)
        for part, words in _PARTS.items():
            early = part == "minute" and word in ("mm", "min") and found.get("hour") != position - 1
            if word in words.split() and part not in found and not early:
                found[part] = position
                break
    return found


def _joiner(parts: dict[str, int]) -> Callable[[list[str]], str]:
    def joined(cells: list[str]) -> str:
        cell = {key: cells[at].strip().removesuffix(".0") for key, at in parts.items()}
        if "hhmm" in cell:
            cell["hour"] = cell["hhmm"][:-2] or "0"
            cell["minute"] = cell["hhmm"][-2:]
        rest = f"{cell.get('minute', ''):0>2}:{cell.get('second', ''):0>2}"
        return f"{_date(cell)} {cell['clock'] if 'clock' in cell else cell['hour'] + ':' + rest}"

    return joined


def _date(cell: dict[str, str]) -> str:
    if "date" in cell:
        return cell["date"]
    year = cell["year"]
    if len(year) <= 2:
        year = f"{'20' if year.zfill(2) < '70' else '19'}{year:0>2}"
    if "day of year" not in cell:
        return f"{year}-{cell['month']}-{cell['day']}"
    try:
        return str(date(int(year), 1, 1) + timedelta(int(cell["day of year"]) - 1))
    except (ValueError, OverflowError):
        return f"{year} {cell['day of year']}"


def _is_date_alone(cell: str) -> bool:
    return ":" not in cell and (not _is_number(cell) or len(cell.strip()) in (5, 8))


def _is_number(cell: str) -> object:
    return re.fullmatch(r"\s*\d*[.,]?\d*\s*", cell)


def _is_clock(cell: str) -> bool:
    return ":" in cell and is_stamp(f"2000-01-01 {cell.strip()}")
