"""Numbers as people and loggers write them."""

import math
import re
from collections.abc import Iterable

import numpy as np

from windmast.adapters.meaning.source import Source
from windmast.errors import quoted
from windmast.physics import Array
from windmast.records.feeds import Unreadable
from windmast.records.quantities import QUANTITIES
from windmast.records.titles import BEARINGS
from windmast.records.units import Unit, find_unit

MISSING = frozenset(
    ("", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#nv", "null", "none", "nil", "missing", "?")
) | {"-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "inf", "-inf", "unavailable", "unknown"}
MISSING |= {"m", "mm", "----", "-----", "------"}
CODES = frozenset((6999, 7999, 9998, 9999, 9999.9, 9999.99, 99999, 999999))
"""With either sign, these stand for a missing value."""
WEAK_CODES = frozenset((99, 99.9, 99.99, 999, 999.9, 999.99, 1000))
"""These do only where they are impossible: 999 hPa is a fine pressure."""
LARGEST = 1e15

_NUMBER = re.compile(r"([+-]?[\d.,]*\d[.,]?)(e[+-]?\d{1,3})?\s*([^\d\s.,+-].{0,15})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
"""Like 1,013, which is a thousand in one country and about one in the next."""


def thousands_mark(cells: Iterable[str]) -> str:
    """Return the mark that is not the decimal one; nothing if the cells do not tell."""
    decimals = set()
    for cell in cells:
        text = cell.strip()[:40]
        found = re.fullmatch(r"[^.,]*(?:[.,]\d{3}(?=[.,]))?([.,])\d+", text)
        if found and not _GROUPED.fullmatch(text):
            decimals.add(found[1])
    return {".": ",", ",": "."}[decimals.pop()] if len(decimals) == 1 else ""


def is_grouped_by_comma(cell: str) -> bool:
    return "," in cell and bool(_GROUPED.fullmatch(cell.strip()))


def read_value(given: object, source: Source, thousands: str = "") -> float:
    """Return a cell or a JSON value in the plain unit; NaN if it is missing."""
    unit = source.unit
    if isinstance(given, str):
        text = given.strip().strip("'\"").lower().replace("\N{MINUS SIGN}", "-")
        if text in MISSING:
            return math.nan
        if source.quantity == "wind_direction" and text[:1].isalpha():
            return _compass_point(text, source)
        found = _NUMBER.fullmatch(re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(\D|$))", "", text[:60]))
        stated = _unit_in_cell(found[3], source) if found and found[3] else unit
        digits = _digits(found[1], thousands) if found else None
        if not found or not stated or digits is None:
            raise _no_number(given, source)
        number = float(digits + (found[2] or ""))
        unit = stated
    elif given is None or (isinstance(given, float) and math.isnan(given)):
        return math.nan
    elif isinstance(given, (int, float)) and not isinstance(given, bool):
        number = given
    else:
        raise _no_number(given, source)
    if abs(number) > LARGEST or number in source.missing:  # netCDF's fill value, among others
        return math.nan
    value = number * unit.factor + unit.offset
    limits = QUANTITIES[source.quantity]
    possible = limits.lowest <= value <= limits.highest
    if abs(number) in CODES and not (possible and unit.name == "Pa"):
        return math.nan
    if number == -999 or (abs(number) in WEAK_CODES and not possible):
        return math.nan
    if source.quantity == "wind_direction" and source.offset and possible:
        return round((value + source.offset) % 360, 6)
    return round(value + source.offset, 6)


def _unit_in_cell(text: str, source: Source) -> Unit | None:
    """Return the unit after a number. A further number is none of it, unless an exponent."""
    has_a_number = re.search(r"\d", re.sub(r"(?<=[a-z])\^?-?[12]\b", "", text))
    unit = None if has_a_number else find_unit(source.quantity, text)
    return source.unit if unit and source.unit.name.startswith(f"{unit.name} ") else unit


def in_plain_unit(numbers: Array, source: Source) -> Array:
    """Return stored numbers in the plain unit."""
    numbers = np.where((abs(numbers) > LARGEST) | np.isin(numbers, (-999, -9999)), np.nan, numbers)
    values = (numbers * source.unit.factor + source.unit.offset + source.offset).round(4)
    return values % 360 if source.quantity == "wind_direction" and source.offset else values


def _compass_point(text: str, source: Source) -> float:
    if text in ("calm", "var", "vrb", "variable"):
        return math.nan
    bearing = BEARINGS.get(re.sub("[ -]", "", text))
    if bearing is None:
        raise _no_number(text, source)
    return (bearing + source.offset) % 360


def _digits(text: str, thousands: str) -> str | None:
    if "." in text and "," in text:
        thousands = min(".,", key=text.index)
    grouped = rf"[+-]?[1-9]\d{{0,2}}(\{thousands}\d{{3}})+([.,]\d*)?"
    if thousands and re.fullmatch(grouped, text):
        text = text.replace(thousands, "")
    text = text.replace(",", ".")
    return text if text.count(".") <= 1 else None


def _no_number(given: object, source: Source) -> Unreadable:
    return Unreadable("value", f"{source.title} is {quoted(given)}, which is no number.")
