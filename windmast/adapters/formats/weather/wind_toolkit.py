"""NREL's WIND Toolkit. Its first line has the site's time zone, and the one that the rows use."""

from dataclasses import replace
from datetime import UTC

from windmast.adapters.meaning.statements import zone_named
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request


def recognise(table: Table, request: Request) -> Table | None:
    if not table.stated(r"^SiteID\b") or not table.has("year", "month", "day", "hour"):
        return None
    stated = table.stated(r"Data Timezone\t([^\t\n]+)")
    zone = zone_named(stated[1]) if stated else UTC
    if zone is None:
        return None
    return replace(table, format="WIND Toolkit", zone=zone, instants=True)
