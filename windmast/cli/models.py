import time
from pathlib import Path
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import say, show_table, warn
from windmast.errors import WindmastError

app = typer.Typer(
    name="models", help="List, roll back, export and import models.", no_args_is_help=True
)


@app.command("list")
def list_models(config: options.SiteFile = options.SITE_FILE) -> None:
    """Show the models, newest first, and why each was or was not promoted."""
    from windmast.records.times import iso

    with options.store_of(config) as store:
        active = store.models.active_id()
        rows = []
        for each in store.models.history():
            card = each.card
            if each.id == active:
                state = "active"
            elif not store.models.path(each.id).exists():
                state = "pruned"
            else:
                state = "kept" if each.promoted else "not promoted"
            error = f"{card.errors[-1]:.2f} m/s at {card.heights[-1]:g} m" if card.heights else ""
            period = f"{iso(card.start)[:10]} to {iso(card.end)[:10]}"
            rows += [
                (each.id, state, period, error, f"{each.reason} Inputs: {card.inputs_in_words}.")
            ]
    if rows:
        show_table(rows, ("Model", "State", "Trained on", "Held-out error", "Why"))
    else:
        say("There is no model yet. Run `windmast train`.")


@app.command()
def use(
    id: Annotated[str, typer.Argument(metavar="ID")], config: options.SiteFile = options.SITE_FILE
) -> None:
    """Make a model the active one. A running service follows at once.

    Example: windmast models use 20150601T031000Z
    """
    with options.store_of(config) as store:
        store.models.use(id)
    say(f"The model {id} is active.", "green")


@app.command("export")
def export_model(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE")],
    id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="Default: the active one.")
    ] = None,
    config: options.SiteFile = options.SITE_FILE,
) -> None:
    """Write a model to a file.

    Example: windmast models export --out hill.windmast
    """
    from windmast.adapters.model_file import write_models

    with options.store_of(config) as store:
        id = id or store.models.active_id()
        if id is None:
            raise WindmastError("There is no model yet. Run `windmast train`.")
        model = store.models.load(store.models.find(id).id)
        outlook = store.outlooks.model()
        is_its_outlook = outlook is not None and outlook.profile_model == model.id
        write_models(out, model, outlook if is_its_outlook else None)
    if outlook and not is_its_outlook:
        warn(f"The outlook was fitted with {outlook.profile_model}, and is not in the file.")
    say(f"Wrote the model {id}{' and its outlook' if is_its_outlook else ''} to {out}.", "green")


@app.command("import")
def import_model(file: Path, config: options.SiteFile = options.SITE_FILE) -> None:
    """Check a model file and keep it. It becomes active unless the site has a model of its own.

    Example: windmast models import pooled.windmast
    """
    from windmast.workflows.learning import transfer

    with options.store_of(config) as store:
        model, active, of_outlook = transfer.import_model(store, file, time.time())
    why = model.card.misfit(store.config.site)
    if why:
        warn(
            f"The model {model.id} is kept but not used: it {why}. A pooled model serves any site."
        )
    elif active:
        say(f"The model {model.id} is active.", "green")
    else:
        say(f"The model {model.id} is kept; `windmast models use` makes it active.", "green")
    say(of_outlook)
