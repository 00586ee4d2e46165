"""Whether station and reference tell of the same wind: a model would learn their faults too."""

import numpy as np
import pandas as pd

from windmast.physics.vectors import veer, wind_vector
from windmast.records.quality import STILL
from windmast.records.quantities import column_name, heights_of, split_column
from windmast.records.times import HOUR, INTERVAL, RECORDS_A_DAY

LONGEST_OFFSET = 14 * HOUR
HARMLESS_OFFSET = 2 * INTERVAL

# An offset needs this correlation, this multiple of no offset's, and so many standard errors.
CLEAR_PEAK = 0.15
PEAK_RATIO = 1.5
STANDARD_ERRORS = 4.5

LEAST_CORRELATION = 0.3
LARGEST_VEER_DEG = 18.0
"""Degrees. In a strong wind the air itself veers less than this up to 100 m."""
FEWEST_TURNS = 30
STRONG_QUANTILE = 0.7
"""Of the station's speeds, from which a wind counts as strong."""
LARGEST_CHANGE = 3.0
"""m/s from one record to the next. More is cut, so that no single front decides an offset."""
UNIT_RATIOS = (0.5, 3.2)
"""The lowest reference speed over the station's, in a strong wind, lies between these."""

# Two cups do not agree to so many m/s in this share of their records, and in so many.
ROUNDING = 0.0051
COPIED_SHARE = 0.3
FEWEST_SAME = 50


def small_offset(station: pd.DataFrame, reference: pd.DataFrame) -> str | None:
    """Return a sentence on a clock offset that is worth mending, but need not stop a training."""
    speeds = _speeds(station, reference)
    offset = _clock_offset(*speeds) if speeds else 0
    return _describe_offset(offset) if 0 < abs(offset) <= HARMLESS_OFFSET else None


def disagreement(station: pd.DataFrame, reference: pd.DataFrame) -> str | None:
    """Return a sentence on what is wrong between two feeds, or None if they agree."""
    speeds = _speeds(station, reference)
    if speeds is None:
        return None
    own, other = speeds
    offset = _clock_offset(own, other)
    if abs(offset) > HARMLESS_OFFSET:
        return _describe_offset(offset)
    if not (own.std() > 0 and other.std() > 0 and own.corr(other) >= LEAST_CORRELATION):
        return (
            "The reference's lowest speed does not follow the station's. Check that "
            "they are from one site, and each feed's date_order and columns."
        )
    strong = own.index[own >= own.quantile(STRONG_QUANTILE)]
    ratio = (other / own).reindex(strong).median()
    if ratio < UNIT_RATIOS[0] or ratio > UNIT_RATIOS[1]:
        return f"The reference's speed is {ratio:.1f} times the station's. Check each feed's units."
    return _turned_vane(station, reference, strong)


def _turned_vane(station: pd.DataFrame, reference: pd.DataFrame, strong: pd.Index) -> str | None:
    """Return a sentence if the directions differ by more than the air veers in a strong wind."""
    vane = _lowest(reference, "wind_direction")
    if vane is None or "wind_direction" not in station:
        return None
    column, height = vane
    turns = veer(station["wind_direction"].reindex(strong), reference[column].reindex(strong))
    turns = np.asarray(turns)[~np.isnan(turns)]
    if len(turns) <= FEWEST_TURNS:
        return None
    turn = np.angle(wind_vector(1.0, turns).sum(), deg=True)
    if abs(turn) <= LARGEST_VEER_DEG * max(1, height / 100):
        return None
    way = "clockwise" if turn > 0 else "anticlockwise"
    return (
        f"The reference's direction at {height:g} m is turned by {abs(turn):.0f} degrees "
        f"{way} from the station's vane. Give the "
        "wrong one an offset under its feed's columns, and import it with --replace."
    )


def copied_heights(station: pd.DataFrame, reference: pd.DataFrame) -> dict[float, str]:
    """Return each height of the reference whose speed the station has too, with that column."""
    speeds = station[[name for name in station if split_column(name)[0] == "wind_speed"]]
    copies = {}
    for height in heights_of(reference, "wind_speed"):
        truth = reference[column_name("wind_speed", height)].reindex(speeds.index)
        gaps = speeds[truth > STILL].sub(truth[truth > STILL], axis=0).abs()
        same = (gaps <= ROUNDING).sum()
        for name in same.index[(same >= FEWEST_SAME) & (same >= COPIED_SHARE * gaps.count())]:
            copies[height] = name
    return copies


def describe_copies(copies: dict[float, str]) -> str:
    """Return the warning on a station column that copies the reference, by its height in m."""
    return (
        f"The station's {', '.join(copies.values())} is a copy of the reference, so the model sees "
        f"the answer at {', '.join(f'{z:g}' for z in copies)} m, and that is not scored. "
        "Unless the sensor stays for good, use `windmast import mast FILE --replace`."
    )


def _speeds(station: pd.DataFrame, reference: pd.DataFrame) -> tuple[pd.Series, pd.Series] | None:
    """Return the station's speeds and the reference's lowest, if they share a day."""
    lowest = _lowest(reference, "wind_speed")
    if lowest is None or "wind_speed" not in station:
        return None
    own = station["wind_speed"].dropna()
    other = reference[lowest[0]].dropna()
    return (own, other) if len(own.index.intersection(other.index)) >= RECORDS_A_DAY else None


def _describe_offset(offset: int) -> str:
    way = "ahead of" if offset > 0 else "behind"
    return (
        f"The reference runs {abs(offset) // 60} minutes {way} the station. "
        "Check each feed's clock, timezone and stamp."
    )


def _lowest(reference: pd.DataFrame, quantity: str) -> tuple[str, float] | None:
    """Return the lowest column that has half as many values as the fullest, and its height."""
    counts = {
        z: reference[column_name(quantity, z)].count() for z in heights_of(reference, quantity)
    }
    height = next((z for z, count in counts.items() if 2 * count >= max(counts.values())), None)
    return None if height is None else (column_name(quantity, height), height)


def _clock_offset(own: pd.Series, other: pd.Series) -> int:
    """Return by how many seconds the other's gusts and lulls are stamped later."""
    start = max(own.index[0], other.index[0])
    end = min(own.index[-1], other.index[-1])
    grid = pd.RangeIndex(start, end + 1, INTERVAL)

    def swings(speeds: pd.Series) -> pd.Series:
        return speeds.diff().clip(-LARGEST_CHANGE, LARGEST_CHANGE).reindex(grid).fillna(0)

    first = swings(own).to_numpy()
    second = swings(other).to_numpy()
    steps = LONGEST_OFFSET // INTERVAL
    scale = np.linalg.norm(first) * np.linalg.norm(second) + 1e-9
    likeness = np.correlate(np.pad(second, steps), first, "valid") / scale
    noise = max(
        STANDARD_ERRORS * likeness.std(), STANDARD_ERRORS / np.sqrt(np.count_nonzero(second) + 1)
    )
    clear = likeness.max() > max(CLEAR_PEAK, PEAK_RATIO * likeness[steps], noise)
    return int(likeness.argmax() - steps) * INTERVAL if clear else 0
