"""XTC and DCD, by MDAnalysis's writers. They hold only positions and boxes, and go with the user's own topology."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from stormer.box import upright_rotation
from stormer.errors import StormerError
from stormer.export import columns
from stormer.progress import progress
from stormer.run import Run
from stormer.trajectory import Frame
from stormer.units import SIZES

METAL = SIZES["metal"]  # angstroms and picoseconds, which MDAnalysis's writers expect
WIDEST_XTC = 1e7  # angstroms; its positions are 32-bit counts of 0.01


def write_xtc(run: Run, frames: list[Frame], path: Path) -> list[str]:
    columns.refuse_departures(run, "XTC")
    universe = run.universe()
    from MDAnalysis.coordinates.XTC import XTCWriter

    with XTCWriter(str(path), len(universe.atoms)) as writer:
        for step in _visit(run, universe, frames):
            if np.abs(step.positions).max() > WIDEST_XTC:
                raise StormerError(f"{run.directory}: the positions are too large for XTC; use dcd")
            writer.write(universe.atoms)
    return [*_notes(run), "positions are rounded to 0.01 Å"]


def write_dcd(run: Run, frames: list[Frame], path: Path) -> list[str]:
    columns.refuse_departures(run, "DCD")
    universe = run.universe()
    from MDAnalysis.coordinates.DCD import DCDWriter

    times = np.array([frame.time for frame in frames]) * _factors(run)[1]
    gap = float(times[1] - times[0]) if len(times) > 1 and times[1] > times[0] else 1.0
    first = round(times[0] / gap)
    with DCDWriter(str(path), len(universe.atoms), dt=gap, istart=max(first, 0)) as writer:
        for _ in _visit(run, universe, frames):
            writer.write(universe.atoms)
    is_even = first >= 0 and np.allclose(times / gap, first + np.arange(len(times)), rtol=0, atol=1e-6)
    return _notes(run) + ([] if is_even else ["DCD holds only one time between frames, so some times are wrong"])


def _is_atomic(run: Run) -> bool:
    return run.units.name in ("metal", "real", "si")


def _factors(run: Run) -> tuple[float, float]:
    """Of lengths and of times."""
    sizes = SIZES[run.units.name] if _is_atomic(run) else METAL
    return sizes.metres / METAL.metres, sizes.seconds / METAL.seconds


def _visit(run: Run, universe: Any, frames: list[Frame]) -> Iterator[Any]:
    """Takes the universe to each frame. Every molecule is whole, with its first atom in the box."""
    trajectory, (length, time) = run.trajectory, _factors(run)
    leaders = np.arange(trajectory.particle_count)
    if "molecule" in trajectory.contents:
        molecules = trajectory.constant("molecule")
        _, firsts, indices = np.unique(molecules, return_index=True, return_inverse=True)
        leaders = np.where(molecules > 0, firsts[indices], leaders)
    for frame in progress(frames, "export"):
        step = universe.trajectory[frame.index]
        if "image" in trajectory.contents:
            images = frame.read("image")
            step.positions += (images - images[leaders]) @ frame.box.edges @ upright_rotation(frame.box)
        step.positions *= length
        step.time = frame.time * time
        if step.dimensions is not None:
            step.dimensions = step.dimensions * [length, length, length, 1, 1, 1]
        yield step


def _notes(run: Run) -> list[str]:
    notes = ["the file has only positions and boxes, in order of id; take the rest from your own topology"]
    if not _is_atomic(run):
        notes.append(f"the numbers are in {run.units}, but the file calls them Å and ps")
    return notes
