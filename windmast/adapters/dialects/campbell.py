"""Campbell loggers' GeoJSON and CSIJSON, both stamped at the end."""

from typing import Any

from windmast.adapters.meaning.packet import Packet, part
from windmast.records.titles import Title


def geojson(content: Any) -> list[Packet] | None:
    properties = part(content, "properties")
    names = part(properties, "observationNames")
    observations = part(properties, "observations")
    if names is None or observations is None:
        return None
    return [_packet(names, time, values, {}) for time, values in observations.items()]


def csijson(content: Any) -> list[Packet] | None:
    fields = part(part(content, "head"), "fields")
    if fields is None:
        return None
    names = [str(each["name"]) for each in fields]
    units = [str(each.get("units") or "") for each in fields]
    titles = {name: Title(name, unit) for name, unit in zip(names, units, strict=True)}
    return [_packet(names, row["time"], row["vals"], titles) for row in content["data"]]


def _packet(names: list[Any], time: Any, values: list[Any], titles: dict[str, Title]) -> Packet:
    return Packet({**dict(zip(map(str, names), values, strict=True)), "time": time}, titles, "end")
