"""netCDF by the CF conventions, such as ERA5's, KNMI's and ARM's, at the point of the site."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC
from typing import Any

import numpy as np
import pandas as pd

from windmast.adapters.formats.weather import era5
from windmast.adapters.meaning.candidates import combine
from windmast.adapters.meaning.columns import Choice, choose, unmatched
from windmast.adapters.meaning.nearest import nearest_place
from windmast.adapters.meaning.numbers import in_plain_unit
from windmast.adapters.meaning.statements import stated_stamp
from windmast.adapters.tables.body import with_sources
from windmast.adapters.tables.cadence import Recorder
from windmast.adapters.tables.request import Reading, Request
from windmast.errors import quoted
from windmast.physics import Array
from windmast.records.feeds import MODELLED
from windmast.records.quantities import split_column
from windmast.records.times import LATEST, to_seconds
from windmast.records.titles import Title, understand

HIGHEST = 500.0
"""m. Levels above it are not read."""
BLOCK = 1_000_000
MOST_TIMES = 20_000_000
STANDARD_NAMES = {
    "wind_speed": "speed",
    "wind_speed_of_gust": "gust",
    "wind_from_direction": "direction",
    "eastward_wind": "u",
    "northward_wind": "v",
    "air_temperature": "temperature",
    "sea_surface_temperature": "sst",
    "surface_temperature": "surface temperature",
    "dew_point_temperature": "dew",
    "air_pressure": "pressure",
    "surface_air_pressure": "surface pressure",
    "relative_humidity": "humidity",
    "air_pressure_at_station_level": "station pressure",
    "air_pressure_at_sensor_level": "station pressure",
    "air_pressure_at_sea_level": "sea level pressure",
    "air_pressure_at_mean_sea_level": "sea level pressure",
    "thickness_of_rainfall_amount": "rain",
    "lwe_thickness_of_precipitation_amount": "rain",
    "surface_upward_sensible_heat_flux": "sensible_heat_flux",
    "surface_upward_latent_heat_flux": "latent_heat_flux",
    "surface_downwelling_shortwave_flux_in_air": "solar",
}
_METHODS = {
    r"standard.deviation|std.dev": " std",
    r"maximum": " max",
    r"minimum": " min",
    r"variance|last.\d+.hour|grass|soil|sonic.temp|virtual|logger": " ?",
}
"""What a variable's other words add to its standard name. With a question mark it is not read."""
_METRES = ("m", "meter", "meters", "metres")
_HEIGHT = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?) ?m\b")


@dataclass(frozen=True)
class _Series:
    """One variable at one height and place."""

    title: Title
    variable: Any
    at: dict[str, int]
    """The index in each dimension but the time."""


