"""Where a site is and what stands there."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from windmast.physics.earth import offsets
from windmast.physics.terrain import TERRAINS, Terrain

LONGEST_NAME = 64
SAME_PLACE = 5000.0
"""m. Within this, another position is taken as a corrected one."""
SAME_HEIGHT = 0.03
"""So much of an anemometer's height changes its speed by under one percent."""


class Section(BaseModel):
    """A part of the site file: it never changes, and an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


ANY_CASE = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
"""For a setting that is one of some words."""


def _usable_name(name: str) -> str:
    if not 0 < len(name) <= LONGEST_NAME or name != name.strip() or not name.isprintable():
        raise ValueError(f"must be 1 to {LONGEST_NAME} printable characters, with no space around")
    if set(name) & set("/+#\\"):
        raise ValueError("is part of MQTT topics and InfluxDB tags, so it cannot hold / + # or \\")
    return name


class Rotor(Section):
    hub_height: float = Field(gt=0, le=400)
    """Metres above ground."""
    diameter: float = Field(gt=0, le=400)
    """Metres."""

    @model_validator(mode="after")
    def _clears_the_ground(self) -> Self:
        if self.diameter / 2 >= self.hub_height:
            raise ValueError("reaches the ground: hub_height must exceed half the diameter")
        return self


class Site(Section):
    name: Annotated[str, AfterValidator(_usable_name)]
    """Names the site in topics and in InfluxDB."""
    latitude: float = Field(ge=-90, le=90)
    """Degrees north."""
    longitude: float = Field(ge=-180, le=180)
    """Degrees east."""
    station_height: float = Field(ge=0.5, le=300)
    """Of the station's anemometer, in metres above ground."""
    terrain: Annotated[
        Literal["sea", "coast", "grass", "crops", "shrubs", "forest", "suburb", "city", "mountain"],
        ANY_CASE,
    ] = "grass"
    """What surrounds the site."""
    elevation: float | None = Field(default=None, ge=-450, le=9000)
    """Of the ground, in metres above sea level."""
    rotor: Rotor | None = None
    """A turbine for which to publish the rotor-equivalent speed."""

    @property
    def surface(self) -> Terrain:
        return TERRAINS[self.terrain]

    def distance_to(self, other: "Site") -> float:
        """Return the distance to another site, in m."""
        there = np.array(other.latitude), np.array(other.longitude)
        return float(np.hypot(*offsets(*there, self.latitude, self.longitude)))

    def is_near(self, other: "Site") -> bool:
        """Whether another site is at the same place, give or take a corrected position."""
        return self.distance_to(other) <= SAME_PLACE

    def has_height_of(self, other: "Site") -> bool:
        """Whether another site's anemometer stands at about the same height."""
        return abs(other.station_height / self.station_height - 1) <= SAME_HEIGHT
