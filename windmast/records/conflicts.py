"""Whether new values for a time that has some already are a correction, or another wind."""

from collections.abc import Mapping

from windmast.records.quantities import QUANTITIES, split_column
from windmast.records.times import DAY

Values = Mapping[str, float]

# Two means of one interval are far apart beyond both: m/s, and a share of the larger.
MEAN_GAP = 1.5
FAR_SHARE = 0.25

# The same for two samples, which differ by their gusts too.
GROSS = 3.0
GROSS_SHARE = 0.5

ROUNDING = 0.011
_FOLLOW_THE_SPEED = ("wind_speed_std", "wind_gust", "turbulence_intensity", "wind_direction_std")


def judge(stored: Values, new: Values, age: float, disputed: bool) -> tuple[bool, str | None]:
    """Return whether the new values are taken, and how they conflict with the stored, if they do.

    `age` is the seconds from the record to the feed's newest. The newest record may still be
    filling up, and so may change in everything. Of an older one, a correction changes a part,
    while a wrong clock brings other weather. While the feed is `disputed`, no older one changes.
    Of two recent speeds that are far apart, the stronger stands, since that is the safe one.
    """
    shared = [name for name in new if name in stored and is_possible(name, stored[name])]
    changed = [name for name in shared if abs(new[name] - stored[name]) > ROUNDING]
    if not changed:
        return True, None
    other_weather = age > 0 and (disputed or _most(changed, shared))
    far = _far_apart(stored, new, MEAN_GAP, FAR_SHARE)
    if not (far or other_weather):
        return True, None
    name = far or changed[0]
    taken = not other_weather and age <= DAY and new[name] > stored[name]
    return taken, _spelled(name, stored, new)


def sample_conflict(other: Values, new: Values) -> str | None:
    """Return how two samples of about one moment conflict, if they do."""
    name = _far_apart(other, new, GROSS, GROSS_SHARE)
    return name and _spelled(name, other, new)


def _most(changed: list[str], shared: list[str]) -> bool:
    different, sensors = (
        sum(split_column(name)[0] not in _FOLLOW_THE_SPEED for name in names)
        for names in (changed, shared)
    )
    return different > max(sensors / 2, 1)


def _far_apart(stored: Values, new: Values, gap: float, share: float) -> str | None:
    for name, value in new.items():
        is_speed = split_column(name)[0] == "wind_speed"
        comparable = is_speed and name in stored and is_possible(name, stored[name])
        if comparable and abs(value - stored[name]) > max(gap, share * max(value, stored[name])):
            return name
    return None


def is_possible(name: str, value: float) -> bool:
    limits = QUANTITIES.get(split_column(name)[0])
    return limits is not None and limits.lowest <= value <= limits.highest


def _spelled(name: str, stored: Values, new: Values) -> str:
    return f"{name} came as {stored[name]:g} and then as {new[name]:g}"
