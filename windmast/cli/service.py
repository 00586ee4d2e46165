import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import say, warn
from windmast.errors import WindmastError

if TYPE_CHECKING:
    from windmast.workflows.installing.steps import Step

app = typer.Typer(
    name="service", help="Set the site up under systemd, or undo that.", no_args_is_help=True
)
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only show the plan.")]
SYSTEMD = Path("/run/systemd/system")


@app.command()
def install(
    config: options.SiteFile = options.SITE_FILE,
    mosquitto: Annotated[
        bool, typer.Option("--mosquitto", help="Also give mosquitto a listener and logins.")
    ] = False,
    dry_run: DryRun = False,
    yes: options.Yes = False,
) -> None:
    """Move the site into place, and start it under systemd.

    Example: sudo windmast service install --mosquitto
    """
    from windmast.workflows.installing import plans
    from windmast.workflows.installing.places import Places

    source = options.site_file(config)
    site = options.site(source)
    places = Places.of(source, site)
    if not _carried_out(plans.install_plan(site, places, mosquitto), dry_run, yes):
        return
    say("Waiting for the service's status.")
    report, troubles = plans.settled_health(options.site(places.site_file))
    if troubles:
        raise WindmastError(f"{places.unit} is installed, but not well. {' '.join(troubles)}")
    say(f"{places.unit} is running. `sudo windmast status` shows it from any folder.", "green")
    for text in report["problems"]:
        warn(text)
    if mosquitto:
        say(
            f"The station logs in as station-{places.name}, and whoever only reads as "
            f"reader-{places.name}. Their passwords are in {places.files}."
        )


@app.command()
def remove(
    config: options.SiteFile = options.SITE_FILE, dry_run: DryRun = False, yes: options.Yes = False
) -> None:
    """Stop the service and take it out of systemd. Its data, site file and logins stay.

    Example: sudo windmast service remove
    """
    from windmast.workflows.installing.places import Places
    from windmast.workflows.installing.plans import removal_plan

    source = options.site_file(config)
    site = options.site(source)
    places = Places.of(source, site)
    plan = removal_plan(places)
    if not plan:
        say(f"{places.unit} is not installed.")
    elif _carried_out(plan, dry_run, yes):
        say(
            f"The data stays in {site.state_dir}, and the site file in {source.resolve()}.", "green"
        )


def _carried_out(plan: "list[Step]", dry_run: bool, yes: bool) -> bool:
    say("The plan:")
    for step in plan:
        say(f"  {step.text}")
    if dry_run:
        say("Nothing was changed.")
        return False
    if not SYSTEMD.is_dir():
        raise WindmastError("This computer does not run systemd. `windmast run` works without it.")
    if os.geteuid() != 0:
        raise WindmastError("This takes root. Run it with sudo.")
    if not yes:
        if not sys.stdin.isatty():
            raise WindmastError("There is no terminal to ask at. Add --yes to carry this out.")
        typer.confirm("Go on?", default=True, abort=True)
    for step in plan:
        try:
            step.do()
        except OSError as error:
            raise WindmastError(f"This step failed: {step.text} {error}") from error
    return True
