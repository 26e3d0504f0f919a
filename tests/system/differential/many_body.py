"""Many-body potentials with random parameters. Each writes its file in the view's units, and gives its site energies
as the papers do; the forces are their complex-step derivatives."""

from itertools import product

import numpy as np
from materials import setfl_text

from .laws import Effect, Law
from .worlds import spread

TOLERANCE = 1e-9  # the manual's, of the forces on an atom or of a bond's


class ManyBody(Law):
    """A law gives `text(view)`, and `energies(own, others, r, cosines, present)` of each site from its neighbours."""

    def __init__(self, rng, world):
        self.kinds = world.assign_types(rng)
        self.names = [f"El{kind}" for kind in range(self.kinds)]
        self.strength, self.cutoff = spread(rng, 1)[0], rng.uniform(1.3, 1.9)
        self.draw(lambda low, high, axes=0: rng.uniform(low, high, (self.kinds,) * axes), rng)

    def as_input(self, view):
        return {"file": self.text(view), "elements": self.names}

    def entries(self, view, numbers):
        triplets = product(range(self.kinds), repeat=3)
        rows = ([*(self.names[n] for n in triplet), *map(float, numbers(*triplet))] for triplet in triplets)
        return f"# UNITS: {view.unit_name}\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)

    def gradients(self, own, others, d, present):
        """The site energies, and their derivatives by each neighbour's place."""
        slots = d.shape[1]
        moved = d + 1e-30j * np.eye(3 * slots).reshape(3 * slots, 1, slots, 3)
        r = np.sqrt(np.sum(moved * moved, axis=-1))
        directions = moved / r[..., None]
        energies = self.energies(own, others, r, lambda: directions @ directions.swapaxes(-1, -2), present)
        return energies[0].real, energies.imag.T.reshape(d.shape) / 1e-30

    def act(self, world, x, v, t):
        i, j, apart = world.pairs(x, self.cutoff)
        order = np.argsort(i, kind="stable")
        i, j, apart = i[order], j[order], apart[order]
        slot = np.arange(len(i)) - np.searchsorted(i, i)
        shape = world.count, slot.max(initial=0) + 1
        d, others, present = np.full((*shape, 3), 0.5), np.zeros(shape, int), np.zeros(shape, bool)
        d[i, slot], others[i, slot], present[i, slot] = -apart, world.types[j], True
        nudge = 1e-7 * np.sin(np.arange(d.size) ** 2).reshape(d.shape)
        energies, pulls = self.gradients(world.types[:, None], others, d, present)
        pulls, nudged = pulls[i, slot], self.gradients(world.types[:, None], others, d + nudge, present)[1][i, slot]

        def total(terms, sign=1):
            return (np.bincount(i, terms, world.count) + sign * np.bincount(j, terms, world.count)) / world.masses

        floor = self.strength / self.cutoff
        size, stiffness = total(np.linalg.norm(pulls, axis=1)), total(np.linalg.norm(nudged - pulls, axis=1) / 2e-8)
        acceleration = np.column_stack([total(pulls[:, k], -1) for k in range(3)])
        allowed = TOLERANCE * (size + total(np.full(len(i), floor)))
        energy_allowed = TOLERANCE * (np.abs(energies) + self.strength).sum()
        return Effect(acceleration, size, allowed, stiffness, energies.sum(), energy_allowed, apart.T @ pulls)


def mutual(values):
    return (values + values.T) / 2


class EmbeddedAtom(ManyBody):
    """Finnis and Sinclair's form, in cubics that the interpolation gives exactly. That fails in the two intervals at
    each end of a table, so the tables go beyond the cutoff, and no neighbour gives a density near zero."""

    name = "eam"

    def draw(self, uniform, rng):
        self.depths, self.wells, self.weights = uniform(0.5, 1, 1), mutual(uniform(0.9, 1.2, 2)), uniform(2, 5, 2)

    def embedding(self, kind, density):
        return self.strength * self.depths[kind] * density * (-1 + density * (0.05 - 1e-4 * density))

    def density(self, own, other, r):
        return 0.3 + self.weights[own, other] * (1 - r / self.cutoff) ** 3

    def pair(self, own, other, r):
        return 9 * self.strength * (self.cutoff - r) ** 2 * (self.wells[own, other] - r) / r

    def text(self, view):
        kinds, unit = range(self.kinds), view.length
        return setfl_text(
            self.names,
            [1] * self.kinds,
            [lambda rho, i=i: view.energy * self.embedding(i, rho) for i in kinds],
            [[lambda r, i=i, j=j: self.density(i, j, r / unit) for i in kinds] for j in kinds],
            [lambda r, i=i, j=j: view.energy * self.pair(i, j, r / unit) for i in kinds for j in range(i + 1)],
            most_density=60,
            cutoff=self.cutoff * unit,
            knots=500,
            units=view.unit_name,
        )

    def energies(self, own, others, r, cosines, present):
        densities = np.sum(present * self.density(own, others, r), axis=-1)
        return self.embedding(own[:, 0], densities) + np.sum(present * self.pair(own, others, r), axis=-1) / 2


