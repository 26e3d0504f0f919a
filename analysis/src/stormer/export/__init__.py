"""Writes frames in other codes' formats, a block of particles at a time."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

import h5py
import numpy as np

from stormer import output
from stormer.arrays import ALL, Array
from stormer.errors import StormerError
from stormer.progress import progress
from stormer.run import Run
from stormer.trajectory import Frame

CONSTANTS = ("id", "species", "mass")


def export(run: Run, kind: str, path: Path, which: slice = ALL) -> None:
    with output.replacing(path) as draft:
        if kind == "diagnostics-csv" or (kind == "csv" and not run.has_particles):
            _write_diagnostics(run, draft)
        elif frames := run.trajectory.frames(which):
            FRAME_WRITERS[kind](run, frames, draft)
        else:
            raise StormerError(f"{run.directory}: --frames selects none of its {len(run.trajectory)} frames")


def _column(frame: Frame, name: str, block: slice) -> Array:
    return frame.trajectory.constant(name, block) if name in CONSTANTS else frame.read(name, block)


def _rows(frame: Frame, names: list[str]) -> Iterator[tuple[Any, ...]]:
    """Python numbers, which print with just the digits that read back exactly."""
    for block in frame.trajectory.blocks():
        arrays = (_column(frame, name, block) for name in names)
        yield from zip(*(column.tolist() for array in arrays for column in np.atleast_2d(array.T)), strict=True)


def _words(values: Any) -> str:
    return " ".join(map(str, values))


def _write_text(frames: list[Frame], path: Path, write_frame: Callable[[Frame, TextIO], None]) -> None:
    with path.open("w", encoding="utf-8") as file:
        for frame in progress(frames, "export"):
            write_frame(frame, file)


def _write_extxyz(run: Run, frames: list[Frame], path: Path) -> None:
    box = run.trajectory.box
    cell = f'Lattice="{_words(np.diag(box.size).flat)}" Origin="{_words(box.origin)}" ' if box.dimensions else ""
    header = (
        f"{cell}Properties=species:S:1:pos:R:3:velo:R:3:masses:R:1:id:I:1:type:I:1 "
        f'pbc="{_words("T" if periodic else "F" for periodic in box.periodic)}" units={run.units.name}'
    )

    def write_frame(frame: Frame, file: TextIO) -> None:
        file.write(f"{run.trajectory.particle_count}\n{header} step={frame.step} time={frame.time}\n")
        # Particles have types but no elements, and X is the symbol for none.
        file.writelines(f"X {_words(row)}\n" for row in _rows(frame, ["position", "velocity", "mass", "id", "species"]))

    _write_text(frames, path, write_frame)


def _bounds(frame: Frame) -> Array:
    """LAMMPS needs a box of some thickness that holds every particle, even in open space."""
    box = frame.trajectory.box
    low, high = box.origin, box.origin + box.size
    for block in [] if box.periodic.all() else frame.trajectory.blocks():
        positions = frame.read("position", block)
        low = np.where(box.periodic, low, np.minimum(low, positions.min(axis=0) - 0.5))
        high = np.where(box.periodic, high, np.maximum(high, positions.max(axis=0) + 0.5))
    return np.column_stack([low, high])


def _write_lammps_dump(run: Run, frames: list[Frame], path: Path) -> None:
    trajectory = run.trajectory
    names, columns = [*CONSTANTS, "position", "velocity"], "id type mass x y z vx vy vz"
    if "image" in trajectory.contents:
        names, columns = [*names, "image"], f"{columns} ix iy iz"
    boundaries = _words("pp" if periodic else "ff" for periodic in trajectory.box.periodic)

    def write_frame(frame: Frame, file: TextIO) -> None:
        file.write(f"ITEM: TIMESTEP\n{frame.step}\nITEM: NUMBER OF ATOMS\n{trajectory.particle_count}\n")
        file.write(f"ITEM: BOX BOUNDS {boundaries}\n")
        file.writelines(f"{_words(pair)}\n" for pair in _bounds(frame))
        file.write(f"ITEM: ATOMS {columns}\n")
        file.writelines(f"{_words(row)}\n" for row in _rows(frame, names))

    _write_text(frames, path, write_frame)


def _masses_of_types(run: Run) -> list[float]:
    types, masses = run.trajectory.constant("species"), run.trajectory.constant("mass")
    of_type = np.ones(types.max() + 1)
    of_type[types] = masses
    if (of_type[types] != masses).any() or not masses.all():
        raise StormerError(f"{run.directory}: LAMMPS data needs one mass, above zero, for each type; use lammps-dump")
    return [float(mass) for mass in of_type[1:]]


def _write_lammps_data(run: Run, frames: list[Frame], path: Path) -> None:
    """The last of the frames, in the style `atomic`, or `bond` with one molecule and one type of bond."""
    frame, trajectory = frames[-1], run.trajectory
    masses, bonds = _masses_of_types(run), trajectory.constant("id")[trajectory.bonds()].tolist()
    style, molecule = ("bond", [1]) if bonds else ("atomic", [])
    atoms = _rows(frame, ["id", "species", "position", *({"image"} & trajectory.contents)])
    sections: dict[str, Iterable[Any]] = {
        "Masses": enumerate(masses, 1),
        f"Atoms # {style}": ((number, *molecule, *rest) for number, *rest in atoms),
        "Velocities": _rows(frame, ["id", "velocity"]),
    }
    with path.open("w", encoding="utf-8") as file:
        file.write(f"Stormer, step {frame.step}\n\n{trajectory.particle_count} atoms\n{len(masses)} atom types\n")
        if bonds:
            file.write(f"{len(bonds)} bonds\n1 bond types\n")
            sections["Bonds"] = ((number, 1, *pair) for number, pair in enumerate(bonds, 1))
        file.writelines(f"{_words(pair)} {k}lo {k}hi\n" for k, pair in zip("xyz", _bounds(frame), strict=True))
        for title, rows in sections.items():
            file.write(f"\n{title}\n\n")
            file.writelines(f"{_words(row)}\n" for row in rows)


def _write_gadget(run: Run, frames: list[Frame], path: Path) -> None:
    """A snapshot holds one instant, so this is the last of the frames. PartType1 is collisionless matter."""
    frame, count = frames[-1], run.trajectory.particle_count
    datasets = {"Coordinates": "position", "Velocities": "velocity", "ParticleIDs": "id", "Masses": "mass"}
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update(_gadget_header(frame))
        for dataset, name in datasets.items():
            for block in run.trajectory.blocks():
                values = _column(frame, name, block)
                file.require_dataset(f"PartType1/{dataset}", (count, *values.shape[1:]), values.dtype)[block] = values


def _gadget_header(frame: Frame) -> dict[str, object]:
    """Without HubbleParam, which would make readers take the run for a cosmological one."""
    size = frame.trajectory.box.size
    counts = np.array([0, frame.trajectory.particle_count, 0, 0, 0, 0], np.uint64)
    return {
        "NumPart_ThisFile": counts,
        "NumPart_Total": counts,
        "NumPart_Total_HighWord": np.zeros(6, np.uint32),
        "MassTable": np.zeros(6),
        "Time": frame.time,
        "Redshift": 0.0,
        "BoxSize": size if size.all() and np.ptp(size) else size.max(),
        "NumFilesPerSnapshot": np.int32(1),
    }


def _write_csv(run: Run, frames: list[Frame], path: Path) -> None:
    names = run.settings.names
    header = ["step", "time", "id", "type", "mass", "x", "y", "z", "vx", "vy", "vz", *(["name"] if names else [])]
    rows = (
        [frame.step, frame.time, *row, *([names.get(row[0], "")] if names else [])]
        for frame in progress(frames, "export")
        for row in _rows(frame, [*CONSTANTS, "position", "velocity"])
    )
    output.write_csv(path, header, rows)


def _write_diagnostics(run: Run, path: Path) -> None:
    columns = {name: run[name] for name in ("step", "time")}
    for name, values in run.diagnostics.items():
        if name in ("momentum", "angular_momentum"):
            columns.update(_components(name, values))
        elif values.ndim == 1 and not name.startswith("state/"):
            columns[name] = values
    for orbit in run.orbits:
        columns.update(_components(f"runge_lenz_{orbit.body}_about_{orbit.about}", orbit.runge_lenz))
    arrays = [*columns.values(), *run.state.values()]
    output.write_csv(path, [*columns, *run.state], zip(*(array.tolist() for array in arrays), strict=True))


def _components(name: str, vectors: Array) -> dict[str, Array]:
    return {f"{name}_{axis}": column for axis, column in zip("xyz", vectors.T, strict=True)}


FRAME_WRITERS = {
    "extxyz": _write_extxyz,
    "lammps-dump": _write_lammps_dump,
    "lammps-data": _write_lammps_data,
    "gadget": _write_gadget,
    "csv": _write_csv,
}
FORMATS = [*FRAME_WRITERS, "diagnostics-csv"]
