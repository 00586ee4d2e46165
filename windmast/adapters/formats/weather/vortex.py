"""Vortex's series, whose first line gives the one height and the hours east of Greenwich."""

from dataclasses import replace

from windmast.adapters.tables.header import Table
from windmast.adapters.tables.request import Request


def recognise(table: Table, request: Request) -> Table | None:
    height = table.stated(r"Hub-Height *= *(\d{1,4}(?:\.\d+)?)")
    if height is None or not table.has("yyyymmdd"):
        return None
    words = {
        "m(m/s)": f"speed {height[1]}m (m/s)",
        "d(deg)": f"direction {height[1]}m",
        "t(c)": f"temperature {height[1]}m (C)",
        "pre(hpa)": f"pressure {height[1]}m (hPa)",
        "rh(%)": f"humidity {height[1]}m",
    }
    return replace(table, format="Vortex", titles=table.translated(words))
