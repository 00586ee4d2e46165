"""Of several sensors for one value, the sound one, record by record."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windmast.adapters.meaning.source import Source
from windmast.physics import Array
from windmast.physics.vectors import direction_from_components, veer
from windmast.records.quality import HIGHEST_OFFSET
from windmast.records.quantities import QUANTITIES, column_name, heights_of, split_column

WAKE = 30.0
"""Degrees to either side of straight downwind of the mast."""
DEAD_SHARE = 0.5
"""No mast's wake takes so much of the speed."""
STUCK_ROWS = 6
SOUND, WAKED, STUCK, DEAD, IMPOSSIBLE, MISSING = range(6)
_OF_THE_CUPS = ("wind_speed_std", "wind_gust", "turbulence_intensity")


class Candidate(NamedTuple):
    values: Array
    boom: float | None = None


def combine(sources: Sequence[Source], values: Sequence[Array]) -> dict[str, Array]:
    """Return one column per name. Among equally sound sensors, the first counts."""
    rivals = _candidates(sources, values)
    columns: dict[str, Array] = {}
    cups: dict[float | None, Array] = {}
    order = {"wind_direction": 0, "wind_speed": 1}  # the vane tells which cup is in the wake
    for name in sorted(rivals, key=lambda name: order.get(split_column(name)[0], 2)):
        quantity, height = split_column(name)
        group = rivals[name]
        follows = quantity in _OF_THE_CUPS and height in cups
        if len(group) == 1 and not follows:
            columns[name] = group[0].values
            continue
        stack = np.array([each.values for each in group])
        faults = _faults(quantity, stack)
        if quantity == "wind_speed":
            faults = np.maximum(
                faults, _faults_of_cups(group, stack, _vane(columns, height, stack))
            )
            cups[height] = faults.argmin(axis=0)
        elif follows:
            speeds = rivals[column_name("wind_speed", height)]
            stack = np.array(
                [_of_chosen_cups(n, group, speeds, cups[height]) for n in range(len(group))]
            )
            faults = np.isnan(stack)
        columns[name] = stack[faults.argmin(axis=0), np.arange(stack.shape[1])]
    return columns


def _candidates(sources: Sequence[Source], values: Sequence[Array]) -> dict[str, list[Candidate]]:
    rivals: dict[str, list[Candidate]] = {}
    parts: dict[str, dict[str, Array]] = {}
    for source, each in zip(sources, values, strict=True):
        if source.component:
            parts.setdefault(source.name, {}).setdefault(source.component, each)
        else:
            rivals.setdefault(source.name, []).append(Candidate(each, source.boom))
    for name, wind in parts.items():
        if len(wind) == 2:
            vane = column_name("wind_direction", split_column(name)[1])
            direction = direction_from_components(wind["u"], wind["v"]).round(4) % 360
            rivals.setdefault(name, []).append(Candidate(np.hypot(*wind.values()).round(6)))
            rivals.setdefault(vane, []).append(Candidate(direction))
    return rivals


def _is_stuck(values: Array) -> Array:
    runs = np.cumsum(np.diff(values, prepend=np.nan) != 0)
    return np.bincount(runs)[runs] >= STUCK_ROWS


def _faults(quantity: str, stack: Array) -> Array:
    limits = QUANTITIES[quantity]
    stuck = np.array([_is_stuck(values) for values in stack]) & quantity.startswith("wind")
    impossible = (stack < limits.lowest) | (stack > limits.highest)
    return np.select([np.isnan(stack), impossible, stuck], [MISSING, IMPOSSIBLE, STUCK], SOUND)


def _faults_of_cups(group: list[Candidate], stack: Array, direction: Array) -> Array:
    booms = np.array([[np.nan if each.boom is None else each.boom] for each in group])
    fastest = np.where(_faults("wind_speed", stack) == SOUND, stack, 0).max(axis=0)
    # Columns without booms may be different means of one cup, which can differ by much.
    dead = (stack < DEAD_SHARE * fastest) & ((stack < HIGHEST_OFFSET) | ~np.isnan(booms))
    return np.select([dead, abs(veer(booms + 180, direction)) <= WAKE], [DEAD, WAKED], SOUND)


def _vane(columns: dict[str, Array], height: float | None, like: Array) -> Array:
    """Return the direction from the nearest vane that turns, or else from the nearest."""
    heights = sorted(
        [*heights_of(columns, "wind_direction"), None],
        key=lambda each: abs((each or 0) - (height or 0)),
    )
    names = [column_name("wind_direction", z) for z in heights]
    vanes = [columns[name] for name in names if name in columns]
    direction = np.full(like.shape[1], np.nan)
    for vane in [*(np.where(_is_stuck(each), np.nan, each) for each in vanes), *vanes]:
        direction = np.where(np.isnan(direction), vane, direction)
    return direction


def _of_chosen_cups(
    number: int, group: list[Candidate], speeds: list[Candidate], chosen: Array
) -> Array:
    """Return a deviation or gust, except where its own cups were passed over."""
    values, boom = group[number]
    booms = [each.boom for each in speeds]
    own = booms.index(boom) if boom is not None and boom in booms else min(number, len(speeds) - 1)
    return np.where((chosen == own) | np.isnan(speeds[own].values), values, np.nan)
