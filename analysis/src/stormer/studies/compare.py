"""Several integrators on the user's own input, side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from stormer import plotting
from stormer.measures.verdict import Verdict, energy_error, state_size, unseen_bodies
from stormer.page import Section
from stormer.progress import progress
from stormer.studies.binary import NoStartError, RefusedError
from stormer.studies.trial import Trial, attempt
from stormer.table import Cell, Table


@dataclass(frozen=True)
class Entry:
    integrator: str
    trial: Trial
    verdict: Verdict
    error: float

    def row(self) -> list[Cell]:
        word = "failed" if self.trial.failure else self.verdict.word
        return [self.integrator, word, self.error, self.verdict.drift, self.trial.evaluations, self.trial.seconds]


def compare(source: Path, integrators: Sequence[str], settings: Sequence[str] = ()) -> Section:
    entries, setbacks = [], {}
    for integrator in progress(integrators, "compare"):
        try:
            entries.append(_measure(source, integrator, settings))
        except (RefusedError, NoStartError) as error:
            setbacks[integrator] = error
    if not entries:
        raise setbacks[integrators[0]]
    run = entries[0].trial.run
    measure = "largest energy error" if run.settings.conservative else "final state error"
    header = ["integrator", "verdict", measure, f"drift per time ({run.units.time})", "force evaluations", "seconds"]
    rows = [entry.row() for entry in entries]
    for integrator, setback in setbacks.items():
        rows.append([integrator, "refused" if isinstance(setback, RefusedError) else "failed", *[math.nan] * 4])
    notes = [f"{entry.integrator}: {entry.trial.failure}" for entry in entries if entry.trial.failure]
    notes += [str(why) if isinstance(why, RefusedError) else f"{name}: {why}" for name, why in setbacks.items()]
    notes += [f"{entry.integrator}: warning: {warning}" for entry in entries for warning in entry.trial.run.warnings]
    if unseen := unseen_bodies(run):
        notes.append(f"Energy errors and verdicts do not cover {unseen}; `order` follows every particle.")
    if not run.settings.conservative and run.settings.fixed_step is None:
        notes.append("With no energy conserved and no fixed step to halve, there is no measure of error.")
    text = "\n".join(notes)
    return Section(f"Integrators on {source.name}", text, _draw(entries, measure), Table(header, rows))


def _measure(source: Path, integrator: str, settings: Sequence[str]) -> Entry:
    trial = attempt(source, integrator, settings)
    verdict = trial.verdict
    if trial.run.settings.conservative or trial.run.settings.fixed_step is None:
        return Entry(integrator, trial, verdict, verdict.largest_error)
    # With no energy to watch, half the step shows the error.
    finer = attempt(source, integrator, [*settings, *trial.refinement(2)])
    return Entry(integrator, trial, verdict, trial.distance(finer))


def _draw(entries: list[Entry], measure: str) -> Figure:
    figure, (history, cost) = plotting.panels(2)
    first = entries[0].trial.run
    conservative = first.settings.conservative
    for series, entry in enumerate(entries):
        run = entry.trial.run
        values = np.maximum.accumulate(np.abs(energy_error(run))) if conservative else state_size(run)
        plotting.magnitudes(history, run["time"], values, series, entry.integrator)
        if not entry.trial.failure and 0 < entry.error < plotting.LARGEST:
            point = np.array([entry.trial.evaluations]), np.array([entry.error])
            plotting.dots(cost, *point, series, entry.integrator)
            cost.set_yscale("log")
    quantity = "largest so far (relative)" if conservative else "size (units of the input)"
    plotting.label(history, f"time ({first.units.time})", quantity, "Energy error" if conservative else "Solution")
    plotting.label(cost, "force evaluations (count)", f"{measure} (relative)", "Cost")
    cost.set_xlim(0, 1.1 * max(1, *(entry.trial.evaluations for entry in entries)))
    plotting.legend(history)
    plotting.side_legend(cost)
    return figure