def triplets_of(own, others, present):
    """The kinds of i, j and k, and which j and k are two neighbours."""
    are_two = present[:, :, None] & present[:, None, :] & ~np.eye(present.shape[1], dtype=bool)
    return (own[:, :, None], others[:, :, None], others[:, None, :]), are_two


class StillingerWeber(ManyBody):
    name = "stillinger_weber"

    def draw(self, uniform, rng):
        self.depths, self.sigmas = (
            self.strength * mutual(uniform(0.3, 1, 2)),
            mutual(uniform(0.9, 1, 2)) * self.cutoff / 1.8,
        )
        self.gammas, self.powers = uniform(0.8, 1.5, 2), (4, 0) if rng.random() < 0.5 else rng.uniform([3, 0], [8, 2])
        self.bends, self.cosines = ((a + a.swapaxes(1, 2)) / 2 for a in (uniform(5, 30, 3), uniform(-1, 0.3, 3)))

    def text(self, view):
        def numbers(i, j, k):
            depth, bend = self.depths[i, j], self.bends[i, j, k] * self.strength / self.depths[i, j]
            shape = 1.8, bend, self.gammas[i, j], self.cosines[i, j, k], 7, 0.6, *self.powers, 0
            return depth * view.energy, self.sigmas[i, j] * view.length, *shape

        return self.entries(view, numbers)

    def energies(self, own, others, r, cosines, present):
        s = r / self.sigmas[own, others]
        within = present & (s.real < 1.8)
        x = 1 / np.where(within, s - 1.8, -1)
        pairs = 7 * self.depths[own, others] * (0.6 * s ** -self.powers[0] - s ** -self.powers[1]) * np.exp(x) * within
        arms, (kinds, are_two) = np.exp(self.gammas[own, others] * x) * within, triplets_of(own, others, present)
        angles = self.strength * self.bends[kinds] * (cosines() - self.cosines[kinds]) ** 2 * are_two
        return (pairs.sum(axis=-1) + np.einsum("...j,...jk,...k->...", arms, angles, arms)) / 2


class Tersoff(ManyBody):
    name = "tersoff"

    def draw(self, uniform, rng):
        self.m, self.lambda3 = rng.choice([1, 3]), uniform(-1.5, 1.5, 3) * rng.integers(2)
        self.c, self.d, self.cosines = uniform(1, 9, 3), uniform(0.5, 4, 3), uniform(-1, 0.3, 3)
        self.n, self.beta, self.attractions = 10 ** uniform(0, 1.3, 2), 10 ** uniform(-2, 0, 2), uniform(10, 50, 2)
        self.half_width = rng.uniform(0.05, 0.3)

    def text(self, view):
        def numbers(i, j, k):
            angle = (
                self.m,
                0.7,
                self.lambda3[i, j, k] / view.length,
                *(a[i, j, k] for a in (self.c, self.d, self.cosines)),
            )
            energy, taper = self.strength * view.energy, np.array([self.cutoff - self.half_width, self.half_width])
            attraction = self.n[i, j], self.beta[i, j], 3 / view.length, self.attractions[i, j] * energy
            return *angle, *attraction, *taper * view.length, 5 / view.length, 150 * energy

        return self.entries(view, numbers)

    def energies(self, own, others, r, cosines, present):
        phase = (r - self.cutoff) / self.half_width + 1
        taper = np.where(phase.real < -1, 1, (1 - np.sin(np.pi / 2 * phase)) / 2) * present
        kinds, are_two = triplets_of(own, others, present)
        c, d = self.c[kinds], self.d[kinds]
        g = 0.7 * (1 + c**2 / d**2 - c**2 / (d**2 + (cosines() - self.cosines[kinds]) ** 2))
        imbalance = np.exp((self.lambda3[kinds] * (r[..., :, None] - r[..., None, :])) ** self.m)
        zeta, n = np.sum(taper[..., None, :] * g * imbalance * are_two, axis=-1), self.n[own, others]
        order = (1 + (self.beta[own, others] * (zeta + 1e-200)) ** n) ** (-0.5 / n)
        bonds = 150 * np.exp(-5 * r) - order * self.attractions[own, others] * np.exp(-3 * r)
        return self.strength * np.sum(taper * bonds, axis=-1) / 2
