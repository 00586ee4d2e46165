"""One module per sender of messages."""

from windmast.adapters.dialects import campbell, flat, open_meteo

DIALECTS = {
    "Campbell GeoJSON": campbell.geojson,
    "Campbell CSIJSON": campbell.csijson,
    "Open-Meteo": open_meteo.packets,
    "JSON": flat.packets,
}
"""Each returns the packets of a message that is its own, and else None. The first counts."""
