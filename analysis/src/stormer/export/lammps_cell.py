"""A frame's box as LAMMPS must have it: upright, tilted by half a side at most, and holding every particle."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stormer.arrays import Array
from stormer.box import Box, right_handed, upright_rotation
from stormer.trajectory import Frame


@dataclass(frozen=True)
class Cell:
    bounds: Array  # low and high, for each axis
    tilts: Array | None = None  # xy, xz and yz

    @property
    def bounding_rows(self) -> Array:
        """A dump gives the bounds of the tilted box as a whole, each with one tilt."""
        if self.tilts is None:
            return self.bounds
        xy, xz, yz = self.tilts
        reaches = [[min(shifts), max(shifts)] for shifts in ([0, xy, xz, xy + xz], [0, yz], [0])]
        return np.column_stack([self.bounds + reaches, self.tilts])


@lru_cache(maxsize=1)
def _upright(frame: Frame) -> Box:
    box = frame.box
    edges = np.tril(right_handed(box.basis) @ upright_rotation(box))
    for k, other in ((2, 1), (2, 0), (1, 0)):
        if not box.periodic[k]:  # then it only bounds the particles, and had best not lean
            edges[k, other] = 0
        elif box.periodic[other]:
            edges[k] -= np.rint(edges[k, other] / edges[other, other]) * edges[other]
    return Box(box.origin, np.linalg.norm(edges, axis=1), box.periodic, edges)


def is_rearranged(frame: Frame) -> bool:
    return frame.box.is_tilted and not np.allclose(_upright(frame).edges, frame.box.basis, rtol=1e-12, atol=0)


def _placed(frame: Frame, block: slice) -> tuple[Array, Array]:
    """The positions and the images in the upright box."""
    if not is_rearranged(frame):
        has_images = "image" in frame.trajectory.contents
        return frame.read("position", block), frame.read("image", block) if has_images else np.zeros(0)
    upright = _upright(frame)
    offsets = (frame.trajectory.unwrapped(frame.index, block) - upright.origin) @ upright_rotation(frame.box)
    wraps = np.floor(upright.fractions(offsets)) * upright.periodic
    return upright.origin + offsets - wraps @ upright.edges, wraps.astype(int)


def positions(frame: Frame, block: slice) -> Array:
    return _placed(frame, block)[0]


def images(frame: Frame, block: slice) -> Array:
    return _placed(frame, block)[1]


def velocities(frame: Frame, block: slice) -> Array:
    values = frame.read("velocity", block)
    return values @ upright_rotation(frame.box) if is_rearranged(frame) else values


def _extremes(frame: Frame, box: Box | None) -> tuple[Array, Array]:
    """Of the positions; or, given a box, of their coordinates along its edges."""
    low, high = np.full(3, np.inf), np.full(3, -np.inf)
    for block in frame.trajectory.blocks():
        points = positions(frame, block)[frame.present_among(block)]
        points = points if box is None else box.fractions(points - box.origin)
        low, high = (
            np.minimum(low, points.min(axis=0, initial=np.inf)),
            np.maximum(high, points.max(axis=0, initial=-np.inf)),
        )
    return low, high


def cell_of(frame: Frame) -> Cell:
    """An open side that does not hold every particle is replaced by one with half the system's size to spare."""
    box = frame.box
    if box.is_tilted:
        return _tilted_cell(frame)
    given = np.column_stack([box.origin, box.origin + box.size])
    if box.periodic.all():
        return Cell(given)
    low, high = _extremes(frame, None)
    holds = box.periodic | ((given[:, 0] <= low) & (high < given[:, 1]))
    size = max((high - low).max(), box.size.max()) or np.abs(high).max() or 1.0
    margin = max(size / 2, 1e-12 * np.abs([low, high]).max())  # which rounding cannot swallow
    return Cell(np.where(holds[:, None], given, np.column_stack([low - margin, high + margin])))


def _tilted_cell(frame: Frame) -> Cell:
    box = _upright(frame)
    low, high = _extremes(frame, box)
    holds = box.periodic | ((frame.box.size > 0) & (low >= 0) & (high < 1))
    margin = np.maximum(high - low, 1) / 2
    low, high = np.where(holds, 0, low - margin), np.where(holds, 1, high + margin)
    lean = np.abs(np.tril(box.edges, -1)).max(axis=0) / np.diag(box.edges)  # of the others, into each open side
    spare = np.where(box.periodic, 0, np.maximum(2.1 * lean - (high - low), 0))
    high = high + spare
    origin, edges = box.origin + low @ box.edges, box.edges * (high - low)[:, None]
    bounds = np.column_stack([origin, origin + np.diag(edges)])
    halves = (bounds[:, 1] - bounds[:, 0])[[0, 0, 1]] / 2  # as LAMMPS will round them
    return Cell(bounds, np.clip(edges[[1, 2, 2], [0, 0, 1]], -halves, halves))
