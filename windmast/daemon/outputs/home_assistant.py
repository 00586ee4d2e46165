"""Home Assistant's MQTT discovery: a sensor for each height's wind, and one for each alert."""

import hashlib
import json
import re
from collections.abc import Iterator
from typing import Any

from windmast.config.schema import Config
from windmast.workflows.alerting.status import LIFETIME_S

NEWEST = "home_assistant"
"""The topic of the newest profile while it is fresh. The profiles' own also carries late ones."""
_SENSORS = {
    "wind_speed": {
        "device_class": "wind_speed",
        "unit_of_measurement": "m/s",
        "state_class": "measurement",
    },
    "wind_speed_p90": {"device_class": "wind_speed", "unit_of_measurement": "m/s"},
    "wind_direction": {"unit_of_measurement": "°"},
    "turbulence_intensity": {},
    "wind_gust": {"device_class": "wind_speed", "unit_of_measurement": "m/s"},
    "wind_gust_p90": {"device_class": "wind_speed", "unit_of_measurement": "m/s"},
}


def announcements(config: Config) -> Iterator[tuple[str, str]]:
    """Yield each retained topic and its payload."""
    name = config.site.name
    # Its ids allow only a few characters, so a digest keeps two similar names apart.
    digest = hashlib.sha256(name.encode()).hexdigest()[:6]
    node = f"windmast_{re.sub(r'[^a-zA-Z0-9]', '_', name)}_{digest}"
    online = "value_json.state == 'online'"
    fresh = f"{online} and value_json.health != 'stale'"

    def entity(kind: str, key: str, available: str, **settings: Any) -> tuple[str, str]:
        key = key.encode("ascii", "backslashreplace").decode().replace("\\", "_")
        common = {
            "unique_id": f"{node}_{key}",
            "device": {"identifiers": [node], "name": f"windmast {name}"},
            "availability_topic": config.topic("status"),
            "availability_template": f"{{{{ 'online' if {available} else 'offline' }}}}",
            "expire_after": LIFETIME_S,
        }
        return f"homeassistant/{kind}/{node}/{key}/config", json.dumps(common | settings)

    for height in config.heights:
        level = f"value_json.levels | selectattr('height', 'eq', {height})"
        for quantity, settings in _SENSORS.items():
            yield entity(
                "sensor",
                f"{quantity}_{height}m",
                fresh,
                name=f"{quantity.replace('_', ' ').capitalize()} at {height} m",
                state_topic=config.topic(NEWEST),
                value_template=f"{{{{ ({level} | first | default({{}})).get('{quantity}') }}}}",
                **settings,
            )
    for alert in config.alerts:
        yield entity(
            "binary_sensor",
            f"alert_{alert.name}",
            online,  # a stale station must not hide that the reference has raised it
            name=alert.name,
            device_class="safety",
            state_topic=config.topic("alert", alert.name),
            value_template="{{ {'raised': 'ON', 'clear': 'OFF'}.get(value_json.state) }}",
        )
