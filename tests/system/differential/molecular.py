"""Trials of charges, and of force fields. Their tolerance is of the rms error, so they are no Laws."""

from itertools import combinations

import numpy as np
from molecules import AT_REST, KILOCALORIE, ewald, gro_text, inert_topology, rms, typical_force, written

from .laws import slope
from .views import random_view
from .worlds import directions, grains, spread

FORCES = {"coulomb", "force_field"}
# Coulomb's constant. Those of metal and real are from LAMMPS's update.cpp, and that of si from CODATA 2018.
CONSTANTS = {"reduced": 1, "metal": 14.399645, "real": 332.06371, "si": 8.9875517923e9}


def open_sum(x, charges):
    d = x[:, None] - x[None]
    inverse = 1 / (np.linalg.norm(d, axis=2) + np.diag(np.full(len(x), np.inf)))
    return charges @ inverse @ charges / 2, charges[:, None] * np.einsum("j,ij,ijk->ik", charges, inverse**3, d)


def charges(trial):
    """Any shape, net charge, units and frame, at any tolerance."""
    rng, is_periodic = trial.rng, trial.rng.random() < 0.7
    world = grains(rng, 100, is_periodic)
    while world.dimensions == 2 or (is_periodic and not 0 < world.box.max() < 12 * world.box.min()):
        world = grains(rng, 100, is_periodic)
    q = rng.choice([-1, 1], world.count) * spread(rng, world.count) ** 0.25
    tolerance, view = 10.0 ** -rng.integers(3, 10), random_view(rng, world)
    while view.unit_name not in CONSTANTS:
        view = random_view(rng, world)
    system = world.as_input(view)
    for row, charge in zip(system["particles"]["list"], q[view.order], strict=True):
        row["charge"] = charge * np.sqrt(view.energy * view.length / CONSTANTS[view.unit_name])
    settings = {"forces": {"coulomb": {"tolerance": tolerance}}, "precision": str(rng.choice(["double", "mixed"]))}
    result = trial.bench.run(system | settings | AT_REST, threads=rng.choice([1, 2]))
    found = view.natural(result.frames("force")[0], view.energy / view.length)
    energy, exact = ewald(world.x, q, world.edges)[:2] if is_periodic else open_sum(world.x, q)
    scale = typical_force(q, abs(np.linalg.det(world.edges)), 1) if is_periodic else typical_force(q, len(q), 1)
    blur = 1e-14 * (np.abs(view.shift).max() + np.abs(world.x).max() + world.box.max()) * np.max(q**2)
    # In a box that is mostly empty, the manual's rounding of the forces themselves can be the larger.
    rounding = (3e-5 if settings["precision"] == "mixed" and tolerance >= 1e-5 else 1e-11) * rms(exact)
    error = rms(found - exact) / (max(tolerance * scale, rounding) + blur)
    assert error < 1, f"an error of {error:.3g} x the tolerance"
    miss = abs(result["potential_energy"][0] / view.energy - energy) / ((tolerance + blur) * np.sum(q**2))
    assert miss < 1, f"the energy is off by {miss:.3g} x its bound"


def length(d):
    return np.sqrt(d @ d)


def cosine(a, b):
    return a @ b / (length(a) * length(b))


def twist(x):
    """The cosine and sine of IUPAC's angle."""
    first, axis, last = np.diff(x, axis=0)
    near, far = np.cross(first, axis), np.cross(axis, last)
    return cosine(near, far), length(axis) * (first @ far) / (length(near) * length(far))


def periodic(x, phase, height, multiplicity):
    c, s = twist(x)
    c_n, s_n = 1, 0
    for _ in range(multiplicity):
        c_n, s_n = c_n * c - s_n * s, s_n * c + c_n * s
    return height * (1 + c_n * np.cos(np.radians(phase)) + s_n * np.sin(np.radians(phase)))


def bend(x, degrees, k):
    return k * (np.arccos(cosine(x[0] - x[1], x[2] - x[1])) - np.radians(degrees)) ** 2 / 2


def stretch(x, rest, k):
    return k * (length(x[-1] - x[0]) - rest) ** 2 / 2


