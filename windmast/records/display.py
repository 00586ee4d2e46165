"""Speeds and times as a person wants to read them."""

import re
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Literal, get_args

from windmast.records.times import LATEST, from_iso, iso
from windmast.records.units import find_unit

DisplayUnit = Literal["m/s", "knots", "km/h", "mph"]
DISPLAY_UNITS = get_args(DisplayUnit)
_STAMP = re.compile(r"\d{4}-[01]\d-[0-3]\dT[0-2]\d:[0-5]\d:[0-5]\dZ")
PLAIN_QUANTITIES = {
    "wind_speed": "Mean wind",
    "wind_speed_p10": "Mean wind, low estimate",
    "wind_speed_p90": "Mean wind, high estimate",
    "wind_gust": "Gust",
    "wind_gust_p90": "Gust, high estimate",
    "turbulence_intensity": "Turbulence",
    "turbulence_intensity_p90": "Turbulence, high estimate",
}


@dataclass(frozen=True)
class Display:
    """By default it spells as programs get it: in m/s, and in UTC by ISO 8601."""

    unit: str = "m/s"
    zone: tzinfo | None = None

    def in_unit(self, speed: float) -> float:
        """Return a speed in m/s as a number of the unit."""
        unit = find_unit("wind_speed", self.unit)
        assert unit is not None
        return speed / unit.factor

    def speed(self, speed: float, decimals: int = 1) -> str:
        """Spell a speed that is given in m/s, with the unit."""
        return f"{self.in_unit(speed):.{decimals}f} {self.unit}"

    def time(self, time: float) -> str:
        """Spell a time that is given in seconds since 1970."""
        if self.zone is None or not 0 <= time <= LATEST:
            return iso(time)
        moment = datetime.fromtimestamp(time, self.zone)
        return f"{moment:%a} {moment.day} {moment:%b %H:%M %Z}"

    def with_own_times(self, text: str) -> str:
        """Return words from elsewhere with their UTC stamps spelled in the zone."""

        def spelled(stamp: re.Match[str]) -> str:
            try:
                return self.time(from_iso(stamp[0]))
            except ValueError:
                return stamp[0]

        return _STAMP.sub(spelled, text)


FOR_PROGRAMS = Display()
