"""How to read sources that do not speak the plain names."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from windmast.config.secrets import LocalPath
from windmast.errors import nearest
from windmast.records.quality import Exclusion
from windmast.records.quantities import QUANTITIES, column_name, is_plain_name, split_column
from windmast.records.site import ANY_CASE, Section
from windmast.records.times import from_iso
from windmast.records.units import find_unit, unit_names

Bearing = Annotated[float, Field(ge=0, le=360)]


def fixed_zone(hours: float) -> tzinfo:
    return timezone(timedelta(hours=hours)) if hours else UTC


def _named_zone(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except LookupError:
        return ZoneInfo({each.lower(): each for each in available_timezones()}[name.lower()])


def find_zone(name: str) -> tzinfo:
    """Return the zone of a name such as `Europe/Madrid`, `UTC-5` or `+01:00`."""
    offset = re.fullmatch(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?(\d\d))?", name, re.IGNORECASE)
    try:
        if offset is None:
            return UTC if name.upper() in ("UTC", "GMT", "Z") else _named_zone(name)
        hours = int(offset[2]) + int(offset[3] or 0) / 60
        return fixed_zone(-hours if offset[1] == "-" else hours)
    except (LookupError, ValueError, OSError):
        raise ValueError(
            f"{name!r} is no time zone: write it like Europe/Madrid or UTC+1"
        ) from None


def _plain_name(name: str) -> str:
    quantity, height = split_column(name)
    if not is_plain_name(name):
        raise ValueError(f"{name!r} is no quantity.{nearest(quantity, QUANTITIES)}")
    return column_name(quantity, height)


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _topic_filter(topic: str) -> str:
    if not topic.isprintable() or not re.fullmatch(r"(?=.)(([^#+/]*|\+)/)*([^#+/]*|\+|#)", topic):
        raise ValueError("is no MQTT topic: + and # stand alone between slashes, and # comes last")
    return topic


def _delimiter(text: str) -> str:
    words = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}
    words |= dict.fromkeys(("blank", "blanks", "space", "spaces", "whitespace"), " ")
    mark = words.get(text.lower(), text)
    if len(mark) != 1 or mark in '"\r\n':
        raise ValueError("must be one character, or tab or blanks")
    return mark


def _web_address(url: str) -> str:
    if not re.fullmatch(r"https?://[^\s/?#]+([/?]\S*)?", url, re.IGNORECASE):
        raise ValueError("must begin with http:// or https://, and hold no blank")
    return url


PlainName = Annotated[str, ANY_CASE, AfterValidator(_plain_name)]


class Column(Section):
    source: str = Field(alias="from")
    """A column's title, a message's key (nested keys joined by dots) or a topic."""
    unit: str | None = None
    """Default: the unit that the source states, else the quantity's own."""
    counter: bool = False
    """For rain that comes as a running total."""
    offset: float = 0.0
    """Added after the unit is converted, as for a vane that is not aligned with north."""


class Period(Section):
    start: datetime | date = Field(alias="from")
    """Inclusive; UTC unless it states an offset."""
    end: datetime | date = Field(default=date(2200, 1, 1), alias="to")
    """Exclusive; default: no end."""
    columns: tuple[PlainName, ...] = ()
    """Default: all."""
    reason: str = ""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.exclusion.start >= self.exclusion.end:
            raise ValueError("must end after it starts")
        return self

    @property
    def exclusion(self) -> Exclusion:
        start, end = (from_iso(each.isoformat()) for each in (self.start, self.end))
        return Exclusion(start, end, self.columns)


