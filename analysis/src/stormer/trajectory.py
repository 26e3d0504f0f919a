"""The frames of a run, read only when asked for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import overload

import h5py
import numpy as np

from stormer import archive
from stormer.arrays import ALL, Array
from stormer.box import Box
from stormer.errors import StormerError
from stormer.settings import Settings

__all__ = ["BLOCK", "Box", "Frame", "Trajectory"]

GROUP = "particles/trajectory"
VARYING = ("mass", "radius")  # in a run that may lose bodies
BLOCK = 200_000  # particles held at once by anything that must visit them all


class Trajectory:
    """A sequence of frames. No file stays open, so a run in progress can replace it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        archive.read(path, "trajectory", self._describe)

    def _describe(self, file: h5py.File) -> None:
        group = file[GROUP]
        self.steps = archive.checked_steps(group, "position/step")
        self.times = archive.rows(group, "position/time")
        self.particle_count: int = group["position/value"].shape[1]
        self.contents = set(group)
        self.may_lose_bodies = "departure_time" in group
        box = group["box"]
        self.edges = archive.rows(box, "edges/value") if "edges" in box else np.zeros((len(self.steps), 3, 3))
        periodic = np.array([archive.text(boundary) == "periodic" for boundary in box.attrs["boundary"]])
        self.box = Box.from_edges(box.attrs.get("origin", np.zeros(3)), self.edges[0], periodic)  # of the first frame
        self.has_detours = "sequence" in file  # so that steps say little of the time between frames
        self._group_names = [archive.text(name) for name in group["groups"].attrs["names"]] if "groups" in group else []
        self.type_names = _type_names(group["species"].attrs.get("names", ()))
        self._input = archive.text(file.attrs["input"])

    @cached_property
    def is_whole(self) -> bool:
        """False if it holds only a group."""
        return not Settings(self._input).get("output.trajectory_group")

    @cached_property
    def axes(self) -> Array:
        """Whether space extends along x, y and z. A periodic box with a side of zero is flat along that side."""
        axes = self.box.size > 0 if self.box.periodic.any() else np.full(3, True)
        if Settings(self._input).dimensions == 2:
            axes[2] = False
        return axes

    def __len__(self) -> int:
        return len(self.steps)

    @overload
    def __getitem__(self, index: int) -> "Frame": ...
    @overload
    def __getitem__(self, index: slice) -> list["Frame"]: ...
    def __getitem__(self, index: int | slice) -> "Frame | list[Frame]":
        return self.frames(index) if isinstance(index, slice) else Frame(self, range(len(self))[index])

    def __iter__(self) -> Iterator["Frame"]:
        return iter(self.frames())

    def frames(self, which: slice = ALL) -> list["Frame"]:
        return [self[index] for index in range(len(self))[which]]

    def blocks(self) -> list[slice]:
        """Ranges of particles that are small enough to hold."""
        return [slice(first, first + BLOCK) for first in range(0, self.particle_count, BLOCK)]

    def read(self, element: str, frames: int | slice = ALL, particles: slice = ALL) -> Array:
        """Part of `position`, `velocity`, `force` or `image`. Particles are in order of id."""
        if element not in self.contents:
            raise StormerError(f"{self.path}: the run did not store '{element}'")
        # The file may have grown since it was described.
        rows = archive.within(frames, len(self))

        def reader(file: h5py.File) -> Array:
            group = file[GROUP][element]
            values = archive.rows(group, "value", rows, particles)
            if not np.array_equal(archive.rows(group, "step", rows), self.steps[rows]):
                raise archive.MissingRowsError(self.path)
            if np.isnan(values).any():
                archive.checked_steps(group, "step")
            return values.astype(float) if values.dtype == np.float32 else values

        return archive.read(self.path, "trajectory", reader)

    def unwrapped(self, frames: int | slice = ALL, particles: slice = ALL) -> Array:
        """Positions that are continuous across periodic boundaries."""
        positions = self.read("position", frames, particles)
        if "image" in self.contents:
            positions += self.read("image", frames, particles) @ self.edges[archive.within(frames, len(self))]
        return positions

    def gather(self, frame: int, rows: Array, unwrapped: bool = False) -> Array:
        """The positions in some ascending rows, without holding the whole frame."""
        parts = [np.empty((0, 3))]
        for block in self.blocks():
            inside = rows[(block.start <= rows) & (rows < block.stop)]
            if len(inside):
                positions = self.unwrapped(frame, block) if unwrapped else self.read("position", frame, block)
                parts.append(positions[inside - block.start])
        return np.concatenate(parts)

    def constant(self, name: str, particles: slice = ALL) -> Array:
        """Each particle's `id`, `mass` or `species`; and where there are any, `charge`, `molecule` or `residue`.

        Where bodies can merge or leave, `mass` and `radius` are those of the first frame.
        """
        if name in VARYING and self.may_lose_bodies:
            return self.read(name, 0, particles)
        return archive.read(self.path, "trajectory", lambda file: np.asarray(file[GROUP][name][particles]))

    def names(self, particles: slice = ALL) -> list[str]:
        """Each particle's own name, which may be empty."""
        if "name" not in self.contents:
            return [""] * len(range(self.particle_count)[particles])
        return [archive.text(name) for name in self.constant("name", particles)]

    def residues(self) -> tuple[Array, Array, list[str]]:
        """Each particle's residue, counted from 0, and each residue's number and name. Numbers may come again."""
        labels = [self.constant(name) for name in ("residue", "residue_name", "molecule") if name in self.contents]
        begins = np.r_[True, np.any([label[1:] != label[:-1] for label in labels], axis=0)]
        return np.cumsum(begins) - 1, labels[0][begins], [archive.text(name) for name in labels[1][begins]]

    def pinned(self, particles: slice = ALL) -> Array:
        if "pinned" not in self.contents:
            return np.full(len(range(self.particle_count)[particles]), False)
        return self.constant("pinned", particles).astype(bool)

    def groups(self) -> dict[str, Array]:
        """For each group of the input, whether each particle is in it."""
        bits = self.constant("groups") if self._group_names else 0
        return {name: np.asarray(bits >> bit & 1, bool) for bit, name in enumerate(self._group_names)}

    def bonds(self) -> Array:
        """Pairs of row numbers, each bond once."""
        name = "connectivity/bond_partners"
        partners = archive.read(self.path, "trajectory", lambda file: file[name][()] if name in file else None)
        if partners is None:
            return np.empty((0, 2), int)
        ids = self.constant("id")
        rows, slots = np.nonzero(partners > ids[:, None])
        return np.column_stack([rows, np.searchsorted(ids, partners[rows, slots])])


