from pathlib import Path
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import progress, say, show_table, warn


def evaluate(
    config: options.SiteFile = options.SITE_FILE,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="For report.html and its tables.")
    ] = Path("report"),
    start: options.From = None,
    split: Annotated[
        int | None,
        typer.Option(
            parser=options.moment,
            metavar="TIME",
            help="Where training ends and scoring begins; default: halfway.",
        ),
    ] = None,
    end: options.To = None,
    learners: Annotated[
        bool, typer.Option("--learners", help="Also compare eleven regressors.")
    ] = False,
) -> None:
    """Report how good the estimates are at this site.

    Example: windmast evaluate --split 2014-05-01 --out report
    """
    from windmast.evaluation.report import STAGES
    from windmast.workflows.learning import evaluate as workflow

    start, end = options.period(start, end)
    if split is not None and not start < split < end:
        raise typer.BadParameter("--split must lie between --from and --to")
    with options.store_of(config) as store, progress("Evaluating", STAGES) as begin:
        found = workflow.evaluate(store, (start, split, end), learners, begin)
    written = found.write(out)
    for text in found.warnings:
        warn(text)
    if found.scores is not None:
        table = found.scores.pivot(index="method", columns="height", values="mae")
        table = table.sort_values(table.columns[-1])
        rows = [(name, *(f"{error:.2f}" for error in errors)) for name, errors in table.iterrows()]
        show_table(rows, ("MAE, m/s", *(f"{height:g} m" for height in table.columns)))
    if found.outlook:
        errors = found.outlook.scores["mae"]
        titles = f"At {found.outlook.height:g} m", *(f"+{lead} h" for lead in errors.index)
        show_table([("outlook, m/s", *(f"{error:.2f}" for error in errors))], titles)
    say(f"Wrote {', '.join(map(str, written))}.", "green")
