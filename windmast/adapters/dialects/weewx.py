"""WeeWX's loop packets, and its archive records, which sum them up and are stamped at the end."""

import re
from typing import Any

from windmast.adapters.meaning.packet import Packet, leaves
from windmast.adapters.meaning.stated_units import Hint
from windmast.adapters.meaning.titles import Title

_OVER_MINUTES = re.compile(r"wind(Speed|Gust|GustDir|Dir)(10|2)(_|$)")
_RAIN_TOTAL = re.compile(r"rainTotal(_|$)")
_SEA_LEVEL = re.compile(r"(barometer|altimeter)(_|$)")
_SYSTEMS = {
    1: {"speed": "mph", "temperature": "F", "pressure": "inHg", "rain": "in"},
    16: {"speed": "km/h", "temperature": "C", "pressure": "mbar", "rain": "cm"},
    17: {"speed": "m/s", "temperature": "C", "pressure": "mbar", "rain": "mm"},
}
"""By the value of `usUnits`."""


def packets(content: Any) -> list[Packet] | None:
    if not isinstance(content, dict) or not ("dateTime" in content or len(content) == 1):
        return None
    names = {key: key.rpartition("/")[2] for key in content}
    titles = {k: Title(k, reads_as="") for k, name in names.items() if _OVER_MINUTES.match(name)}
    titles |= {k: Title(k, counter=True) for k, name in names.items() if _RAIN_TOTAL.match(name)}
    titles |= {
        key: Title(key, reads_as=_SEA_LEVEL.sub("sea level pressure ", name))
        for key, name in names.items()
        if _SEA_LEVEL.match(name) and "dateTime" in content
    }
    if "dateTime" not in content and not titles:
        return None
    system = _SYSTEMS.get(int(float(content.get("usUnits") or 0)), {})
    archived = "interval" in content or "interval_minute" in content
    stamp, hints = "end" if archived else "start", tuple(Hint(*each) for each in system.items())
    return [Packet(dict(leaves(content)), titles, stamp, hints=hints, summary=archived)]
