"""MET Norway's Locationforecast, whose wind is for 10 m."""

from typing import Any

from windmast.adapters.meaning.packet import Packet, part
from windmast.records.titles import Title

_WORDS = {
    "wind_speed": "wind speed 10m",
    "wind_speed_of_gust": "wind gust 10m",
    "wind_from_direction": "wind direction 10m",
    "air_temperature": "temperature",
    "dew_point_temperature": "dew point",
    "relative_humidity": "humidity",
    "air_pressure_at_sea_level": "sea level pressure",
}


def packets(content: Any) -> list[Packet] | None:
    properties = part(content, "properties")
    steps = part(properties, "timeseries")
    meta = part(properties, "meta")
    if not steps or not meta:
        return None
    titles = {key: Title(key, unit, _WORDS.get(key, "")) for key, unit in meta["units"].items()}
    longitude, latitude = map(float, content["geometry"]["coordinates"][:2])
    return [
        Packet(
            step["data"]["instant"]["details"]
            | {"time": step["time"], "issued": meta["updated_at"]},
            titles,
            place=(latitude, longitude),
        )
        for step in steps
    ]
