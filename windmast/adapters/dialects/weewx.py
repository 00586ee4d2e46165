"""WeeWX's loop packets, and its archive records, which sum them up and are stamped at the end."""

import re
from typing import Any

from windmast.adapters.meaning.packet import Packet, leaves
from windmast.adapters.meaning.stated_units import weewx_units
from windmast.records.titles import Title

_OVER_MINUTES = re.compile(r"wind(Speed|Gust|GustDir|Dir)(10|2)(_|$)")
_RAIN_TOTAL = re.compile(r"rainTotal(_|$)")
_SEA_LEVEL = re.compile(r"(barometer|altimeter)(_|$)")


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
    archived = "interval" in content or "interval_minute" in content
    stamp = "end" if archived else "start"
    hints = tuple(weewx_units(content.get("usUnits")))
    return [Packet(dict(leaves(content)), titles, stamp, hints=hints, summary=archived)]
