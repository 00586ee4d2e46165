"""One date and time, in any of the usual spellings."""

import calendar
import re
import sys
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windmast.errors import quoted
from windmast.physics import Array
from windmast.records.feeds import Unreadable
from windmast.records.times import DAY, HOUR

DAY_FIRST = "day-first"
MONTH_FIRST = "month-first"
YEAR_FIRST = "year-first"
ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3}
ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
ZONES |= {"jst": 9, "awst": 8, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
"""Hours east of Greenwich, for the abbreviations that mean one thing."""
SPREADSHEET_DAYS = (25_569, 80_000)
"""Spreadsheets count days from 1900; these are 1970 and 2119."""

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTH = {name: number for number, name in enumerate(_MONTHS.split(), 1)}
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])(?:\.?m\.?)?(?![a-z]))? ?"
    r"([a-z]*) ?(?:([+-])(\d\d?)(?::?(\d\d))?)?",
    re.ASCII,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\dZ?", re.ASCII)
_COMPACT = re.compile(
    r"((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?:[t _]?(\d\d)[_.]?(\d\d)(?:[_.]?(\d\d))?(z|[+-]\d{4})?)?",
    re.ASCII,
)


class Stamp(NamedTuple):
    day: str
    """The date as it was written, for `readings` to make sense of."""
    seconds: float
    """From that date's midnight."""
    offset: int | None
    """Seconds east of Greenwich, if the stamp states them."""


def read_stamp(given: object) -> Stamp:
    """Return the parts of a date and time, or raise `Unreadable`."""
    text = str(given).strip().lower()
    stamp = _split(text) if len(text) <= 60 else None
    if stamp is None or not readings(stamp.day):
        raise Unreadable("time", f"{quoted(given)} is no date and time.")
    return stamp


def iso_stamps(texts: list[str]) -> dict[str, Array] | None:
    """Return the parts of many stamps at once, if all are like `2024-03-15 10:00:00`."""
    length = len(texts[0])
    joined = "".join(texts)
    if not _ISO.fullmatch(texts[0]) or set(map(len, texts)) != {length} or not joined.isascii():
        return None
    marks = np.frombuffer(joined.encode(), np.uint8).reshape(-1, length)
    digits = marks - np.uint8(ord("0"))
    is_digit = digits[0] <= 9
    if (digits[:, is_digit] > 9).any() or (marks[:, ~is_digit] != marks[0, ~is_digit]).any():
        return None
    hour, minute, second = (
        10 * digits[:, at].astype(float) + digits[:, at + 1] for at in (11, 14, 17)
    )
    new_days = np.flatnonzero(np.append(True, (marks[1:, :10] != marks[:-1, :10]).any(axis=1)))
    days = np.array([sys.intern(texts[row][:10]) for row in new_days], dtype=object)
    if hour.max() > 23 or max(minute.max(), second.max()) > 59 or not all(map(readings, days)):
        return None
    return {
        "day": days.repeat(np.diff(new_days, append=len(texts))),
        "seconds": HOUR * hour + 60 * minute + second,
        "offset": np.full(len(texts), 0 if texts[0].endswith("Z") else np.nan),
    }


def is_stamp(text: str) -> bool:
    try:
        read_stamp(text)
    except Unreadable:
        return False
    return True


def _split(text: str) -> Stamp | None:
    if ":" not in text:
        text = " ".join(text.split())
        compact = _COMPACT.fullmatch(text.removesuffix(".0"))
        if compact:
            text = "{}-{}-{} {}:{}:{}".format(*compact.groups("00")[:6]) + (compact[7] or "")
        elif re.fullmatch(r"\d+([.,]\d*)?(e\+?\d\d?)?", text, re.ASCII):
            return _counted(float(text.replace(",", ".")))
        else:
            text = re.sub(r" (\d\d?)\.(\d\d)(?:\.(\d\d))?$", r" \1:\2:0\3", text)
            text = re.sub(r":0(\d\d)$", r":\1", text).removesuffix(":0")
            if ":" not in text:
                return Stamp(text, 0, None)
    # The clock is cut off at its hour, so that its few spellings are each read only once.
    hour = text.index(":") - 1
    if text[hour - 1 : hour].isdigit():
        hour -= 1
    day = text[:hour].removesuffix(" at ").rstrip("t _,;-\xa0")
    clock = _clock(text[hour:]) if hour > len(day) else None
    return Stamp(day, *clock) if clock else None


