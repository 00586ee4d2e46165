"""One module per sender of messages."""

from windmast.adapters.dialects import (
    campbell,
    flat,
    open_meteo,
    rtl_433,
    tasmota,
    things_stack,
    weewx,
)

DIALECTS = {
    "Campbell GeoJSON": campbell.geojson,
    "Campbell CSIJSON": campbell.csijson,
    "Open-Meteo": open_meteo.packets,
    "The Things Stack": things_stack.packets,
    "Tasmota": tasmota.packets,
    "WeeWX": weewx.packets,
    "rtl_433": rtl_433.packets,
    "JSON": flat.packets,
}
"""Each returns the packets of a message that is its own, and else None. The first counts."""
