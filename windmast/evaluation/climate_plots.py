"""The climate report's own figures, as SVG."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from windmast.evaluation.plots import BLUE, GREY, ORANGE, OTHERS, new_axes, svg
from windmast.physics import Array
from windmast.physics.weibull import weibull_density

ROSE_EDGES = (0, 4, 8, 12, 16)
"""m/s."""
COLOURS = (BLUE, ORANGE, *OTHERS[3:])


def coverage(shares: pd.DataFrame) -> str:
    """`shares` has a row per month, indexed by the year and its fraction, and a column per feed."""
    axes = new_axes("Hours with a speed, by month", "", "", (10.6, 1.2 + 0.35 * shares.shape[1]))
    edges = np.append(shares.index, shares.index[-1] + 1 / 12)
    mesh = axes.pcolormesh(
        edges, np.arange(shares.shape[1] + 1), 100 * shares.T, cmap="Blues", vmin=0, vmax=100
    )
    axes.set_yticks(np.arange(shares.shape[1]) + 0.5, shares.columns)
    ticks = edges[:-1][:: 12 * (len(edges) // 120 + 1) if len(edges) > 30 else 3]
    axes.set_xticks(ticks, [f"{int(each)}-{round(each % 1 * 12) + 1:02}" for each in ticks])
    axes.grid(False)
    axes.figure.colorbar(mesh, label="% of hours", pad=0.01, aspect=8)
    return svg(axes)


def profile(table: pd.DataFrame) -> str:
    axes = new_axes("Mean profile", "Mean speed, m/s", "Height, m")
    sides = table["mean_speed_p10"], table["mean_speed_p90"]
    axes.fill_betweenx(table.index, *sides, color=BLUE, alpha=0.2, lw=0, label="p10 to p90")
    axes.plot(table["mean_speed"], table.index, ":", color=BLUE)
    for basis, rows in table.groupby("basis"):
        face = BLUE if basis == "learned" else "white"
        axes.plot(rows["mean_speed"], rows.index, "o", color=BLUE, mfc=face, ms=5, label=basis)
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False)
    return svg(axes)


def weibull(speed: Array, weights: Array, scale: float, shape: float) -> str:
    axes = new_axes("Distribution of speeds", "Speed, m/s", "Share of the time, per m/s")
    top = int(speed.max()) + 1
    axes.hist(speed, range(top + 1), weights=weights, color=GREY, alpha=0.5, label="long term")
    speeds = np.linspace(0.1, top, 150)
    label = f"Weibull, A = {scale:.2f} m/s, k = {shape:.2f}"
    axes.plot(speeds, weibull_density(speeds, scale, shape), color=BLUE, lw=2, label=label)
    axes.legend(frameon=False)
    return svg(axes)


def rose(shares: Array) -> str:
    """`shares` has a row per 1 m/s, and a column per sector."""
    polar = {"projection": "polar", "theta_offset": np.pi / 2, "theta_direction": -1}
    axes = Figure((5.2, 3.7), layout="constrained").subplots(subplot_kw=polar)
    axes.set_title("Wind rose, % of the time", loc="left", fontsize=11)
    width = 2 * np.pi / shares.shape[1]
    below = np.zeros(shares.shape[1])
    colours = colormaps["viridis"](np.linspace(0, 1, len(ROSE_EDGES)))
    for low, high, colour in zip(ROSE_EDGES, [*ROSE_EDGES[1:], None], colours, strict=True):
        part = 100 * shares[low:high].sum(axis=0)
        label = f"{low} to {high}" if high else f"over {low}"
        axes.bar(width * np.arange(len(part)), part, 0.9 * width, below, color=colour, label=label)
        below += part
    axes.set_xticks(np.arange(4) * np.pi / 2, list("NESW"))
    axes.yaxis.set_major_formatter("{x:g} %")
    axes.tick_params(axis="y", labelsize=8)
    axes.legend(frameon=False, title="m/s", loc="center left", bbox_to_anchor=(1.1, 0.5))
    return svg(axes)


def lines(title: str, table: pd.DataFrame, x: str, y: str, step: int) -> str:
    axes = new_axes(title, x, y)
    for (name, values), colour in zip(table.items(), COLOURS, strict=False):
        axes.plot(values.index, values, "o-", color=colour, ms=3, label=name)
    axes.set_xticks(table.index[::step])
    axes.set_ylim(bottom=min(0, table.min().min()))
    axes.legend(frameon=False)
    return svg(axes)


def years(means: pd.Series, overall: float) -> str:
    axes = new_axes("Mean speed by year", "Year", "Departure from the long term, %")
    axes.bar(means.index, 100 * (means / overall - 1), color=BLUE)
    axes.axhline(0, color=GREY, lw=1)
    axes.set_xticks(means.index[:: len(means) // 8 + 1])
    return svg(axes)
