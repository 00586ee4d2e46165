"""Open-Meteo's CSV: a small table of places with their offsets from UTC, then the forecast."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile

from windmast.adapters.dialects.open_meteo import by_member
from windmast.adapters.meaning.nearest import nearest_place
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import Row
from windmast.config.feeds import fixed_zone
from windmast.records.feeds import MODELLED
from windmast.records.text import folded
from windmast.records.titles import Title


def recognise(table: Table, request: Request) -> Table | None:
    above = [list(map(folded, cells)) for cells in table.preamble]
    above = list(dropwhile(lambda cells: "utc_offset_seconds" not in cells, above))
    if not above[1:]:
        return None
    keys, *rows = above
    try:
        places = [dict(zip(keys, cells, strict=False)) for cells in rows]
        where = [[float(p[k].replace(",", ".")) for k in ("latitude", "longitude")] for p in places]
        best, note = nearest_place([(north, east) for north, east in where], request.site)
        zone = fixed_zone(float(places[best]["utc_offset_seconds"].replace(",", ".")) / 3600)
    except (LookupError, ValueError, OverflowError) as error:
        raise request.refusal(f"has no place that can be used: {error}") from None
    only = {0: places[best]["location_id"]} if "location_id" in places[best] else {}
    table = replace(table, format="Open-Meteo", zone=zone, only=only, notes=(note,))
    return _with_members(table) if request.feed in MODELLED else table


def _with_members(table: Table) -> Table:
    """Give each model or member, which has columns of its own, rows of its own."""
    names = [title.text.partition("(")[0].strip() for title in table.titles]
    members = by_member(names)
    if len(members) < 2:
        return table
    shared = [n for n, name in enumerate(names) if name.lower() in ("location_id", "time")]
    variables = {v: names.index(key) for keys in members.values() for v, key in keys.items()}
    variables = {name: at for name, at in variables.items() if at not in shared}
    titles = [table.titles[n] for n in shared] + [Title("member")]
    titles += [Title(table.titles[n].text.replace(names[n], name)) for name, n in variables.items()]

    def rows() -> Iterator[Row]:
        for line, cells in table.rows:
            cell = dict(zip(names, cells, strict=False))
            for member, keys in members.items():
                values = [cell.get(keys.get(name, ""), "") for name in variables]
                yield line, [*(cell.get(names[n], "") for n in shared), member, *values]

    return replace(table, titles=titles, rows=rows())
