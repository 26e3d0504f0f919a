"""Skeel's map: an oscillator's growth when two steps, each stable alone, are taken in turn (BIT 33, 1993)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from stormer import plotting
from stormer.arrays import Array
from stormer.page import Section
from stormer.progress import progress
from stormer.studies.growth import oscillator_growth
from stormer.table import Cell, Table

SKEEL_STEPS = (0.75, 1.75)
REACH = 2.0
RAYS = 48
SAMPLES = 100
LEVELS = (1.05, 1.25, 1.5, 2, 3)


def alternating(integrators: Sequence[str]) -> Section:
    figure, all_axes = plotting.panels(len(integrators))
    rows: list[list[Cell]] = []
    for axes, integrator in zip(all_axes, integrators, strict=True):
        example = float(oscillator_growth(integrator, np.ones(1), SKEEL_STEPS)[0])
        _draw(axes, integrator, example)
        rows.append([integrator, example])
    header = ["integrator", "growth per pair of steps at ωh = {} and {}".format(*SKEEL_STEPS)]
    return Section("Alternating steps", "", figure, Table(header, rows))


def growth_map(integrator: str) -> tuple[Array, Array, Array]:
    """The longer ωh, the shorter, and the growth. A run has one ratio of steps, so its oscillators lie on a ray."""
    omegas, ratios = np.linspace(0, REACH, SAMPLES + 1)[1:], np.linspace(0.002, 1, RAYS)
    growth = [oscillator_growth(integrator, omegas, (1.0, ratio)) for ratio in progress(ratios.tolist(), integrator)]
    return np.tile(omegas, (RAYS, 1)), np.outer(ratios, omegas), np.minimum(growth, 1e3)


def _draw(axes: Axes, integrator: str, example: float) -> None:
    longer, shorter, growth = growth_map(integrator)
    for x, y in ((longer, shorter), (shorter, longer)):  # which step comes first makes no difference
        filled = axes.contourf(x, y, growth, LEVELS, cmap="viridis_r", extend="max")
    axes.figure.colorbar(filled, ax=axes, label="growth per pair of steps (factor)", format="%.3g")
    name = f"Skeel's example: {example:.3f}"
    axes.plot(*SKEEL_STEPS, "*", markersize=14, color="white", markeredgecolor="black", label=name)
    plotting.label(axes, "first step, ωh₁ (dimensionless)", "second step, ωh₂ (dimensionless)", integrator)
    axes.set(xlim=(0, REACH), ylim=(0, REACH), aspect="equal")
    plotting.legend(axes, loc="lower left")
