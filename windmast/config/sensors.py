"""The site file's `sensors`, and the corrections that follow from them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from windmast.config.feeds import PlainName
from windmast.records.feeds import STATION
from windmast.records.quality import WITHOUT_HEIGHT, Exclusion
from windmast.records.quantities import VANE_REACH, column_name, is_speed, split_column
from windmast.records.sensors import OF_THE_CUPS, Correction
from windmast.records.site import ANY_CASE, Section, Site
from windmast.records.times import LATEST, from_iso

SAME_ANEMOMETER = 1.3
"""A station's speed within this factor of `station_height` is that anemometer's, before a move."""


class Sensor(Section):
    feed: Annotated[Literal["station", "reference"], ANY_CASE] = "station"
    column: PlainName
    """As it is stored, such as wind_speed or wind_speed_80m."""
    start: datetime | date = Field(default=date(1970, 1, 1), alias="from")
    """The entry holds from then to the column's next. UTC unless it states an offset."""
    scale: float = Field(default=1, gt=0)
    """The true value is the stored one times this, plus the offset."""
    offset: float = 0
    height: float | None = Field(default=None, gt=0, le=999)
    """Where the sensor really stood, in metres above ground."""
    note: str = ""

    @property
    def time(self) -> int:
        return from_iso(self.start.isoformat())

    def is_anemometer_of(self, site: Site) -> bool:
        """Whether it states a height for the speed that the estimates rest on."""
        if self.feed != STATION or not is_speed(self.column) or self.height is None:
            return False
        is_near = abs(math.log(self.height / site.station_height)) < math.log(SAME_ANEMOMETER)
        return is_near or self.column == "wind_speed"


def corrections_of(sensors: Sequence[Sensor], feed: str, site: Site) -> tuple[Correction, ...]:
    """Return a feed's corrections, each of which lasts until its column's next entry."""
    entries = sorted((each for each in sensors if each.feed == feed), key=lambda each: each.time)
    found = []
    for number, entry in enumerate(entries):
        later = (each.time for each in entries[number + 1 :] if each.column == entry.column)
        height = split_column(entry.column)[1]
        carried = 1.0
        if entry.height and entry.is_anemometer_of(site):
            height = None
            carried = (site.station_height / entry.height) ** site.surface.shear_exponent
        elif height and entry.height:
            height = entry.height
        scale = carried * entry.scale
        offset = carried * entry.offset
        end = next(later, LATEST)
        own = site.station_height if feed == STATION else None
        found.append(Correction(entry.column, entry.time, end, scale, offset, height, own))
    return tuple(found)


def back_to_their_heights(sensors: Sequence[Sensor], site: Site) -> list[Correction]:
    """Return what takes the station's speed, named with its height, to where it was measured."""
    entries = sorted((each for each in sensors if each.feed == STATION), key=lambda each: each.time)
    column = column_name("wind_speed", site.station_height)
    found = []
    for entry, made in zip(entries, corrections_of(sensors, STATION, site), strict=True):
        if entry.is_anemometer_of(site):
            scale = entry.scale / made.scale
            found.append(Correction(column, made.start, made.end, scale, 0, entry.height))
    return found


def under_every_name(
    exclusion: Exclusion, corrections: Sequence[Correction], station_height: float | None
) -> Exclusion:
    """Return an exclusion that holds for a sensor's parts, and under whatever name it is read."""
    names = set(exclusion.columns)
    for each in corrections:
        quantity = split_column(each.column)[0]
        if exclusion.has(each.column) and names:
            names.add(column_name(quantity, each.height) + ("" if each.height else WITHOUT_HEIGHT))
    for name in list(names):
        quantity, height = split_column(name.removesuffix(WITHOUT_HEIGHT))
        ending = WITHOUT_HEIGHT if name.endswith(WITHOUT_HEIGHT) else ""
        parts = OF_THE_CUPS if quantity == "wind_speed" else (quantity,)
        names |= {column_name(part, height) + ending for part in parts}
        reach = 0 if quantity in OF_THE_CUPS else VANE_REACH
        if height and station_height and abs(height - station_height) <= reach:
            names |= {part + WITHOUT_HEIGHT for part in parts}
    return replace(exclusion, columns=tuple(sorted(names)))
