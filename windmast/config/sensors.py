"""The site file's `sensors`, and the corrections that follow from them."""

import math
from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from windmast.config.feeds import PlainName
from windmast.records.feeds import STATION
from windmast.records.quantities import is_speed, split_column
from windmast.records.sensors import Correction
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
    entries = sorted((each for each in sensors if each.feed == feed), key=lambda each: each.time)
    found = []
    for number, entry in enumerate(entries):
        later = (each.time for each in entries[number + 1 :] if each.column == entry.column)
        height, carried = split_column(entry.column)[1], 1.0
        if entry.height and entry.is_anemometer_of(site):
            height = None
            carried = (site.station_height / entry.height) ** site.surface.shear_exponent
        elif height and entry.height:
            height = entry.height
        scale, offset = carried * entry.scale, carried * entry.offset
        end = next(later, LATEST)
        found.append(Correction(entry.column, entry.time, end, scale, offset, height))
    return tuple(found)