class Feed(Section):
    topic: Annotated[
        tuple[Annotated[str, AfterValidator(_topic_filter)], ...],
        BeforeValidator(_as_list, json_schema_input_type=str | list[str]),
    ] = ()
    """One or more further topics to listen to; + and # are wildcards."""
    filter: dict[str, str] = {}
    """Only messages whose keys have these values are taken, such as {id: 12}."""
    watch: LocalPath | None = None
    """A folder whose new and growing files the service imports."""
    time: str | None = None
    """The column or key that holds the time; `receipt` uses the time of arrival."""
    timezone: str | None = None
    """For stamps that carry none; default UTC."""
    stamp: Annotated[Literal["start", "middle", "end"] | None, ANY_CASE] = None
    """Which moment of its interval a stamp names; default: the format's habit, else start."""
    interval: float | None = Field(default=None, gt=0, le=1440)
    """Minutes that one record covers; default: as the stamps show."""
    date_order: Annotated[Literal["day-first", "month-first", "year-first"] | None, ANY_CASE] = None
    """For dates such as 09/01/16."""
    decimal: Annotated[Literal["point", "comma"] | None, ANY_CASE] = None
    """For files whose numbers leave it open."""
    encoding: str | None = None
    """For files that are neither UTF-8, UTF-16 nor Western European, such as cp1251."""
    columns: dict[PlainName, Column] = {}
    """Where each quantity comes from, as far as the titles do not tell."""
    ignore: tuple[str, ...] = ()
    """Titles or keys to leave out."""
    booms: dict[str, Bearing] = {}
    """For two anemometers at one height: each column's title, and where its boom points."""
    wake_sectors: tuple[tuple[Bearing, Bearing], ...] = ()
    """Directions, clockwise from the first to the second, in which the speeds are disturbed."""
    exclude: Annotated[
        Annotated[tuple[Period, ...], Tag("[periods]")] | Annotated[LocalPath, Tag("[log]")],
        Discriminator(lambda given: "[log]" if isinstance(given, str | Path) else "[periods]"),
    ] = ()
    """Periods whose values are not to be used, or the path of a cleaning log."""
    heights: tuple[Annotated[float, Field(gt=0)], ...] = ()
    """The levels to keep, after the offset is added; default: all."""
    height_offset: float = Field(default=0, ge=-300, le=300)
    """Metres added to every level, as for a LiDAR on a platform."""
    delimiter: Annotated[str, AfterValidator(_delimiter)] | None = None
    """Between a table's cells: one character, or tab or blanks; default: as the file shows."""
    titles: dict[str, PlainName] = {}
    """The plain name that each title stands for. Unlike in `columns`, two sensors may share one."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        if name is not None:
            find_zone(name)
        return name

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            b"a".decode(name or "ascii", "ignore")
        except LookupError:
            raise ValueError(f"{name!r} is no text encoding: write it like cp1251") from None
        return name

    @field_validator("columns", mode="before", json_schema_input_type=dict[str, str | Column])
    @classmethod
    def _short_form(cls, columns: object) -> object:
        if not isinstance(columns, dict):
            return columns
        return {name: {"from": c} if isinstance(c, str) else c for name, c in columns.items()}

    @field_validator("columns")
    @classmethod
    def _units_fit(cls, columns: dict[str, Column]) -> dict[str, Column]:
        for name, column in columns.items():
            quantity = split_column(name)[0]
            if column.unit is not None and not find_unit(quantity, column.unit):
                raise ValueError(f"{name} cannot be in {column.unit!r}. Use {unit_names(quantity)}")
            if column.counter and quantity != "rain":
                raise ValueError(f"{name} cannot be a counter; only rain can")
        return columns

    @property
    def zone(self) -> tzinfo | None:
        return None if self.timezone is None else find_zone(self.timezone)

    @property
    def translates(self) -> bool:
        """Whether these settings would change the meaning of a plain record."""
        reading = self.filter or self.time or self.stamp or self.interval
        return bool(
            reading
            or self.columns
            or self.titles
            or self.ignore
            or self.heights
            or self.height_offset
        )


class Forecast(Feed):
    url: Annotated[str, AfterValidator(_web_address)] | None = Field(default=None, repr=False)
    """An address that answers as Open-Meteo does. The service fetches it."""
    every_minutes: float = Field(default=60, gt=0, le=1440)
    """Between fetches."""


class Position(Section):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    elevation: float | None = None


class Neighbours(Feed):
    stations: LocalPath | dict[str, Position] = {}
    """Each station's position, or a table with station, latitude, longitude and elevation."""


class Feeds(Section):
    station: Feed = Feed()
    reference: Feed = Feed()
    forecast: Forecast = Forecast()
    neighbours: Neighbours = Neighbours()
    reanalysis: Feed = Feed()

    def __getitem__(self, name: str) -> Feed:
        feed: Feed = getattr(self, name)
        return feed
