"""A wind climate as WAsP's `.tab` file."""

import numpy as np

from windmast.physics import Array
from windmast.records.site import Site


def tab_text(site: Site, height: float, period: str, shares: Array) -> str:
    """Return the file for `shares`, which have a row per 1 m/s and a column per sector from north.

    The file has each sector's share in per cent, and each bin's share of its sector in per mille.
    """
    sectors = shares.sum(axis=0)
    within = 1000 * shares / np.where(sectors > 0, sectors, 1)
    name = site.name.encode("ascii", "replace").decode()
    lines = [
        f"windmast: {name} at {height:g} m, {period}",
        f"{site.latitude:.5f} {site.longitude:.5f} {height:.1f}",
        f"{len(sectors)} 1.00 0.00",
        " " * 6 + _cells(100 * sectors),
        *(f"{top:6.1f}{_cells(row)}" for top, row in enumerate(within, 1)),
    ]
    return "\r\n".join([*lines, ""])


def _cells(values: Array) -> str:
    return "".join(f"{value:9.3f}" for value in values)
