"""What the lines above or below a table say of its time zone, stamps, units and missing values."""

import re
from collections.abc import Sequence
from datetime import tzinfo

from windmast.adapters.meaning.stamps import ZONES
from windmast.adapters.meaning.stated_units import ANY_SPEED, Hint, subject_of
from windmast.config.feeds import find_zone, fixed_zone
from windmast.records.text import folded
from windmast.records.units import is_unit

_ZONE_KEY = re.compile(
    r"(?:time[ _]?zone|zeitzone|(?:utc|gmt|time)[ _-]?offset|offset (?:from|to) (?:utc|gmt))"
    r"([^:=\t]{0,20}?)\s*(?:[:=\t,]|\bis\b|\s(?=[+-]\d|utc|gmt))[\s:=]*([^\t]+)",
    re.IGNORECASE,
)
_ZONE_SENTENCE = re.compile(
    r"(?i:\b(?:times?|time ?stamps?|dates?)\b.{0,50}?\b(?:in|are|is))\s+"
    r"((?:UTC|GMT)(?:\s?[+-][\d:]+)?|MES?Z|[A-Z]{2,3}T\b|(?i:local\b.*)|[A-Z][a-z]+/[A-Z]\w+)"
)
_WITH_SUMMER_TIME = re.compile(
    r"\b[A-Z]{2,3}[TZ] ?/ ?[A-Z]{2,3}[TZ]\b|(?i:with (daylight|summer|dst))"
)
_AS_IN_WINDOWS = re.compile(r"\((UTC|GMT)[+-][\d:]+\) \w")
_ZONE_ALONE = re.compile(r"(?i)^\W*(?:local )?times?\W+((?:utc|gmt) ?[+-] ?[\d:.]+|local.*?)\W*$")
_STAMP = re.compile(
    r"(?:stamps?|times?)\b.{0,70}?\b(end|start|begin|middle|cent)\w*\s+of\s.{0,25}?"
    r"(?:interval|period|step|averag|hour)|(?:interval|period|hour)[\s-](end|begin|start)(?:n?ing)"
    r"|stamps?(?:\s\w+)?\s*[:=\t]\s*(end|start|begin|middle|cent)"
)
_UNIT_SENTENCE = re.compile(r"(speed|temperature|pressure)s?\s(?:(?:are|is|given)\s)*in\s(\S+)")
_ABOUT_SPEED = re.compile(r"wind|speed|unit|einheit", re.IGNORECASE)
_SPEED_UNIT = re.compile(
    r"(?<!\w)(?<!\d )((?:0[.,]0?1 ?)?"  # after any other number, it is that number's unit
    r"(?:m/s|km/h|kph|mph|knots|kts|ft/s|cm/s|miles per hour|beaufort))(?![\w/])",
    re.IGNORECASE,
)
_LEGEND = re.compile(r"([^=:\t]{1,40}?)\s*[=:]\s+(.+)")
_IN_A_UNIT = re.compile(r"(?:[(\[](?:in )?|\bin )([^()\[\]\t;]{1,25})(?:[)\];]|$)")
_MISSING = re.compile(r"(?:no.?data|missing|invalid|fill)[a-z _]{0,20}[:=\t]\s*(-?\d+\.?\d*)\s*$")


def with_plain_minus(text: str) -> str:
    return re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", text)


def has_summer_time(text: str) -> bool:
    """Whether a zone's words say that its offset changes, so that no one offset stands for it."""
    return bool(_WITH_SUMMER_TIME.search(with_plain_minus(text)))


def names_a_region(lines: Sequence[str]) -> bool:
    """Whether a zone is written as Windows lists them, with the winter's offset and a town."""
    return any(_AS_IN_WINDOWS.search(line[:300]) for line in lines)


