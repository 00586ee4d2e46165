"""Which series a row or a message belongs to. Two anemometers must never be averaged into one."""

import re
from collections.abc import Mapping
from functools import lru_cache

LABEL = "label:"
"""Marks a column of rows that tells their series apart."""
_OF_A_DEVICE = re.compile(
    r"(.*\.)?(dev(ice)?|sensor|node|logger|stations?|client|imei|mac|serial|host|sn|stn|stid)"
    r"[ _-]?(id|eui|name|number|no|address)?|from|passkey|# stn|topic|tags|_?measurement"
)
_MAY_BE_OF_A_DEVICE = re.compile(r"(tags\.)?(id|model|location|site|place)")
"""Such a key may also count messages, or hold a position."""
_OF_A_LEVEL = re.compile(r"(height|level|altitude|statistic|stat|aggregation)( ?\(m\)|_m)?")
"""Such a key may also be a measured value, unless rows share their stamp."""


def is_label(key: str) -> bool:
    """Whether a table's column of this folded title may tell series apart."""
    return any(each.fullmatch(key) for each in (_OF_A_DEVICE, _MAY_BE_OF_A_DEVICE, _OF_A_LEVEL))


def is_level(key: str) -> bool:
    return bool(_OF_A_LEVEL.fullmatch(key))


def labels_of(keyed: Mapping[str, object]) -> dict[str, str]:
    """Return those of a message's values, by folded key, that may tell series apart."""
    return {key: str(keyed[key])[:64] for key in _label_keys(tuple(keyed))}


@lru_cache(maxsize=64)
def _label_keys(keys: tuple[str, ...]) -> list[str]:
    return [key for key in keys if is_label(key) and not re.search(r"\.\d+\.", key)]


def other_device(first: Mapping[str, str], second: Mapping[str, str]) -> str | None:
    """Return a key which shows that two messages' labels are of two devices."""
    for key in first.keys() & second.keys():
        is_a_name = _MAY_BE_OF_A_DEVICE.fullmatch(key) and not re.search(r"\d", first[key])
        is_rtl_433s = key == "id" and "model" in first
        if first[key] != second[key] and (_OF_A_DEVICE.fullmatch(key) or is_a_name or is_rtl_433s):
            return key
    return None


def two_series(key: str, first: str, second: str, feed: str) -> str:
    """Return the sentence on two series that share a time, with the setting that parts them."""
    what = "kinds of row" if is_level(key) else "devices"
    return (
        f"Two {what} give a wind speed for the same time: {key} is {first!r} and {second!r}. "
        f"Choose one with feeds.{feed}.filter, such as {{{key}: {first}}}."
    )
