"""A turbine's power curve: a table of wind speed and power."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from windmast.adapters.meaning.numbers import MISSING
from windmast.adapters.tables.containers import content_of
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import LONGEST_LINE, Layout, Row, layouts
from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.models.climate.energy import PowerCurve
from windmast.physics import Array
from windmast.physics.air import STANDARD_DENSITY
from windmast.records.feeds import STATION

KILOWATTS = {None: 1e-3, "k": 1.0, "m": 1e3}
"""By the watt's prefix."""
USUAL_RATINGS = (50, 30_000)
"""kW. Without a stated unit, any other rating may be in W or MW."""
FEWEST_POINTS = 4
FASTEST = 60
_SPEED = re.compile(r"speed|wind|velocity|m/s|^(ws|v|u)\b")
_POWER = re.compile(r"(?<![a-z])(power|output|leistung|[km]?w|p)(?![a-z])")
_NEITHER = re.compile(r"coeff|thrust|\bc[pt]\b|sound")
_OTHER_SPEED = re.compile(r"km/?h|kph|mph|kn(ot)?s?\b|kts?\b")
_CUT_OUT = re.compile(r"cut[ _-]?(?:out|off)|abschalt")
_DENSITY = re.compile(r"density|dichte|kg/m")
_WITH_A_UNIT = re.compile(r"(.*\d) ?(m/s|[km]?w)", re.IGNORECASE)
LOWEST_CUT_OUT = 10
USUAL_CUT_OUT = 25
"""m/s. A table that ends before it, at full power, may just have run out of measurements."""


class _Table(NamedTuple):
    rows: list[Row]
    """The cells of speed and power."""
    titles: list[str]
    cut_out: float | None
    notes: list[str]


def read_power_curve(path: Path, cut_out: float | None = None) -> tuple[PowerCurve, list[str]]:
    """Return the curve, and a sentence for each thing that was assumed or left out."""
    request = Request(path, STATION, Feed(), None)
    content = content_of(request)
    text = content.text_of(content.head)
    if "<WindTurbineGenerator" in text:
        table = _of_wasp("".join(content.lines(LONGEST_LINE, request.progress)), request)
    else:
        table = _of_rows(layouts(content, request), request)
    curve, assumed = _curve(table.rows, table.titles, request)
    curve, on_cut_out = _up_to(curve, cut_out or table.cut_out, request)
    return curve, [*table.notes, *filter(None, [assumed, on_cut_out])]


def _of_rows(options: list[Layout], request: Request) -> _Table:
    for layout in options:
        rows = [(line, [cell.strip() for cell in cells]) for line, cells in layout.rows()]
        found = _columns(_upright(rows, request), request)
        if found:
            return found
    raise request.refusal("needs the columns `wind speed (m/s)` and `power (kW)`.")


def _upright(rows: list[Row], request: Request) -> list[Row]:
    """Turn windpowerlib's table, with the speeds as titles and a row of W for each turbine."""
    if not rows or rows[0][1][0] != "turbine_type":
        return rows
    if len(rows) != 2:
        raise request.refusal("is windpowerlib's table of turbines. Keep the one row of yours.")
    (line, speeds), (_, power) = rows
    points = [(line, list(pair)) for pair in zip(speeds[1:], power[1:], strict=False) if pair[1]]
    return [(line, ["wind speed", "power (W)"]), *points]


def _of_wasp(text: str, request: Request) -> _Table:
    try:
        tables = ElementTree.fromstring(text.lstrip("\ufeff")).findall(".//PerformanceTable")
    except ElementTree.ParseError as error:
        raise request.refusal(f"is WAsP's XML, but damaged: {error}.") from None
    standard = [each for each in tables if _is_standard(_number(each.get("AirDensity", "")))]
    if not standard:
        raise request.refusal("is WAsP's XML, and has no table for 1.225 kg/m³.")
    points = standard[0].iter("DataPoint")
    rows = [(1, [each.get("WindSpeed", ""), each.get("PowerOutput", "")]) for each in points]
    if len(rows) < FEWEST_POINTS:
        raise request.refusal("is WAsP's XML, and its table has too few points.")
    stops = [
        _number(each.get("HighSpeedCutOut", "")) for each in standard[0].iter("StartStopStrategy")
    ]
    notes = [f"{request.path} has several tables for 1.225 kg/m³, and the first is used."]
    cut_out = next(filter(np.isfinite, stops), None)
    return _Table(rows, ["m/s", "w"], cut_out, notes if len(standard) > 1 else [])


