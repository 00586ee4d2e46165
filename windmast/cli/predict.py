from enum import StrEnum
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import progress, warn
from windmast.models.methods import BLEND, LAWS, METHODS

Method = StrEnum("Method", METHODS)  # type: ignore[misc]
DEFAULT = Method(BLEND)


def predict(
    config: options.SiteFile = options.SITE_FILE,
    out: options.Out = options.STANDARD_OUTPUT,
    start: options.From = None,
    end: options.To = None,
    method: Annotated[
        Method, typer.Option(help="One member of the blend, or a law.", case_sensitive=False)
    ] = DEFAULT,
    model_id: options.ModelId = None,
) -> None:
    """Write the estimates for each station record, as a plain table.

    Example: windmast predict --from 2014-05-01 --to 2014-05-08 --out week.csv
    """
    from windmast.adapters.files.plain_table import write_table
    from windmast.records.times import iso
    from windmast.workflows import estimate

    period = options.period(start, end)
    with options.store_of(config) as store:
        model, trouble = (
            (store.models.named(model_id), None) if model_id else store.models.load_active()
        )
        if trouble or (model is None and method == BLEND):
            warn(trouble or "There is no model yet, so these are the physics profiles.")
        with progress("Estimating") as advance:
            table = estimate.predict(store, model, *period, method.value, advance)
        if model and model.card.is_of(store.config.site) and method.value not in LAWS:
            card = model.card
            if ((table.index >= card.start) & (table.index < card.end)).any():
                warn(
                    f"This covers the model's training period, {iso(card.start)[:10]} to "
                    f"{iso(card.end)[:10]}. Its estimates there look better than they are."
                )
    write_table(table, out)
