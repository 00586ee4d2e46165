"""One file with all of a mast's levels: the station below, and the reference above."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from windmast.adapters import files
from windmast.adapters.files import Reading, Request
from windmast.adapters.meaning.levels import at_true_height
from windmast.adapters.tables.request import Leftovers
from windmast.config.feeds import Feed
from windmast.config.schema import Config
from windmast.errors import WindmastError
from windmast.records.feeds import REFERENCE, STATION
from windmast.records.quantities import VANE_REACH, column_name, heights_of, split_column
from windmast.workflows.intake.importing import without_future

_OF_READING = "filter time timezone stamp interval date_order decimal encoding columns ignore booms"


def read_mast(
    config: Config, path: Path, now: float, progress: Callable[[float], object]
) -> dict[str, Reading]:
    """Return the station's part and the reference's. The file is read once, by both's settings."""
    height = config.site.station_height
    request = Request(path, REFERENCE, _settings(config), None)
    whole = without_future(
        files.read(replace(request, site=config.site, progress=progress)), request, now
    )
    levels = heights_of(whole.columns, "wind_speed")
    listed = ", ".join(f"{each:g}" for each in levels) or "no height"
    if not {"wind_speed", column_name("wind_speed", height)} & set(whole.columns):
        raise request.refusal(
            f"has no wind speed at the station's {height:g} m, but at {listed}. "
            "Set site.station_height to the level that is to stay."
        )
    if not any(level > height for level in levels):
        raise request.refusal(f"has no wind speed above {height:g} m. Import it as the station.")

    def feed_of(name: str) -> str:
        quantity, level = split_column(name)
        if (level or 0) <= height:
            return STATION
        assert level is not None
        to_reference = min(abs(level - z) for z in levels if z > height)
        is_near = level - height <= min(VANE_REACH, to_reference)
        return STATION if quantity.startswith("wind_direction") and is_near else REFERENCE

    parts = {}
    for feed in (STATION, REFERENCE):
        wanted = Feed(heights=config.feeds[feed].heights)
        names = [name for name in whole.columns if feed_of(name) == feed]
        columns = {name: whole.columns[name] for name in names if at_true_height(name, wanted)}
        frame = whole.frame[list(columns)].dropna(how="all")
        if frame.empty:
            raise request.refusal(f"has nothing at feeds.{feed}.heights, but speeds at {listed}.")
        unwanted = dict.fromkeys(set(names) - set(columns), "at a height that is not wanted")
        thin = Leftovers(whole.leftovers.thin.filter(columns).dropna(how="all"))
        parts[feed] = replace(
            whole, frame=frame, columns=columns, left_out=unwanted, leftovers=thin
        )
    station, reference = parts.values()
    vanes = [name for name in station.columns if split_column(name)[0] == "wind_direction"]
    notes = [] if vanes else [f"It has no vane at or below {height:g} m, so the station has none."]
    return {
        STATION: replace(
            station, left_out=station.left_out | whole.left_out, notes=whole.notes + notes
        ),
        REFERENCE: replace(reference, rejects=[], notes=[], warnings=[]),
    }


def _settings(config: Config) -> Feed:
    merged = {}
    for key in [*_OF_READING.split(), "height_offset", "delimiter", "titles"]:
        own, other = (getattr(config.feeds[feed], key) for feed in (STATION, REFERENCE))
        if isinstance(own, dict | tuple):
            merged[key] = own | other if isinstance(own, dict) else own + other
        elif own and other and own != other:
            raise WindmastError(
                f"feeds.station.{key} and feeds.reference.{key} differ, and one file cannot have "
                "both. Make them the same, or import it as each feed with `heights`."
            )
        else:
            merged[key] = own or other
    return Feed().model_copy(update=merged)
