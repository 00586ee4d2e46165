"""What a column's title or a message's key means.

A title is understood only if every word in it is known. So `Vertical Wind Speed`, `Int Temp` and
`TemperatureIce1m` are left out, and are never taken for the wind or the air.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from windmast.records.quantities import column_name, is_plain_name, split_column
from windmast.records.units import find_unit, is_unit, squeezed

LONGEST = 120
LOWEST_BARE_HEIGHT = 10
"""A number without `m` is a height from this up, and below it tells sensors apart."""
FOOT = 0.3048
SEA_LEVEL = 4
"""The rank of a pressure that is reduced to sea level."""

_WORDS = {
    "speed": "speed spd ws wspd wsp ff velocity vel anem anemometer geschwindigkeit",
    "direction": "direction dir wd wdir dd vane richtung",
    "std": "std sd stdev stddev stdv dev deviation standard sigma dispersion",
    "max": "max maximum gust gusts peak hi high",
    "turbulence": "ti turbulence turb",
    "temperature": "temperature temperatur temp t ta",
    "surface": "surface sea water skin",
    "sst": "sst",
    "dew": "dew dewpoint",
    "pressure": "pressure press pres p bp luftdruck",
    "barometer": "baro barom barometer barometric",
    "relative": "rel relative",
    "absolute": "abs absolute station",
    "humidity": "humidity hum rh",
    "availability": "availability avail",
    "rain": "rain rainfall precipitation precip prcp",
    "sun": "solar shortwave slr ghi irradiance",
    "radiation": "radiation rad",
    "net": "net",
    "wind": "wind",
    "sonic": "sonic ultrasonic",
    "vector": "vec vector resultant",
    "reduced": "slp mslp msl qnh qff altimeter",
    "min": "min minimum lo low",
    "u": "u eastward zonal ugrd",
    "v": "v northward meridional vgrd",
    "running": "daily today weekly monthly yearly event accum accumulated cumulative counter",
    "outdoor": "out outdoor outside",
    "": "avg average ave mean smp wvc wvt tot total horizontal hor at agl met ext air ambient "
    "data point pt intensity global incoming down component of a b set sensor arith "
    "arithmetic scalar true cup cups boom primary secondary redundant left right atmos atmospheric",
}
_TAG = {word: tag for tag, words in _WORDS.items() for word in words.split()}
_STATISTICS = f"avg mean {_WORDS['std']} {_WORDS['max']}".split()
_MEANINGS = {
    "wind_speed": "speed, wind, u, v",
    "wind_speed_std": "speed std, wind std",
    "wind_gust": "speed max, wind max, max",
    "wind_direction": "direction",
    "wind_direction_std": "direction std",
    "turbulence_intensity": "turbulence",
    "air_temperature": "temperature",
    "surface_temperature": "surface temperature, sst",
    "dew_point": "dew, dew temperature",
    "air_pressure": "pressure, surface pressure, barometer, barometer pressure",
    "relative_humidity": "humidity",
    "availability": "availability",
    "rain": "rain, rain running",
    "shortwave_down": "sun, sun radiation, radiation",
    "net_radiation": "net radiation",
}
_QUANTITY = {
    frozenset(tags.split()): quantity
    for quantity, options in _MEANINGS.items()
    for tags in options.split(", ")
}
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
BEARINGS = {point: 22.5 * number for number, point in enumerate(_POINTS.split())}
BEARINGS |= {"north": 0, "east": 90, "south": 180, "west": 270}
BEARINGS |= {"northeast": 45, "southeast": 135, "southwest": 225, "northwest": 315}
_NUMBER = r"\d{1,4}(?:[.,]\d{1,3})?"
_HEIGHT = re.compile(rf"(?<![\d.])({_NUMBER}) ?(met(?:er|re)s?|m(?!in|p[hs]|/|ax|ean|bar|\d)|ft)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_ODD_UNIT = re.compile(r"bft|beaufort|hz|m?v|rpm|counts?|pulses?|[a-z]{1,9}/[a-z]{1,9}")
_UNIT_AT_END = r"(?P<unit> ?[(\[][^()\[\]]*[)\]])?"
_AFFIXES = [
    re.compile(pattern + _UNIT_AT_END)
    for words in (r"[^\W_]+", r"[^\W_]+[ _.:-][^\W_]+", r"[^\W_]+(?:[ _.:-][^\W_]+){2}")
    for pattern in (
        rf"(?P<affix>{words})[ _.:-]+(?P<rest>.+?)",
        rf"(?P<rest>.+?)[ _.:-]+(?P<affix>{words})",
    )
]
_WIND_LIKE = re.compile(r"wind(?!ow)|gust|anem|\b(ws|wspd|spd|wnd|wdir|viento|vent)\b")
_OTHER_WIND = re.compile(
    r"chill|run\b|vert|\b(w|z|min\w*|lull|low|in|inside|indoor|apparent|rel\w*|forecast|time|units?"
    r"|status|quality|flags?|qc|count|samp\w*|tx|batt\w*|cardinal|sector|bft|beaufort|farm|power)\b"
)
_NO_MEAN_SPEED = re.compile(r"dir|gust|max|peak|\bhi|std|dev|\bsd\b|shear|veer|turb|deg")
_REWRITES = (
    (r"(?<![a-z])(m|km|mi|ft|w)[_/ ](s|sec|h|m\^?2|sqm)(\^?-1)?(?![a-z])", r"\1\2"),
    (r"[°º]", " deg"),
    (r"%", " pct "),
    (r"(at[ _])?(mean[ _-]?)?sea[ _-]?level", " slp "),
    (r"(?<=\d)-(?=met(er|re))", " "),
    (r"(rain|precip\w*?)[ _]?([2-9]\d|1[1-9]|\d{3})[ _-]?min", " ?"),  # sums that overlap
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
    alias: str = ""
    """Of a title in two rows, the part by which the site file may also name it."""
    missing: tuple[float, ...] = ()
    """Numbers that stand for no value, besides the usual ones."""
    good: tuple[str, ...] = ()
    """Of a status column, the codes of a sound value, where the format knows them."""

    @property
    def words(self) -> str:
        return self.text if self.reads_as is None else self.reads_as


@dataclass(frozen=True)
class Meaning:
    name: str
    unit: str = ""
    """As the title spells it."""
    boom: float | None = None
    plain: bool = False
    rank: int = 0
    """Of several columns for one name, only those of the lowest rank are read."""
    counter: bool = False
    component: str = ""
    """`u` or `v`, for a part of the wind toward the east or the north."""
    bare: bool = False
    """Its height is a number without a unit, which may be minutes instead."""


@lru_cache(maxsize=4096)
def understand(title: str) -> Meaning | None:
    """Return the plain name and the unit that a title means, or None if it is not understood."""
    if len(title) > LONGEST:
        return None
    text = unicodedata.normalize("NFKC", title.replace("º", "°")).lower().strip()
    unit = ""
    for found in _BRACKETS.finditer(text):
        inside = found[1].strip()
        if is_unit(inside) or _ODD_UNIT.fullmatch(inside) or not _is_wording(inside):
            unit = unit or inside
            text = text.replace(found[0], " ")
    plain = re.sub(r"\s+", "_", text.strip())
    if is_plain_name(plain):
        return Meaning(column_name(*split_column(plain)), unit, plain=plain == title.lower())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return None if "?" in text else _from_words(text, unit)


def stated_unit(title: str, quantity: str) -> str:
    """Return the unit anywhere in a title, also in one that is not understood."""
    meaning = understand(title)
    if meaning:
        return meaning.unit
    title = title[-LONGEST:]
    for inside in _BRACKETS.findall(title):
        if find_unit(quantity, inside) or is_unit(inside) or _ODD_UNIT.fullmatch(inside.lower()):
            return inside
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title).lower()
    for pattern, replacement in _REWRITES[:3]:
        text = re.sub(pattern, replacement, text)
    words = re.findall(r"[^\W_]+", text)
    for number, word in enumerate(words[1:], 2):
        # A single letter in the middle is more likely a sensor's than a unit.
        if find_unit(quantity, word) and word != "1" and (word[1:] or number == len(words)):
            return word
    return ""


def looks_like_wind(title: str) -> bool:
    """Whether a title that is not understood may be a speed, a gust or a direction all the same."""
    text = _spaced(title)
    return bool(_WIND_LIKE.search(text)) and not _OTHER_WIND.search(text)


def looks_like_a_speed(title: str) -> bool:
    """Whether a title that is not understood may be a mean speed."""
    return looks_like_wind(title) and not _NO_MEAN_SPEED.search(_spaced(title))


def _spaced(title: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", title[-LONGEST:]).lower()


def without_affix(titles: Sequence[Title]) -> tuple[list[Title], str]:
    """Return titles without a first or last word that keeps several from being understood.

    Also return that word. It is taken off only where it hides the one wind speed that there is.
    """
    unknown = [each for each in titles if each.words and not understand(each.words)]
    for pattern in _AFFIXES:
        options: dict[str, dict[Title, Title]] = {}
        for title in unknown:
            found = pattern.fullmatch(title.words[:LONGEST])
            if found is None:
                continue
            rest = found["rest"] + (found["unit"] or "")
            if understand(rest):
                options.setdefault(found["affix"], {})[title] = replace(title, reads_as=rest)
        hiding = [
            affix
            for affix, shorter in options.items()
            if any(map(is_speed_title, shorter.values()))
        ]
        affix = hiding[0] if len(hiding) == 1 else ""
        if affix and len(options[affix]) > 1 and not _OTHER_WIND.search(_spaced(affix)):
            return [options[affix].get(title, title) for title in titles], affix
    return list(titles), ""


def is_speed_title(title: Title) -> bool:
    """Whether a title is understood as a mean speed."""
    meaning = understand(title.words)
    return meaning is not None and split_column(meaning.name)[0] == "wind_speed"


def is_height(text: str) -> bool:
    """Whether a text is just a height with its unit, as `80 m` is."""
    return bool(_HEIGHT.fullmatch(text.lower()))


def is_qualifier(note: str) -> bool:
    """Whether a cell below a title says more of what it is, as `Max` and `80 m` do."""
    return is_height(note) or _TAG.get(note.lower()) in ("", "std", "max", "min")


def _is_wording(text: str) -> bool:
    words = _words(_HEIGHT.sub(" ", text))
    return words is not None and not any(map(str.isdigit, words))


def _from_words(text: str, unit: str) -> Meaning | None:
    """Return the meaning of a title in lower case, from which its stated unit was taken out."""
    heights = [
        float(number.replace(",", ".")) * (FOOT if length == "ft" else 1)
        for number, length in _HEIGHT.findall(text)
    ]
    words = _words(_HEIGHT.sub(" ", text))
    if words is None:
        return None
    tags = set()
    units = []
    boom = None
    bare = False
    numbered = False
    for word in words:
        if word in _TAG:
            tags.add(_TAG[word])
        elif word in BEARINGS:
            boom = BEARINGS[word]
        elif not word.isdigit():
            units.append(word)
        elif LOWEST_BARE_HEIGHT <= int(word) < 1000 and not heights:
            heights = [int(word)]
            bare = True
        else:
            numbered = True
    if units[:1] in (["c"], ["d"]) and tags & {"speed", "direction"}:  # a third boom's letter
        del units[0]
    if "direction" in tags and "rad" in words:
        tags = tags - {"radiation"}
        units = [*units, "rad"]
    if tags == {"max"} and not {"gust", "gusts"} & set(words):
        return None
    if "radiation" in tags and units[:1] == ["in"]:  # incoming, and not inches
        del units[0]
    quantity = _quantity_of(tags)
    if quantity == "relative_humidity" and "absolute" in tags:
        return None
    if "relative" in tags and tags & {"wind", "speed", "direction"}:  # as a moving ship feels it
        return None
    if quantity is None or len(heights) > 1 or (unit and units) or (quantity == "rain" and bare):
        return None
    height = round(heights[0], 2) if heights and heights[0] else None
    of_the_wind = quantity.startswith(("wind", "turbulence"))
    is_just_wind = words == ["wind"] and not unit  # some tables call the direction so
    if of_the_wind:
        is_second_choice = quantity == "wind_speed" and ("vector" in tags or is_just_wind)
    else:
        is_second_choice = numbered
    rank = 0 if of_the_wind else _rank(tags)
    return Meaning(
        column_name(quantity, height),
        unit or "".join(units),
        boom if of_the_wind else None,
        rank=rank + 1 if is_second_choice else rank,
        counter="running" in tags,
        component="".join(tags & {"u", "v"}),
        bare=bare,
    )


def _quantity_of(tags: set[str]) -> str | None:
    if "reduced" in tags:
        tags = tags - {"reduced"} | {"pressure"}
    tags = tags - {"", "relative", "absolute"}
    if tags & {"speed", "direction"}:
        tags -= {"sonic", "vector"}
    if tags & {"temperature", "humidity"}:
        tags -= {"outdoor"}
    return _QUANTITY.get(frozenset(tags - {"wind"})) or _QUANTITY.get(frozenset(tags))


def _rank(tags: set[str]) -> int:
    """Return a lower number for the station's own pressure than for the sea level's, and for an
    amount than for a total.
    """
    if "reduced" in tags:
        return SEA_LEVEL
    if not tags & {"pressure", "barometer"}:
        return 2 if "running" in tags else 0
    if tags & {"absolute", "surface"}:
        return -2
    if "relative" in tags:
        return SEA_LEVEL
    return 0 if "pressure" in tags else 2


def _words(text: str) -> list[str] | None:
    """Return the known words that a text is made of, or None if something else is in it."""
    words: list[str] = []
    for chunk in re.findall(r"[^\W_]+", text):
        parts = ("d",) if chunk == "d" else _split(chunk)
        if parts is None:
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
        known = word in _TAG or word in BEARINGS or (word == squeezed(word) and is_unit(word))
        is_word = number or (known and word != "1")
        rest = _split(chunk[end:]) if is_word else None
        if rest is not None:
            options.append((word, *rest))
    # `a` and `b` tell sensors apart, and begin no word: `batt` is not b at T.
    best = min(
        (o for o in options if o[0] not in ("a", "b") or not o[1:] or o[1] in _STATISTICS),
        key=len,
        default=None,
    )
    return best if best and sum(len(w) == 1 and w.isalpha() for w in best) <= 2 else None
