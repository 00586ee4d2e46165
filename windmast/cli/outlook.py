import time
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import progress, warn
from windmast.errors import WindmastError


def _hours(text: str | None, longest: int) -> list[int]:
    words = text.replace(",", " ").split() if text else range(1, longest + 1)
    if not set(map(str, words)) <= set(map(str, range(1, longest + 1))):
        raise typer.BadParameter(f"write --leads as whole hours from 1 to {longest}, like 1,3,6")
    return sorted(set(map(int, words)))


def outlook(
    config: options.SiteFile = options.SITE_FILE,
    out: options.Out = options.STANDARD_OUTPUT,
    start: options.From = None,
    end: options.To = None,
    leads: Annotated[
        str | None, typer.Option(metavar="HOURS", help="Such as 1,3,6; default: 1 to 48.")
    ] = None,
) -> None:
    """Write the newest outlook or, with a period, those of each of its full hours.

    Example: windmast outlook --leads 1,3,6 --out next.csv
    """
    from windmast.adapters.files.plain_table import write_table
    from windmast.evaluation.outlook import FLATTERED
    from windmast.models.outlook.situation import LONGEST_LEAD
    from windmast.models.outlook.terms import STATION
    from windmast.records.times import iso
    from windmast.workflows import outlook as workflow

    hours, period = _hours(leads, LONGEST_LEAD), options.period(start, end)
    with options.store_of(config) as store:
        (model, trouble), fitted = store.models.load_active(), workflow.outlook_model(store)
        if trouble:
            warn(trouble)
        if not fitted.is_trained:
            warn("The outlook is not fitted to this site yet. Run `windmast train`.")
        if start is None and end is None:
            when, remark = workflow.occasion_on_request(store, time.time())
            table = workflow.outlook_on(store, model, when, hours)
            if table.empty:
                cause = when.without_station or "Without a forecast it ends at 6 h."
                raise WindmastError(f"There is no outlook for these leads. {cause}")
            if remark:
                warn(remark)
        else:
            with progress("Looking ahead") as advance:
                table = workflow.outlooks_of_period(store, model, *period, hours, advance)
            if table["issued"].min() < fitted.end and table["issued"].max() > fitted.start:
                warn(f"The outlook was fitted on records up to {iso(fitted.end)}, and knows them.")
            if (table["source"] != STATION).any() and not workflow.states_issues(store, *period):
                warn(FLATTERED)
    if fitted.is_trained and not fitted.knows_forecast and (table["source"] != STATION).any():
        warn(workflow.RAW_FORECAST)
    write_table(table, out)