def _is_standard(density: float) -> bool:
    return abs(density - STANDARD_DENSITY) < 0.006


def _up_to(
    curve: PowerCurve, cut_out: float | None, request: Request
) -> tuple[PowerCurve, str | None]:
    """Return the curve as far as its cut-out. A measured one may end before that."""
    last = curve.cut_out
    if cut_out is None:
        doubt = (
            f"{request.path} ends at {last:g} m/s, which is assumed to be the cut-out. If the "
            "turbine runs in more wind, give --cut-out."
        )
        return curve, doubt if last < USUAL_CUT_OUT and last == curve.speeds[-1] else None
    if cut_out < curve.rated_speed or cut_out > FASTEST:
        raise request.refusal(
            f"reaches its rating at {curve.rated_speed:g} m/s, so {cut_out:g} is no cut-out."
        )
    kept = curve.speeds < min(cut_out, np.nextafter(last, np.inf))
    at_the_end = np.interp(min(cut_out, last), curve.speeds, curve.power)
    speeds = np.append(curve.speeds[kept], cut_out)
    power = np.append(curve.power[kept], at_the_end)
    return PowerCurve(speeds, power), None


def _number(text: str) -> float:
    digits = re.sub(r"[\s'\u2019]", "", unicodedata.normalize("NFKC", text))
    if "." in digits and "," in digits:
        digits = digits.replace(min(".,", key=digits.index), "")
    return float(pd.to_numeric(digits.replace(",", "."), errors="coerce"))


def _columns(rows: list[Row], request: Request) -> _Table | None:
    """Return the speed's and the power's cells, and their titles with any units below."""
    numeric = [sum(np.isfinite(_number(_bare(c))) for c in cells) >= 2 for _, cells in rows]
    if sum(numeric) < FEWEST_POINTS:
        return None
    first = numeric.index(True)
    end = len(rows) - numeric[::-1].index(True)
    width = len(rows[first][1])
    above = [cells + [""] * width for _, cells in rows[:first] if sum(map(bool, cells)) > 1][-2:]
    titles = [" ".join(cells[n] for cells in above).lower().replace("_", " ") for n in range(width)]
    power = [
        n for n, each in enumerate(titles) if _POWER.search(each) and not _NEITHER.search(each)
    ]
    speed = [n for n, each in enumerate(titles) if _SPEED.search(each) and n not in power]
    if not above and width == 2:
        speed = [0]
        power = [1]
    if not (speed and power):
        return None
    if len(power) > 1:
        raise request.refusal("has several columns of power. Keep the one for 1.225 kg/m³.")
    # A row that begins like a point is one, though its power is a word.
    points = [n for n, (_, cells) in enumerate(rows) if _is_a_point(cells, speed[0])]
    first = min([first, *(n for n in points if n == first - 1)])
    end = max([end, *(n + 1 for n in points)])
    body = [(line, cells + [""] * width) for line, cells in rows[first:end] if cells not in above]
    pairs = [(line, [cells[speed[0]], cells[power[0]]]) for line, cells in body]
    pairs = [row for row in pairs if set(row[1]) - MISSING]
    units = {found[2].lower() for _, cells in pairs if (found := _WITH_A_UNIT.fullmatch(cells[1]))}
    named = {*units, *re.findall(r"(?<![a-z])[km]?w(?![a-z])", titles[power[0]])}
    if units and len(named) > 1:
        raise request.refusal(f"gives the power in several units: {', '.join(sorted(named))}.")
    pairs = [(line, list(map(_bare, cells))) for line, cells in pairs]
    lines = [",".join(cells).lower() for _, cells in rows[:first] + rows[end:]]
    _require_standard_density(lines, request)
    both = [titles[speed[0]], " ".join([titles[power[0]], *units])]
    return _Table(pairs, both, *_stated_cut_out(lines, request))


