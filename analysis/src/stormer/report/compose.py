"""Chooses the sections that suit a run, and writes the page."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stormer import output, page
from stormer.measures.liquids import is_bulk_phase
from stormer.measures.profiles import open_axis
from stormer.measures.solids import loadings
from stormer.measures.verdict import Verdict, judge, unseen_bodies
from stormer.page import Section
from stormer.report import accuracy, gravity, liquid, materials, molecules, motion, planets
from stormer.run import Run
from stormer.scene import MOST_NAMED
from stormer.table import Cell, Table

ADVICE = {
    "bounded": "",
    "drifting": " Take a smaller step, or a symplectic integrator with a fixed or reversible step.",
    "unstable": " Take a smaller step or another integrator; `stormer check` gives the largest stable step.",
    "undecided": " Lower output.diagnostics_every.",
}
UNFINISHED = " The run has not reached its end: it is still going, was stopped, or failed after the last row shown."


def write_report(run: Run, path: Path) -> Verdict:
    output.check_destination(path)
    text = page.render(f"Stormer report: {run.directory.resolve().name}", sections(run))
    with output.replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")
    return judge(run)


def sections(run: Run) -> Iterator[Section]:
    if run.warnings:
        yield Section("Warnings", "", points=run.warnings, style="verdict warnings")
    yield _verdict(run)
    if "stage" in run:
        yield materials.stages(run)
    if _has_history(run):
        yield accuracy.conservation(run) if run.has_particles else motion.solution(run)
        yield accuracy.step(run)
    if run.has_particles:
        yield from _particle_sections(run)
    yield Section("The run", "Its input follows, with the defaults filled in.", None, _facts(run), run.settings.text)


def _has_history(run: Run) -> bool:
    """Stages without steps give rows that are all at one time."""
    return "stage" not in run or bool(np.ptp(run["time"]))


def _particle_sections(run: Run) -> Iterator[Section]:
    trajectory = run.trajectory
    count = trajectory.particle_count
    if count <= MOST_NAMED:
        yield motion.orbits(run)
    yield motion.snapshots(run)
    yield from _orbit_sections(run)
    if "temperature" in run and _has_history(run):
        yield liquid.thermodynamics(run)
    if "force_field" in run.settings.forces and _has_history(run) and (terms := molecules.terms(run)):
        yield terms
    if "box" in run and _has_history(run) and np.ptp(run["box"], axis=0).any():
        yield materials.box(run)
    if strained := loadings(run):
        yield materials.stress_and_strain(run, strained)
    if (axis := open_axis(trajectory)) is not None and count > MOST_NAMED:
        yield materials.slab(run, axis)
    if is_bulk_phase(trajectory):
        yield liquid.structure(run)
        if np.ptp(trajectory.constant("species")):
            yield liquid.pairs_of_types(run)
    is_planetary = "elements/a" in run or bool(run.settings.choices("integrator") & {"wisdom_holman", "hybrid"})
    if count > MOST_NAMED and "gravity" in run.settings.forces and run.bulk is not None and not is_planetary:
        yield gravity.cluster(run)


def _orbit_sections(run: Run) -> Iterator[Section]:
    if run.events is not None:
        yield planets.events(run, run.events)
    if "elements/a" in run:
        yield planets.elements(run)
    elif run.orbits:
        yield gravity.precession(run)
    if "megno" in run:
        yield planets.chaos(run)


def _verdict(run: Run) -> Section:
    verdict = judge(run)
    advice = ADVICE[verdict.word] if run.settings.conservative and not verdict.doubted else ""
    text = verdict.reason + advice + ("" if run.finished else UNFINISHED)
    unseen = unseen_bodies(run)
    title = f"Verdict: {verdict.word}" + (f" (does not cover {unseen})" if unseen else "")
    return Section(title, " ".join([text, *force_check(run)]), style=f"verdict {verdict.word}")


def force_check(run: Run) -> list[str]:
    """A sentence, if the run checked an approximate force."""
    errors = " and ".join(f"{error:.2g} at the {when}" for when, error in run.force_errors.items())
    return [f"The rms relative force error, on a sample, is {errors}."] if errors else []


def _facts(run: Run) -> Table:
    rows: list[list[Cell]] = [
        ["Integrator", ", ".join(sorted(run.settings.choices("integrator")))],
        ["Units", run.units.name],
        ["Steps", int(run["step"][-1])],
        [f"Time reached ({run.units.time})", float(run["time"][-1])],
        ["Force evaluations", int(run["force_evaluations"][-1])],
    ]
    if run.has_particles:
        rows.append(["Dimensions", run.dimensions])
    attributes = {
        "particles": "Particles",
        "loop_seconds": "Wall time in steps (s)",
        "stormer_version": "Stormer version",
    }
    rows += [[name, run.attributes[key]] for key, name in attributes.items() if key in run.attributes]
    rows += [[f"Relative force error, at the {when}", error] for when, error in run.force_errors.items()]
    return Table(["Quantity", "Value"], rows)
