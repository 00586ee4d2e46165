"""Any object with one time's values, such as the plain message, or with a list of them."""

from typing import Any

from windmast.adapters.meaning.moments import TIME_KEYS
from windmast.adapters.meaning.packet import Packet, leaves
from windmast.records.titles import understand


def packets(content: Any) -> list[Packet] | None:
    return [Packet(dict(leaves(content)))] if isinstance(content, dict) else None


def wrapped_records(content: Any) -> list[Packet] | None:
    """Return the entries of an object's one list of timed records, each with what stands beside."""
    if not isinstance(content, dict):
        return None
    lists = [key for key, value in content.items() if _is_list_of_records(value)]
    if len(lists) != 1 or any(map(understand, content)):  # else the list is rather of gateways
        return None
    beside = {key: v for key, v in content.items() if key != lists[0] and not _is_time_key(key)}
    found = [Packet(dict(leaves(beside | record))) for record in content[lists[0]]]
    has_values = any(
        understand(key.rpartition("/")[2]) for key in found[0].values if key not in beside
    )
    return found if has_values else None


def _is_time_key(key: str) -> bool:
    return key.lower() in TIME_KEYS


def _is_list_of_records(value: Any) -> bool:
    is_list = isinstance(value, list) and bool(value)
    return is_list and all(isinstance(e, dict) and any(map(_is_time_key, e)) for e in value)
