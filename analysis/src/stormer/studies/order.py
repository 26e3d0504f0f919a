"""Measured convergence, and work against precision, from runs at halved steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from stormer import plotting
from stormer.arrays import Array
from stormer.errors import StormerError
from stormer.page import Section
from stormer.progress import progress
from stormer.studies.trial import Trial, attempt
from stormer.table import Cell, Table

HALVINGS = 5
ROUNDING = 1e-11  # differences below this show rounding and solver tolerances, not the order
POSITION_ROUNDING = 1e-13  # of the distance from the origin, which is what counts in a system that lies far out


@dataclass(frozen=True)
class Convergence:
    integrator: str
    trials: list[Trial]
    order: float
    errors: Array

    @property
    def steps(self) -> Array:
        return np.array([abs(trial.run["dt"][0]) for trial in self.trials])

    @property
    def evaluations(self) -> Array:
        return np.array([trial.evaluations for trial in self.trials])

    def row(self) -> list[Cell]:
        finest = self.trials[-1]
        order = round(self.order, 2)
        return [self.integrator, order, self.steps[-1], self.errors[-1], finest.evaluations, finest.seconds]


def order(source: Path, integrators: Sequence[str], settings: Sequence[str] = (), halvings: int = HALVINGS) -> Section:
    results = [converge(source, integrator, settings, halvings) for integrator in integrators]
    header = ["integrator", "order", "finest step", "its error", "force evaluations", "seconds"]
    text = "\n".join(
        f"{result.integrator}: no order, as the runs failed or agree to rounding; change time.step"
        for result in results
        if math.isnan(result.order)
    )
    table = Table(header, [result.row() for result in results])
    return Section(f"Convergence on {source.name}", text, _draw(results), table)


def converge(source: Path, integrator: str, settings: Sequence[str], halvings: int) -> Convergence:
    """Each run is compared with the next finer, so that no reference solution has to be trusted."""
    first = attempt(source, integrator, settings)
    if first.run.settings.fixed_step is None:
        raise StormerError(f"{source}: halving needs a fixed step; add --set time.control=fixed --set time.step=H")
    if first.run.settings.choices("thermostat") & {"langevin", "csvr"}:
        raise StormerError(f"{source}: paths under a random thermostat do not converge; remove it")
    levels = progress(range(1, halvings + 1), integrator)
    trials = [first, *(attempt(source, integrator, [*settings, *first.refinement(2**level)]) for level in levels)]
    differences = np.array([coarse.distance(fine) for coarse, fine in pairwise(trials)])
    measured = _order_of(differences, max(ROUNDING, POSITION_ROUNDING * trials[-1].coarseness))
    # Richardson: the finer run's own error hides a share 2^-p of the coarser one's.
    errors = differences / (1 - 2**-measured) if measured > 0.5 else differences
    return Convergence(integrator, trials[:-1], measured, errors)


def _order_of(differences: Array, rounding: float) -> float:
    """From the finest pair that is clear of rounding."""
    pairs = [(coarse, fine) for coarse, fine in pairwise(differences) if coarse > rounding and fine > rounding]
    return math.log2(pairs[-1][0] / pairs[-1][1]) if pairs else math.nan


def _draw(results: list[Convergence]) -> Figure:
    figure, (by_step, by_work) = plotting.panels(2)
    for series, result in enumerate(results):
        name = f"{result.integrator} (order {result.order:.2f})"
        for axes, x in ((by_step, result.steps), (by_work, result.evaluations)):
            plotting.magnitudes(axes, x, result.errors, series, name)
            axes.lines[-1].set(marker=plotting.marker(series), markersize=5)
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(NullFormatter())
    error = "final state error (relative)"
    plotting.label(by_step, f"step ({results[0].trials[0].run.units.time})", error, "Convergence")
    plotting.label(by_work, "force evaluations (count)", error, "Work against precision")
    plotting.legend(by_step)
    return figure