# From GROMACS's manual: the directive, function and atoms, a draw of the parameters, and the energy.
TERMS = [
    ("bonds", 1, 2, lambda u: (u(0.1, 0.2), u(0, 1e4)), stretch),
    (
        "bonds",
        2,
        2,
        lambda u: (u(0.1, 0.2), u(0, 1e6)),
        lambda x, b, k: k * (length(x[1] - x[0]) ** 2 - b * b) ** 2 / 4,
    ),
    ("angles", 1, 3, lambda u: (u(60, 180), u(0, 500)), bend),
    (
        "angles",
        5,
        3,
        lambda u: (u(60, 180), u(0, 500), u(0.2, 0.3), u(0, 1e4)),
        lambda x, *p: bend(x, *p[:2]) + stretch(x, *p[2:]),
    ),
    ("dihedrals", 9, 4, lambda u: (u(-180, 180), u(-9, 9), int(u(0, 7))), periodic),
    ("dihedrals", 4, 4, lambda u: (u(-180, 180), u(0, 9), int(u(1, 4))), periodic),
    ("dihedrals", 3, 4, lambda u: [u(-9, 9) for _ in range(6)], lambda x, *c: np.polyval(c[::-1], -twist(x)[0])),
]


def walk(rng, count):
    """A chain that keeps clear of itself, and of straight angles."""
    x = [np.zeros(3)]
    while len(x) < count:
        trial = x[-1] + 0.15 * directions(rng, 1)[0]
        if len(x) < 2 or (np.linalg.norm(x[:-1] - trial, axis=1).min() > 0.17 and length(trial - x[-2]) < 0.29):
            x.append(trial)
        elif rng.random() < 0.01:
            x = x[:1]
    return np.array(x)


def chains(trial):
    """A random molecule as a GROMACS topology, with its atoms in any order and its rows either way round."""
    rng, count = trial.rng, int(trial.rng.integers(2, 14))
    order = rng.permutation(count)  # along the chain
    x, q = walk(rng, count)[np.argsort(order)], rng.uniform(-1, 1, count) * rng.integers(2)
    sigma, depth, terms, text = rng.uniform(0.1, 0.3), rng.uniform(0, 1), [], ""
    for n, (directive, function, size, draw, law) in enumerate(TERMS):
        for first in range(count - size + 1):
            if n == 0 or rng.random() < 0.4:
                atoms, parameters = order[first : first + size][:: rng.choice([-1, 1])], draw(rng.uniform)
                text += f"[ {directive} ]\n" + " ".join(map(str, [*(atoms + 1), function, *parameters])) + "\n"
                terms.append((law, atoms, parameters))

    def pair(x, strength):
        r = length(x[1] - x[0])
        return strength * CONSTANTS["real"] * KILOCALORIE / 10 / r + 4 * depth * ((sigma / r) ** 12 - (sigma / r) ** 6)

    terms += [(pair, order[[a, b]], [q[order[a]] * q[order[b]]]) for a, b in combinations(range(count), 2) if b - a > 3]
    forces, gross = np.zeros_like(x), 1.0
    for law, atoms, parameters in terms:
        nudges = np.eye(3 * len(atoms)).reshape(-1, len(atoms), 3)
        part = [slope(lambda s, n=n: law(x[atoms] + s * n, *parameters), 0) for n in nudges]  # noqa: B023
        forces[atoms] -= np.reshape(part, (-1, 3))
        gross += np.abs(part).max()
    top = inert_topology(rng.uniform(1, 30, count), text, charges=q, well=f"{sigma} {depth}")
    system = written(trial.bench, gro_text(x + rng.normal(size=3) * rng.choice([0, 100])), top)
    result = trial.bench.run(system | AT_REST, threads=rng.choice([1, 2]), ranks=2 if rng.random() < 0.05 else 1)
    np.testing.assert_allclose(result.frames("force")[0] * 10 * KILOCALORIE, forces, rtol=0, atol=1e-9 * gross)
    energy = sum(law(x[atoms], *parameters) for law, atoms, parameters in terms)
    np.testing.assert_allclose(result["potential_energy"][0] * KILOCALORIE, energy, rtol=0, atol=1e-9 * gross)
