"""Any object with one time's values, such as the plain message and ecowitt2mqtt's."""

from typing import Any

from windmast.adapters.meaning.packet import Packet, leaves


def packets(content: Any) -> list[Packet] | None:
    return [Packet(dict(leaves(content)))] if isinstance(content, dict) else None
