"""Open-Meteo's forecasts: a list per variable, and per model or member where there are several."""

import re
from collections.abc import Iterable
from typing import Any

from windmast.adapters.meaning.packet import Packet, part
from windmast.config.feeds import fixed_zone
from windmast.records.feeds import Unreadable
from windmast.records.times import HOUR
from windmast.records.titles import Title, understand

_WITH_HEIGHT = re.compile(r"[a-z_]+?_\d+m_(?!previous|spread|mean|max|min|anomaly)(\w+)")


def by_member(keys: Iterable[str]) -> dict[str, dict[str, str]]:
    """Return for each model or member its keys, by their names without that ending."""
    keys = list(keys)
    endings = {found[1] for key in keys if (found := _WITH_HEIGHT.fullmatch(key))}
    endings |= {found[1] for key in keys if (found := re.search(r"_(member\d+)$", key))}
    members: dict[str, dict[str, str]] = {}
    for key in (each for each in keys if each != "time"):
        ending = max((each for each in endings if key.endswith(f"_{each}")), key=len, default="")
        name = key.removesuffix(f"_{ending}") if ending else key
        members.setdefault(ending.removeprefix("member"), {})[name] = key
    return members


def packets(content: Any) -> list[Packet] | None:
    if part(content, "error") is True and part(content, "reason"):
        raise Unreadable("format", f"It reports an error: {part(content, 'reason')!s:.300}")
    blocks = [key for key in ("hourly", "minutely_15") if part(part(content, key), "time")]
    if not blocks:
        return None
    zone = fixed_zone(float(content.get("utc_offset_seconds", 0)) / HOUR)
    place = None
    if "latitude" in content and "longitude" in content:
        place = float(content["latitude"]), float(content["longitude"])
    found: list[Packet] = []
    for block in blocks:
        lists = content[block]
        units = content[f"{block}_units"]
        for member, keys in by_member(lists).items():
            if any(map(understand, keys)) or (block == blocks[-1] and not found):
                titles = {name: Title(name, str(units.get(key, ""))) for name, key in keys.items()}
                for time, *row in zip(lists["time"], *map(lists.get, keys.values()), strict=True):
                    values = {**dict(zip(keys, row, strict=True)), "time": time, "member": member}
                    found.append(Packet(values, titles, zone=zone, place=place))
    return found
