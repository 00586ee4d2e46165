import time
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import progress, warn
from windmast.errors import WindmastError

if TYPE_CHECKING:
    from pandas import DataFrame

    from windmast.adapters.store import Store
    from windmast.models.model import Model
    from windmast.models.outlook.checked import Outlooks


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
    windows: Annotated[
        bool, typer.Option("--windows", help="Write the alerts' windows for work instead.")
    ] = False,
) -> None:
    """Write the newest outlook or, with a period, those of each of its full hours.

    Example: windmast outlook --leads 1,3,6 --out next.csv
    """
    from windmast.adapters.files.plain_table import write_table
    from windmast.models.outlook.situation import LONGEST_LEAD
    from windmast.workflows.outlook import outlook_model
    from windmast.workflows.outlook_windows import alerts_with_windows

    if windows and leads:
        raise typer.BadParameter("windows take all leads, so leave --leads out")
    hours = _hours(leads, LONGEST_LEAD)
    period = options.period(start, end)
    with options.store_of(config) as store:
        if windows:
            alerts_with_windows(store)
        model, trouble = store.models.load_active()
        if trouble:
            warn(trouble)
        if not outlook_model(store).is_trained:
            warn("The outlook is not fitted to this site yet. Run `windmast train`.")
        if start is None and end is None:
            table = _newest(store, model, hours, windows)
        else:
            table = _of_period(store, model, period, hours, windows)
    write_table(table, out)


def _newest(store: "Store", model: "Model | None", hours: list[int], windows: bool) -> "DataFrame":
    from windmast.workflows import outlook as workflow
    from windmast.workflows.outlook_windows import newest_windows

    request, remark = workflow.request_of_command(store, time.time())
    made = workflow.outlook_on(store, model, request, hours)
    _warn_of_forecast(store, made)
    if made.table.empty:
        cause = request.without_station or "Without a forecast it ends at 6 h."
        raise WindmastError(f"There is no outlook for these leads. {cause}")
    if remark:
        warn(remark)
    if not windows:
        return made.table
    message = workflow.message_of(store, model, request, made)
    table, withheld = newest_windows(store, message, time.time())
    for name in withheld:
        warn(f"A measurement contradicts the estimate, so {name} gets no window.")
    return table


def _of_period(
    store: "Store", model: "Model | None", period: tuple[int, int], hours: list[int], windows: bool
) -> "DataFrame":
    from windmast.evaluation.outlook import KNOWN_IN_ADVANCE
    from windmast.models.outlook.terms import STATION
    from windmast.records.times import iso
    from windmast.workflows import outlook as workflow
    from windmast.workflows.outlook_windows import windows_of_period

    with progress("Looking ahead") as advance:
        made = workflow.outlooks_of_period(store, model, *period, hours, advance)
    _warn_of_forecast(store, made)
    table = made.table
    fitted = workflow.outlook_model(store)
    if table["issued"].min() < fitted.end and table["issued"].max() > fitted.start:
        warn(f"The outlook was fitted on records up to {iso(fitted.end)}, and knows them.")
    if (table["source"] != STATION).any() and not workflow.states_issues(store, *period):
        warn(KNOWN_IN_ADVANCE)
    return windows_of_period(store, model, table) if windows else table


def _warn_of_forecast(store: "Store", made: "Outlooks") -> None:
    from windmast.workflows import outlook as workflow
    from windmast.workflows.alerting.wording import long_text

    if workflow.outlook_model(store).is_trained and workflow.uses_raw_forecast(made):
        warn(workflow.RAW_FORECAST)
    for finding in workflow.forecast_findings(made):
        warn(f"At times: {long_text(finding)}" if len(made.forecasts) > 1 else long_text(finding))
