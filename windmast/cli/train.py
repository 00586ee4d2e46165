import time
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import progress, say, show_table, warn
from windmast.errors import WindmastError

if TYPE_CHECKING:
    from windmast.adapters.store import Store
    from windmast.models.model import Model

MARGIN = 1.1
"""A lead of less than this on held-out blocks is seldom kept in another season."""


def train(
    config: options.SiteFile = options.SITE_FILE,
    start: options.From = None,
    end: options.To = None,
    tune: Annotated[
        bool, typer.Option("--tune", help="First search for the settings that suit the site.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Train even if the reference looks wrong.")
    ] = False,
) -> None:
    """Fit a model and make it the active one. Without a reference, fit only the outlook.

    Example: windmast train --from 2014-03-01 --to 2014-05-01
    """
    from windmast.evaluation.peers import held_out_error_by_sector
    from windmast.models import tuning
    from windmast.models.plausibility import shortfall
    from windmast.models.training import STAGES
    from windmast.records.agreement import describe_copies
    from windmast.records.times import iso
    from windmast.workflows.learning.train import adopt, campaign, with_flux

    period = options.period(start, end)
    hyperparameters = None
    with options.store_of(config) as store:
        records = campaign(store, *period)
        if records.reference.empty and _without_reference(store, *period):
            return
        if records.disagreement and not force:
            raise WindmastError(f"{records.disagreement} If it is really so, train with --force.")
        if records.remark:
            warn(records.remark)
        if len(records.reference) and records.reference.index[0] < store.site_changed():
            changed = iso(store.site_changed())
            warn(
                f"The site's position or station_height was changed after {changed}. "
                f"If the station really moved, train again with --from {changed}."
            )
        copies = records.copies
        if copies:
            warn(describe_copies(copies))
        records = replace(records, disagreement=None)
        if tune:
            with progress("Tuning") as advance:
                hyperparameters, best, usual = tuning.tune(
                    records.inputs, records.reference, advance
                )
            say(
                f"Tuned: {best:.3f} m/s on held-out blocks, against {usual:.3f} by default, "
                f"with {hyperparameters}."
            )
        with progress("Training", STAGES) as begin:
            model, fitted = records.train(hyperparameters, begin)
        too_low = shortfall(model, store.config.site)
        if too_low and not force:
            raise WindmastError(f"{too_low} If it is really so, train with --force.")
        simple = held_out_error_by_sector(records.inputs, fitted)
        if simple < MARGIN * model.card.errors[-1]:
            warn(
                f"The campaign is too short to clearly beat a power law with one exponent per wind "
                f"sector, which errs by {simple:.2f} m/s at the top. Keep the reference for longer."
            )
        model = adopt(
            store, with_flux(store, model, *period) or model, time.time(), "Trained by hand."
        )
        of_outlook = _train_outlook(store, model, *period)
    card = model.card
    say(f"The model {model.id} is active.", "green")
    say(f"It learned from {card.rows} records, {iso(card.start)} to {iso(card.end)}.")
    say(f"Inputs: {card.inputs_in_words}.")
    rows = [
        (f"{height:g} m", "not scored" if height in copies else f"{error:.2f} m/s")
        for height, error in zip(card.heights, card.errors, strict=True)
    ]
    show_table(rows, ("Height", "Mean absolute error on held-out blocks"))
    if of_outlook:
        say(of_outlook)


def _without_reference(store: "Store", start: int, end: int) -> bool:
    """Learn what the station alone can teach, and return whether there was anything."""
    from windmast.workflows.learning.train import adopt, with_flux

    active = store.models.load_active()[0]
    model = with_flux(store, active, start, end)
    if model:
        active = adopt(store, model, time.time(), "Friction velocity trained by hand.")
        say(
            f"The model {active.id} is active. Without a reference, "
            "it learned only the friction velocity."
        )
    of_outlook = _train_outlook(store, active, start, end)
    if of_outlook:
        say(of_outlook, "green")
        warn("The period has no reference, so the profile was not trained.")
    return bool(model or of_outlook)


def _train_outlook(store: "Store", model: "Model | None", start: int, end: int) -> str | None:
    from windmast.records.times import iso
    from windmast.workflows.learning.outlook import fit_outlook

    changed = store.site_changed()
    with progress("Training", ["outlook"]) as begin:
        begin("outlook")
        fitted = fit_outlook(store, model, changed if start < changed < end else start, end)
    if fitted is None:
        return None
    store.outlooks.set_model(fitted)
    return f"The outlook learned from {iso(fitted.start)} to {iso(fitted.end)}."