def read(file: Any, request: Request) -> Reading:
    """Return the records of an open file, at the place that is nearest to the site."""
    time = _time_axis(file, request)
    place, note = _place(file, time, request)
    series: list[_Series] = []
    left_out = {}
    for name, variable in file.variables.items():
        if time.dimensions[0] in variable.dimensions and variable is not time:
            try:
                series += _series(file, variable, time.dimensions[0], place)
            except LookupError as error:
                left_out[name] = error.args[0]
    titles = [each.title for each in series]
    choice = choose(titles, request.settings, request.site)
    if not choice.sources:
        names = quoted(", ".join([*left_out, *choice.left_out]), 300)
        raise request.refusal(
            f"is netCDF, but has no variable that is understood, among {names}. "
            f"Name them in {request.setting('columns')}."
        )
    bounds = file.variables.get(_text(time, "bounds")) if request.feed not in MODELLED else None
    stamp = "start" if bounds is not None else request.settings.stamp or _stated_stamp(file)
    recorder = Recorder(request, stamp or "start")
    for part, times in _times(time, bounds, max(BLOCK // len(choice.sources), 1)):
        rows = pd.DataFrame(_values(file, series, choice, part), index=times)
        recorder.add(rows[(times >= 0) & (times < LATEST)])
    if not recorder:
        raise request.refusal("has no time between 1970 and 2200.")
    frame, how, notes = recorder.finish()
    assumed = []
    if not stamp and request.feed not in MODELLED:
        assumed = ["a stamp is the start of its interval"]
        how += " (assumed)"
    notes += [note, *choice.notes, *unmatched(titles, request.settings)]
    if any(_flags(file, series[source.position].variable) for source in choice.sources):
        notes.append("Values that its own quality flags mark are left out.")
    reading = Reading(
        "CF netCDF", frame, {}, "as its time axis states", how, {}, [], notes, assumed
    )
    unread = {re.sub(r" at \S+ m$", "", text): why for text, why in choice.left_out.items()}
    return with_sources(reading, replace(choice, left_out=left_out | unread))


def _text(variable: Any, attribute: str) -> str:
    return str(getattr(variable, attribute, "")).strip()


def _stated_stamp(file: Any) -> str | None:
    owners = [file, *file.variables.values()]
    return stated_stamp([_text(each, name) for each in owners for name in each.ncattrs()])


def _numbers(values: Any) -> Array:
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def _time_axis(file: Any, request: Request) -> Any:
    axes = [v for v in file.variables.values() if v.ndim == 1 and " since " in _text(v, "units")]
    axes = axes or [
        v for v in file.variables.values() if v.name.lower() == "time" and v.dtype is str
    ]
    if not axes:
        raise request.refusal("is netCDF, but neither WRF's output nor a series with a time axis.")
    time = min(axes, key=lambda each: (each.name != "valid_time", each.name not in each.dimensions))
    if len(time) > MOST_TIMES:
        raise request.refusal(f"has more than {MOST_TIMES} times. Split it.")
    return time


def _times(time: Any, bounds: Any, size: int) -> Iterator[tuple[slice, Array]]:
    import netCDF4

    if time.dtype is str:
        yield slice(None), to_seconds(pd.Index(time[:])).astype(float)
        return
    # ARM writes its offset from UTC without a sign.
    units = re.sub(r"(:\d\d(?:\.\d+)?) +0?0:00$", r"\1", _text(time, "units"))
    calendar = _text(time, "calendar") or "standard"
    first_two: Any = netCDF4.num2date(
        [0, 1], units, calendar, only_use_cftime_datetimes=False, only_use_python_datetimes=True
    )
    zero, one = (each.replace(tzinfo=UTC).timestamp() for each in first_two)
    for start in range(0, len(time), size):
        part = slice(start, start + size)
        counted = _numbers(time[part] if bounds is None else bounds[part, 0])
        coarse = (time if bounds is None else bounds).dtype == np.float32
        yield part, (zero + counted * (one - zero)).round(0 if coarse else 3)


def _place(file: Any, time: Any, request: Request) -> tuple[dict[str, int], str]:
    """Return the indices of the grid point or station that is nearest to the site."""
    found = []
    for names in (("latitude", "lat"), ("longitude", "lon")):
        options = [
            v
            for v in file.variables.values()
            if {v.name.lower(), _text(v, "standard_name")} & set(names)
        ]
        found += [each for each in options if time.dimensions[0] not in each.dimensions][:1]
    if len(found) < 2:
        return {}, ""
    dimensions = list(dict.fromkeys(found[0].dimensions + found[1].dimensions))
    north, east = (_numbers(each[...]) for each in found)
    if found[0].dimensions != found[1].dimensions:
        north, east = np.meshgrid(north, east, indexing="ij")
    best, note = nearest_place(np.column_stack([north.ravel(), east.ravel()]), request.site)
    shape = [len(file.dimensions[name]) for name in dimensions]
    return dict(zip(dimensions, map(int, np.unravel_index(best, shape)), strict=True)), note


def _is_height(variable: Any) -> bool:
    names = {_text(variable, "standard_name") or variable.name.lower()}
    is_named = bool(names & {"height", "z", "heights", "level", "height_above_ground"})
    if variable.name.lower() in ("height", "heights") and not _text(variable, "units"):
        return True
    return is_named and _text(variable, "units").lower() in _METRES


def _series(file: Any, variable: Any, time: str, place: dict[str, int]) -> Iterator[_Series]:
    at = {}
    levels: list[tuple[dict[str, int], str]] = [({}, "")]
    for name in variable.dimensions:
        axes = [v for v in file.variables.values() if v.dimensions == (name,) and _is_height(v)]
        if axes and name != time and name not in place:
            heights = enumerate(_numbers(axes[0][:]).round(2).tolist())
            levels = [({name: n}, f"{z:g}") for n, z in heights if 0 < z <= HIGHEST]
        elif name in place or (name != time and len(file.dimensions[name]) == 1):
            at[name] = place.get(name, 0)
        elif name != time:
            raise LookupError(f"its dimension {name} is no height above the ground")
    for name in _text(variable, "coordinates").split():
        own = file.variables.get(name)
        if own is not None and own.ndim == 0 and _is_height(own):
            levels = [(level, z or f"{float(_numbers(own[...])):g}") for level, z in levels]
    if levels == [({}, "")]:
        levels = [({}, _height_among_its_kind(file, variable))]
    unit = _text(variable, "units")
    for level, height in levels:
        words = _words(variable, height)
        unit = "fraction" if unit == "1" and "humidity" in words else unit
        text = f"{variable.name} at {height} m" if level else variable.name
        yield _Series(Title(text, unit, words), variable, at | level)


def _height_among_its_kind(file: Any, variable: Any) -> str:
    """Return the height in a variable's long name, where that tells it from others of its kind."""
    standard = _text(variable, "standard_name")
    heights = {}
    for each in file.variables.values():
        found = _HEIGHT.search(_text(each, "long_name"))
        if found and standard and _text(each, "standard_name") == standard:
            heights[each.name] = found[1]
    return heights.get(variable.name, "") if len(set(heights.values())) > 1 else ""


def _words(variable: Any, height: str) -> str:
    """Return a variable's meaning: by its standard name, ERA5's name, long name or own name."""
    if variable.name in era5.WORDS and not height:
        return era5.WORDS[variable.name].partition(" (")[0]
    long_name = _text(variable, "long_name")
    standard = _text(variable, "standard_name")
    said = f"{variable.name} {_text(variable, 'cell_methods')} {long_name}".lower()
    methods = "".join(word for pattern, word in _METHODS.items() if re.search(pattern, said))
    meaning = understand(standard if standard not in STANDARD_NAMES else "")
    is_foreign = meaning is None and standard not in ("", "unknown")
    meaning = meaning or understand(long_name) or understand(variable.name)
    quantity, own = split_column(meaning.name) if meaning else ("", None)
    is_of_the_air = standard in STANDARD_NAMES and "wind" not in standard
    height = height or (f"{own:g}" if own and not is_of_the_air else "")
    if standard in STANDARD_NAMES:
        words = STANDARD_NAMES[standard] + methods
        return f"{words} {height}m" if height else words
    if meaning is None or is_foreign or "anemometer axis" in said:
        return ""
    if meaning.component:
        return f"{meaning.component} {height}m" if height else meaning.component
    if meaning.rank and quantity in ("air_pressure", "wind_speed") and not height:
        return next(filter(understand, (standard, long_name, variable.name)))
    return f"{quantity}_{height}m" if height else quantity


def _flags(file: Any, variable: Any) -> list[tuple[Any, list[float]]]:
    """Return each variable that tells the quality of this one, and its codes for a sound value."""
    found = []
    for name in dict.fromkeys(
        [f"qc_{variable.name}", *_text(variable, "ancillary_variables").split()]
    ):
        flag = file.variables.get(name)
        if flag is None or not set(flag.dimensions) <= set(variable.dimensions):
            continue
        codes = zip(
            np.ravel(getattr(flag, "flag_values", [])),
            _text(flag, "flag_meanings").lower().split(),
            strict=False,
        )
        good = [
            float(code)
            for code, word in codes
            if re.search("good|pass|^ok|^valid|no_qc|not_eval", word)
        ]
        if good or name.startswith("qc_") or hasattr(flag, "flag_masks"):
            found.append((flag, good or [0]))
    return found


def _values(file: Any, series: list[_Series], choice: Choice, part: slice) -> dict[str, Array]:
    values = []
    for source in choice.sources:
        each = series[source.position]

        def cut(variable: Any, at: dict[str, int] = each.at) -> Array:
            return _numbers(variable[tuple(at.get(name, part) for name in variable.dimensions)])

        numbers = in_plain_unit(cut(each.variable), source)
        for flag, good in _flags(file, each.variable):
            codes = cut(flag)
            numbers = np.where(np.isin(codes, good) | np.isnan(codes), numbers, np.nan)
        values.append(numbers)
    return combine(choice.sources, values)
