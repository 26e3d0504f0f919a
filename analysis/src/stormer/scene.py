"""Draws particles in projection, for snapshots and movies."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from stormer import plotting
from stormer.arrays import Array, thinned
from stormer.run import Run
from stormer.trajectory import Frame

MOST_DRAWN = 20_000
MOST_NAMED = 16
MOST_TYPES = 7
MOST_SURVEYED = 50


def widest_plane(points: Array) -> list[int]:
    """The two axes along which the points spread most; x and y unless z is clearly wider than one of them."""
    spread = np.nan_to_num(np.ptp(points.reshape(-1, 3), axis=0)) * [1, 1, 0.5]
    return sorted(np.argsort(-spread, kind="stable")[:2].tolist())


def label_plane(axes: Axes, plane: list[int], unit: str, title: str) -> None:
    plotting.label(axes, f"{'xyz'[plane[0]]} ({unit})", f"{'xyz'[plane[1]]} ({unit})", title)


class Scene:
    """One view that suits all the given frames, so that a movie holds still."""

    def __init__(self, run: Run, frames: list[Frame]) -> None:
        self.run, trajectory = run, run.trajectory
        self.drawn = thinned(trajectory.particle_count, MOST_DRAWN)
        self.bonds = trajectory.bonds() if self.drawn.step == 1 else np.empty((0, 2), int)
        self.groups = self._groups()
        surveyed = [*frames[thinned(len(frames), MOST_SURVEYED)], frames[-1]]
        points = np.array([frame.read("position", self.drawn) for frame in surveyed])
        self.plane = widest_plane(points)
        self.limits = self._limits(points.reshape(-1, 3))[:, self.plane]

    def _groups(self) -> dict[str, Array]:
        """Rows by their entry in the legend."""
        ids, types = (self.run.trajectory.constant(name, self.drawn) for name in ("id", "species"))
        if len(ids) <= MOST_NAMED and not len(self.bonds):
            return {self.run.name_of(int(number)): ids == number for number in ids}
        kinds = np.unique(types)
        return {f"type {kind}": types == kind for kind in kinds} if 1 < len(kinds) <= MOST_TYPES else {"": ids == ids}

    def _limits(self, points: Array) -> Array:
        box = self.run.trajectory.box
        points = np.nan_to_num(plotting.drawable(points))
        cluster = "gravity" in self.run.settings.forces and self.run.trajectory.particle_count > 100
        tail = 2 if cluster else 0  # per cent; a few escapers would shrink the rest to a dot
        low, high = np.percentile(points, [tail, 100 - tail], axis=0)
        low, high = np.where(box.periodic, box.origin, low), np.where(box.periodic, box.origin + box.size, high)
        half = 0.55 * (high - low).max() or 0.5 * np.abs(high).max() or 1.0
        return np.array([(low + high) / 2 - half, (low + high) / 2 + half])

    def draw(self, axes: Axes, frame: Frame) -> None:
        positions = plotting.drawable(frame.read("position", self.drawn))
        points = positions[:, self.plane]
        axes.add_collection(LineCollection(list(self._segments(positions)), colors="0.6", linewidths=0.6, zorder=1))
        size = float(np.clip(64 / len(points) ** 0.5, 1, 6))
        for series, (name, rows) in enumerate(self.groups.items()):
            plotting.dots(axes, points[rows, 0], points[rows, 1], series, name, size)
        units = self.run.units
        label_plane(axes, self.plane, units.length, f"Time {frame.time:.5g} ({units.time})")
        axes.set(xlim=self.limits[:, 0], ylim=self.limits[:, 1], aspect="equal")
        plotting.side_legend(axes, markerscale=6 / size)

    def _segments(self, positions: Array) -> Array:
        """The bonds that do not cross a periodic boundary."""
        box, ends = self.run.trajectory.box, positions[self.bonds]
        crossing = (box.periodic & (np.abs(ends[:, 1] - ends[:, 0]) > box.size / 2)).any(axis=1)
        return np.asarray(ends[~crossing][:, :, self.plane])
