"""Open-Meteo's forecasts: a list per variable, and per member in an ensemble."""

from typing import Any

from windmast.adapters.meaning.packet import Packet, part
from windmast.config.feeds import fixed_zone
from windmast.records.times import HOUR


def packets(content: Any) -> list[Packet] | None:
    block = next(
        (key for key in ("minutely_15", "hourly") if part(part(content, key), "time")), None
    )
    if block is None:
        return None
    zone = fixed_zone(float(content.get("utc_offset_seconds", 0)) / HOUR)
    units = {key: str(unit) for key, unit in content[f"{block}_units"].items()}
    members: dict[str, dict[str, Any]] = {}
    for key, values in content[block].items():
        if key != "time":
            name, _, member = key.partition("_member")
            members.setdefault(member, {"time": content[block]["time"]})[name] = values
    return [
        Packet({**dict(zip(lists, row, strict=True)), "member": member}, units, zone=zone)
        for member, lists in members.items()
        for row in zip(*lists.values(), strict=True)
    ]
