from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import progress, warn
from windmast.records.feeds import FEEDS

if TYPE_CHECKING:
    from pandas import DataFrame

    from windmast.adapters.store import Store

What = StrEnum("What", [*FEEDS, "profiles", "rejects", "alerts", "series"])  # type: ignore[misc]


def export(
    what: Annotated[
        What, typer.Argument(metavar="WHAT", help="A feed, profiles, rejects, alerts or series.")
    ],
    config: options.SiteFile = options.SITE_FILE,
    out: options.Out = options.STANDARD_OUTPUT,
    start: options.From = None,
    end: options.To = None,
    raw: Annotated[bool, typer.Option("--raw", help="Keep the flagged values.")] = False,
    flags: Annotated[
        bool, typer.Option("--flags", help="Give each flagged value's reason instead.")
    ] = False,
    height: options.Height = None,
) -> None:
    """Write the values that passed quality control, as a plain table.

    Example: windmast export reference --from 2015-06-01 --out june.csv
    """
    from windmast.adapters.files.plain_table import write_table
    from windmast.workflows import export as tables
    from windmast.workflows.alerting.log import decisions_table

    period = options.period(start, end)
    if (what.value == "series") != (height is not None):
        raise typer.BadParameter("series needs --height, and nothing else takes one")
    with options.store_of(config) as store:
        if height is not None:
            frame = _series(store, height, period)
        elif what.value == "profiles":
            frame = tables.profiles(store, *period)
        elif what.value == "rejects":
            frame = store.rejects.read(*period)
        elif what.value == "alerts":
            frame = decisions_table(store, *period)
        elif raw:
            frame = store.records.read(what.value, *period)
        else:
            frame = (tables.flags if flags else tables.passed)(store, what.value, *period)
    if frame.empty:
        warn(f"The store has nothing of {what.value} in that period.")
    write_table(frame, out)


def _series(store: "Store", height: float, period: tuple[int, int]) -> "DataFrame":
    from windmast.workflows.learning.promote import records_set_aside
    from windmast.workflows.series import series_at

    model, trouble = store.models.load_active()
    if trouble or model is None:
        warn(trouble or "There is no model yet, so the estimates are the physics profile's.")
    set_aside = records_set_aside(store)
    if set_aside:
        warn(set_aside)
    with progress("Estimating") as advance:
        series = series_at(store, model, height, period, advance)
    shares = series["origin"].value_counts(normalize=True)
    origins = ", ".join(f"{share:.1%} {origin}" for origin, share in shares.items())
    typer.echo(f"The series is {origins}.", err=True)
    return series
