"""The Triton sodar, which prints every value, with a quality in percent for each height."""

import re
from dataclasses import replace

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request
from windmast.records.titles import Title

_QUALITY = re.compile(r"(turbu\S* )?quality \(station height ([\d.,]+) ?m\)", re.IGNORECASE)


def recognise(table: Table, request: Request) -> Table | None:
    if not any(_QUALITY.fullmatch(title.text) for title in table.titles):
        return None

    def in_words(title: Title) -> Title:
        found = _QUALITY.fullmatch(title.text)
        if found is None:
            return title
        subject = f"turbulence {found[2]}m" if found[1] else f"{found[2]}m"
        return Title(title.text, "%", f"{subject} quality")

    return replace(table, format="Triton", titles=[in_words(title) for title in table.titles])
