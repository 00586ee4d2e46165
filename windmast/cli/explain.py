import json
import time
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import say, show_table


def explain(
    at: Annotated[
        int,
        typer.Option(
            "--at",
            parser=options.moment,
            metavar="TIME",
            help="In UTC, unless it states an offset.",
        ),
    ],
    config: options.SiteFile = options.SITE_FILE,
    as_json: Annotated[bool, typer.Option("--json", help="For programs.")] = False,
) -> None:
    """Show what the alerts said at a time, and why.

    Example: windmast explain --at 2026-03-01T14:20+01:00
    """
    from windmast.workflows.alerting.log import explanation

    with options.store_of(config) as store:
        said = explanation(store, at, time.time())
    if as_json:
        print(json.dumps(said, indent=2))
        return
    say(f"At {said['time']}, as decided at {said['decided']}:")
    rows = []
    for alert in said["alerts"]:
        since = f" since {alert['since']}" if alert["since"] else ""
        rows.append((f"Alert {alert['name']}", f"{alert['state']}{since}. {alert['reason']}"))
    rows += [
        ("Station", _listed(said["station"])),
        ("Model", said["model"] or "none"),
        ("Forecast", _listed(said["forecast"])),
        *(("Finding", finding["text"]) for finding in said["findings"]),
    ]
    show_table(rows, indent="  ")


def _listed(values: dict[str, object] | None) -> str:
    if values is None:
        return "none"
    return ", ".join(f"{name} {value}" for name, value in values.items() if value is not None)