def zone_named(text: str, unit: str = "") -> tzinfo | None:
    """Return the zone of `UTC+1`, `CET`, `Europe/Madrid` or a number; None if it is none."""
    if has_summer_time(text):
        return None
    text = re.sub(r"[ (]*([+-])\s*", r"\1", with_plain_minus(text)).strip(" \"'()[]")
    word = re.split(r"[\s,;)]", text)[0].rstrip(".")
    scale = 1
    if "sec" in unit.lower():
        scale = 3600
    elif "min" in unit.lower():
        scale = 60
    if re.fullmatch(r"[+-]?\d{1,2}(\.\d+)?" if scale == 1 else r"[+-]?\d{1,5}", word):
        return fixed_zone(float(word) / scale) if abs(float(word)) <= 14 * scale else None
    if word.lower() in ZONES:
        return fixed_zone(ZONES[word.lower()])
    try:
        return find_zone(word) if re.search(r"[/+-]", word) else None
    except ValueError:
        return None


def stated_zone(lines: Sequence[str]) -> tuple[tzinfo | None, str]:
    """Return the zone that the lines state, or else the line that seems to and is not clear."""
    zones: dict[tzinfo | None, str] = {}
    for line in lines:
        words = with_plain_minus(" ".join(line[:300].split()))
        if has_summer_time(words):
            zones.setdefault(None, line)
        elif found := _ZONE_KEY.search(line[:300]):
            zones.setdefault(zone_named(found[2], found[1]), line)
        elif found := _ZONE_SENTENCE.search(words) or _ZONE_ALONE.search(words):
            zones.setdefault(zone_named(found[1]), line)
    known = [zone for zone in zones if zone]
    if len(known) == 1:
        return known[0], ""
    return None, " / ".join(" ".join(line.split()) for line in zones.values())


def stated_stamp(lines: Sequence[str]) -> str | None:
    """Return `start`, `middle` or `end`, if the lines say which moment a stamp names."""
    for line in lines:
        found = _STAMP.search(line[:300].lower().replace(" \t", "\t"))
        if found:
            word = found[1] or found[2] or found[3]
            return {"begin": "start", "cent": "middle"}.get(word, word)
    return None


def stated_units(lines: Sequence[str]) -> list[Hint]:
    """Return the units that the lines state or mention."""
    hints = []
    for line in lines:
        key, *rest = re.split(r"\s*[:=\t][\s:=]*", line[:300].strip("# \t"))
        mentioned = _SPEED_UNIT.findall(line[:300]) if _ABOUT_SPEED.search(line[:300]) else []
        hints += [Hint(ANY_SPEED, unit) for unit in mentioned]
        subject = subject_of(key)
        value = rest[0].strip() if rest else ""
        if subject is not None and value and (is_unit(value) or not mentioned):
            hints.append(Hint(subject, value))
        for subject, unit in _UNIT_SENTENCE.findall(" ".join(line[:300].lower().split())):
            if is_unit(unit) or unit.startswith(("beaufort", "bft")):
                hints.append(Hint(subject, unit.rstrip(".,;")))
    return hints


def legend_units(lines: Sequence[str]) -> dict[str, str]:
    """Return by folded title the unit of a legend's line, such as `FF = speed (in 0.1 m/s)`."""
    units = {}
    for line in lines:
        found = _LEGEND.match(line[:600].lstrip("# \t"))
        if found:
            phrases = [each.strip() for each in _IN_A_UNIT.findall(found[2])]
            stated = [each for each in phrases if is_unit(re.sub(r"^[\d./, ]+", "", each))]
            if stated:
                units[folded(found[1])] = stated[-1]
    return units


def stated_missing(lines: Sequence[str]) -> tuple[float, ...]:
    """Return codes for a missing value. A small number is rather a count of such values."""
    codes = (float(found[1]) for line in lines if (found := _MISSING.search(line[:300].lower())))
    return tuple(
        code for code in codes if code < 0 or (set(f"{code:g}") <= set("9.") and code > 90)
    )
