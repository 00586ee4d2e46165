"""Whether new values for a time that has some already are a correction, or another wind."""

from collections.abc import Mapping

from windmast.records.quantities import QUANTITIES, split_column
from windmast.records.times import DAY

Values = Mapping[str, float]

# Two means of one interval are far apart beyond both: m/s, and a share of the larger.
MEAN_GAP = 1.5
MEAN_GAP_SHARE = 0.25

# The same for two samples, which differ by their gusts too.
SAMPLE_GAP = 3.0
SAMPLE_GAP_SHARE = 0.5

ROUNDING = 0.011
_FOLLOW_THE_SPEED = ("wind_speed_std", "wind_gust", "turbulence_intensity", "wind_direction_std")


def judge(stored: Values, new: Values, age: float, disputed: bool) -> tuple[bool, str | None]:
    """Return whether the new values are taken, and how they conflict with the stored, if they do.

    The newest record may still be filling up, and so may change in everything. Of an older one, a
    correction changes a part, while a wrong clock brings other weather. Of two recent speeds that
    are far apart, the stronger stands, since that is the safe one.

    Args:
        stored: The record's values, by plain name.
        new: The values that have come for the same time.
        age: Seconds from the record to the feed's newest.
        disputed: Whether the feed has had a conflict lately. No older record changes then.
    """
    shared = [name for name in new if name in stored and is_possible(name, stored[name])]
    changed = [name for name in shared if abs(new[name] - stored[name]) > ROUNDING]
    if not changed:
        return True, None
    other_weather = age > 0 and (disputed or _most_sensors_differ(changed, shared))
    far = _far_apart(stored, new, MEAN_GAP, MEAN_GAP_SHARE)
    if not (far or other_weather):
        return True, None
    name = far or changed[0]
    taken = not other_weather and age <= DAY and new[name] > stored[name]
    return taken, _describe(name, stored, new)


def sample_conflict(other: Values, new: Values) -> str | None:
    """Return how two samples of about one moment conflict, if they do."""
    name = _far_apart(other, new, SAMPLE_GAP, SAMPLE_GAP_SHARE)
    return None if name is None else _describe(name, other, new)


def _most_sensors_differ(changed: list[str], shared: list[str]) -> bool:
    different = sum(split_column(name)[0] not in _FOLLOW_THE_SPEED for name in changed)
    sensors = sum(split_column(name)[0] not in _FOLLOW_THE_SPEED for name in shared)
    return different > max(sensors / 2, 1)


def _far_apart(stored: Values, new: Values, gap: float, share: float) -> str | None:
    """Return the name of the first speed that differs by more than `gap` m/s and by a `share`."""
    for name, value in new.items():
        is_speed = split_column(name)[0] == "wind_speed"
        comparable = is_speed and name in stored and is_possible(name, stored[name])
        if comparable and abs(value - stored[name]) > max(gap, share * max(value, stored[name])):
            return name
    return None


def is_possible(name: str, value: float) -> bool:
    """Whether a value lies within the range of the quantity that its plain name tells."""
    limits = QUANTITIES.get(split_column(name)[0])
    return limits is not None and limits.lowest <= value <= limits.highest


def _describe(name: str, stored: Values, new: Values) -> str:
    return f"{name} came as {stored[name]:g} and then as {new[name]:g}"
