"""What a column's title or a message's key means.

A title is understood only if every word in it is known. So `Vertical Wind Speed`, `Int Temp` and
`TemperatureIce1m` are left out, and are never taken for the wind or the air.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from windmast.records.quantities import column_name, is_plain_name, split_column
from windmast.records.units import is_unit, squeezed

LONGEST = 120
LOWEST_BARE_HEIGHT = 10
"""A number without `m` is a height from this up, and below it tells sensors apart."""
FOOT = 0.3048

_WORDS = {
    "speed": "speed spd ws wspd wsp ff velocity vel anem anemometer geschwindigkeit",
    "direction": "direction dir wd wdir dd vane richtung",
    "std": "std sd stdev stddev stdv dev deviation standard sigma dispersion",
    "max": "max maximum gust gusts peak",
    "turbulence": "ti turbulence turb",
    "temperature": "temperature temperatur temp t ta",
    "surface": "surface sea water skin",
    "sst": "sst",
    "dew": "dew dewpoint",
    "pressure": "pressure press pres p bp baro barom barometric luftdruck",
    "humidity": "humidity hum rh",
    "availability": "availability avail",
    "rain": "rain rainfall precipitation precip prcp",
    "sun": "solar shortwave slr ghi irradiance",
    "radiation": "radiation rad",
    "net": "net",
    "wind": "wind",
    "min": "min minimum",
    "outdoor": "out outdoor outside",
    "": "avg average ave mean smp wvc wvt tot total horizontal hor at agl met ext air ambient "
    "rel relative abs data point intensity global incoming down a b",
}
_TAG = {word: tag for tag, words in _WORDS.items() for word in words.split()}
_MEANINGS = {
    "wind_speed": "speed, wind",
    "wind_speed_std": "speed std, wind std",
    "wind_gust": "speed max, wind max, max",
    "wind_direction": "direction",
    "wind_direction_std": "direction std",
    "turbulence_intensity": "turbulence",
    "air_temperature": "temperature",
    "surface_temperature": "surface temperature, sst",
    "dew_point": "dew, dew temperature",
    "air_pressure": "pressure, surface pressure",
    "relative_humidity": "humidity",
    "availability": "availability",
    "rain": "rain",
    "shortwave_down": "sun, sun radiation, radiation",
    "net_radiation": "net radiation",
}
_QUANTITY = {
    frozenset(tags.split()): quantity
    for quantity, options in _MEANINGS.items()
    for tags in options.split(", ")
}
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_BEARING = {point: 22.5 * number for number, point in enumerate(_POINTS.split())}
_BEARING |= {"north": 0, "east": 90, "south": 180, "west": 270}
_NUMBER = r"\d{1,4}(?:[.,]\d{1,3})?"
_HEIGHT = re.compile(rf"(?<![\d.])({_NUMBER}) ?(met(?:er|re)s?|m(?!in|p[hs]|/|ax|ean|bar|\d)|ft)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_REWRITES = (
    (r"(?<![a-z])(m|km|mi|ft|w)[_/ ](s|sec|h|m\^?2|sqm)(\^?-1)?(?![a-z])", r"\1\2"),
    (r"[°º]", " deg"),
    (r"%", " pct "),
    (r"\d+[ _-]?min(ute)?s?(?![a-z])", " "),  # the averaging time
    (r"_(s|d1)_wvt|(?<=_sd)1_wvt", " "),  # Campbell's names for a wind vector's parts
    (r"avg\d+m$", " ?"),  # Ecowitt's minutes, which look like a height
)


@dataclass(frozen=True)
class Title:
    text: str
    """As the source writes it, and as the site file names it."""
    unit: str = ""
    """Stated apart from the text, as in a row of units."""
    reads_as: str | None = None
    """The words to go by, where the format knows better than the text."""
    counter: bool = False


@dataclass(frozen=True)
class Meaning:
    name: str
    unit: str = ""
    """As the title spells it."""
    boom: float | None = None
    plain: bool = False


@lru_cache(maxsize=4096)
def understand(title: str) -> Meaning | None:
    if len(title) > LONGEST:
        return None
    text = unicodedata.normalize("NFKC", title.replace("º", "°")).lower().strip()
    unit = ""
    for found in _BRACKETS.finditer(text):
        inside = found[1].strip()
        if is_unit(inside) or not _is_wording(inside):
            unit, text = unit or inside, text.replace(found[0], " ")
    if is_plain_name(plain := re.sub(r"\s+", "_", text.strip())):
        return Meaning(column_name(*split_column(plain)), unit, plain=plain == title.lower())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return None if "?" in text else _from_words(text, unit)


def stated_unit(title: str) -> str:
    """Return the unit in any title, also in one that is not understood."""
    if meaning := understand(title):
        return meaning.unit
    last = re.split(r"[_ ]", title[-LONGEST:])[1:][-1:]
    return next(filter(is_unit, _BRACKETS.findall(title[-LONGEST:]) + last), "")


def is_qualifier(note: str) -> bool:
    """Whether a cell below a title says more of what it is, as `Max` and `80 m` do."""
    note = note.lower()
    return bool(_HEIGHT.fullmatch(note)) or _TAG.get(note) in ("", "std", "max", "min")


def _is_wording(text: str) -> bool:
    words = _words(_HEIGHT.sub(" ", text))
    return words is not None and not any(map(str.isdigit, words))


def _from_words(text: str, unit: str) -> Meaning | None:
    heights = [
        float(number.replace(",", ".")) * (FOOT if length == "ft" else 1)
        for number, length in _HEIGHT.findall(text)
    ]
    if (words := _words(_HEIGHT.sub(" ", text))) is None:
        return None
    tags, units, boom = set(), [], None
    for word in words:
        if word in _TAG:
            tags.add(_TAG[word])
        elif word in _BEARING:
            boom = _BEARING[word]
        elif not word.isdigit():
            units.append(word)
        elif LOWEST_BARE_HEIGHT <= int(word) < 1000 and not heights:
            heights.append(int(word))
    if "direction" in tags and "rad" in words:
        tags, units = tags - {"radiation"}, [*units, "rad"]
    if tags == {"max"} and not {"gust", "gusts"} & set(words):
        return None
    if "radiation" in tags and units[:1] == ["in"]:  # incoming, and not inches
        del units[0]
    tags -= {"", "outdoor"} if tags & {"temperature", "humidity"} else {""}
    quantity = _QUANTITY.get(frozenset(tags - {"wind"})) or _QUANTITY.get(frozenset(tags))
    if quantity is None or len(heights) > 1 or (unit and units):
        return None
    height = round(heights[0], 2) if heights and heights[0] else None
    boom = boom if quantity.startswith(("wind", "turbulence")) else None
    return Meaning(column_name(quantity, height), unit or "".join(units), boom)


def _words(text: str) -> list[str] | None:
    """Return the known words that a text is made of, or None if something else is in it."""
    words: list[str] = []
    for chunk in re.findall(r"[^\W_]+", text):
        if (parts := _split(chunk)) is None:
            return None
        words += parts
    return words


@lru_cache(maxsize=4096)
def _split(chunk: str) -> tuple[str, ...] | None:
    """Cut run-together letters into the fewest known words, of which few are single letters."""
    if not chunk:
        return ()
    options = []
    for end in range(len(chunk), 0, -1):
        word = chunk[:end]
        number = word.isdecimal() and not chunk[end : end + 1].isdecimal()
        known = word in _TAG or word in _BEARING or (word == squeezed(word) and is_unit(word))
        if (number or (known and word != "1")) and (rest := _split(chunk[end:])) is not None:
            options.append((word, *rest))
    best = min(options, key=len, default=None)
    return best if best and sum(len(w) == 1 and w.isalpha() for w in best) <= 2 else None
