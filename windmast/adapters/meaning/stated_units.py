"""The unit of a column: from the site file, its title, or what stands beside it."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from windmast.errors import quoted
from windmast.records.quantities import QUANTITIES, split_column
from windmast.records.text import folded
from windmast.records.titles import Title, stated_unit, understand
from windmast.records.units import Unit, find_unit, is_unit, plain_unit

ANY_SPEED = "*"
"""The subject of a unit of speed that some words mention. It counts if nothing else states one."""
_NO_UNIT = ("", "-", "1", "none", "unitless")
_UNIT_KEY = re.compile(
    r"(.*?)[ ._]?(?:units?(?:_of_measurement(?:_str)?)?|uom|einheit)|units?[ ._](?:of |for )?(.+)",
    re.IGNORECASE,
)
_AFTER_A_NUMBER = re.compile(r"[+-]?[\d.,]{1,20} ?(.{0,16})")
_TELLING_VALUES = {
    "°C": {"K": (150, 400)},
    "hPa": {"Pa": (40_000, 120_000), "kPa": (45, 110), "inHg": (20, 33)},
    "fraction": {"%": (2, 100)},
}
"""Values that can be in one unit only."""
_WEEWX_SYSTEMS = {
    "1": {"speed": "mph", "temperature": "F", "pressure": "inHg", "rain": "in"},
    "16": {"speed": "km/h", "temperature": "C", "pressure": "mbar", "rain": "cm"},
    "17": {"speed": "m/s", "temperature": "C", "pressure": "mbar", "rain": "mm"},
}
_LABELS = ("tags", "meta", "metadata", "attributes")
_NOT_METRIC = ("imperial", "us", "english", "customary")


class Hint(NamedTuple):
    """A unit that is stated apart from the titles, as by `SpeedUnit` or by `Units: mph`."""

    subject: str
    unit: str


class UnknownUnit(ValueError):
    pass


@lru_cache(maxsize=4096)
def subject_of(key: str) -> str | None:
    """Return what a key gives the unit of, which may be anything; None if it gives no unit."""
    found = _UNIT_KEY.fullmatch(key.strip()) if len(key) < 120 else None
    return None if found is None else found[1] or found[2] or ""


def weewx_units(us_units: object) -> list[Hint]:
    """Return what a value of WeeWX's `usUnits` stands for."""
    system = _WEEWX_SYSTEMS.get(str(us_units).removesuffix(".0"), {})
    return [Hint(subject, unit) for subject, unit in system.items()]


def hints_beside(values: Mapping[str, object]) -> list[Hint]:
    """Return the units that a message's own values state."""
    hints = []
    for key, value in values.items():
        if not isinstance(value, str):
            continue
        if key == "measurement" and is_unit(value):  # as Home Assistant writes to InfluxDB
            hints.append(Hint("", value))
            continue
        subject = subject_of(key)
        if subject is not None:
            is_nested = key.startswith(f"{subject}.")
            beside = (each for other, each in values.items() if other.startswith(f"{subject}."))
            # An object of labels speaks of the numbers outside it.
            has_numbers = any(isinstance(each, int | float) for each in beside)
            is_about_others = is_nested and (subject.lower() in _LABELS or not has_numbers)
            is_general = is_about_others and not understand(subject.rpartition(".")[2])
            hints.append(Hint("" if is_general else subject, value[:40]))
    return hints


def unit_of(
    title: Title, quantity: str, given: str | None, hints: Sequence[Hint], plain: bool
) -> Unit | None:
    """Return None if nothing states the unit, and raise if what does is not understood."""
    if given:
        return find_unit(quantity, given)
    in_title = stated_unit(title.reads_as or title.text, quantity)
    texts = [text for text in (title.unit, in_title) if text.lower() not in _NO_UNIT]
    texts = texts or _hinted(title, quantity, hints, plain)
    units = {text: find_unit(quantity, text) for text in texts}
    for text, unit in units.items():
        if unit is None:
            raise UnknownUnit(f"{quoted(text)} is no known unit of {quantity}")
    if len(set(units.values())) > 1:
        raise UnknownUnit(f"it states two units, {' and '.join(map(quoted, units))}")
    return next(iter(units.values()), None)


def _hinted(title: Title, quantity: str, hints: Sequence[Hint], plain: bool) -> list[str]:
    """Return the units that are stated for this very title, else for its kind, else for all."""
    text = folded(title.text)
    kind = QUANTITIES[quantity].unit
    own = []
    of_kind = []
    general = []
    mentioned = []
    for subject, unit in hints:
        meaning = understand(subject.rpartition(".")[2])
        if subject == ANY_SPEED:
            mentioned += [unit] if kind == "m/s" else []
        elif folded(subject) == text:
            own.append(unit)
        elif not subject or text.startswith(f"{folded(subject)}."):
            # A speed must not pass as m/s beside a word such as `imperial`.
            is_unknown = unit.lower() in _NOT_METRIC or not (plain or is_unit(unit))
            doubtful = kind == "m/s" and is_unknown
            general += [unit] if find_unit(quantity, unit) or doubtful else []
        elif meaning and QUANTITIES[split_column(meaning.name)[0]].unit == kind:
            of_kind.append(unit)
    return own or of_kind or general or mentioned


def unit_in_cells(cells: Sequence[str], quantity: str) -> Unit | None:
    """Return the one unit that each number has after it."""
    endings = {found[1] for cell in cells if (found := _AFTER_A_NUMBER.fullmatch(cell.strip()))}
    units = {find_unit(quantity, ending) for ending in endings}
    return units.pop() if len(units) == 1 else None


def likely_unit(quantity: str, values: Sequence[float]) -> Unit:
    """Return the only unit in which such values are possible, or else the quantity's own."""
    for name, (lowest, highest) in _TELLING_VALUES.get(QUANTITIES[quantity].unit, {}).items():
        unit = find_unit(quantity, name)
        if unit and values and lowest < median(values) < highest:
            return unit
    return plain_unit(quantity)
