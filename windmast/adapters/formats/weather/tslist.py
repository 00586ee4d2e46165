"""WRF's point output: a file per variable, such as `FINO.d01.UU`, which are read together."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
import pandas as pd

from windmast.adapters.meaning.model_levels import wind_columns
from windmast.adapters.meaning.nearest import nearest_place
from windmast.adapters.tables.cadence import Recorder
from windmast.adapters.tables.containers import Content
from windmast.adapters.tables.request import Reading, Refusal, Request
from windmast.adapters.tables.rows import LONGEST_LINE
from windmast.physics import Array
from windmast.physics.air import KELVIN
from windmast.records.feeds import FORECAST, Unreadable
from windmast.records.times import HOUR, LATEST, to_seconds

STEPS_AT_ONCE = 20_000
SURFACE_COLUMNS = 15
_HEADER = re.compile(
    r"\( *-?\d+, *-?\d+\) *\([^()]*\) *(-?\d+\.\d*) meters *(\d{4}-\d\d-\d\d_\d\d:\d\d:\d\d)?"
)
_PLACE = re.compile(r"\( *(-?\d+\.\d+), *(-?\d+\.\d+)\)")
_NAME = re.compile(r"(.*\.)([A-Z]{2})(\.gz)?", re.IGNORECASE)


def recognise(head: str) -> bool:
    return bool(_HEADER.search(head.partition("\n")[0]))


def read(request: Request, head: str, beside: Callable[..., Content | None]) -> Reading:
    """Return the records of one point. `beside` finds the first of some files beside this one."""
    header = _HEADER.search(head)
    name = _NAME.fullmatch(request.path.name)
    if header is None or header[2] is None:
        raise request.refusal(
            "states no start time, as WRF before 4.2 wrote it. Use its wrfout files."
        )
    if name is None:
        raise request.refusal("is WRF's point output, and needs its own name, such as site.d01.UU.")

    def variable(suffix: str) -> Iterator[Array]:
        names = [name[1] + s + end for s in (suffix, suffix.lower()) for end in ("", ".gz")]
        content = beside(*names)
        if content is None:
            raise request.refusal(f"needs {name[1]}UU, {name[1]}VV and {name[1]}PH beside it.")
        lines = content.lines(LONGEST_LINE, request.progress)
        if next(lines, "").strip() != head.partition("\n")[0].strip():
            raise request.refusal(f"and {names[0]} come from different runs.")
        whole = (line for line in lines if line.endswith("\n") and line.strip())
        while block := list(islice(whole, STEPS_AT_ONCE)):
            yield _numbers(block, SURFACE_COLUMNS if suffix == "TS" else None)

    notes_on_place = _check_place(request, head)
    recorder = Recorder(request, "end")
    lost = []
    surfaces = variable("TS") if beside(*(f"{name[1]}{s}" for s in ("TS", "ts", "TS.gz"))) else None
    try:
        start = int(to_seconds(pd.Index([header[2].replace("_", " ")]))[0])
        # A run in progress has not written all of its files alike.
        for u, v, z in zip(*map(variable, ("UU", "VV", "PH")), strict=False):
            steps = min(len(u), len(v), len(z))
            columns = wind_columns(z[:steps, 1:] - float(header[1]), u[:steps, 1:], v[:steps, 1:])
            try:
                surface = next(surfaces, None) if surfaces else None
                if surface is not None and len(surface) >= steps:
                    columns |= _surface(surface[:steps])
            except (Refusal, ValueError, IndexError) as error:
                lost = [f"{name[1]}TS is damaged, so its values are left out ({error})."]
            rows = pd.DataFrame(columns, index=(start + u[:steps, 0] * HOUR).round(1))
            rows = rows[(rows.index >= 0) & (rows.index < LATEST)]
            recorder.add(rows.assign(issued=start) if request.feed == FORECAST else rows)
    except (ValueError, IndexError) as error:
        raise request.refusal(f"is damaged WRF point output ({error}).") from error
    if not recorder:
        raise request.refusal("holds no time step.")
    frame, how, notes = recorder.finish()
    sources = {n: "UU, VV and PH" if n.startswith("wind") else "TS" for n in frame if n != "issued"}
    return Reading(
        "WRF tslist",
        frame,
        sources,
        "UTC (as WRF always is)",
        how,
        notes=notes + lost + notes_on_place,
    )


def _check_place(request: Request, head: str) -> list[str]:
    """Refuse the point of another place, and return a note on one that is far off."""
    place = _PLACE.search(head)
    if place is None:
        return []
    try:
        _, note = nearest_place([(float(place[1]), float(place[2]))], request.site)
    except Unreadable as error:
        raise request.refusal(str(error)) from None
    return [note] if note else []


def _numbers(lines: list[str], columns: int | None) -> Array:
    """Return lines as numbers, with NaN where Fortran has filled a place with asterisks."""
    cells = [re.sub(r"\*+", " nan ", line).split()[:columns] for line in lines]
    values = np.array(cells, dtype=float)
    return np.where(abs(values) < 1e9, values, np.nan)


def _surface(rows: Array) -> dict[str, Array]:
    return {
        "air_temperature": rows[:, 5] - KELVIN,
        "air_pressure": rows[:, 9] / 100,
        "sensible_heat_flux": rows[:, 12],
        "latent_heat_flux": rows[:, 13],
        "surface_temperature": rows[:, 14] - KELVIN,
    }
