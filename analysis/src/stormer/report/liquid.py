"""Sections for liquids, and for anything else in a periodic box or a heat bath."""

import numpy as np

from stormer import plotting
from stormer.measures import liquids
from stormer.measures.averages import BLOCKS, Estimate, block_average
from stormer.page import Section
from stormer.report.accuracy import label_history
from stormer.run import Run
from stormer.table import Cell, Table

HEADER = ["Quantity", "Mean", "Standard error"]


def thermodynamics(run: Run) -> Section:
    units = {"temperature": run.units.temperature, "pressure": run.units.pressure}
    names = [name for name in units if name in run]
    figure, all_axes = plotting.panels(len(names))
    settled = slice(len(run["time"]) // 2, None)
    rows = []
    for axes, name in zip(all_axes, names, strict=True):
        quantity, estimate = f"{name} ({units[name]})", block_average(run[name][settled])
        plotting.line(axes, run["time"], run[name])
        plotting.line(axes, run["time"][settled][[0, -1]], np.full(2, estimate.mean), 1, "mean", linewidth=2)
        label_history(axes, run, quantity, name.capitalize())
        rows.append(_row(quantity, estimate))
    text = f"Means over the second half of the run, with errors from up to {BLOCKS} blocks of time."
    return Section("Thermodynamics", text, figure, Table(HEADER, rows))


def structure(run: Run) -> Section:
    trajectory, units = run.trajectory, run.units
    figure, (pairs, *spreading) = plotting.panels(min(len(trajectory), 2))
    radii, g = liquids.radial_distribution(trajectory, first_frame=len(trajectory) // 2)
    plotting.band(pairs, radii, *g)
    plotting.label(pairs, f"r ({units.length})", "g(r) (dimensionless)", "Radial distribution")
    peak = np.argmax(g.mean)
    rows = [_row(f"highest g(r), at r = {radii[peak]:.3g} ({units.length})", Estimate(g.mean[peak], g.error[peak]))]
    for axes in spreading:
        lags, squares, coefficient = liquids.diffusion(trajectory, first_frame=(len(trajectory) - 1) // 2)
        plotting.band(axes, lags, *squares)
        area = units.product("{length}²")
        plotting.label(axes, f"lag ({units.time})", f"mean square ({area})", "Mean squared displacement")
        rows.append(_row(f"diffusion coefficient ({units.product('{length}²/{time}')})", coefficient))
    text = (
        "From the second half of the frames. Bands are one standard error, from blocks of frames for g(r) and of "
        "particles for the displacement. The diffusion coefficient holds only where that curve is straight."
    )
    return Section("Structure and diffusion", text, figure, Table(HEADER, rows))


def _row(name: str, estimate: Estimate) -> list[Cell]:
    return [name, float(estimate.mean), float(f"{float(estimate.error):.2g}")]