@lru_cache(maxsize=90_000)  # a day has 86,400 seconds
def _clock(text: str) -> tuple[float, int | None] | None:
    clock = _CLOCK.fullmatch(" ".join(text.split()))
    if clock is None:
        return None
    hour, minute, second, half, zone, sign, hours, minutes = clock.groups("")
    seconds = float(second.replace(",", ".") or 0)
    wrong = int(minute) > 59 or seconds > 60 or (half and not 0 < int(hour) <= 12)
    hour_of_day = int(hour)
    if half:
        hour_of_day = hour_of_day % 12 + (12 if half == "p" else 0)
    seconds += 60 * int(minute) + HOUR * hour_of_day
    if wrong or seconds > DAY or (zone and zone not in ZONES) or int(hours or 0) > 14:
        return None
    if sign:
        return seconds, int(f"{sign}1") * (int(hours) * HOUR + int(minutes or 0) * 60)
    return seconds, ZONES[zone] * HOUR if zone else None


def _counted(number: float) -> Stamp | None:
    """Read a spreadsheet's days, or seconds since 1970 or their thousandths and so on."""
    if SPREADSHEET_DAYS[0] <= number < SPREADSHEET_DAYS[1]:
        return Stamp("1970-01-01", round((number - SPREADSHEET_DAYS[0]) * DAY), None)
    for scale in (1, 1e3, 1e6, 1e9):
        if 3e8 <= number / scale < 5e9:
            return Stamp("1970-01-01", number / scale, 0)
    return None


@lru_cache(maxsize=20_000)
def readings(day: str) -> dict[str, int]:
    """Return the date's midnight, in seconds since 1970, for each order in which it is a date."""
    words = re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=\d)(st|nd|rd|th)", "", day))
    parts = [
        word for word in words if word[:3] not in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
    ]
    if len(parts) == 1 and len(day) == 8 and day.isdigit():
        parts = [day[:4], day[4:6], day[6:]]
    named = [position for position, part in enumerate(parts) if part[:3] in _MONTH]
    numbers = [_MONTH.get(part[:3]) or (int(part) if part.isdigit() else -1) for part in parts]
    if len(parts) != 3 or len(named) > 1 or named == [2]:
        return {}
    places = {DAY_FIRST: (2, 1, 0), MONTH_FIRST: (2, 0, 1), YEAR_FIRST: (0, 1, 2)}
    if len(parts[0]) == 4 and parts[0].isdigit():
        places = dict.fromkeys(ORDERS, places[YEAR_FIRST])
    elif named:
        places = dict.fromkeys(ORDERS, places[MONTH_FIRST if named == [0] else DAY_FIRST])
    found = {}
    for order, (at_year, at_month, at_day) in places.items():
        year = numbers[at_year]
        month = numbers[at_month]
        number = numbers[at_day]
        if len(parts[at_year]) == 2 and year >= 0:
            year += 2000 if year < 70 else 1900
        if (
            1970 <= year < 2200
            and 1 <= month <= 12
            and 1 <= number <= calendar.monthrange(year, month)[1]
        ):
            found[order] = (date(year, month, number) - date(1970, 1, 1)).days * DAY
    return found


def customary_orders(day: str, orders: list[str]) -> list[str]:
    """Drop the orders that nobody writes so: dots mean day first, and slashes a year last."""
    if "." in day and DAY_FIRST in orders:
        return [DAY_FIRST]
    return [each for each in orders if each != YEAR_FIRST or "/" not in day] or orders


def ambiguity(day: str, orders: list[str], feed: str) -> str:
    """Return the sentence that names a date's readings and the setting that settles them."""
    dates = [
        date.fromordinal(date(1970, 1, 1).toordinal() + readings(day)[o] // DAY) for o in orders
    ]
    spelled = " or ".join(f"{each.day} {each:%B %Y}" for each in dates)
    return f"{day} can be {spelled}. Set feeds.{feed}.date_order to {' or '.join(orders)}."
