"""Tasmota's sensor message: an object per sensor, and units in keys such as `SpeedUnit`."""

from typing import Any

from windmast.adapters.meaning.packet import Packet, leaves, part
from windmast.records.titles import Title

_WORDS = {
    "speed": ("speed.avg", "speedavg", "speed.act", "speed"),
    "speed max": ("speed.max", "speedmax"),
    "direction": ("dir.avg", "dir.deg", "dir.card", "direction"),
    "temperature": ("temperature",),
    "humidity": ("humidity",),
    "pressure": ("pressure",),
}
"""For each, the first of these that a sensor has."""


def packets(content: Any) -> list[Packet] | None:
    if part(content, "Time") is None or not any(
        part(content, f"{kind}Unit") for kind in ("Speed", "Temp", "Pressure")
    ):
        return None
    values = dict(leaves(content))
    # ESP32 is the chip's own thermometer.
    inner = {k.partition(".")[2].lower(): k for k in reversed(values) if not k.startswith("ESP32")}
    titles = {}
    for words, options in _WORDS.items():
        keys = [inner[each] for each in options if each in inner]
        if keys:
            titles[keys[0]] = Title(keys[0], reads_as=words)
    return [Packet(values, titles)]
