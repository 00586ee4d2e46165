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
    model: options.ModelId = None,
    height: options.Height = None,
) -> None:
    """Report how good the estimates are at this site.

    Example: windmast evaluate --split 2014-05-01 --out report
    """
    from windmast.evaluation.report import STAGES
    from windmast.workflows.learning import evaluate as workflow

    start, end = options.period(start, end)
    if split is not None and not start < split < end:
        raise typer.BadParameter("--split must lie between --from and --to")
    if model and (split is not None or learners):
        raise typer.BadParameter("--model trains nothing, so leave --split and --learners out")
    with options.store_of(config) as store, progress("Evaluating", STAGES) as begin:
        if model:
            stored = store.models.named(model)
            found = workflow.evaluate_stored(store, stored, (start, end), begin, height)
        else:
            found = workflow.evaluate(store, (start, split, end), learners, begin, height)
    written = found.write(out)
    for text in found.warnings:
        warn(text)
    scoring = found.scoring
    if scoring:
        table = scoring.scores.pivot(index="method", columns="height", values="mae")
        table = table.sort_values(scoring.height)
        rows = [(name, *(f"{error:.2f}" for error in errors)) for name, errors in table.iterrows()]
        show_table(rows, ("MAE, m/s", *(f"{height:g} m" for height in table.columns)))
        line = scoring.validation[scoring.validation["height"] == scoring.height].iloc[0]
        say(
            f"At {scoring.height:g} m: slope {line['slope']:.3f}, "
            f"offset {line['offset']:+.2f} m/s, R² {line['r2']:.3f}, bias {line['bias']:+.2f} m/s."
        )
    if found.campaign:
        say(str(found.campaign))
    if found.outlook:
        errors = found.outlook.scores["mae"]
        titles = f"At {found.outlook.height:g} m", *(f"+{lead} h" for lead in errors.index)
        show_table([("outlook, m/s", *(f"{error:.2f}" for error in errors))], titles)
    say(f"Wrote {', '.join(map(str, written))}.", "green")
