"""Which device a row or a message is from. Two anemometers must never be averaged into one."""

import re
from collections.abc import Collection

DEVICE = "device"
_DEVICE_KEY = re.compile(
    r"(.*\.)?(dev(ice)?|sensor|node|logger|stations?|client|imei|mac|serial|host|sn|stn|stid)"
    r"[ _-]?(id|eui|name|number|no|address)?|from|passkey|# stn"
)


def device_key(keys: Collection[str]) -> str | None:
    """Return which of some folded keys names the sender. A bare `id` may count messages instead."""
    if "model" in keys and "id" in keys:
        return "id"
    named = (key for key in keys if _DEVICE_KEY.fullmatch(key) and not re.search(r"\.\d+\.", key))
    return next(named, None)


def two_devices(key: str, first: str, second: str, feed: str) -> str:
    return (
        f"Two devices send a wind speed for the same time: {key} is {first!r} and {second!r}. "
        f"Choose one with feeds.{feed}.filter, such as {{{key}: {first}}}."
    )
