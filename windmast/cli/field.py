from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import progress, say, show_table, warn
from windmast.errors import WindmastError

if TYPE_CHECKING:
    from windmast.models.field.network import Network

app = typer.Typer(
    name="field", help="The wind between the stations of a network.", no_args_is_help=True
)

DEFAULT = "gaussian-process"
SCORED_TIMES = 40
Stations = Annotated[
    Path,
    typer.Argument(metavar="STATIONS", help="A table of station, latitude, longitude, elevation."),
]
Records = Annotated[
    Path,
    typer.Argument(metavar="RECORDS", help="A table of time, station, wind_speed, wind_direction."),
]
MethodName = Annotated[
    str,
    typer.Option(
        "--method", help="Or fourier, fourier-forest, kriging, inverse-distance and others."
    ),
]


@app.command()
def estimate(
    stations: Stations,
    records: Records,
    at: Annotated[Path, typer.Option(metavar="POINTS", help="A table like STATIONS.")],
    method: MethodName = DEFAULT,
    out: options.Out = options.STANDARD_OUTPUT,
    start: options.From = None,
    end: options.To = None,
) -> None:
    """Estimate the wind at some points, for each time.

    Example: windmast field estimate stations.csv records.csv --at points.csv --out wind.csv
    """
    import numpy as np

    from windmast.adapters.files.plain_table import write_table
    from windmast.adapters.files.positions import read_positions
    from windmast.models.field.methods import METHODS
    from windmast.models.field.network import FEWEST_STATIONS

    _require_known(method)
    network = _network(stations, records, start, end)
    points = read_positions(at)
    winds = []
    with progress("Estimating") as advance:
        for each in network.estimates(METHODS[method](), network.places(points)):
            winds.append(each)
            advance(len(winds) / len(network.times))
    empty = int(np.isnan(winds).all(axis=1).sum())
    if empty == len(winds):
        raise WindmastError(
            f"At no time do {FEWEST_STATIONS} stations have a wind, which a field needs."
        )
    if empty:
        warn(f"{empty} times have fewer than {FEWEST_STATIONS} stations, and are left empty.")
    write_table(replace(network, positions=points, winds=np.array(winds)).records(), out)


@app.command()
def score(
    stations: Stations,
    records: Records,
    method: Annotated[list[str] | None, typer.Option(help="May be repeated; default: all.")] = None,
    every: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Score every Nth time; default: about 40 times."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            callback=options.table_name,
            help="Also write the table as CSV.",
        ),
    ] = None,
    start: options.From = None,
    end: options.To = None,
) -> None:
    """Compare the methods on stations that they were not given.

    Example: windmast field score stations.csv records.csv --every 20
    """
    from windmast.adapters.atomic import replacing
    from windmast.evaluation.field import field_scores
    from windmast.models.field.methods import METHODS

    _require_known(*method or [])
    network = _network(stations, records, start, end)
    step = every or max(round(len(network.times) / SCORED_TIMES), 1)
    network = replace(network, times=network.times[::step], winds=network.winds[::step])
    with progress("Scoring") as advance:
        table = field_scores(network, method or list(METHODS), advance)
    say(
        f"{len(network.positions)} stations in five folds, {len(network.times)} times; "
        "± is two standard errors."
    )
    rows = [
        (
            name,
            f"{row.unexplained:.3f} ± {row.margin:.3f}",
            f"{row.difference:+.3f} ± {row.difference_margin:.3f}",
        )
        for name, row in table.iterrows()
    ]
    show_table(rows, ("Method", "Unexplained variance", f"Against {table.index[0]}"))
    if out:
        with replacing(out) as draft:
            table.round(5).to_csv(draft)


@app.command("map")
def draw_map(
    stations: Stations,
    records: Records,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")
    ] = Path("field.png"),
    time: Annotated[
        int | None, typer.Option(parser=options.moment, metavar="TIME", help="Default: the last.")
    ] = None,
    method: MethodName = DEFAULT,
) -> None:
    """Draw the field at one time, with the stations.

    Example: windmast field map stations.csv records.csv --time 2014-01-05T12:00 --out wind.png
    """
    from windmast.adapters.atomic import replacing
    from windmast.evaluation.field_map import draw, field_map
    from windmast.models.field.methods import METHODS

    _require_known(method)
    if out.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise typer.BadParameter("--out must end in .png, .svg or .pdf")
    network = _network(stations, records, time, None if time is None else time + 1)
    with replacing(out) as draft:
        draw(field_map(network, -1, METHODS[method](), cells=80), draft)
    say(f"Wrote {out}.", "green")


def _require_known(*names: str) -> None:
    from windmast.models.field.methods import METHODS

    unknown = set(names) - set(METHODS)
    if unknown:
        raise typer.BadParameter(
            f"there is no method {unknown.pop()!r}. Choose from {', '.join(METHODS)}"
        )


def _network(stations: Path, records: Path, start: int | None, end: int | None) -> "Network":
    from windmast.adapters import files
    from windmast.adapters.files.positions import read_positions
    from windmast.config.feeds import Feed
    from windmast.models.field.network import Network
    from windmast.records.feeds import NEIGHBOURS
    from windmast.records.quality import within_limits

    positions = read_positions(stations)
    start, end = options.period(start, end)
    reading = files.read(files.Request(records, NEIGHBOURS, Feed(), None))
    if reading.rejects:
        warn(
            f"{len(reading.rejects)} rejected; the first is {reading.rejects[0].origin}: "
            f"{reading.rejects[0].reason}"
        )
    frame = reading.frame.loc[start : end - 1]
    if frame.empty:
        raise WindmastError(f"{records} has no record at that time.")
    unplaced = sorted(set(frame["station"]) - set(positions.index))
    if unplaced:
        warn(
            f"{len(unplaced)} stations, such as {unplaced[0]}, "
            f"are not in {stations} and are left out."
        )
    return Network.of(positions, within_limits(frame))
