"""The look of every figure. Series differ in dashes or markers as well as in colour."""

import math
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stormer.arrays import Array, thinned
from stormer.output import printable

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":")
MARKERS = "os^Dv<>PX"
PANEL_INCHES = (4.8, 3.6)
MOST_POINTS = 20_000
LONGEST_NAME = 40  # characters in a legend, beyond which it would squeeze the panel away
LARGEST = 1e200  # Matplotlib's axis limits overflow on the last rows of a run that blew up


def panels(count: int, columns: int = 2) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows), layout="constrained")
    # The last panel takes whatever is left of its row.
    cells = [*((number, number) for number in range(1, count)), (count, rows * columns)]
    return figure, [figure.add_subplot(rows, columns, span) for span in cells]


def label(axes: Axes, x: str, y: str, title: str = "") -> None:
    axes.set_xlabel(literal(x))
    axes.set_ylabel(literal(y))
    axes.set_title(literal(title), loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    if axes.get_xscale() == "linear":
        axes.locator_params(axis="x", nbins=6)
        axes.ticklabel_format(axis="x", scilimits=(-3, 4))


def literal(text: str) -> str:
    """Matplotlib reads $...$ as mathematics, and leaves a label that starts with _ out of the legend."""
    return (" " if text.startswith("_") else "") + printable(text).replace("$", r"\$")


def shortened(name: str) -> str:
    """The middle goes, as long names tend to differ at their ends."""
    half = LONGEST_NAME // 2
    return name if len(name) <= LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def colour(series: int) -> str:
    return COLOURS[series % len(COLOURS)]


def marker(series: int) -> str:
    return MARKERS[series % len(MARKERS)]


def line(axes: Axes, x: Array, y: Array, series: int = 0, name: str = "", **options: Any) -> None:
    kept = thinned(len(x), MOST_POINTS)
    style = {"color": colour(series), "linestyle": DASHES[series % len(DASHES)], "linewidth": 1.3, **options}
    axes.plot(drawable(x[kept]), drawable(y[kept]), label=literal(shortened(name)), **style)


def dots(axes: Axes, x: Array, y: Array, series: int = 0, name: str = "", size: float = 7) -> None:
    line(axes, x, y, series, name, linestyle="none", marker=marker(series), markersize=size, markeredgewidth=0)


def band(axes: Axes, x: Array, y: Array, error: Array, series: int = 0, name: str = "") -> None:
    line(axes, x, y, series, name)
    axes.fill_between(x, drawable(y - error), drawable(y + error), color=colour(series), alpha=0.3, linewidth=0)


def magnitudes(axes: Axes, x: Array, y: Array, series: int = 0, name: str = "") -> None:
    """Absolute values on a logarithmic axis, which has no place for zeros."""
    line(axes, x, np.where(y == 0, np.nan, np.abs(y)), series, name)
    if np.any(np.abs(drawable(y)) > 0):
        axes.set_yscale("log")


def drawable(values: Array) -> Array:
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def legend(axes: Axes, **options: Any) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, framealpha=0.9, edgecolor="none", **options)


def side_legend(axes: Axes, **options: Any) -> None:
    """For panels that a legend would hide, or in which its markers would pass for data."""
    legend(axes, loc="upper left", bbox_to_anchor=(1, 1), **options)


def save(figure: Figure, destination: Path | IO[bytes], kind: str = "png", dpi: int = 130) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(destination, format=kind, dpi=dpi)
