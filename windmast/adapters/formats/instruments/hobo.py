"""HOBOware and HOBOlink, with titles such as `Wind Speed, m/s (LGR S/N: 1, SEN S/N: 2)`."""

import re
from dataclasses import replace

from windmast.adapters.meaning.stamps import MONTH_FIRST
from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.titles import Title

_SERIAL = re.compile(r"\((LGR S/N|S-[A-Z]{3}|RXW-)[^()]*\)", re.IGNORECASE)


def recognise(table: Table, request: Request) -> Table | None:
    marked = table.stated(r"^\W*Plot Title") or table.has("#", "date time")
    if not (marked or any(_SERIAL.search(title.text) for title in table.titles)):
        return None

    def in_words(title: Title) -> Title:
        words, unit, *_ = f"{re.sub(r'[(].*[)]', '', title.text)},".split(",")
        unit = unit.strip().lower().replace("\N{LATIN SMALL LETTER O WITH STROKE}", "deg")
        return replace(title, unit=unit, reads_as=words)

    titles = [in_words(title) for title in table.titles]
    # Its wind is the mean of the logging interval that has just passed.
    return replace(table, format="HOBO", titles=titles, stamp="end", date_order=MONTH_FIRST)
