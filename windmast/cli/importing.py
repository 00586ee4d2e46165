import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import complain, progress, say, show_table
from windmast.errors import WindmastError

if TYPE_CHECKING:
    from windmast.adapters.files import Reading

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="In any known format.")]
SHOWN_REJECTS = 5


def import_files(
    feed: options.Feed,
    files: Files,
    config: options.SiteFile = options.SITE_FILE,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show how the files are read.")
    ] = False,
) -> None:
    """Store files. Their format is recognised from their content.

    Example: windmast import reference lidar/*.sta --dry-run
    """
    from windmast.adapters.store import Store
    from windmast.workflows.intake.importing import read_file, store_reading

    site, refused = options.site(config), 0
    for path in files:
        try:
            with progress(f"Reading {path.name}") as advance:
                reading = read_file(site, feed.value, path, time.time(), advance)
        except WindmastError as error:
            complain(str(error))
            refused += 1
            continue
        describe(path, reading)
        if not dry_run:
            with Store(site) as store, progress(f"Storing {path.name}") as advance:
                changed = store_reading(store, feed.value, reading, time.time(), progress=advance)
            say(f"  Stored in {feed.value}: {changed} new or changed records.", "green")
    if refused:
        raise typer.Exit(1)


def describe(path: Path, reading: "Reading") -> None:
    from windmast.records.times import iso

    frame = reading.frame
    say(f"{path}: {reading.format}, {len(frame)} records", "cyan")
    rows = [
        ("Period", f"{iso(frame.index[0])} to {iso(frame.index[-1])}"),
        ("Time zone", reading.zone),
        ("Stamps", reading.stamp),
    ]
    width = max(map(len, reading.columns), default=0)
    rows += [
        ("" if n else "Columns", f"{name:{width}}  from {source}")
        for n, (name, source) in enumerate(reading.columns.items())
    ]
    rows += [("Left out", line) for line in reading.omissions()]
    rows += [
        ("Rejected", f"{each.origin}: {each.reason}") for each in reading.rejects[:SHOWN_REJECTS]
    ]
    if len(reading.rejects) > SHOWN_REJECTS:
        rows.append(("Rejected", f"{len(reading.rejects)} in all; see `windmast export rejects`."))
    show_table([*rows, *(("Note", note) for note in reading.notes)], indent="  ")
