"""Each method's region of stability, and its limits along the two axes."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from stormer import plotting
from stormer.arrays import Array
from stormer.page import Section
from stormer.progress import progress
from stormer.studies.binary import RefusedError
from stormer.studies.growth import exponential_growth, oscillator_growth
from stormer.table import Cell, Table

NEUTRAL = 1 + 1e-6
REACH = 4.0
SEARCHED = 8.0
SAMPLES = 32
GRID = 48
TILE = 6


@dataclass(frozen=True)
class Limits:
    """The largest stable ωh on x'' = -ω²x and ch on y' = -cy; the second is NaN if the method cannot take it."""

    oscillation: float
    decay: float


def stability(integrators: Sequence[str]) -> Section:
    figure, all_axes = plotting.panels(len(integrators), columns=3 if len(integrators) % 3 == 0 else 2)
    rows: list[list[Cell]] = []
    for axes, integrator in zip(all_axes, integrators, strict=True):
        found = limits(integrator)
        _draw(axes, integrator, found)
        rows.append([integrator, _described(found.oscillation), _described(found.decay)])
    header = ["integrator", "largest stable ωh (oscillation)", "largest stable ch (decay)"]
    return Section("Stability", "", figure, Table(header, rows))


def limits(integrator: str) -> Limits:
    decay = math.nan
    with suppress(RefusedError):
        decay = _first_unstable(lambda rates: exponential_growth(integrator, -rates))
    if math.isnan(decay):
        return Limits(_first_unstable(lambda omegas: oscillator_growth(integrator, omegas)), decay)
    return Limits(_first_unstable(lambda omegas: exponential_growth(integrator, 1j * omegas)), decay)


def _first_unstable(growth: Callable[[Array], Array]) -> float:
    """Narrows the bracket three times. A method that fails at the first sample has no useful range."""
    low, high = 0.0, SEARCHED
    for _ in range(3):
        points = np.linspace(low, high, SAMPLES + 1)
        unstable = np.flatnonzero(growth(points[1:]) > NEUTRAL)
        if not len(unstable):
            return math.inf if high == SEARCHED else high
        low, high = float(points[unstable[0]]), float(points[unstable[0] + 1])
        if low == 0:
            break
    return low


def _described(limit: float) -> Cell:
    return {0: "none", math.inf: f"over {SEARCHED:g}"}.get(limit, limit)


def region(integrator: str) -> tuple[Array, Array]:
    """A grid of z, and the growth there. Each run takes one tile, as implicit solvers need eigenvalues close by."""
    centres = np.linspace(-REACH, REACH, GRID)
    z = centres + 1j * centres[GRID // 2 :, None]
    growth = np.empty(z.shape)
    tiles = [np.s_[i : i + TILE, j : j + TILE] for i in range(0, len(z), TILE) for j in range(0, GRID, TILE)]
    for tile in progress(tiles, integrator):
        growth[tile] = exponential_growth(integrator, z[tile].ravel()).reshape(TILE, TILE)
    return np.vstack([z[::-1].conj(), z]), np.vstack([growth[::-1], growth])


def _draw(axes: Axes, integrator: str, found: Limits) -> None:
    if not math.isnan(found.decay):
        z, growth = region(integrator)
        growth = np.minimum(growth, 1e3)
        if growth.min() < 1:
            axes.contourf(z.real, z.imag, growth, [-1, 1], colors=[plotting.colour(0)], alpha=0.3)
            axes.contour(z.real, z.imag, growth, [1], colors=[plotting.colour(0)])
            axes.fill([], [], color=plotting.colour(0), alpha=0.3, label="stable on y' = λy")
    if found.oscillation:
        ends = np.array([-1, 1]) * min(found.oscillation, REACH)
        plotting.line(
            axes, np.zeros(2), ends, 1, "stable oscillation", linestyle="-", linewidth=3, solid_capstyle="butt"
        )
    plotting.label(axes, "Re λh (dimensionless)", "Im λh (dimensionless)", integrator)
    axes.set(xlim=(-REACH, REACH), ylim=(-REACH, REACH), aspect="equal")
    plotting.legend(axes, loc="lower right")
