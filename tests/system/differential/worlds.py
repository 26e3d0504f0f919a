"""Arrangements of particles, in units in which neighbours are about 1 apart."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation


@dataclass
class World:
    x: np.ndarray
    masses: np.ndarray
    v: np.ndarray = None
    box: np.ndarray = field(default_factory=lambda: np.zeros(3))  # 0 on an open axis
    lean: np.ndarray = field(default_factory=lambda: np.eye(3))  # shears the box
    dimensions: int = 3
    kinds: int = 0
    laws: list = field(default_factory=list)
    bonds: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), int))

    def __post_init__(self):
        self.v = np.zeros_like(self.x) if self.v is None else self.v
        self.types, self.pinned = np.zeros(self.count, int), np.zeros(self.count, bool)

    @property
    def count(self):
        return len(self.x)

    @property
    def is_galilean(self):
        return all(law.is_galilean for law in self.laws) and not self.pinned.any()

    @property
    def edges(self):
        return self.box[:, None] * self.lean

    @property
    def is_tilted(self):
        return (self.lean != np.eye(3)).any()

    @property
    def widths(self):
        return self.box / np.linalg.norm(np.linalg.inv(self.lean), axis=0)

    def assign_types(self, rng):
        """Unless an earlier law has. Returns how many there are."""
        if not self.kinds:
            self.kinds = min(self.count, rng.choice([1, 1, 2, 3]))
            self.types = np.r_[np.arange(self.kinds), rng.integers(self.kinds, size=self.count - self.kinds)]
        return self.kinds

    def nearest(self, d):
        return d - np.round(d @ np.linalg.inv(self.lean) / np.where(self.box > 0, self.box, np.inf)) @ self.edges

    def pairs(self, x, reach):
        """i, j and x[i] - x[j] of every ordered pair within reach, over all periodic images."""
        nearest, found = self.nearest(x[:, None] - x[None]), []
        layers = [int(reach / width + 0.5) if width else 0 for width in self.widths]
        for image in product(*(range(-n, n + 1) for n in layers)):
            d = nearest + image @ self.edges
            distance2 = np.einsum("ijk,ijk->ij", d, d)
            i, j = np.nonzero((distance2 > 0) & (distance2 < reach**2))
            found.append((i, j, d[i, j]))
        return [np.concatenate(part) for part in zip(*found, strict=True)]

    def closest(self, reach=np.inf):
        return np.linalg.norm(self.pairs(self.x, reach)[2], axis=1).min(initial=reach)

    def as_input(self, view):
        columns = self.masses * view.mass, view.point(self.x), view.velocity(self.v), self.types + 1, self.pinned
        keys = "mass", "position", "velocity", "type", "pinned"
        rows = [{key: column[i].tolist() for key, column in zip(keys, columns, strict=True)} for i in view.order]
        system = {"units": view.unit_name, "particles": {"list": rows}, "forces": {}}
        if self.dimensions == 2:
            system["dimensions"] = 2
        for law in self.laws:
            system["forces"].setdefault(law.name, []).append(law.as_input(view))
        if len(self.bonds):
            system["particles"]["bonds"] = view.ids(self.bonds).tolist()
        if self.is_tilted:
            edges = np.where(self.box, self.box, 1)[:, None] * self.lean @ view.rotation.T * view.length
            within = slice(self.dimensions)
            system["box"] = {"vectors": edges[within, within].tolist(), "periodic": (self.box > 0)[within].tolist()}
        elif self.box.any():
            size = (np.abs(view.rotation) @ self.box)[: self.dimensions]
            system["box"] = {"size": (np.where(size, size, 1) * view.length).tolist(), "periodic": (size > 0).tolist()}
        return system


def spread(rng, count):
    """Equal values, similar ones, or ones that differ by up to 1e12."""
    return 10 ** -rng.uniform(0, rng.choice([0, 1, 6, 12]), count)


def directions(rng, count):
    vectors = rng.normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def grains(rng, most, periodic):
    """Shaken lattices with vacancies: solid, flat, thin or in a line; dense or sparse; whole or in distant clumps."""
    axes = rng.choice([1, 2, 3], p=[0.15, 0.35, 0.5])
    cells = np.where(np.arange(3) < axes, rng.integers(2, max(3, round(most ** (1 / axes)) + 1), 3), 1)
    dimensions = 2 if axes < 3 and rng.random() < 0.4 else 3
    spacing = rng.choice([1, 1.1, 1.5, 2.3])
    shake = rng.choice([0, 0.03, 0.1]) * np.where(np.arange(3) < axes, 1, rng.choice([0, 1e-3]) * (dimensions == 3))
    x = spacing * (np.indices(cells).reshape(3, -1).T + shake * rng.uniform(-1, 1, (cells.prod(), 3)))
    x = x[(rng.random(len(x)) < rng.choice([0.4, 1])) | (np.arange(len(x)) < 2)]
    box = np.zeros(3)
    if periodic:
        is_periodic = (rng.random(3) < 0.85) & (np.arange(3) < dimensions) | (np.arange(3) == 0)
        box = spacing * cells * rng.choice([1, 1, 1.3, 30], 3) * is_periodic
    elif rng.random() < 0.25:
        offsets = np.arange(3)[:, None] * (np.ptp(x, axis=0).max() + 1) * 10 ** rng.uniform(0, 3) * np.eye(3)[0]
        x += offsets[np.arange(len(x)) * 3 // len(x)]
    lean = np.eye(3) + np.tril(rng.uniform(-0.2, 0.2, (3, 3)), -1) * np.outer(box > 0, box > 0) * (rng.random() < 0.5)
    return World(x @ lean, spread(rng, len(x)), box=box, lean=lean, dimensions=dimensions)


def _sphere(rng, count, radii):
    return directions(rng, count) * radii[:, None]


def _round(rng, count, radii, thickness):
    angles = 2 * np.pi * (np.arange(count) / count if rng.random() < 0.5 else rng.random(count))
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), thickness * rng.normal(size=count)])


def _nested(rng, count):
    """Clumps within clumps (Soneira and Peebles 1978)."""
    x = np.zeros((1, 3))
    for level in range(int(np.ceil(np.log(count) / np.log(4)))):
        x = np.repeat(x, 4, axis=0) + 0.3**level * directions(rng, 4 * len(x))
    return x[:count]


STELLAR_SHAPES = {
    "plummer": lambda rng, n: _sphere(rng, n, (rng.uniform(0, 0.999, n) ** (-2 / 3) - 1) ** -0.5),
    "cusp": lambda rng, n: _sphere(rng, n, rng.uniform(0.01, 1, n) ** 2),
    "shell": lambda rng, n: _sphere(rng, n, np.ones(n)),
    "cube": lambda rng, n: rng.random((n, 3)),
    "ring": lambda rng, n: _round(rng, n, 1, rng.choice([0, 1e-3])),
    "disc": lambda rng, n: _round(rng, n, rng.gamma(2, size=n), rng.choice([0, 0.02])),
    "filament": lambda rng, n: rng.normal(size=(n, 3)) * [1, 1e-3, 1e-3],
    "nested": _nested,
}


def stars(rng, count):
    x = STELLAR_SHAPES[rng.choice(list(STELLAR_SHAPES))](rng, count)
    return World(x * count ** (1 / 3), spread(rng, count))


def planets(rng, count):
    """A star, or a close pair of them, and planets on orbits that keep apart. G is 1."""
    masses = np.r_[1, 1e-4 * spread(rng, count - 1) * rng.uniform(0.5, 1, count - 1)]
    radii = np.r_[0, np.cumprod(rng.uniform(1.7, 2.5, count - 1))]
    if count > 2 and rng.random() < 0.4:
        masses[1], radii[1] = rng.choice([1, rng.uniform(0.1, 1)]), radii[1] / 3
    x, v = np.zeros((2, count, 3))
    for n in range(1, count):
        turn = Rotation.from_euler("zx", [rng.uniform(0, 2 * np.pi), rng.normal(0, 0.1)]).as_matrix()
        speed = np.sqrt(masses[: n + 1].sum() / radii[n]) * rng.uniform(0.95, 1.05)
        x[n] = np.average(x[:n], 0, masses[:n]) + radii[n] * turn[:, 0]
        v[n] = np.average(v[:n], 0, masses[:n]) + speed * turn[:, 1]
    return World(x, masses, v)


def add_bonds(rng, world):
    """Between some neighbours, and always between the first two particles."""
    # A bond across half a box would have two nearest images.
    world.box = np.where(world.box > 0, np.maximum(world.box, 3.3 * np.linalg.norm(world.x[1] - world.x[0])), 0)
    i, j, _ = world.pairs(world.x, 1.3 * world.closest(3))
    chosen = (i < j) & (rng.random(len(i)) < 0.4)
    world.bonds = np.unique(np.vstack([[0, 1], np.column_stack([i, j])[chosen]]), axis=0)
