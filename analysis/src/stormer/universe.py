"""Hands a run to MDAnalysis. Only `Run.universe` imports this, as MDAnalysis is optional."""

from pathlib import Path
from typing import Any

import MDAnalysis
import numpy as np
from MDAnalysis.coordinates.base import ReaderBase
from MDAnalysis.lib.mdamath import triclinic_box

from stormer.arrays import Array
from stormer.box import Box, right_handed, upright_rotation
from stormer.elements import elements_of_types
from stormer.run import Run
from stormer.trajectory import Trajectory


def make_universe(run: Run) -> Any:
    trajectory = run.trajectory
    ids, types = trajectory.constant("id"), trajectory.constant("species").tolist()
    universe = _in_residues(trajectory)
    universe.add_TopologyAttr("ids", ids)
    universe.add_TopologyAttr("masses", trajectory.constant("mass"))
    universe.add_TopologyAttr("types", [str(kind) for kind in types])
    universe.add_TopologyAttr("bonds", trajectory.bonds())
    if "charge" in trajectory.contents:
        universe.add_TopologyAttr("charges", trajectory.constant("charge"))
    if run.names or run.type_names:
        pairs = zip(ids.tolist(), types, strict=True)
        universe.add_TopologyAttr("names", [run.names.get(n) or run.type_names.get(kind, "") for n, kind in pairs])
    if elements := elements_of_types(run):
        universe.add_TopologyAttr("elements", [elements.get(kind, "") for kind in types])
    return universe.load_new(str(trajectory.path), format=Reader)


def _in_residues(trajectory: Trajectory) -> Any:
    """Where the files named no residues, each molecule is one, as in MDAnalysis's reading of LAMMPS data."""
    molecules = trajectory.constant("molecule") if "molecule" in trajectory.contents else None
    if "residue" in trajectory.contents:
        indices, numbers, names = trajectory.residues()
    elif molecules is not None:
        (numbers, indices), names = np.unique(molecules, return_inverse=True), []
    else:
        return MDAnalysis.Universe.empty(trajectory.particle_count)
    count = len(numbers)
    universe = MDAnalysis.Universe.empty(
        len(indices), count, atom_resindex=indices, residue_segindex=np.zeros(count, int)
    )
    universe.add_TopologyAttr("segids", ["SYSTEM"])
    universe.add_TopologyAttr("resids", numbers)
    universe.add_TopologyAttr("resnums", numbers)
    if names:
        universe.add_TopologyAttr("resnames", names)
    if molecules is not None:
        universe.add_TopologyAttr("molnums", molecules[np.unique(indices, return_index=True)[1]])
    return universe


class Reader(ReaderBase):  # type: ignore[misc]
    """MDAnalysis's own reader of H5MD holds the file, reads a lost segment as NaN, and drops the box of a plane."""

    def __init__(self, filename: str, **options: Any) -> None:
        # MDAnalysis knows no reduced or astronomical units, and refuses to convert what it does not know.
        super().__init__(filename, convert_units=False)
        self._kwargs = {"filename": filename}  # from which MDAnalysis makes a copy
        self._frames = Trajectory(Path(filename).absolute())
        self.n_atoms, self.n_frames = self._frames.particle_count, len(self._frames)
        self.ts = self._Timestep(self.n_atoms, velocities=True, forces="force" in self._frames.contents)
        if self.n_frames > 1:
            self.ts.dt = float(self._frames.times[1] - self._frames.times[0])
        self._read_frame(0)

    def _reopen(self) -> None:
        self.ts.frame = -1

    def _read_next_timestep(self, ts: Any = None) -> Any:
        if self.ts.frame + 1 >= self.n_frames:
            raise EOFError
        return self._read_frame(self.ts.frame + 1)

    def _read_frame(self, index: int) -> Any:
        frame, ts = self._frames[index], self.ts
        turn = upright_rotation(frame.box)  # MDAnalysis keeps only a box's lengths and angles
        positions = (
            (frame.positions - frame.box.origin) @ turn + frame.box.origin if frame.box.is_tilted else frame.positions
        )
        ts.frame, ts.time, ts.data["step"] = frame.index, frame.time, frame.step
        ts.positions, ts.velocities = positions, frame.velocities @ turn
        if ts.has_forces:
            ts.forces = frame.forces @ turn
        ts.dimensions = _cell(frame.box, frame.positions)
        return ts


def _cell(box: Box, positions: Array) -> list[float] | None:
    """To MDAnalysis every side is periodic, so an open one is made so long that no image along it is the nearest."""
    if not box.periodic.any():
        return None
    lengths = np.linalg.norm(box.basis, axis=1)
    spans = np.ptp(box.fractions(positions), axis=0) * lengths
    sides = np.where(box.periodic, box.size, np.maximum(np.where(box.size > 0, box.size, box.size.max()), 2 * spans))
    if not box.is_tilted:
        return [*sides, 90, 90, 90]
    return list(triclinic_box(*right_handed(box.basis * (sides / lengths)[:, None])))