def _require_standard_density(lines: list[str], request: Request) -> None:
    for line in filter(_DENSITY.search, lines):
        stated = [_number(each) for each in re.findall(r"(?<![\d.])[01][.,]\d+", line)]
        if stated and not any(map(_is_standard, stated)):
            raise request.refusal(
                f"is for an air density of {stated[0]:g}. Give the curve for 1.225 kg/m³."
            )


def _stated_cut_out(lines: list[str], request: Request) -> tuple[float | None, list[str]]:
    """Return the cut-out if the lines give just one speed in m/s for it, and else a sentence."""
    said = [line[found.end() :] for line in lines if (found := _CUT_OUT.search(line))]
    bare = re.sub(r"[(\[].*?[)\]]|\d+[ -]?min", " ", " ".join(said))
    numbers = map(_number, re.findall(r"\d+(?:[.,]\d+)?", bare))
    speeds = {each for each in numbers if LOWEST_CUT_OUT <= each <= FASTEST}
    if len(speeds) == 1 and not _OTHER_SPEED.search(" ".join(said)):
        return speeds.pop(), []
    return None, [f"What {request.path} says of the cut-out is not understood."] if said else []


def _is_a_point(cells: list[str], speed: int) -> bool:
    return len(cells) > max(speed, 1) and bool(np.isfinite(_number(_bare(cells[speed]))))


def _bare(cell: str) -> str:
    found = _WITH_A_UNIT.fullmatch(cell)
    return found[1] if found else cell


def _curve(rows: list[Row], titles: list[str], request: Request) -> tuple[PowerCurve, str | None]:
    if _OTHER_SPEED.search(titles[0]):
        raise request.refusal(f"has the speed as {quoted(titles[0])}. Give it in m/s.")
    for line, cells in rows:
        if not (0 <= _number(cells[0]) <= FASTEST and np.isfinite(_number(cells[1]))):
            raise request.refusal(
                f"{quoted(cells[0])} and {quoted(cells[1])} are no speed and power.", line
            )
    rows = sorted(rows, key=lambda row: _number(row[1][0]))
    speeds, power = np.array([list(map(_number, cells)) for _, cells in rows]).T
    if _falls_before_its_peak(power):  # 1,500 may be a thousand and a half
        grouped = (re.sub(r"^(\d{1,2})[.,](\d{3})$", r"\1\2", cells[1]) for _, cells in rows)
        power = np.array(list(map(_number, grouped)))
    if _falls_before_its_peak(power) or power.max() <= 0:
        raise request.refusal("is no power curve: the power does not rise with the speed.")
    stated = re.search(r"(?<![a-z])(?:([km])(?:ilo|ega)?[ -]?)?w(?:atts?)?(?![a-z])", titles[1])
    if not stated and not USUAL_RATINGS[0] <= power.max() <= USUAL_RATINGS[1]:
        raise request.refusal(f"peaks at {power.max():g}. Add W, kW or MW to the power's title.")
    curve = PowerCurve(speeds, power.clip(0) * KILOWATTS[stated[1] if stated else "k"])
    return curve, None if stated else f"It is assumed that {request.path} gives the power in kW."


def _falls_before_its_peak(power: Array) -> bool:
    """Whether the power falls before its peak, or to a sliver after it: a stop gives nothing."""
    peak = power.argmax()
    slivers = (power[peak:] > 0) & (power[peak:] < power[peak] / 100)
    return bool((np.diff(power[: peak + 1]) < -power[peak] / 10).any() or slivers.any())
