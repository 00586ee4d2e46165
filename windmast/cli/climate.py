from pathlib import Path
from typing import Annotated

import typer

from windmast.cli import options
from windmast.cli.terminal import progress, say, show_table, warn


def climate(
    config: options.SiteFile = options.SITE_FILE,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="For the report and its tables.")
    ] = Path("climate"),
    start: options.From = None,
    end: options.To = None,
    power_curve: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of wind speed and power, for the energy."),
    ] = None,
    cut_out: Annotated[
        float | None,
        typer.Option(metavar="SPEED", min=1, help="In m/s, for a curve that does not state it."),
    ] = None,
) -> None:
    """Report the long-term wind at each height, from a campaign and a longer series.

    Example: windmast climate --power-curve turbine.csv --out climate
    """
    from windmast.adapters.files.power_curve import read_power_curve
    from windmast.workflows.climate import STAGES, climate_of, write_climate

    period = options.period(start, end)
    if cut_out and not power_curve:
        raise typer.BadParameter("--cut-out needs --power-curve")
    curve, remarks = read_power_curve(power_curve, cut_out) if power_curve else (None, [])
    with options.store_of(config) as store, progress("The climate", STAGES) as begin:
        report = climate_of(store, period, curve, begin)
        report.warnings.extend(remarks)
        begin("the report")
        tables = write_climate(report, out)
    for text in report.warnings:
        warn(text)
    say(f"The long term is {report.climate.period}, from the {report.climate.source}.")
    rows = [
        (
            f"{row.Index:g} m",
            f"{row.mean_speed:.2f} m/s",
            f"{row.mean_speed_p10:.2f} to {row.mean_speed_p90:.2f}",
            f"{row.power_density:.0f} W/m²",
            row.basis,
        )
        for row in report.table.itertuples()
    ]
    show_table(rows, ("Height", "Mean speed", "p10 to p90", "Power density", "Basis"))
    energy = report.energy
    if energy:
        say(f"Gross energy a year: P50 {energy.p50:,.0f} MWh, P90 {energy.p90[20]:,.0f} MWh.")
    if report.campaign:
        say(str(report.campaign))
    say(f"Wrote {out / 'report.html'}, with {', '.join(tables)} and the .tab files.", "green")
