"""The whole site file."""

import csv
import json
import os
import re
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    SecretStr,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)
from tzlocal import get_localzone

from windmast.config.cleaning_log import read_cleaning_log
from windmast.config.connections import InfluxDb, Mqtt, Web, section_or_switch
from windmast.config.feeds import Feeds
from windmast.config.notifications import Recipient
from windmast.config.secrets import LocalPath
from windmast.config.sensors import Sensor, corrections_of, under_every_name
from windmast.errors import quoted
from windmast.records.display import Display, DisplayUnit
from windmast.records.feeds import FEEDS, STATION
from windmast.records.quality import Exclusion, Rules
from windmast.records.site import ANY_CASE, Section, Site
from windmast.records.units import find_unit, unit_names

DEFAULT_HEIGHTS = tuple(range(20, 301, 20))
Height = Annotated[int, Field(ge=1, le=999)]
Amount = Annotated[float, WithJsonSchema({"type": ["number", "string"]})]
_WITH_UNIT = re.compile(r"\s*(\d+(?:[.,]\d+)?)\s*([^\d\s.,_+-][^\d]*|m ?s-1)")


def _unit_name(given: object) -> object:
    unit = find_unit("wind_speed", given) if isinstance(given, str) else None
    return unit.name if unit else given


def _without_percentile(value: str) -> str:
    return value.removesuffix("_p10").removesuffix("_p90")


class Training(Section):
    automatic: bool = True
    """Whether the service trains by itself."""
    min_days: float = Field(default=14, ge=3)
    """Of paired station and reference records, before the first training."""
    every_days: float = Field(default=7, gt=0)
    """Between trainings, while new reference data arrives."""
    timeout_minutes: float = Field(default=60, gt=0)
    """After which a training is taken to hang, and is ended."""
    keep: int = Field(default=5, ge=2)
    """The number of models that stay on disk."""


class Alert(Section):
    name: str = Field(pattern=r"^[\w-]{1,64}$")
    """Letters, digits, - and _. It ends the alert's topic."""
    height: Height
    """One of the published heights."""
    value: Annotated[
        Literal[
            "wind_speed",
            "wind_speed_p10",
            "wind_speed_p90",
            "turbulence_intensity",
            "turbulence_intensity_p90",
            "wind_gust",
            "wind_gust_p90",
        ],
        ANY_CASE,
    ] = "wind_speed_p90"
    above: Amount = Field(gt=0)
    """The limit, in m/s or as a fraction, or with its unit: 25 knots, 15 %."""
    clear_below: Amount | None = Field(default=None, gt=0)
    """Default: nine tenths of the limit."""
    window_hours: float = Field(default=3, ge=0, le=48)
    """The shortest time within the limit that counts as a window for work."""
    clear_after: float = Field(default=20, ge=0, le=1440)
    """Minutes of sound records below `clear_below`, and two records at least, that a raised alert
    needs to clear. With 0, one record is enough."""

    @field_validator("above", "clear_below", mode="before")
    @classmethod
    def _in_plain_unit(cls, given: object, info: ValidationInfo) -> object:
        found = _WITH_UNIT.fullmatch(given) if isinstance(given, str) else None
        if not found:
            return given
        quantity = _without_percentile(info.data.get("value", "wind_speed"))
        unit = find_unit(quantity, found[2])
        if unit is None:
            raise ValueError(f"{quoted(found[2])} is none of the units {unit_names(quantity)}")
        return round(float(found[1].replace(",", ".")) * unit.factor, 4)

    @property
    def quantity(self) -> str:
        """What is measured of the alert's value: the mean, the gust or the turbulence."""
        return _without_percentile(self.value)

    @model_validator(mode="after")
    def _clears_below_the_limit(self) -> Self:
        if self.clear_below is not None and self.clear_below > self.above:
            raise ValueError("clear_below must not exceed above")
        return self


