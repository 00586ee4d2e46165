"""Filling in a report's page. All share one frame, and need no other file."""

from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from windmast.version import VERSION


def page(template: str, **values: Any) -> str:
    pages = Environment(
        loader=PackageLoader(__package__, "pages"), autoescape=True, undefined=StrictUndefined
    )
    pages.filters["number"] = _number
    return pages.get_template(template).render(version=VERSION, **values)


def _number(value: float, form: str = ".2f") -> str:
    return "" if pd.isna(value) else format(value, form)
