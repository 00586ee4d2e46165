"""WRF's point output: a file per variable, such as `FINO.d01.UU`, which are read together."""

import io
import re
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from windmast.adapters.meaning.model_levels import wind_columns
from windmast.adapters.tables.cadence import to_records
from windmast.adapters.tables.request import Reading, Request
from windmast.physics import Array
from windmast.physics.air import KELVIN
from windmast.records.feeds import FORECAST
from windmast.records.text import decode
from windmast.records.times import HOUR, to_seconds

_HEADER = re.compile(
    r"\( *-?\d+, *-?\d+\) *\([^()]*\) *(-?\d+\.\d*) meters *(\d{4}-\d\d-\d\d_\d\d:\d\d:\d\d)?"
)
_NAME = re.compile(r"(.*\.)([A-Z]{2})(\.gz)?", re.IGNORECASE)


def recognise(head: str) -> bool:
    return bool(_HEADER.search(head.partition("\n")[0]))


def read(request: Request, head: str, load: Callable[[Path], bytes]) -> Reading:
    header, name = _HEADER.search(head), _NAME.fullmatch(request.path.name)
    if header is None or header[2] is None:
        raise request.refusal(
            "states no start time, as WRF before 4.2 wrote it. Use its wrfout files."
        )
    if name is None:
        raise request.refusal("is WRF's point output, and needs its own name, such as site.d01.UU.")

    def variable(suffix: str) -> Array | None:
        paths = [
            request.path.with_name(name[1] + s + end)
            for s in (suffix, suffix.lower())
            for end in ("", ".gz")
        ]
        if (path := next(filter(Path.exists, paths), None)) is None:
            return None
        whole_lines = decode(load(path)).rpartition("\n")[0]
        if whole_lines.partition("\n")[0].strip() != head.partition("\n")[0].strip():
            raise request.refusal(f"and {path.name} come from different runs.")
        with warnings.catch_warnings(action="error"):
            return np.loadtxt(io.StringIO(whole_lines), skiprows=1, ndmin=2)

    try:
        start = int(to_seconds(pd.Index([header[2].replace("_", " ")]))[0])
        u, v, z, surface = map(variable, ("UU", "VV", "PH", "TS"))
        if u is None or v is None or z is None:
            raise request.refusal(f"needs {name[1]}UU, {name[1]}VV and {name[1]}PH beside it.")
        steps = min(len(u), len(v), len(z))  # a run in progress has not written all alike
        columns = wind_columns(z[:steps, 1:] - float(header[1]), u[:steps, 1:], v[:steps, 1:])
        if surface is not None and len(surface) >= steps:
            columns |= _surface(surface[:steps])
        rows = pd.DataFrame(columns, index=(start + u[:steps, 0] * HOUR).round(1))
    except (ValueError, IndexError, UserWarning) as error:
        raise request.refusal(f"is damaged WRF point output ({error}).") from error
    if request.feed == FORECAST:
        rows["issued"] = start
    frame, how, notes = to_records(rows, "end", (), request)
    sources = {n: "UU, VV and PH" if n.startswith("wind") else "TS" for n in frame if n != "issued"}
    return Reading("WRF tslist", frame, sources, "UTC (as WRF always is)", how, notes=notes)


def _surface(rows: Array) -> dict[str, Array]:
    return {
        "air_temperature": rows[:, 5] - KELVIN,
        "air_pressure": rows[:, 9] / 100,
        "sensible_heat_flux": rows[:, 12],
        "latent_heat_flux": rows[:, 13],
        "surface_temperature": rows[:, 14] - KELVIN,
    }