class Config(Section):
    site: Site
    heights: tuple[Height, ...] = Field(default=DEFAULT_HEIGHTS, min_length=1, max_length=100)
    """To publish, in whole metres above ground."""
    state_dir: LocalPath = Field(
        default_factory=lambda: Path(os.environ.get("STATE_DIRECTORY", "state")),
        validate_default=True,
    )
    """Holds the store and the models; default: systemd's state directory, else `state`."""
    mqtt: Mqtt = Mqtt()
    influxdb: InfluxDb | None = None
    feeds: Feeds = Feeds()
    training: Training = Training()
    web: Web | None = Web()
    """The live page; `false` turns it off."""
    stale_after: float = Field(default=30, gt=0)
    """Minutes from the end of the newest profile's interval until it counts as stale."""
    alerts: tuple[Alert, ...] = ()
    home_assistant: bool = False
    """Whether to announce sensors and alerts through Home Assistant's MQTT discovery."""
    display_unit: Annotated[DisplayUnit, BeforeValidator(_unit_name)] = "m/s"
    """For the page, the terminal and notifications."""
    notify: tuple[Recipient, ...] = ()
    heartbeat_url: SecretStr | None = None
    """Requested each minute while profiles are fresh. Best given as ${A_VARIABLE}."""
    sensors: tuple[Sensor, ...] = ()
    """Each sensor's history. It corrects what is stored, too."""
    _rules: dict[str, Rules] = PrivateAttr(default_factory=dict)

    @field_validator("heights")
    @classmethod
    def _rising(cls, heights: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(heights)))

    @field_validator("web", mode="before", json_schema_input_type=bool | Web | None)
    @classmethod
    def _switch(cls, value: object) -> object:
        return section_or_switch(value)

    @model_validator(mode="after")
    def _alerts_fit(self) -> Self:
        for number, alert in enumerate(self.alerts):
            if alert.height not in self.heights:
                raise ValueError(
                    f"alerts: {alert.name} is at {alert.height} m. Add that to heights"
                )
            if alert.name in [other.name for other in self.alerts[:number]]:
                raise ValueError(f"alerts: two are named {alert.name}")
        names = [alert.name for alert in self.alerts]
        for number, recipient in enumerate(self.notify):
            for name in set(recipient.alerts or ()) - set(names):
                raise ValueError(f"notify.{number}.alerts: there is no alert {quoted(name)}")
        return self

    @model_validator(mode="after")
    def _gather_rules(self) -> Self:
        entries = [(each.feed, each.column, each.time) for each in self.sensors]
        for feed, column, _ in (each for each in entries if entries.count(each) > 1):
            raise ValueError(f"sensors: two entries of the {feed}'s {column} begin at one time")
        for name in FEEDS:
            corrections = corrections_of(self.sensors, name, self.site)
            height = self.site.station_height if name == STATION else None
            exclusions = (under_every_name(e, corrections, height) for e in self._exclusions(name))
            self._rules[name] = Rules(self.feeds[name].wake_sectors, tuple(exclusions), corrections)
        return self

    def _exclusions(self, name: str) -> tuple[Exclusion, ...]:
        feed = self.feeds[name]
        if not isinstance(feed.exclude, Path):
            return tuple(period.exclusion for period in feed.exclude)
        try:
            return tuple(read_cleaning_log(feed.exclude, feed))
        except (ValueError, csv.Error) as error:
            raise ValueError(f"feeds.{name}.exclude: {error}") from None

    def rules(self, feed: str) -> Rules:
        """Return what the site file says of a feed's stored values."""
        return self._rules[feed]

    @property
    def display(self) -> Display:
        """For notifications: the computer's time zone or, if that is UTC, the station's."""
        try:
            zone: tzinfo = get_localzone()
        except (LookupError, ValueError, OSError):  # TZ may be a rule, such as CET-1CEST
            zone = datetime.now().astimezone().tzinfo or UTC
        is_utc = datetime.now(zone).tzname() == "UTC"
        return Display(self.display_unit, (self.feeds.station.zone if is_utc else None) or zone)

    @property
    def usual_height(self) -> int:
        """The published height that is nearest to the hub, or to 100 m."""
        wanted = self.site.rotor.hub_height if self.site.rotor else 100
        return min(self.heights, key=lambda height: abs(height - wanted))

    @property
    def client_id(self) -> str:
        return self.mqtt.client_id or f"windmast-{self.site.name}"

    def topic(self, *parts: str) -> str:
        return "/".join(("windmast", self.site.name, *parts))


def json_schema() -> str:
    """Return the site file's JSON Schema, for editors."""
    return json.dumps(Config.model_json_schema(), indent=1)
