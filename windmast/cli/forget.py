from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import say
from windmast.errors import WindmastError

if TYPE_CHECKING:
    from windmast.adapters.store import Store
    from windmast.workflows.intake.forget import Loss


def forget(
    feed: options.Feed,
    config: options.SiteFile = options.SITE_FILE,
    start: options.From = None,
    end: options.To = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Plain names or quantities, with commas; default: all."),
    ] = None,
    yes: options.Yes = False,
) -> None:
    """Remove records, and what was derived from them.

    Example: windmast forget station --from 2015-06-01 --columns wind_speed_80m,rain
    """
    from windmast.workflows.intake import forget as workflow

    names = ",".join(columns or []).lower().replace(",", " ").split()
    if columns and not names:
        raise typer.BadParameter("--columns names nothing")
    with options.store_of(config) as store:
        loss = workflow.loss_of_forgetting(store, feed.value, *options.period(start, end), names)
        agree_to(store, [loss], yes)
        if loss.times:
            workflow.forget(store, loss, whole=not names)
            say("Forgotten.", "green")


def agree_to(store: "Store", losses: Sequence["Loss"], yes: bool) -> None:
    """Say what will go, and return only if that may happen."""
    sentences = [text for loss in losses if loss.times for text in loss.sentences(store)]
    for text in dict.fromkeys(sentences or ["Nothing that is stored goes."]):
        say(text)
    try:
        if sentences and not yes:
            typer.confirm("Go on?", abort=True)
    except typer.Abort:
        raise WindmastError(
            "Nothing was changed. To go on without a question, add --yes."
        ) from None
