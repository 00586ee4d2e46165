"""One module per sender of messages."""

from windmast.adapters.dialects import (
    campbell,
    flat,
    influx,
    met_norway,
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
    "MET Norway": met_norway.packets,
    "InfluxDB's answer": influx.query_answer,
    "The Things Stack": things_stack.packets,
    "Tasmota": tasmota.packets,
    "WeeWX": weewx.packets,
    "rtl_433": rtl_433.packets,
    "JSON with a list of records": flat.wrapped_records,
    "JSON": flat.packets,
}
"""Each returns the packets of a message that is its own, and else None. The first counts."""
