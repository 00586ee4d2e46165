"""Columns that tell whether other values are sound: a quality, a status or a flag."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from windmast.adapters.meaning.source import Source
from windmast.records.quantities import split_column
from windmast.records.text import folded
from windmast.records.titles import Title, is_height, understand

LEAST_QUALITY = 70.0
"""Percent. Noise has far less. A stricter limit would lose much of the light wind."""
UNKNOWN_CODES = "a status whose codes are not known"
_WORD = re.compile(r"(?:data[ _]?)?(status|quality|flags?|(?<![a-z])qc|valid(?:ity)?)(?![a-z])")
_BAD = {
    "bad",
    "invalid",
    "error",
    "fail",
    "failed",
    "fault",
    "suspect",
    "rejected",
    "icing",
    "iced",
}
_GOOD = {"", "ok", "good", "valid", "pass", "passed"}
_WITH_THE_SPEED = ("wind_speed_std", "wind_gust", "turbulence_intensity")


@dataclass(frozen=True)
class Status:
    position: int
    title: str
    judged: tuple[int, ...]
    """Indices into the sources."""
    rule: str
    """What a bad value's cell holds, in words."""
    is_bad: Callable[[str], bool]

    @property
    def knows_only_words(self) -> bool:
        return self.is_bad is _names_a_fault


def statuses(
    titles: Sequence[Title],
    sources: Sequence[Source],
    sample: Callable[[int], list[str]],
    left_out: dict[str, str],
) -> list[Status]:
    """Return the status columns among the titles that were left out, and take them from there."""
    found = []
    for position, title in enumerate(titles):
        text = title.words.lower()[:200]
        word = _WORD.search(text)
        if not word or "ignored" in left_out.get(title.text, "ignored"):
            continue
        subject = re.sub(r"[(\[]%[)\]]", "", text.replace(word[0], " ")).strip(" _.-()[]")
        judged = [n for n, s in enumerate(sources) if _is_about(subject, s, titles[s.position])]
        if judged:
            rule, is_bad = _rule(title, word[1], [folded(cell) for cell in sample(position)])
            if rule:
                found.append(Status(position, title.text, tuple(judged), rule, is_bad))
                del left_out[title.text]
            else:
                left_out[title.text] = UNKNOWN_CODES
    return found


def _is_about(subject: str, source: Source, title: Title) -> bool:
    own = understand(title.words)
    quantity, height = split_column(own.name if own else source.name)
    of_the_wind = quantity.startswith(("wind", "turbulence"))
    if not subject or subject == folded(title.text):
        return of_the_wind or bool(subject)
    meaning = understand(f"wind {subject}" if is_height(subject) else subject)
    if meaning is None:
        return False
    kind, level = split_column(meaning.name)
    if level != height or meaning.boom not in (None, own and own.boom):
        return False
    if is_height(subject) or subject == "wind":
        return of_the_wind
    return kind == quantity or (kind == "wind_speed" and quantity in _WITH_THE_SPEED)


def _names_a_fault(cell: str) -> bool:
    return cell in _BAD


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").removesuffix("%"))
    except ValueError:
        return float("nan")


def _rule(title: Title, word: str, cells: list[str]) -> tuple[str, Callable[[str], bool]]:
    """Tell the kind of code from the format, the title and the cells. A message has no cells."""
    numbers = [number for number in map(_number, cells) if not math.isnan(number)]
    if title.good:
        return f"is not {' or '.join(title.good)}", lambda cell: cell not in ("", *title.good)
    in_percent = "%" in title.unit + title.text or 10 < max(numbers, default=0) <= 100
    if word == "quality" and in_percent:
        return f"is below {LEAST_QUALITY:g} %", lambda cell: _number(cell) < LEAST_QUALITY
    if word.startswith("valid"):
        return "is false", lambda cell: cell in ("0", "false", "no", *_BAD)
    if numbers.count(0) * 2 > len(numbers):
        return "is not 0, the usual code", lambda cell: abs(_number(cell)) > 0 or cell in _BAD
    if not numbers and (not cells or set(cells) & (_GOOD | _BAD)):
        return "names a fault", _names_a_fault
    return "", bool
