"""A run directory: its diagnostics, its input and the way to its frames."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from stormer import archive
from stormer.arrays import Array
from stormer.errors import StormerError
from stormer.settings import Settings
from stormer.trajectory import Trajectory
from stormer.units import SYSTEMS, Units
from stormer.universe import make_universe

DIAGNOSTICS_FILE = "diagnostics.h5"
TRAJECTORY_FILE = "trajectory.h5md"
POINT_MASS = -1


@dataclass(frozen=True)
class Orbit:
    """The Runge-Lenz vectors of one body about another, or about the POINT_MASS."""

    body: int
    about: int
    mu: float
    runge_lenz: Array


@dataclass(eq=False)
class Run:
    """Indexing gives a diagnostic as an array with one row per sample: `run["total_energy"]`."""

    directory: Path
    units: Units
    attributes: dict[str, Any] = field(repr=False)
    diagnostics: dict[str, Array] = field(repr=False)
    orbits: list[Orbit] = field(repr=False)

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            raise StormerError(f"{self.directory}: no diagnostic '{name}'; it has {', '.join(self.diagnostics)}")
        return self.diagnostics[name]

    def __contains__(self, name: str) -> bool:
        return name in self.diagnostics

    @cached_property
    def settings(self) -> Settings:
        return Settings(self.attributes["input"])

    @property
    def has_particles(self) -> bool:
        return "total_energy" in self

    @cached_property
    def trajectory(self) -> Trajectory:
        if not self.has_particles:
            raise StormerError(f"{self.directory}: a run of equations has no particles, and so no trajectory")
        return Trajectory(self.directory / TRAJECTORY_FILE)

    @property
    def state(self) -> dict[str, Array]:
        """The variables of `equations` and their derivatives, under names such as y and y'."""
        return {
            name.removeprefix("state/") + "'" * order: column
            for name, values in self.diagnostics.items()
            if name.startswith("state/")
            for order, column in enumerate(values.reshape(len(values), -1).T)
        }

    @property
    def finished(self) -> bool:
        """False for a run that is still going, was stopped or failed."""
        steps = self.settings.get("time.steps")
        if steps is not None:
            return bool(self["step"][-1] >= float(steps))
        left = (float(self.settings.get("time.end")) - self["time"][-1]) * np.sign(self["dt"][-1])
        return bool(left <= 1e-3 * abs(self["dt"][-1]))

    def name_of(self, particle_id: int) -> str:
        if particle_id == POINT_MASS:
            return "the point mass"
        return self.settings.names.get(particle_id, f"body {particle_id}")

    def universe(self) -> Any:
        """The trajectory as an MDAnalysis Universe, with its numbers left in the run's units."""
        return make_universe(self.trajectory)


def load(directory: str | os.PathLike[str]) -> Run:
    """Reads a run, finished or not, as of its last checkpoint."""
    path = Path(directory)
    if not path.exists():
        raise StormerError(f"{path}: no such directory")
    if not path.is_dir():
        raise StormerError(f"{path}: not a run directory; name the directory that `stormer run` wrote")
    return archive.read(path / DIAGNOSTICS_FILE, "diagnostics", _read_run)


def _read_run(file: h5py.File) -> Run:
    archive.check_segments(file["step"])
    names = [name for name in file if name != "state"] + [f"state/{name}" for name in file.get("state", ())]
    diagnostics = {name: file[name][()] for name in names}
    orbits = _orbits(file["runge_lenz"].attrs, diagnostics["runge_lenz"]) if "runge_lenz" in file else []
    return Run(Path(file.filename).parent, SYSTEMS[file.attrs["units"]], dict(file.attrs), diagnostics, orbits)


def _orbits(attributes: h5py.AttributeManager, vectors: Array) -> list[Orbit]:
    columns = zip(attributes["body"], attributes["about"], attributes["mu"], vectors.swapaxes(0, 1), strict=True)
    return [Orbit(int(body), int(about), float(mu), series) for body, about, mu, series in columns]
