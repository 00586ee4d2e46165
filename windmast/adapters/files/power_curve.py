"""A turbine's power curve: a table of wind speed and power."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from windmast.adapters.meaning.numbers import MISSING
from windmast.adapters.tables.containers import content_of
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import Row, layouts
from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.models.climate.energy import PowerCurve
from windmast.physics import Array
from windmast.records.feeds import STATION

KILOWATTS = {None: 1e-3, "k": 1.0, "m": 1e3}
"""By the watt's prefix."""
USUAL_RATINGS = (50, 30_000)
"""kW. Without a stated unit, any other rating may be in W or MW."""
FEWEST_POINTS, FASTEST = 4, 60
_SPEED = re.compile(r"speed|wind|velocity|m/s|^(ws|v|u)\b")
_POWER = re.compile(r"(?<![a-z])(power|output|leistung|[km]?w|p)(?![a-z])")
_NEITHER = re.compile(r"coeff|thrust|\bc[pt]\b|sound")
_OTHER_SPEED = re.compile(r"km/?h|kph|mph|kn(ot)?s?\b|kts?\b")


def read_power_curve(path: Path) -> tuple[PowerCurve, str | None]:
    """Return the curve, and what had to be assumed."""
    request = Request(path, STATION, Feed(), None)
    for layout in layouts(content_of(request), request):
        rows = [(line, [cell.strip() for cell in cells]) for line, cells in layout.rows()]
        if found := _columns(rows, request):
            return _curve(*found, request)
    raise request.refusal("needs the columns `wind speed (m/s)` and `power (kW)`.")


def _number(text: str) -> float:
    digits = re.sub(r"[\s'\u2019]", "", unicodedata.normalize("NFKC", text))
    if "." in digits and "," in digits:
        digits = digits.replace(min(".,", key=digits.index), "")
    return float(pd.to_numeric(digits.replace(",", "."), errors="coerce"))


def _columns(rows: list[Row], request: Request) -> tuple[list[Row], list[str]] | None:
    """Return the speed's and the power's cells, and their titles with any units below."""
    numeric = [sum(np.isfinite(_number(cell)) for cell in cells) >= 2 for _, cells in rows]
    if sum(numeric) < FEWEST_POINTS:
        return None
    first, end = numeric.index(True), len(rows) - numeric[::-1].index(True)
    width = len(rows[first][1])
    above = [cells + [""] * width for _, cells in rows[:first] if sum(map(bool, cells)) > 1][-2:]
    titles = [" ".join(cells[n] for cells in above).lower().replace("_", " ") for n in range(width)]
    power = [
        n for n, each in enumerate(titles) if _POWER.search(each) and not _NEITHER.search(each)
    ]
    speed = [n for n, each in enumerate(titles) if _SPEED.search(each) and n not in power]
    if not above and width == 2:
        speed, power = [0], [1]
    if not (speed and power):
        return None
    if len(power) > 1:
        raise request.refusal("has several columns of power. Keep the one for 1.225 kg/m³.")
    body = [(line, cells + [""] * width) for line, cells in rows[first:end] if cells not in above]
    pairs = [(line, [cells[speed[0]], cells[power[0]]]) for line, cells in body]
    return [row for row in pairs if set(row[1]) - MISSING], [titles[speed[0]], titles[power[0]]]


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
    """Or to a sliver of it afterwards: a turbine that stops gives nothing at all."""
    peak = power.argmax()
    slivers = (power[peak:] > 0) & (power[peak:] < power[peak] / 100)
    return bool((np.diff(power[: peak + 1]) < -power[peak] / 10).any() or slivers.any())
