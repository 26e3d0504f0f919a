"""LAMMPS's dumps and data files. Its script, and not the file, sets the units, the boundaries and the dimension."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from stormer.arrays import Array
from stormer.elements import elements_of_types
from stormer.errors import StormerError
from stormer.export import columns, lammps_cell
from stormer.export.columns import Column, words
from stormer.run import Run
from stormer.trajectory import Frame

STYLES = {"reduced": "lj", "metal": "metal", "real": "real", "si": "si"}
LABEL_HEADINGS = {"charge": "q", "molecule": "mol"}
LARGEST_IMAGE = 511  # LAMMPS's usual build packs each flag into 10 bits
LONGEST_COMMENT = 50  # characters, of up to four bytes; LAMMPS cuts a line at 256 bytes


def write_dump(run: Run, frames: list[Frame], path: Path) -> list[str]:
    """It has no `ITEM: UNITS`, on which MDAnalysis fails."""
    trajectory = run.trajectory
    ids, notes = _ids(run)
    fields: dict[str, Column] = {
        "id": lambda _, block: ids[block],
        "type": "species",
        "mass": "mass",
        "x y z": lammps_cell.positions,
        "vx vy vz": lammps_cell.velocities,
    }
    if "image" in trajectory.contents:
        fields["ix iy iz"] = lammps_cell.images
    fields |= {LABEL_HEADINGS[label]: label for label in columns.labels_of(run)}
    elements = elements_of_types(run)
    has_elements = elements.keys() >= set(np.unique(trajectory.constant("species")).tolist())
    if has_elements:
        fields["element"] = columns.looked_up("species", elements, "X")
    boundaries = words("pp" if periodic else "ff" for periodic in trajectory.box.periodic)

    def write_frame(frame: Frame, file: TextIO) -> None:
        file.write(f"ITEM: TIMESTEP\n{frame.step}\nITEM: NUMBER OF ATOMS\n{frame.count}\n")
        cell = lammps_cell.cell_of(frame)
        file.write(f"ITEM: BOX BOUNDS {'' if cell.tilts is None else 'xy xz yz '}{boundaries}\n")
        file.writelines(f"{words(row)}\n" for row in cell.bounding_rows)
        file.write(f"ITEM: ATOMS {words(fields)}\n")
        file.writelines(f"{words(row)}\n" for row in columns.rows(frame, list(fields.values())))

    columns.write_text(frames, path, write_frame)
    lost = ["bonds", "pins", "residues", "names of particles", *([] if has_elements else ["names of types"])]
    return notes + _reading_notes(run, frames[-1]) + columns.left_out(run, *lost, "radii")


def write_data(run: Run, frames: list[Frame], path: Path) -> list[str]:
    """The last of the frames, in the plainest style that holds its charges and bonds. All bonds are of one type."""
    frame, trajectory = frames[-1], run.trajectory
    ids, notes = _ids(run)
    masses, bonds = _masses_of_types(run), ids[trajectory.bonds()].tolist()
    charge = ["charge"] if "charge" in trajectory.contents else []
    molecule: list[Column] = [lambda _, block: np.ones_like(ids[block])] if bonds else []
    if "molecule" in trajectory.contents:
        molecule = ["molecule"]
    style = [["atomic", "charge"], ["bond", "full"]][len(molecule)][len(charge)]

    def numbered(*names: Column) -> Iterable[tuple[Any, ...]]:
        return columns.rows(frame, [lambda _, block: ids[block], *names])

    atoms = numbered(
        *molecule,
        "species",
        *charge,
        lammps_cell.positions,
        *([lammps_cell.images] if "image" in trajectory.contents else []),
    )
    cell = lammps_cell.cell_of(frame)
    sections: dict[str, Iterable[Any]] = {
        "Masses": ((kind, mass, *_comment(run.type_names.get(kind))) for kind, mass in enumerate(masses, 1)),
        f"Atoms # {style}": atoms,
        "Velocities": numbered(lammps_cell.velocities),
    }
    with path.open("w", encoding="utf-8") as file:
        file.write(f"Stormer, step {frame.step}, units = {STYLES.get(run.units.name, run.units.name)}\n\n")
        file.write(f"{trajectory.particle_count} atoms\n{len(masses)} atom types\n")
        if bonds:
            file.write(f"{len(bonds)} bonds\n1 bond types\n")
            sections["Bonds"] = ((number, 1, *pair) for number, pair in enumerate(bonds, 1))
        file.writelines(f"{words(pair)} {k}lo {k}hi\n" for k, pair in zip("xyz", cell.bounds, strict=True))
        if cell.tilts is not None:
            file.write(f"{words(cell.tilts)} xy xz yz\n")
        for title, rows in sections.items():
            file.write(f"\n{title}\n\n")
            file.writelines(f"{words(row)}\n" for row in rows)
    return (
        notes
        + _reading_notes(run, frame)
        + columns.left_out(run, "pins", "radii", "names of particles", "the force field")
    )


def _comment(name: str | None) -> list[str]:
    return ["#", columns.one_word(name)[:LONGEST_COMMENT]] if name else []


def _ids(run: Run) -> tuple[Array, list[str]]:
    ids = run.trajectory.constant("id")
    if ids[0] >= 1 and ids[-1] <= columns.LARGEST_INT32:
        return ids, []
    note = (
        f"LAMMPS needs ids from 1 to {columns.LARGEST_INT32}, so the ids {ids[0]} to {ids[-1]} are renumbered "
        f"1 to {len(ids)}, in the same order"
    )
    return np.arange(1, len(ids) + 1), [note]


def _masses_of_types(run: Run) -> list[float]:
    columns.refuse_departures(run, "LAMMPS data")
    types, masses = run.trajectory.constant("species"), run.trajectory.constant("mass")
    of_type = np.ones(types.max() + 1)
    of_type[types] = masses
    if (of_type[types] != masses).any() or not masses.all():
        raise StormerError(f"{run.directory}: LAMMPS data needs one mass, above zero, for each type; use lammps-dump")
    return [float(mass) for mass in of_type[1:]]


def _reading_notes(run: Run, last: Frame) -> list[str]:
    box, notes = run.trajectory.box, []
    boundaries = ["p" if periodic else "f" for periodic in box.periodic]
    commands = [f"units {STYLES.get(run.units.name, 'lj')}"]
    if run.dimensions == 2 and not run.trajectory.axes[2]:
        commands.append("dimension 2")
        boundaries[2] = "p"  # as LAMMPS demands of a plane
    commands.append(f"boundary {words(boundaries)}")
    notes.append(f"the numbers are in {run.units}; in LAMMPS, first give `{'`, `'.join(commands)}`")
    if run.units.name not in STYLES:
        notes.append(f"LAMMPS has no {run.units.name} units, and under `units lj` it takes the numbers as they are")
    if lammps_cell.is_rearranged(last):
        notes.append("the box is turned upright, or tilted less, as LAMMPS needs; positions and velocities go with it")
    notes.append("whatever their units, ASE takes LAMMPS's files to be in metal, and MDAnalysis a data file in real")
    images = (last.read("image", block) for block in run.trajectory.blocks() if "image" in run.trajectory.contents)
    if any(np.abs(flags).max() > LARGEST_IMAGE for flags in images):
        notes.append(f"image flags pass {LARGEST_IMAGE}, so LAMMPS's unwrapped positions may be out by whole boxes")
    return notes
