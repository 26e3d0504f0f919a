"""GADGET's HDF5 snapshots."""

from pathlib import Path

import h5py
import numpy as np

from stormer.errors import StormerError
from stormer.export import columns
from stormer.run import Run
from stormer.trajectory import Box, Frame
from stormer.units import Sizes

DATASETS = {"Coordinates": "position", "Velocities": "velocity", "ParticleIDs": "id", "Masses": "mass"}
GIGAYEAR = 3.15576e16  # seconds


def write_gadget(run: Run, frames: list[Frame], path: Path) -> list[str]:
    """A snapshot holds one instant, so this is the last of the frames. PartType1 is collisionless matter."""
    frame, count, sizes = frames[-1], frames[-1].count, run.units.sizes
    if frame.box.is_tilted:
        raise StormerError(f"{run.directory}: a GADGET snapshot cannot hold a tilted box; use extxyz or lammps-data")
    with h5py.File(path, "w") as file:
        header = file.create_group("Header")
        header.attrs.update(_header(frame))
        if sizes:
            file.create_group("Units").attrs.update(_units(sizes))
            header.attrs["Time_GYR"] = frame.time * sizes.seconds / GIGAYEAR  # else pynbody gives the universe's age
        for dataset, name in DATASETS.items():
            written = 0
            for block in run.trajectory.blocks():
                values = columns.values(frame, name, block)[frame.present_among(block)]
                stored = file.require_dataset(f"PartType1/{dataset}", (count, *values.shape[1:]), values.dtype)
                stored[written : written + len(values)] = values
                written += len(values)
    return _notes(run) + columns.left_out(
        run, "types", "bonds", "pins", "charges", "radii", "names of particles", "names of types"
    )


def _header(frame: Frame) -> dict[str, object]:
    """Without HubbleParam, which would make readers take the run for a cosmological one."""
    counts = np.array([0, frame.count, 0, 0, 0, 0], np.uint64)
    return {
        "NumPart_ThisFile": counts,
        "NumPart_Total": counts,
        "NumPart_Total_HighWord": np.zeros(6, np.uint32),
        "MassTable": np.zeros(6),
        "Time": frame.time,
        "Redshift": 0.0,
        "BoxSize": _box_size(frame.box),
        "NumFilesPerSnapshot": np.int32(1),
    }


def _box_size(box: Box) -> object:
    """One number for a cube. A plane is given the depth of its longer side."""
    sides = np.where(box.size > 0, box.size, box.size.max())
    return sides if np.ptp(sides) else sides[0]


def _units(sizes: Sizes) -> dict[str, float]:
    return {
        "UnitLength_in_cm": 100 * sizes.metres,
        "UnitMass_in_g": 1000 * sizes.kilograms,
        "UnitVelocity_in_cm_per_s": 100 * sizes.metres / sizes.seconds,
        "UnitTime_in_s": sizes.seconds,
    }


def _notes(run: Run) -> list[str]:
    notes = []
    if run.units.sizes is None:
        notes.append(
            "reduced units have no size, so the file states none; pynbody and yt then assume cosmological units, "
            "and only their unconverted numbers are right"
        )
    elif run.units.name != "galactic":
        notes.append("pynbody reads the file's units, but yt needs them as `unit_base`")
    if run.trajectory.box.origin.any():
        notes.append(f"the format has no place for the box's origin, {columns.words(run.trajectory.box.origin)}")
    return notes
