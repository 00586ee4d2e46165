"""A cleaning log: a table of sensors, and the periods in which they are not to be used."""

import csv
import re
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.records.quality import Exclusion
from windmast.records.quantities import column_name, split_column
from windmast.records.text import decode, folded
from windmast.records.times import LATEST
from windmast.records.titles import understand

_TITLES = {
    "sensor": ("sensor", "column", "channel"),
    "start": ("start", "from", "datefrom", "date_from"),
    "stop": ("stop", "to", "end", "dateto", "date_to"),
}
_HOUSEKEEPING = re.compile("batt|volt|signal|panel", re.IGNORECASE)
_DATE_FORMS = {"day-first": "%d/%m/%Y", "month-first": "%m/%d/%Y", "year-first": "%Y/%m/%d"}


def read_cleaning_log(path: Path, feed: Feed) -> Iterator[Exclusion]:
    """Yield the log's periods.

    Times without an offset are in the feed's time zone. A fault raises a `ValueError`.
    """
    try:
        lines = decode(path.read_bytes()).splitlines()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    first = next(filter(str.strip, lines), "")
    reader = csv.reader(lines, delimiter=max(",;\t", key=first.count), skipinitialspace=True)
    positions: list[int] = []
    for cells in reader:
        cells = [cell.strip() for cell in cells]
        if not positions:
            positions = _positions(list(map(folded, cells)))
        elif any(cells) and not cells[0].startswith("#"):
            sensor, start, stop = (cells[n] if n < len(cells) else "" for n in positions)
            try:
                columns = _columns(sensor, feed)
                period = _time(start, feed), _time(stop, feed) if stop else LATEST
                if period[0] > period[1]:
                    raise ValueError("it stops before it starts")
            except ValueError as error:
                raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
            if columns is not None:
                yield Exclusion(*period, columns)
    if not positions:
        raise ValueError(f"{path} needs the columns Sensor, Start and Stop")


def _positions(titles: list[str]) -> list[int]:
    found = [next((t for t in titles if t in words), None) for words in _TITLES.values()]
    return [titles.index(each) for each in found if each] if all(found) else []


def _time(text: str, feed: Feed) -> int:
    day, _, clock = text.partition(" ")
    try:
        if feed.date_order and len(day.split("-")[0]) != 4:
            slashed = day.replace(".", "/").replace("-", "/")
            day = time.strftime("%Y-%m-%d", time.strptime(slashed, _DATE_FORMS[feed.date_order]))
        moment = datetime.fromisoformat(f"{day} {clock.zfill(5)}" if clock else day)
    except ValueError:
        raise ValueError(
            f"write {quoted(text)} like 2016-03-09 05:20, or set the feed's date_order"
        ) from None
    return int(moment.replace(tzinfo=moment.tzinfo or feed.zone or UTC).timestamp())


def _columns(sensor: str, feed: Feed) -> tuple[str, ...] | None:
    """Return the plain names that a sensor's name stands for: none for all, and None for no one."""
    if folded(sensor) == "all":
        return ()
    titles = {each.source: name for name, each in feed.columns.items()} | feed.titles
    beginning = re.compile(re.escape(folded(sensor)) + r"(?!\d)")
    names = [name for title, name in titles.items() if sensor and beginning.match(folded(title))]
    meaning = understand(sensor)
    if meaning and folded(sensor) not in map(folded, titles):
        names.append(meaning.name)
    if not names and (_HOUSEKEEPING.search(sensor) or sensor in feed.ignore):
        return None
    if not names:
        raise ValueError(
            f"the sensor {quoted(sensor)} is not known. Give its plain name, or list it in `ignore`"
        )
    parts = map(split_column, names)
    return tuple(column_name(quantity, z and z + feed.height_offset) for quantity, z in parts)
