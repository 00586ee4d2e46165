"""Davis WeatherLink's export, which stamps the end of each interval and states no units."""

from dataclasses import replace

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request


def recognise(table: Table, request: Request) -> Table | None:
    if not table.has("temp out", "wind run", "arc. int."):
        return None
    titles = [
        replace(title, reads_as="sea level pressure") if title.text == "Bar" else title
        for title in table.titles
    ]
    return replace(table, format="Davis WeatherLink", titles=titles, stamp="end")
