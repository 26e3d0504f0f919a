"""Draws particles in projection, for snapshots and movies."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from stormer import plotting
from stormer.arrays import Array, thinned
from stormer.box import Box
from stormer.run import Run
from stormer.trajectory import Frame

MOST_DRAWN = 20_000
MOST_NAMED = 16
MOST_TYPES = 7
MOST_SURVEYED = 50
VISIBLE_TRAVEL = 0.05  # of the size of the system


def extent(points: Array) -> Array:
    """Along the first axis, of those that are numbers."""
    return np.asarray(np.nan_to_num(np.fmax.reduce(points) - np.fmin.reduce(points)))


def widest_plane(points: Array) -> list[int]:
    """The two axes along which the points spread most; x and y unless z is clearly wider than one of them."""
    spread = extent(points.reshape(-1, 3)) * [1, 1, 0.5]
    return sorted(np.argsort(-spread, kind="stable")[:2].tolist())


def drawn_box(frame: Frame) -> Box:
    """One that is sheared far would be a line, so it gives way to a compact cell of the same lattice."""
    compact = frame.box.shortened()
    return compact if frame.box.size.max() > 2 * compact.size.max() else frame.box


def view_velocity(run: Run) -> Array:
    """A view travels with a system that is alone in open space, if that would otherwise smear the picture."""
    trajectory, bulk = run.trajectory, run.bulk
    if bulk is None or not bulk.isolated or trajectory.box.periodic.any():
        return np.zeros(3)
    size = np.ptp(trajectory.read("position", 0, thinned(bulk.count, MOST_DRAWN)), axis=0).max()
    travel = np.abs(bulk.velocity * trajectory.times[-1]).max()
    return bulk.velocity if travel > VISIBLE_TRAVEL * size else np.zeros(3)


def coordinate(axis: int, view: Array) -> str:
    return "xyz"[axis] + (" in the frame of the centre of mass" if view.any() else "")


def label_plane(axes: Axes, plane: list[int], view: Array, unit: str, title: str) -> None:
    plotting.label(axes, f"{coordinate(plane[0], view)} ({unit})", f"{'xyz'[plane[1]]} ({unit})", title)


def legend_entries(run: Run) -> list[str]:
    """For each of a few particles: its own name, or else that of its type with its id."""
    pairs = zip(run.trajectory.constant("id").tolist(), run.trajectory.constant("species").tolist(), strict=True)
    return [run.names.get(number, f"{run.type_names.get(kind, 'body')} {number}") for number, kind in pairs]


class Scene:
    """One view that suits all the given frames, so that a movie holds still."""

    def __init__(self, run: Run, frames: list[Frame]) -> None:
        self.run, trajectory = run, run.trajectory
        self.drawn = thinned(trajectory.particle_count, MOST_DRAWN)
        self.bonds = trajectory.bonds() if self.drawn.step == 1 else np.empty((0, 2), int)
        self.groups, self.view = self._groups(), view_velocity(run)
        surveyed = [*frames[thinned(len(frames), MOST_SURVEYED)], frames[-1]]
        points = np.array([self._positions(frame) for frame in surveyed])
        driven = {axis for stage in run.settings.stages for name in stage.get("box.deform") or () for axis in name}
        self.plane = widest_plane(points * [1e3 if axis in driven else 1 for axis in "xyz"])
        self.limits = self._limits(points.reshape(-1, 3), surveyed)[:, self.plane]

    def _positions(self, frame: Frame) -> Array:
        positions, box = frame.read("position", self.drawn), drawn_box(frame)
        if not np.array_equal(box.edges, frame.box.edges):
            positions = positions - (np.floor(box.fractions(positions - box.origin)) * box.periodic) @ box.edges
        return positions - frame.time * self.view

    def _groups(self) -> list[tuple[str, Array]]:
        """Entries in the legend, which need not differ, and their rows."""
        ids, types = (self.run.trajectory.constant(name, self.drawn) for name in ("id", "species"))
        if len(ids) <= MOST_NAMED and not len(self.bonds):
            return [(name, ids == number) for name, number in zip(legend_entries(self.run), ids, strict=True)]
        kinds = np.unique(types).tolist()
        if len(kinds) > MOST_TYPES or (len(kinds) == 1 and not self.run.type_names):
            return [("", np.full(len(ids), True))]
        return [(self.run.name_of_type(kind), types == kind) for kind in kinds]

    def _limits(self, points: Array, frames: list[Frame]) -> Array:
        corners = np.concatenate([drawn_box(frame).corners for frame in frames])
        points = np.nan_to_num(plotting.drawable(points[~np.isnan(points).all(axis=1)]))
        points = points if len(points) else np.zeros((1, 3))
        cluster = "gravity" in self.run.settings.forces and self.run.trajectory.particle_count > 100
        tail = 2 if cluster else 0  # per cent; a few escapers would shrink the rest to a dot
        low, high = np.percentile(points, [tail, 100 - tail], axis=0)
        wrapped = np.ptp(corners, axis=0) > 0
        low, high = np.where(wrapped, corners.min(axis=0), low), np.where(wrapped, corners.max(axis=0), high)
        half = 0.55 * (high - low).max() or 0.5 * np.abs(high).max() or 1.0
        return np.array([(low + high) / 2 - half, (low + high) / 2 + half])

    def draw(self, axes: Axes, frame: Frame) -> None:
        positions = plotting.drawable(self._positions(frame))
        points = positions[:, self.plane]
        axes.add_collection(
            LineCollection(list(self._segments(frame, positions)), colors="0.6", linewidths=0.6, zorder=1)
        )
        size = float(np.clip(64 / len(points) ** 0.5, 1, 6))
        for series, (name, rows) in enumerate(self.groups):
            plotting.dots(axes, points[rows, 0], points[rows, 1], series, name, size)
        units = self.run.units
        label_plane(axes, self.plane, self.view, units.length, f"Time {frame.time:.5g} ({units.time})")
        axes.set(xlim=self.limits[:, 0], ylim=self.limits[:, 1], aspect="equal")
        plotting.side_legend(axes, markerscale=6 / size)

    def _segments(self, frame: Frame, positions: Array) -> Array:
        """The bonds that do not cross a periodic boundary."""
        box, ends = drawn_box(frame), positions[self.bonds]
        crossing = (box.periodic & (np.abs(box.fractions(ends[:, 1] - ends[:, 0])) > 0.5)).any(axis=1)
        return np.asarray(ends[~crossing][:, :, self.plane])
