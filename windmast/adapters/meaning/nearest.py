"""Which of several places stands for the site."""

from collections.abc import Sequence

import numpy as np

from windmast.physics import Array
from windmast.physics.earth import offsets
from windmast.records.feeds import Unreadable
from windmast.records.site import Site

FAR = 50_000
"""m. No weather model's grid is so coarse that its nearest point is further off."""
ELSEWHERE = 200_000
"""m. Not even a point of the coarsest reanalysis is so far off."""


def nearest_place(
    places: Sequence[tuple[float, float]] | Array, site: Site | None
) -> tuple[int, str]:
    """Return the index of a latitude and longitude, and a note unless it is the plain choice."""
    if site is None:
        if len(places) > 1:
            raise Unreadable("place", "It has several places, so reading it needs the site.")
        return 0, ""
    latitudes, longitudes = np.asarray(places, dtype=float).clip(-720, 720).T
    distances = np.hypot(*offsets(latitudes, longitudes, site.latitude, site.longitude))
    best = int(np.nan_to_num(distances, nan=np.inf).argmin())
    place = (
        f"{latitudes[best]:g}, {longitudes[best]:g}, {distances[best] / 1000:.0f} km from the site"
    )
    if distances[best] > _reach(latitudes, longitudes, best):
        raise Unreadable(
            "place",
            f"It does not cover the site: its nearest place is {place}. "
            "Check site.latitude and site.longitude, and their signs.",
        )
    if len(places) > 1:
        return best, f"Of several places, the nearest is read: {place}."
    return best, f"It is for {place}." if distances[best] > FAR else ""


def _reach(latitudes: Array, longitudes: Array, place: int) -> float:
    """Return how far a place can stand for the site: in a grid, as far as the next one is."""
    apart = np.hypot(*offsets(latitudes, longitudes, latitudes[place], longitudes[place]))
    return float(np.clip(apart[apart > 0].min(initial=ELSEWHERE), FAR, ELSEWHERE))
