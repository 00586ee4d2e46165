"""The report's figures, as SVG."""

import io

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windmast.evaluation.speed import OURS
from windmast.physics import Array
from windmast.physics.turbulence import IEC_CLASSES, normal_turbulence

BLUE = "#0072b2"
ORANGE = "#d55e00"
GREY = "#8a94a0"
OTHERS = ("#e69f00", "#8a94a0", "#56b4e9", "#009e73", "#000000", "#d55e00", "#cc79a7", "#b8ad1f")
"""Okabe and Ito's colours, which the colour-blind can tell apart."""


def new_axes(title: str, x: str, y: str, size: tuple[float, float] = (5.2, 3.7)) -> Axes:
    axes = Figure(size, layout="constrained").subplots()
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.set_title(title, loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return axes


def svg(axes: Axes) -> str:
    buffer = io.StringIO()
    figure = axes.get_figure(root=True)
    assert figure is not None
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(
            buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return buffer.getvalue()[buffer.getvalue().index("<svg") :]


def error_by_height(scores: pd.DataFrame) -> str:
    axes = new_axes("Error by height", "Mean absolute error, m/s", "Height, m")
    for colour, (method, rows) in zip(
        (BLUE, *OTHERS), scores.groupby("method", sort=False), strict=False
    ):
        axes.plot(
            rows["mae"],
            rows["height"],
            "o-",
            color=colour,
            label=method,
            lw=2.5 if method == OURS else 1,
            ms=3,
        )
        if method == OURS:
            axes.fill_betweenx(
                rows["height"], rows["mae_low"], rows["mae_high"], color=BLUE, alpha=0.2, lw=0
            )
    axes.set_xlim(left=0)
    axes.legend(frameon=False, fontsize=8)
    return svg(axes)


def error_by_lead(scores: pd.DataFrame) -> str:
    axes = new_axes("Error by lead", "Lead, h", "Mean absolute error, m/s")
    lines = {"mae": OURS, "holding_mae": "holding the present", "forecast_mae": "raw forecast"}
    for (name, label), colour in zip(lines.items(), (BLUE, GREY, ORANGE), strict=True):
        if scores[name].notna().any():
            axes.plot(scores.index, scores[name], "o-", color=colour, ms=3, label=label)
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False)
    return svg(axes)


def scatter(estimate: Array, truth: Array) -> str:
    axes = new_axes("Estimate against reference", "Measured, m/s", "Estimated, m/s")
    known = ~np.isnan(truth)
    top = max(truth[known].max(), estimate.max())
    axes.hexbin(
        truth[known],
        estimate[known],
        gridsize=45,
        extent=(0, top, 0, top),
        mincnt=1,
        bins="log",
        cmap="cividis_r",
        linewidths=0,
    )
    axes.plot([0, top], [0, top], color=ORANGE, lw=1)
    return svg(axes)


def distribution(estimate: Array, truth: Array) -> str:
    axes = new_axes("Distribution of speeds", "Speed, m/s", "Share of the time, per m/s")
    known = ~np.isnan(truth)
    edges = list(range(int(truth[known].max()) + 2))
    axes.hist(truth[known], edges, density=True, color=GREY, alpha=0.5, label="measured")
    axes.hist(estimate[known], edges, density=True, histtype="step", color=BLUE, lw=2, label=OURS)
    axes.legend(frameon=False)
    return svg(axes)


def week(table: pd.DataFrame) -> str:
    axes = new_axes("Estimate and reference", "Time, UTC", "Speed, m/s", (10.6, 3))
    axes.fill_between(
        table.index, table["p10"], table["p90"], color=BLUE, alpha=0.2, lw=0, label="p10 to p90"
    )
    axes.plot(table.index, table["estimate"], color=BLUE, lw=1.2, label=OURS)
    axes.plot(table.index, table["truth"], color=ORANGE, lw=0.8, label="measured")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, ncols=3)
    return svg(axes)


def bars(title: str, values: pd.Series, label: str) -> str:
    axes = new_axes(title, label, "")
    axes.barh([str(name).replace("_", " ") for name in values.index], values, color=BLUE)
    return svg(axes)


def campaign(errors: pd.Series, untrained: float) -> str:
    axes = new_axes("Error by length of campaign", "Days of training", "Mean absolute error, m/s")
    axes.plot(errors.index, errors, "o-", color=BLUE, label=OURS)
    axes.axhline(untrained, color=OTHERS[0], ls="--", label="physics, untrained")
    axes.set(xlim=(0, None), ylim=(0, 1.15 * max(untrained, errors.max())))
    axes.legend(frameon=False)
    return svg(axes)


def iec(bins: pd.DataFrame) -> str:
    axes = new_axes(
        "Turbulence and the IEC classes", "Speed, m/s", "Turbulence intensity, fraction"
    )
    speeds = np.linspace(3, max([15, *bins.index]) + 1, 60)
    for name, reference in IEC_CLASSES.items():
        curve = normal_turbulence(speeds, reference)
        axes.plot(speeds, curve, color=GREY, lw=0.8)
        axes.annotate(name, (speeds[-1], curve[-1]), color=GREY, fontsize=8, va="center")
    for name, colour in (("measured", ORANGE), ("estimated", BLUE)):
        if name not in bins:
            continue
        axes.plot(bins.index, bins[f"{name}_p90"], "o-", color=colour, ms=3, label=f"{name} p90")
        axes.plot(bins.index, bins[name], "--", color=colour, label=f"{name} mean")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, fontsize=8)
    return svg(axes)
