import time
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from windmast.cli import options
from windmast.cli.terminal import complain, progress, say, show_table
from windmast.errors import TooLittleData, WindmastError

app = typer.Typer(
    name="fleet", help="Watch, train and score many sites at once.", no_args_is_help=True
)

SiteFiles = Annotated[list[Path], typer.Argument(metavar="SITE_FILE...")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Of a Dask cluster; default: local processes.")
]
Result = TypeVar("Result")


@app.command()
def status(sites: SiteFiles) -> None:
    """Show a line per site. The exit status is 0 if none has a problem, whatever the wind.

    Example: windmast fleet status sites/*.yaml
    """
    from windmast.workflows.alerting.status import OK

    rows = [_status_row(path) for path in dict.fromkeys(sites)]
    show_table(rows, ("Site", "Health", "Data's age", "Alerts", "Problem"))
    raise typer.Exit(0 if all(row[1] == OK for row in rows) else 1)


def _status_row(path: Path) -> tuple[str, str, str, str, str]:
    from windmast.records.display import Display
    from windmast.records.times import duration
    from windmast.workflows.alerting.assessment import assess_from_store
    from windmast.workflows.alerting.status import OFFLINE, status_of
    from windmast.workflows.alerting.wording import in_brief, short_text

    try:
        with options.store_of(path) as store:
            assessment = assess_from_store(store, time.time())
    except WindmastError as error:
        return str(path), "unreadable", "", "unknown", str(error)
    report = status_of(assessment)
    display = Display(store.config.display_unit)
    alerts = [f"{each.limit.name} {in_brief(each, display)}" for each in assessment.decisions]
    return (
        report["site"],
        OFFLINE if report["state"] == OFFLINE else report["health"],
        duration(max(report["profile"]["age"], 0)) if report["profile"] else "no data",
        "; ".join(alerts) or "none set",
        " ".join(short_text(each, display) for each in assessment.problems[:1]),
    )


@app.command()
def train(
    sites: SiteFiles,
    pooled: Annotated[
        bool, typer.Option("--pooled", help="Fit one model on all sites together.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="Also write the pooled model here."),
    ] = None,
    scheduler: Scheduler = None,
    start: options.From = None,
    end: options.To = None,
) -> None:
    """Train every site. One site's failure stops no other.

    Example: windmast fleet train sites/*.yaml --pooled --out pooled.windmast
    """
    from windmast.adapters.model_file import save_model
    from windmast.fleet.train import contributions, hand_out, pooled_model, train_sites
    from windmast.fleet.workers import workers

    if out and not pooled:
        raise typer.BadParameter("--out needs --pooled")
    period = options.period(start, end)
    sites = list(dict.fromkeys(sites))
    with workers(scheduler) as cluster:
        if pooled:
            pool = _successes(sites, contributions(cluster, sites, *period), "Reading", fatal=False)
            if not pool:
                raise WindmastError("No site has enough paired records to learn from.")
            model = cluster.compute(pooled_model, list(pool.values()))
            if out:
                save_model(model, out)
            say(f"Pooled {', '.join(model.card.pooled)}.")
            done = _successes(sites, hand_out(cluster, sites, model), "Storing")
        else:
            models = _successes(sites, train_sites(cluster, sites, *period), "Training")
            done = {
                path: (
                    f"{each.id} is active, "
                    f"{each.card.errors[-1]:.2f} m/s at {each.card.heights[-1]:g} m"
                )
                for path, each in models.items()
            }
    show_table(done.items())
    raise typer.Exit(int(len(done) < len(sites)))


@app.command()
def evaluate(
    sites: SiteFiles,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="Also write scores.csv here.")
    ] = None,
    scheduler: Scheduler = None,
    start: options.From = None,
    end: options.To = None,
) -> None:
    """Score each site by the others' model, beside its own, and suggest where the LiDAR goes next.

    Example: windmast fleet evaluate sites/*.yaml
    """
    import pandas as pd

    from windmast.adapters.atomic import replacing
    from windmast.adapters.files.plain_table import as_text
    from windmast.fleet.round_robin import round_robin, suggestion
    from windmast.fleet.train import contributions
    from windmast.fleet.workers import workers

    period = options.period(start, end)
    sites = list(dict.fromkeys(sites))
    with workers(scheduler) as cluster:
        shares = list(contributions(cluster, sites, *period))
        pool = _successes(sites, shares, "Reading")
        if len(pool) < 2:
            raise WindmastError("Scoring each site by the others needs two with paired records.")
        done = _successes(list(pool), round_robin(cluster, pool, *period), "Scoring")
    if done:
        table = pd.DataFrame(done.values())
        names = [
            f"{what}_{model}" for what in ("speed", "ti") for model in ("own", "others", "physics")
        ]
        rows = [
            (
                row["site"],
                f"{row['height']:g} m",
                row["days"],
                *("" if pd.isna(row[n]) else f"{row[n]:.3f}" for n in names),
            )
            for row in done.values()
        ]
        titles = "Speed: own", "others", "physics", "TI: own", "others", "physics"
        show_table(rows, ("Mean absolute error", "At", "Days", *titles))
        outcomes = zip(sites, shares, strict=True)
        without_reference = [
            str(path) for path, each in outcomes if isinstance(each, TooLittleData)
        ]
        say(suggestion(table, without_reference))
        if out:
            with replacing(out / "scores.csv") as draft:
                as_text(table).round(4).to_csv(draft, index=False)
    raise typer.Exit(int(len(done) < len(sites)))


def _successes(
    sites: list[Path], results: Iterable[Result | WindmastError], label: str, fatal: bool = True
) -> dict[Path, Result]:
    """Return each site's result, and report those that have none."""
    done = {}
    with progress(label) as advance:
        for number, (path, result) in enumerate(zip(sites, results, strict=True), 1):
            advance(number / len(sites))
            if isinstance(result, WindmastError):
                complain(f"{path}: {result}", *(() if fatal else ("Not pooled", "yellow")))
            else:
                done[path] = result
    return done
