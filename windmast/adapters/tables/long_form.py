"""A table with one value a row and its name beside it, as InfluxDB and Home Assistant export."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from windmast.adapters.meaning.packet import NAME_KEYS, UNIT_KEYS, VALUE_KEYS
from windmast.adapters.tables.header import MOST_COLUMNS, Table
from windmast.adapters.tables.request import Request
from windmast.adapters.tables.rows import Row
from windmast.records.text import folded
from windmast.records.titles import Title, understand
from windmast.records.units import is_unit

_HEIGHT_KEYS = ("height", "height (m)", "height_m", "level")


@dataclass(frozen=True)
class LongForm:
    """The positions of the columns that describe a row's one value."""

    value: int
    names: tuple[int, ...]
    unit: int | None
    height: int | None

    @classmethod
    def of(cls, table: Table, request: Request) -> Self | None:
        titles = [folded(title.text) for title in table.titles]

        def positions(keys: tuple[str, ...]) -> list[int]:
            return [titles.index(key) for key in keys if key in titles]

        values = positions(VALUE_KEYS)
        names = positions(NAME_KEYS)
        named = {folded(column.source) for column in request.settings.columns.values()}
        if not values or not names or titles[values[0]] in named:
            return None
        unit, height = (next(iter(positions(keys)), None) for keys in (UNIT_KEYS, _HEIGHT_KEYS))
        return cls(values[0], tuple(names), unit, height)

    def title_of(self, cells: list[str]) -> tuple[str, str] | None:
        """Return a row's name and unit. A name such as `value` leaves it to the next."""
        if len(cells) <= max(self.value, *self.names, self.unit or 0, self.height or 0):
            return None
        words = [cells[position].strip() for position in self.names]
        # Home Assistant names an InfluxDB measurement after its unit.
        units = [each for each in words if is_unit(each) and len(words) > 1]
        names = [each for each in words if each not in units]
        name = next((each for each in names if each.lower() not in ("", *VALUE_KEYS)), "")
        if name.lower() in NAME_KEYS:  # the titles again, above a further table
            return None
        if self.height is not None and cells[self.height].strip():
            name += f" {cells[self.height].strip().removesuffix('m')}m"
        return name, next(iter(units), "") if self.unit is None else cells[self.unit].strip()

    def widened(self, table: Table, same_table: Table, request: Request) -> Table:
        """Return the table with a column for each name. `same_table` is used up to find them."""
        columns: dict[tuple[str, str], int] = {}
        for line, cells in same_table.rows:
            title = None if cells[0].startswith("#") else self.title_of(cells)
            if title:
                columns.setdefault(title, len(columns))
            if len(columns) > MOST_COLUMNS:
                raise request.refusal(f"has more than {MOST_COLUMNS} names of values.", line)
        width = len(table.titles)

        def rows() -> Iterator[Row]:
            for line, cells in table.rows:
                values = [""] * len(columns)
                title = self.title_of(cells)
                if title in columns:
                    values[columns[title]] = cells[self.value]
                    yield line, values + cells
                elif title or len(cells) < width:
                    yield line, cells

        describing = {self.value, self.unit, self.height}
        kept = [
            replace(title, reads_as="", text="") if n in describing else _as_a_label(title)
            for n, title in enumerate(table.titles)
        ]
        last = max(n for n, title in enumerate(table.titles) if title.text)
        kept[last] = replace(kept[last], text=table.titles[last].text)  # it sets the table's width
        titles = [Title(name, unit, _words_of(name)) for name, unit in columns]
        return replace(table, format="one value a row", titles=titles + kept, rows=rows())


def _as_a_label(title: Title) -> Title:
    """Return a title beside the value's as no quantity of its own. It may still be a status."""
    return replace(title, reads_as="") if understand(title.words) else title


def _words_of(name: str) -> str:
    """Return a name's words. An entity of Home Assistant is no plain name: it has the user's
    unit.
    """
    if name.startswith("sensor."):
        return name.removeprefix("sensor.").replace("_", " ")
    return name.rpartition("/")[2]
