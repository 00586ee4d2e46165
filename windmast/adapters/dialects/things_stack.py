"""The Things Stack's uplink, whose only sure time is `received_at`."""

from typing import Any

from windmast.adapters.meaning.packet import Packet, leaves, part
from windmast.adapters.meaning.stated_units import Hint
from windmast.records.titles import Title

_DECODED = "uplink_message.decoded_payload."
_NORMALIZED = {
    "wind.speed": "wind_speed",
    "wind.direction": "wind_direction",
    "air.temperature": "air_temperature",
    "air.relativeHumidity": "relative_humidity",
    "air.pressure": "air_pressure",
}
"""These have the same units for every device."""
_SENSECAP_UNITS = (Hint("speed", "m/s"), Hint("temperature", "C"), Hint("pressure", "Pa"))


def packets(content: Any) -> list[Packet] | None:
    device = part(content, "end_device_ids")
    if device is None:
        return None
    if part(content, "uplink_message") is None:  # a join, or news of a downlink
        return []
    values = dict(leaves(content))
    titles = {
        k: Title(k, reads_as=k.removeprefix(_DECODED))
        for k in values
        if _DECODED in k and "/" not in k
    }
    for inner, name in _NORMALIZED.items():
        key = f"uplink_message.normalized_payload.0.{inner}"
        titles[key] = Title(key, reads_as=name)
    labels = {"time": part(content, "received_at"), "station": part(device, "device_id")}
    is_sensecap = any(key.endswith(".measurementId") for key in values)
    return [Packet(labels | values, titles, hints=_SENSECAP_UNITS if is_sensecap else ())]
