from enum import StrEnum
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import warn
from windmast.records.feeds import FEEDS

What = StrEnum("What", [*FEEDS, "profiles", "rejects", "alerts"])  # type: ignore[misc]


def export(
    what: Annotated[
        What, typer.Argument(metavar="WHAT", help="A feed, profiles, rejects or alerts.")
    ],
    config: options.SiteFile = options.SITE_FILE,
    out: options.Out = options.STANDARD_OUTPUT,
    start: options.From = None,
    end: options.To = None,
    raw: Annotated[bool, typer.Option("--raw", help="Keep the flagged values.")] = False,
    flags: Annotated[
        bool, typer.Option("--flags", help="Give each flagged value's reason instead.")
    ] = False,
) -> None:
    """Write the values that passed quality control, as a plain table.

    Example: windmast export reference --from 2015-06-01 --out june.csv
    """
    from windmast.adapters.files.plain_table import write_table
    from windmast.workflows import export as tables
    from windmast.workflows.alerting.log import decisions_table

    period = options.period(start, end)
    with options.store_of(config) as store:
        if what.value == "profiles":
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
