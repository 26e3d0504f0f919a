"""The box of one frame, rectangular or tilted."""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from stormer.arrays import Array


@dataclass(frozen=True)
class Box:
    """The size has the lengths of the edges. It is zero in open space, and along the missing axis of a plane."""

    origin: Array
    size: Array
    periodic: Array
    tilted_edges: Array | None = None

    @classmethod
    def from_edges(cls, origin: Array, edges: Array, periodic: Array) -> "Box":
        diagonal = np.diag(edges)
        if np.array_equal(edges, np.diag(np.abs(diagonal))):
            return cls(origin, diagonal, periodic)
        return cls(origin, np.linalg.norm(edges, axis=1), periodic, edges)

    @property
    def is_tilted(self) -> bool:
        return self.tilted_edges is not None

    @property
    def edges(self) -> Array:
        """A row for each."""
        return np.diag(self.size) if self.tilted_edges is None else self.tilted_edges

    @property
    def basis(self) -> Array:
        """The edges, with a unit vector along its axis in place of one that is zero."""
        return np.asarray(self.edges + np.diag(self.size == 0))

    @property
    def dimensions(self) -> int:
        return int(np.count_nonzero(self.size))

    @property
    def volume(self) -> float:
        return float(abs(np.linalg.det(self.basis)) if self.is_tilted else np.prod(self.size[self.size > 0]))

    @property
    def widths(self) -> Array:
        """Between opposite faces, for the edges that are not zero."""
        if not self.is_tilted:
            return np.asarray(self.size[self.size > 0])
        return np.asarray(1 / np.linalg.norm(np.linalg.inv(self.basis), axis=0)[self.size > 0])

    @property
    def corners(self) -> Array:
        """Of its periodic edges alone."""
        return np.asarray(self.origin + np.array(list(product((0, 1), repeat=3))) * self.periodic @ self.edges)

    def fractions(self, separations: Array) -> Array:
        """Their coordinates along the basis."""
        return np.asarray(separations @ np.linalg.inv(self.basis))

    def shortened(self) -> "Box":
        """The same lattice, with edges that no multiple of another periodic one makes shorter."""
        edges, changed = self.edges.copy(), self.is_tilted
        while changed:
            changed = False
            for k, other in permutations(np.flatnonzero(self.periodic), 2):
                overlap = edges[k] @ edges[other] / (edges[other] @ edges[other])
                if abs(overlap) > 0.5 + 1e-9:
                    edges[k] -= np.rint(overlap) * edges[other]
                    changed = True
        return Box.from_edges(self.origin, edges, self.periodic)


def right_handed(edges: Array) -> Array:
    """The same lattice, with the last edge reversed if need be."""
    return np.asarray(edges * np.array([1, 1, np.sign(np.linalg.det(edges))])[:, None])


def upright_rotation(box: Box) -> Array:
    """That which turns the first edge along x and the second into the xy plane, as `vectors @ rotation`."""
    if not np.triu(box.basis, 1).any() and (np.diag(box.basis)[:2] > 0).all():
        return np.eye(3)
    rotation, triangle = np.linalg.qr(right_handed(box.basis).T)
    return np.asarray(rotation * np.sign(np.diag(triangle)))
