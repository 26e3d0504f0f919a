"""Writes a run in other codes' formats."""

from pathlib import Path

from stormer import output
from stormer.arrays import ALL
from stormer.errors import StormerError
from stormer.export import biomolecular, gadget, lammps, tables, xyz
from stormer.run import Run

FRAME_WRITERS = {
    "extxyz": xyz.write_extxyz,
    "lammps-dump": lammps.write_dump,
    "lammps-data": lammps.write_data,
    "gadget": gadget.write_gadget,
    "xtc": biomolecular.write_xtc,
    "dcd": biomolecular.write_dcd,
    "csv": tables.write_particles,
    "rdf-csv": tables.write_distributions,
}
FORMATS = [*FRAME_WRITERS, "diagnostics-csv"]


def export(run: Run, kind: str, path: Path, which: slice = ALL) -> list[str]:
    """Returns notes on what the file could not hold, and on what its reader must be told."""
    with output.replacing(path) as draft:
        if kind == "diagnostics-csv" or (kind == "csv" and not run.has_particles):
            return tables.write_diagnostics(run, draft)
        frames = run.trajectory.frames(which)
        if not frames:
            raise StormerError(f"{run.directory}: --frames selects none of its {len(run.trajectory)} frames")
        return FRAME_WRITERS[kind](run, frames, draft)
