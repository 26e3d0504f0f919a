"""Extended XYZ. ASE takes every number to be in its own units, and velocities only from `momenta`."""

import math
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from stormer.arrays import Array
from stormer.box import Box
from stormer.elements import elements_of_types
from stormer.export import columns
from stormer.export.columns import Column, looked_up, one_word, values, words
from stormer.run import Run
from stormer.trajectory import Frame
from stormer.units import DALTON, SIZES, SYSTEMS, Units

ELECTRONVOLT = 1.602176634e-19
ASE_SECONDS = 1e-10 * math.sqrt(DALTON / ELECTRONVOLT)  # 10.18 fs
HEAVIEST_ATOMIC = 1e-18  # kg; a virus, well above any bead of a molecular model


class Conversion(NamedTuple):
    """Factors from the run's units to the file's."""

    units: Units
    length: float = 1.0
    time: float = 1.0
    mass: float = 1.0
    charge: float = 1.0


def write_extxyz(run: Run, frames: list[Frame], path: Path) -> list[str]:
    conversion = _conversion(run)
    properties = _properties(run, conversion)
    header = f"Properties={':'.join(properties)} "
    header += f'pbc="{words("T" if periodic else "F" for periodic in run.trajectory.box.periodic)}"'
    header += f" units={conversion.units.name}" + (" dimensions=2" if run.dimensions == 2 else "")

    def write_frame(frame: Frame, file: TextIO) -> None:
        file.write(f"{frame.count}\n{_cell(frame.box, conversion.length)}{header}")
        file.write(f" step={frame.step} time={frame.time * conversion.time}\n")
        file.writelines(f"{words(row)}\n" for row in columns.rows(frame, list(properties.values())))

    columns.write_text(frames, path, write_frame)
    return _notes(run, conversion.units)


def _conversion(run: Run) -> Conversion:
    """Atoms in SI units would be 1e10 times too close for any reader of XYZ."""
    if run.units.name != "si" or not 0 < run.trajectory.constant("mass").max() < HEAVIEST_ATOMIC:
        return Conversion(run.units)
    metal = SIZES["metal"]
    return Conversion(SYSTEMS["metal"], 1 / metal.metres, 1 / metal.seconds, 1 / metal.kilograms, 1 / ELECTRONVOLT)


def _is_atomic(units: Units) -> bool:
    return units.name in ("metal", "real")


def _cell(box: Box, factor: float) -> str:
    if not box.dimensions:
        return ""
    return f'Lattice="{words((box.edges * factor).flat)}" Origin="{words(box.origin * factor)}" '


def _properties(run: Run, conversion: Conversion) -> dict[str, Column]:
    def scaled(name: str, factor: float) -> Column:
        return lambda frame, block: values(frame, name, block) * factor

    speed = conversion.length / conversion.time
    ase_time = ASE_SECONDS / SIZES[conversion.units.name].seconds if _is_atomic(conversion.units) else 1.0

    def momenta(frame: Frame, block: slice) -> Array:
        masses = values(frame, "mass", block)[:, None] * conversion.mass
        return np.asarray(masses * values(frame, "velocity", block) * (speed * ase_time))

    id_kind = "I" if run.trajectory.constant("id").max() <= columns.LARGEST_INT32 else "S"  # ASE's integers are 32-bit
    properties: dict[str, Column] = {
        "species:S:1": looked_up("species", elements_of_types(run), "X"),  # X is the symbol for no element
        "pos:R:3": scaled("position", conversion.length),
        "velo:R:3": scaled("velocity", speed),
        "masses:R:1": scaled("mass", conversion.mass),
        f"id:{id_kind}:1": "id",
        "type:I:1": "species",
        "momenta:R:3": momenta,
    }
    if "charge" in run.trajectory.contents:
        properties["initial_charges:R:1"] = scaled("charge", conversion.charge)
    if "radius" in run.trajectory.contents:
        properties["radius:R:1"] = scaled("radius", conversion.length)
    if "molecule" in run.trajectory.contents:
        properties["molecule:I:1"] = "molecule"
    if run.trajectory.pinned().any():
        properties["move_mask:L:1"] = lambda frame, block: np.where(frame.trajectory.pinned(block), "F", "T")
    for title, key, names in (("name", "id", run.names), ("type_name", "species", run.type_names)):
        if names:
            properties[f"{title}:S:1"] = looked_up(key, {k: one_word(name) for k, name in names.items()}, '""')
    return properties


def _notes(run: Run, written: Units) -> list[str]:
    notes = []
    if written != run.units:
        notes.append(f"the masses are those of atoms, so the numbers are converted to {written}")
    if not _is_atomic(written):
        notes.append(f"the numbers are in {written}; ASE gives them unchanged, but calls them Å and amu")
    if not run.trajectory.constant("mass").all():
        notes.append("massless particles have no momenta, so ASE finds their velocities only in arrays['velo']")
    if any(one_word(name) != name for name in (*run.names.values(), *run.type_names.values())):
        notes.append("blanks, quotes, \\ and # in names are written as _")
    return notes + columns.left_out(run, "bonds", "residues")
