"""The units that instruments use, and their conversion to the one unit of each quantity."""

import math
import re
import unicodedata
from dataclasses import dataclass

from windmast.records.quantities import QUANTITIES


@dataclass(frozen=True)
class Unit:
    name: str
    factor: float = 1.0
    offset: float = 0.0
    """The plain value is the given one times the factor, plus the offset."""


def _spelled(spellings: dict[Unit, str]) -> dict[str, Unit]:
    return {spelling: unit for unit, words in spellings.items() for spelling in words.split()}


_LENGTHS = {
    Unit("m"): "m meter meters metre metres",
    Unit("km", 1000): "km",
    Unit("cm", 0.01): "cm",
    Unit("ft", 0.3048): "ft feet",
}
_SPEEDS = {
    Unit("m/s"): (
        "ms mps ms1 msec mpersec meterssecond metersecond metressecond metresecond "
        "meterspersecond metrespersecond meterpersecond"
    ),
    Unit("km/h", 1 / 3.6): "kmh kph kmph kmh1 kmhr kmperhour kilometersperhour kilometershour",
    Unit("mph", 0.44704): "mph mih mileshour milesperhour mileperhour",
    Unit("knots", 1852 / 3600): "kn kt kts knot knots",
    Unit("ft/s", 0.3048): "fts fps feetsecond",
    Unit("cm/s", 0.01): "cms",
}
_TEMPERATURES = {
    Unit("°C"): "c degc degreec degreesc celsius celcius degcelsius degreescelsius gradc oc",
    Unit("°F", 5 / 9, -160 / 9): "f degf degreef degreesf fahrenheit degreesfahrenheit",
    Unit("K", 1, -273.15): "k kelvin degk degreek degreesk",
}
_UNITS = {
    "m/s": _spelled(_SPEEDS),
    "deg": _spelled(
        {
            Unit("deg"): "deg degs degree degrees grad degn degt degtrue degreestrue degreecompass "
            "degreetrue",
            Unit("rad", 180 / math.pi): "rad radian radians",
        }
    ),
    "°C": _spelled(_TEMPERATURES),
    "hPa": _spelled(
        {
            Unit("hPa"): "hpa mb mbar mbars millibar millibars",
            Unit("Pa", 0.01): "pa",
            Unit("kPa", 10): "kpa",
            Unit("bar", 1000): "bar",
            Unit("inHg", 33.8639): "inhg",
            Unit("mmHg", 1.333224): "mmhg torr",
            Unit("psi", 68.9476): "psi",
        }
    ),
    "%": _spelled(
        {Unit("%"): "pct percent percents 1e2 pctrh rhpct rh", Unit("fraction", 100): "fraction"}
    ),
    "fraction": _spelled({Unit("fraction"): "fraction 1", Unit("%", 0.01): "pct percent"}),
    "mm": _spelled(
        {
            Unit("mm"): "mm millimeters kgm2",
            Unit("cm", 10): "cm",
            Unit("inches", 25.4): "in inch inches",
        }
    ),
    "W/m²": _spelled({Unit("W/m²"): "wm2 wpm2 wsqm wattsm2 wm", Unit("kW/m²", 1000): "kwm2"}),
    "m²/s²": _spelled({Unit("m²/s²"): "m2s2 jkg"}),
    "m": _spelled(_LENGTHS),
}


def squeezed(text: str) -> str:
    """Return only a unit's letters and digits: `W m-2` and `W/m²` become `wm2`."""
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", "deg", text)).lower().replace("%", "pct")
    return re.sub("[^a-z0-9]", "", text)


def find_unit(quantity: str, text: str) -> Unit | None:
    """Return the unit that the text spells, if it is one that the quantity can have.

    Whole numbers may stand for tenths or hundredths, as in `0.1 m/s` and `deg C * 10`.
    """
    spellings = _UNITS[QUANTITIES[quantity].unit]
    text = re.sub(r"(?i)^(1/10\b|tenths? of( an?)?|1e-1\b)", "0.1", text.strip())
    scaled = re.fullmatch(r"0[.,](0?)1 ?(\D.*)|(.*?) ?\* ?10(0?)", text.strip())
    unit = spellings.get(squeezed(scaled[2] or scaled[3])) if scaled else None
    if scaled and unit:
        share = 0.01 if scaled[1] or scaled[4] else 0.1
        return Unit(f"{share:g} {unit.name}", share * unit.factor, unit.offset)
    return spellings.get(squeezed(text))


def plain_unit(quantity: str) -> Unit:
    """Return the one unit that a quantity has inside windmast."""
    return Unit(QUANTITIES[quantity].unit)


def unit_names(quantity: str) -> str:
    """Return a quantity's possible units as a list in words, for a message."""
    units = _UNITS[QUANTITIES[quantity].unit].values()
    return ", ".join(dict.fromkeys(unit.name for unit in units))


def is_unit(text: str) -> bool:
    """Whether a text spells a unit of any quantity."""
    return any(squeezed(text) in spellings for spellings in _UNITS.values())
