"""A table of stations or points, with latitude, longitude and perhaps elevation."""

import math
from pathlib import Path

import pandas as pd

from windmast.adapters.meaning.numbers import MISSING
from windmast.adapters.tables.containers import content_of
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import Row, layouts
from windmast.config.feeds import Feed, Neighbours
from windmast.errors import quoted
from windmast.records.feeds import NEIGHBOURS

COLUMNS = {
    "station": ("station", "name", "id", "point"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "elevation": ("elevation", "altitude", "alt", "elev"),
}
LIMITS = {"latitude": (-90, 90), "longitude": (-180, 360), "elevation": (-450, 9000)}


def positions_of(neighbours: Neighbours) -> pd.DataFrame:
    if isinstance(neighbours.stations, Path):
        return read_positions(neighbours.stations)
    rows = {name: position.model_dump() for name, position in neighbours.stations.items()}
    return pd.DataFrame.from_dict(rows, "index", float, list(LIMITS)).rename_axis("station")


def read_positions(path: Path) -> pd.DataFrame:
    """Return the positions, indexed by name; a table without names numbers its rows from 1."""
    request = Request(path, NEIGHBOURS, Feed(), None)
    for layout in layouts(content_of(request), request):
        rows = layout.rows()
        for _, cells in rows:
            titles = [cell.lower().partition("(")[0].strip() for cell in cells]
            found = {
                name: next((titles.index(each) for each in options if each in titles), None)
                for name, options in COLUMNS.items()
            }
            if found["latitude"] is not None and found["longitude"] is not None:
                columns = {name: at for name, at in found.items() if at is not None}
                return _table([row for row in rows if row[1] != cells], columns, request)
    raise request.refusal(
        "needs the columns station, latitude and longitude, and may have elevation."
    )


def _table(rows: list[Row], columns: dict[str, int], request: Request) -> pd.DataFrame:
    table: dict[str, list[float]] = {}
    for number, (line, cells) in enumerate(rows, 1):
        texts = {name: "".join(cells[at : at + 1]).strip() for name, at in columns.items()}
        name = texts.get("station", str(number))
        position = []
        for key, (lowest, highest) in LIMITS.items():
            text = texts.get(key, "")
            value = pd.to_numeric(
                text.replace(",", ".").replace("\N{MINUS SIGN}", "-"), errors="coerce"
            )
            if not (lowest <= value <= highest or (key == "elevation" and text.lower() in MISSING)):
                raise request.refusal(
                    f"{key} is {quoted(text)}, not from {lowest} to {highest}.", line
                )
            position.append(float(value) if lowest <= value <= highest else math.nan)
        if not name or name in table:
            raise request.refusal(f"the name {quoted(name)} is empty or was given before.", line)
        table[name] = position
    if not table:
        raise request.refusal("has no positions below its titles.")
    return pd.DataFrame.from_dict(table, "index", columns=list(LIMITS)).rename_axis("station")
