"""What every writer needs: rows of a frame, a block of particles at a time, and notes on what a format loses."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from stormer.arrays import Array
from stormer.errors import StormerError
from stormer.output import printable
from stormer.progress import progress
from stormer.run import Run
from stormer.trajectory import Frame

CONSTANTS = ("id", "species")
LABELS = ("charge", "molecule")  # which only some runs have
LARGEST_INT32 = 2**31 - 1
# The name of something that the trajectory stores, or what gives the values for a block of particles.
Column = str | Callable[[Frame, slice], Array]


def values(frame: Frame, column: Column, block: slice) -> Array:
    if callable(column):
        return column(frame, block)
    return frame.trajectory.constant(column, block) if column in CONSTANTS + LABELS else frame.read(column, block)


def rows(frame: Frame, columns: Sequence[Column]) -> Iterator[tuple[Any, ...]]:
    """Python numbers, which print with just the digits that read back exactly."""
    for block in frame.trajectory.blocks():
        present = frame.present_among(block)
        arrays = (values(frame, column, block)[present] for column in columns)
        yield from zip(*(part.tolist() for array in arrays for part in np.atleast_2d(array.T)), strict=True)


def looked_up(key: str, texts: Mapping[int, str], otherwise: str) -> Column:
    """A column of text, chosen by each particle's `id` or `species`."""
    return lambda frame, block: np.array([texts.get(k, otherwise) for k in values(frame, key, block).tolist()], object)


def words(items: Any) -> str:
    return " ".join(map(str, items))


def one_word(name: str) -> str:
    """Blanks would split a name into columns or lines, and quotes or # would swallow what follows it."""
    return printable(re.sub(r"""[\s"'\\#]""", "_", name), "_")


def write_text(frames: list[Frame], path: Path, write_frame: Callable[[Frame, TextIO], None]) -> None:
    with path.open("w", encoding="utf-8") as file:
        for frame in progress(frames, "export"):
            write_frame(frame, file)


def refuse_departures(run: Run, name: str) -> None:
    """For a format whose particles are the same throughout."""
    if run.trajectory.may_lose_bodies:
        raise StormerError(f"{run.directory}: {name} cannot hold bodies that merge or leave; use extxyz or csv")


def labels_of(run: Run) -> list[str]:
    return [label for label in LABELS if label in run.trajectory.contents]


def left_out(run: Run, *features: str) -> list[str]:
    """A note on those of the features that the run has."""
    trajectory = run.trajectory
    has: dict[str, Callable[[], Any]] = {
        "bonds": lambda: len(trajectory.bonds()),
        "charges": lambda: "charge" in trajectory.contents,
        "radii": lambda: "radius" in trajectory.contents,
        "residues": lambda: "residue" in trajectory.contents,
        "the force field": lambda: "force_field" in run.settings.forces,
        "pins": lambda: trajectory.pinned().any(),
        "types": lambda: np.ptp(trajectory.constant("species")),
        "names of particles": lambda: run.names,
        "names of types": lambda: run.type_names,
    }
    lost = [feature for feature in features if has[feature]()]
    return [f"left out, as the format has no place for them: {', '.join(lost)}"] if lost else []
