"""A run directory: its diagnostics, its input and the way to its frames."""

import importlib.util
import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from stormer import archive
from stormer.arrays import Array
from stormer.bulk import Bulk, survey
from stormer.errors import StormerError
from stormer.events import Events, read_events
from stormer.settings import Settings
from stormer.trajectory import Trajectory
from stormer.units import SYSTEMS, Units

DIAGNOSTICS_FILE = "diagnostics.h5"
TRAJECTORY_FILE = "trajectory.h5md"
POINT_MASS = -1
ORBITS_OF_ELEMENTS = ("elements/body", "elements/about")


@dataclass(frozen=True)
class Orbit:
    """The Runge-Lenz vectors of one body about another, or about the POINT_MASS."""

    body: int
    about: int
    mu: float
    runge_lenz: Array


@dataclass(frozen=True)
class Stage:
    """`run["pressure"][stage.rows]` is its part of a diagnostic."""

    name: str
    rows: slice
    start_time: float
    settings: Settings = field(repr=False)


@dataclass(eq=False)
class Run:
    """Indexing gives a diagnostic as an array with one row per sample: `run["total_energy"]`."""

    directory: Path
    units: Units
    attributes: dict[str, Any] = field(repr=False)
    diagnostics: dict[str, Array] = field(repr=False)
    orbits: list[Orbit] = field(repr=False)
    events: Events | None = field(default=None, repr=False)  # None if the input asks for none
    tables: dict[str, Array] = field(default_factory=dict, repr=False)  # which have no row for each sample

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            raise StormerError(f"{self.directory}: no diagnostic '{name}'; it has {', '.join(self.diagnostics)}")
        return self.diagnostics[name] if name in self.diagnostics else self.tables[name]

    def __contains__(self, name: str) -> bool:
        return name in self.diagnostics or name in self.tables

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
        if "ending" in self.attributes:
            return True
        if "progress" in self.attributes:  # where the rows need not show it
            return bool(self.attributes["progress"] == "finished")
        steps = self.settings.get("time.steps")
        if steps is not None:
            return bool(self["step"][-1] >= float(steps))
        left = (float(self.settings.get("time.end")) - self["time"][-1]) * np.sign(self["dt"][-1])
        return bool(left <= 1e-3 * abs(self["dt"][-1]))

    @property
    def energies(self) -> dict[str, Array]:
        """The potential energy of each force."""
        return {
            name.removeprefix("energy/"): values
            for name, values in self.diagnostics.items()
            if name.startswith("energy/")
        }

    @cached_property
    def stages(self) -> list[Stage]:
        """Those that have rows. A run without `stages` has one, with no name."""
        index = self.diagnostics.get("stage", np.zeros(len(self["step"]), int))
        found, start = [], 0.0
        for number, settings in enumerate(self.settings.stages):
            rows = np.flatnonzero(index == number)
            if len(rows):
                found.append(Stage(settings.get("name") or "", slice(int(rows[0]), int(rows[-1]) + 1), start, settings))
                start = float(self["time"][rows[-1]])
        return found

    @property
    def dimensions(self) -> int:
        """Of the space in which the particles move."""
        if "dimensions" in self.attributes:
            return int(self.attributes["dimensions"])
        return int(self.trajectory.axes.sum())

    @property
    def warnings(self) -> list[str]:
        """What the run found to doubt in its own result."""
        return [line for line in self.attributes.get("warnings", "").split("\n") if line.strip()]

    @property
    def force_errors(self) -> dict[str, float]:
        """The rms relative errors of the approximate forces at the `start` and the `end`, where they were measured."""
        errors = {when: float(self.attributes.get(f"force_error_{when}", math.nan)) for when in ("start", "end")}
        return {when: error for when, error in errors.items() if not math.isnan(error)}

    @cached_property
    def names(self) -> dict[int, str]:
        """Of the particles that have one, by id."""
        if not (self.directory / TRAJECTORY_FILE).exists() or "name" not in self.trajectory.contents:
            return self.settings.names
        named = zip(self.trajectory.constant("id").tolist(), self.trajectory.names(), strict=True)
        return {number: name for number, name in named if name}

    @property
    def type_names(self) -> dict[int, str]:
        """Of the types that have one."""
        return self.trajectory.type_names

    def name_of(self, particle_id: int) -> str:
        if particle_id == POINT_MASS:
            return "the point mass"
        return self.names.get(particle_id, f"body {particle_id}")

    def name_of_type(self, kind: int) -> str:
        return self.type_names.get(kind, f"type {kind}")

    @cached_property
    def bulk(self) -> Bulk | None:
        """None with equations, without the trajectory, or if that holds only a group."""
        is_whole = (self.directory / TRAJECTORY_FILE).exists() and not self.settings.get("output.trajectory_group")
        if not self.has_particles or not is_whole:
            return None
        return survey(self.trajectory, self.settings)

    def universe(self) -> Any:
        """The trajectory as an MDAnalysis Universe, with its numbers left in the run's units."""
        if importlib.util.find_spec("MDAnalysis") is None:
            raise StormerError("a Universe needs MDAnalysis; install it with `pip install MDAnalysis`")
        return importlib.import_module("stormer.universe").make_universe(self)


def load(directory: str | os.PathLike[str]) -> Run:
    """Reads a run, finished or not, as of its last checkpoint."""
    path = Path(directory)
    if not path.exists():
        raise StormerError(f"{path}: no such directory")
    if not path.is_dir():
        raise StormerError(f"{path}: not a run directory; name the directory that `stormer run` wrote")
    return archive.read(path / DIAGNOSTICS_FILE, "diagnostics", _read_run)


def _read_run(file: h5py.File) -> Run:
    archive.checked_steps(file, "step")
    diagnostics = {name: archive.rows(file, name) for name in _series_names(file)}
    orbits = _orbits(file["runge_lenz"].attrs, diagnostics["runge_lenz"]) if "runge_lenz" in file else []
    attributes = {key: archive.text(value) if isinstance(value, bytes) else value for key, value in file.attrs.items()}
    events = read_events(file["events"]) if "events" in file else None
    tables = {name: file[name][()] for name in ORBITS_OF_ELEMENTS if name in file}
    if events is not None:
        tables |= {f"events/{name}": column for name, column in vars(events).items()}
    units = SYSTEMS[attributes["units"]]
    return Run(Path(file.filename).parent, units, attributes, diagnostics, orbits, events, tables)


def _series_names(file: h5py.File) -> list[str]:
    folders = ("state", "energy", "booked", "elements")
    within = (f"{folder}/{name}" for folder in folders for name in file.get(folder, ()))
    plain = [name for name in file if name not in (*folders, "events")]
    return plain + [name for name in within if name not in ORBITS_OF_ELEMENTS]


def _orbits(attributes: h5py.AttributeManager, vectors: Array) -> list[Orbit]:
    columns = zip(attributes["body"], attributes["about"], attributes["mu"], vectors.swapaxes(0, 1), strict=True)
    return [Orbit(int(body), int(about), float(mu), series) for body, about, mu, series in columns]
