"""rtl_433's events, or its one value a topic. Its rain is a running total."""

import re
from typing import Any

from windmast.adapters.meaning.packet import Packet, leaves
from windmast.records.titles import Title

_OWN_TOPIC = re.compile("rtl.?433|/devices/.*/")
RAIN_TOTALS = ("rain_mm", "rain_in")


def packets(content: Any) -> list[Packet] | None:
    if not isinstance(content, dict):
        return None
    if "model" not in content and not _OWN_TOPIC.search("\n".join(content)):
        return None
    totals = [key for key in content if key.rpartition("/")[2] in RAIN_TOTALS]
    return [Packet(dict(leaves(content)), {key: Title(key, counter=True) for key in totals})]