def _type_names(stored: Array) -> dict[int, str]:
    """The attribute is indexed by type, so its first entry is empty."""
    return {kind: name for kind, name in enumerate(map(archive.text, stored)) if name}


@dataclass(frozen=True)
class Frame:
    """One instant. Each array is particles x 3, and is read anew at each use."""

    trajectory: Trajectory
    index: int

    @property
    def step(self) -> int:
        return int(self.trajectory.steps[self.index])

    @property
    def time(self) -> float:
        return float(self.trajectory.times[self.index])

    @property
    def box(self) -> Box:
        first = self.trajectory.box
        return Box.from_edges(first.origin, self.trajectory.edges[self.index], first.periodic)

    @property
    def positions(self) -> Array:
        return self.read("position")

    @property
    def unwrapped(self) -> Array:
        return self.trajectory.unwrapped(self.index)

    @property
    def velocities(self) -> Array:
        return self.read("velocity")

    @property
    def forces(self) -> Array:
        return self.read("force")

    @property
    def masses(self) -> Array:
        return self.read("mass")

    @property
    def present(self) -> Array:
        """Whether each particle is still in the run. One that has left has no mass, and NaN in its vectors."""
        return self.present_among(ALL)

    def present_among(self, particles: slice) -> Array:
        if not self.trajectory.may_lose_bodies:
            return np.full(len(range(self.trajectory.particle_count)[particles]), True)
        return ~np.isnan(self.read("position", particles)[:, 0])

    @property
    def count(self) -> int:
        """Of those that are present."""
        return sum(int(self.present_among(block).sum()) for block in self.trajectory.blocks())

    def read(self, element: str, particles: slice = ALL) -> Array:
        if element in VARYING and not self.trajectory.may_lose_bodies:
            return self.trajectory.constant(element, particles)
        return self.trajectory.read(element, self.index, particles)
