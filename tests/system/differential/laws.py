"""Every force: random options for it, those options in a view, and what it does according to NumPy."""

import re
from dataclasses import dataclass, fields

import numpy as np

from .worlds import add_bonds, spread

ROUNDING = 1e-13  # of a sum of forces that are each computed in full


@dataclass
class Effect:
    """Arrays have a row for each particle. Sizes are sums in which nothing cancels."""

    acceleration: np.ndarray
    size: np.ndarray  # of the acceleration
    allowed: np.ndarray  # error in it
    stiffness: np.ndarray  # size of its derivative by position
    energy: float = 0.0
    energy_allowed: float = 0.0
    virial: np.ndarray = 0.0  # a tensor

    def __add__(self, other):
        return Effect(*(getattr(self, part.name) + getattr(other, part.name) for part in fields(self)))


def act(world, x, v, t=0.0):
    effects = [law.act(world, x, v, t) for law in world.laws]
    total = sum(effects[1:], effects[0])
    total.acceleration[world.pinned] = 0
    return total


class Law:
    is_galilean = True  # the same in a moving frame
    needs_mass = True
    uses_velocity = False
    rate = 0.0  # of friction, or of change with time
    cutoff = None  # at which the force is not smooth

    def energy_at_origin_of(self, view, world):
        """Where Stormer's zero of energy depends on the origin."""
        return 0.0


def _step(value):
    return np.real(value) >= 0


FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tanh")}
FUNCTIONS |= {"step": _step, "abs": lambda value: value * (2 * _step(value) - 1), "pi": np.pi}


def compute(formula, **variables):
    """By Python's parser, on complex numbers if need be."""
    return eval(formula.replace("^", "**"), FUNCTIONS.copy(), variables)


def slope(function, at):
    """The complex-step derivative, which is exact to rounding (Squire and Trapp 1998)."""
    return np.imag(function(at + 1e-30j)) / 1e-30


def substitute(formula, **texts):
    return re.sub(r"\b[a-z]+\b", lambda word: f"({texts[word[0]]})" if word[0] in texts else word[0], formula)


def number(value):
    return f"({float(value)!r})"


def central(world, pairs, potential, tolerance, least_error=0.0, weights=None):
    """Of ordered pairs, each with an energy of potential(r) x weight x the first one's mass."""
    i, _, d = pairs
    r, weights = np.linalg.norm(d, axis=1), 1 / world.masses[i] if weights is None else weights
    push, nearer, nearby = (-slope(potential, r * factor) for factor in (1, 1 - 1e-7, 1.05))
    size = np.abs(push)
    allowed = tolerance * np.maximum(size, np.nan_to_num(np.abs(nearby))) + least_error
    stiffness = np.abs(push - nearer) / (1e-7 * r) + size / r

    def total(terms):
        return np.bincount(i, terms * weights, world.count)

    energy, half_masses = np.real(potential(r + 0j)), world.masses / 2
    return Effect(
        np.column_stack([total(push * d[:, k] / r) for k in range(3)]),
        *(total(part) for part in (size, allowed, stiffness)),
        *(half_masses @ total(part) for part in (energy, tolerance * np.abs(energy) + allowed * r)),
        np.einsum("p,pa,pb->ab", half_masses[i] * weights * push / r, d, d),
    )


class Gravity(Law):
    name, needs_mass = "gravity", False

    def __init__(self, rng, world, softening=None, tolerance=None):
        self.softening = rng.choice([0, 0.01, 0.3]) if softening is None else softening
        self.tolerance = tolerance

    def as_input(self, view):
        options = {"softening": self.softening * view.length, "solver": "direct"}
        if abs(view.gravity / view.units.gravity - 1) > 1e-14:
            options["G"] = view.gravity
        return options | ({"solver": "fmm", "tolerance": self.tolerance} if self.tolerance else {})

    def act(self, world, x, v, t):
        pairs = world.pairs(x, np.inf)
        weights = world.masses[pairs[1]]
        return central(world, pairs, lambda r: -1 / np.sqrt(r * r + self.softening**2), ROUNDING, weights=weights)


class PairLaw(Law):
    """The cutoff, shift and exclusions that both pair forces have."""

    def __init__(self, rng, world):
        self.shift = str(rng.choice(["none", "energy", "force"]))
        self.exclude_bonded = bool(rng.random() < 0.5 and (world.widths[world.box > 0] > 2.01 * self.cutoff).all())

    def options(self):
        return {"shift": self.shift, "exclude_bonded": self.exclude_bonded}

    def within(self, world, x, cutoffs):
        i, j, d = world.pairs(x, self.cutoff)
        acts = np.linalg.norm(d, axis=1) < cutoffs(i, j)
        if self.exclude_bonded:
            acts &= ~np.isin(np.minimum(i, j) * world.count + np.maximum(i, j), world.bonds @ [world.count, 1])
        return i[acts], j[acts], d[acts]

    def shifted(self, potential, cutoff):
        energy = np.real(potential(cutoff + 0j)) * (self.shift != "none")
        gradient = slope(potential, cutoff) * (self.shift == "force")
        return lambda r: (potential(r) - energy - gradient * (r - cutoff)) * (np.real(r) < cutoff)


class LennardJones(PairLaw):
    name = "lennard_jones"
    single = False  # precision

    def __init__(self, rng, world):
        kinds = world.assign_types(rng)
        self.depths, self.sigmas = spread(rng, kinds), rng.uniform(0.75, 1.05, kinds)
        self.cutoffs = self.sigmas * rng.choice([2 ** (1 / 6), 2.5, 2.5, 3, 5.5])
        self.cutoff = self.cutoffs.max()
        super().__init__(rng, world)

    def as_input(self, view):
        columns = zip(self.depths * view.energy, self.sigmas * view.length, self.cutoffs * view.length, strict=True)
        rows = [dict(zip(("epsilon", "sigma", "cutoff"), values, strict=True)) for values in columns]
        pairs = [{"types": [n + 1, n + 1], **row} for n, row in enumerate(rows)]
        return self.options() | (rows[0] if len(rows) == 1 else {"pairs": pairs})

    def act(self, world, x, v, t):
        def mean(values, i, j):
            return (values[world.types[i]] + values[world.types[j]]) / 2

        i, j, d = self.within(world, x, lambda i, j: mean(self.cutoffs, i, j))
        depth, sigma = np.exp(mean(np.log(self.depths), i, j)), mean(self.sigmas, i, j)
        potential = self.shifted(lambda r: 4 * depth * ((sigma / r) ** 12 - (sigma / r) ** 6), mean(self.cutoffs, i, j))
        # The manual's quanta, of types that are alike enough to share one.
        strengths = 24 * self.depths / self.sigmas
        quantum = np.minimum(strengths.max(), 16 * 24 * depth / sigma) * (2.0**-18 if self.single else 2.0**-41)
        return central(world, (i, j, d), potential, 1e-4 if self.single else 1e-10, quantum)


# For each family: the formula, and the cutoff. Nothing is singular beyond r = 0.7.
POTENTIALS = {
    "mie": lambda u: (f"{u(1, 5)}*(r^-{u(9, 24)} - r^-{u(4, 8)})", u(2, 4)),
    "repulsive": lambda u: (f"r^-{u(1, 36)}", u(1.2, 4)),
    "weeks_chandler_andersen": lambda u: ("4*(r^-12 - r^-6) + 1", 2 ** (1 / 6)),
    "expanded": lambda u: ("4*(({0}/(r - {1}))^12 - ({0}/(r - {1}))^6)".format(u(0.3, 0.6), u(0.05, 0.65)), u(2, 3)),
    "morse": lambda u: ("exp(-2*{0}*(r - {1})) - 2*exp(-{0}*(r - {1}))".format(u(1, 10), u(0.9, 1.3)), u(2, 4)),
    "buckingham": lambda u: (f"{u(1e3, 1e5)}*exp(-r/{u(0.08, 0.15)}) - r^-6", u(2, 4)),
    "yukawa": lambda u: (f"exp(-{u(0.1, 8)}*r)/r", u(2, 5)),
    "gaussian": lambda u: (f"exp(-(r/{u(0.5, 2)})^2)", u(2, 4)),
    "hertz": lambda u: (f"(1 - r/1.625)^{u(2, 3)}", 1.625 * (1 - 1e-12)),
    "cosine": lambda u: ("1 + cos(pi*r/2.4)", 2.4),
    "friedel": lambda u: (f"r^-12 + cos({u(3, 12)}*r)/r^3", u(2, 4)),
    "shoulder": lambda u: (f"r^-14 + (1 - tanh({u(2, 10)}*(r - {u(1.2, 1.8)})))/2", u(2, 3)),
    "kinked": lambda u: ("step({0} - r)*({0} - r)^2 + 0.1*abs(r - {1})".format(u(1.2, 1.9), u(1.2, 1.9)), u(2, 3)),
    "logarithm": lambda u: ("-log(r)", u(2, 4)),
    "coefficients": lambda u: (f"{u(1, 5)}/r^12 - {u(1, 5)}/r^6", u(2, 4)),
}


class Pair(PairLaw):
    name = "pair"

    def __init__(self, rng, world):
        self.family = str(rng.choice(list(POTENTIALS)))
        self.formula, self.cutoff = POTENTIALS[self.family](lambda low, high: float(rng.uniform(low, high)))
        self.tolerance = float(rng.choice([1e-10, 1e-10, 1e-6]))
        super().__init__(rng, world)

    def as_input(self, view):
        scaled = substitute(self.formula, r=f"r/{number(view.length)}")
        if self.family == "coefficients":  # as force fields give them, with the unit of length inside
            scaled = re.sub(r"/r\^(\d+)", rf"*{number(view.length)}^\1\g<0>", self.formula)
        formula = f"{number(view.energy)}*({scaled})"
        return self.options() | {"potential": formula, "cutoff": self.cutoff * view.length, "tolerance": self.tolerance}

    def act(self, world, x, v, t):
        potential = self.shifted(lambda r: compute(self.formula, r=r), self.cutoff)
        # Where the shift cancels the whole force, the rounding of the two is left.
        residue = ROUNDING * abs(slope(lambda r: compute(self.formula, r=r), self.cutoff)) * (self.shift == "force")
        return central(world, self.within(world, x, lambda i, j: self.cutoff), potential, self.tolerance, residue)


class BondLaw(Law):
    def __init__(self, rng, world):
        if not len(world.bonds):
            add_bonds(rng, world)
        self.stiffness = 10 ** rng.uniform(-3, 3)
        self.initial_lengths = np.linalg.norm(self.bonded(world, world.x)[2], axis=1)

    @staticmethod
    def bonded(world, x):
        i, j = np.vstack([world.bonds, world.bonds[:, ::-1]]).T
        return i, j, world.nearest(x[i] - x[j])


class Springs(BondLaw):
    name = "springs"

    def __init__(self, rng, world):
        super().__init__(rng, world)
        self.length = rng.choice([None, 0, rng.uniform(0.5, 2)])
        self.damping = rng.choice([0, 0, rng.uniform(0, 1)]) * np.sqrt(self.stiffness * world.masses.min())
        self.uses_velocity = self.damping > 0
        self.rate = 8 * self.damping / world.masses.min() if self.damping else 0

    def as_input(self, view):
        unit = view.energy / view.length**2
        options = {"stiffness": self.stiffness * unit, "damping": self.damping * unit * view.time}
        return options | ({} if self.length is None else {"length": self.length * view.length})

    def act(self, world, x, v, t):
        i, j, d = self.bonded(world, x)
        rest = self.initial_lengths if self.length is None else self.length
        effect = central(world, (i, j, d), lambda r: self.stiffness * (r - rest) ** 2 / 2, ROUNDING)
        if self.damping:
            stretching = np.sum((v[i] - v[j]) * d, axis=1) / np.linalg.norm(d, axis=1)
            damper = central(world, (i, j, d), lambda r: self.damping * stretching * r, ROUNDING)
            damper.energy = 0
            effect += damper
        return effect


class Fene(BondLaw):
    name = "fene"

    def __init__(self, rng, world):
        super().__init__(rng, world)
        self.limit = self.initial_lengths.max() * rng.uniform(1.15, 3)

    def as_input(self, view):
        return {"stiffness": self.stiffness * view.energy / view.length**2, "max_length": self.limit * view.length}

    def act(self, world, x, v, t):
        def potential(r):
            return -self.stiffness * self.limit**2 * np.log(1 - (r / self.limit) ** 2) / 2

        return central(world, self.bonded(world, x), potential, ROUNDING)


class External(Law):
    """A law that gives `acceleration(x, v, t, m)` and perhaps `potential(x, t, m)`."""

    is_galilean = False

    def __init__(self, rng, world):
        self.strength = 10 ** rng.uniform(-3, 3)
        self.vector = rng.uniform(0.7, 3, 3) * (np.arange(3) < world.dimensions)

    def potential(self, x, t, m):
        return 0 * m

    def act(self, world, x, v, t):
        acceleration = self.acceleration(x, v, t, world.masses)
        changes = [self.acceleration(x + 1e-5 * axis, v, t, world.masses) - acceleration for axis in np.eye(3)]
        size, stiffness = np.linalg.norm(acceleration, axis=1), np.linalg.norm(changes, axis=(0, 2)) / 1e-5
        energies = self.potential(x, t, world.masses)
        return Effect(acceleration, size, ROUNDING * size, stiffness, energies.sum(), ROUNDING * np.abs(energies).sum())


class HarmonicWell(External):
    name = "harmonic_well"

    def as_input(self, view):
        return {"stiffness": self.strength * view.energy / view.length**2, "centre": view.point(self.vector).tolist()}

    def acceleration(self, x, v, t, m):
        return self.strength * (self.vector - x) / m[:, None]

    def potential(self, x, t, m):
        return self.strength * np.sum((x - self.vector) ** 2, axis=1) / 2


class PointMass(External):
    name, needs_mass = "point_mass", False

    def __init__(self, rng, world):
        super().__init__(rng, world)
        self.centre = world.x.min(axis=0) - self.vector

    def as_input(self, view):
        return {"gm": self.strength * view.length * view.speed**2, "centre": view.point(self.centre).tolist()}

    def acceleration(self, x, v, t, m):
        return self.strength * (self.centre - x) / np.sum((x - self.centre) ** 2, axis=1, keepdims=True) ** 1.5

    def potential(self, x, t, m):
        return -self.strength * m / np.linalg.norm(x - self.centre, axis=1)


class Uniform(External):
    name, needs_mass, is_galilean = "uniform", False, True

    def as_input(self, view):
        return {"acceleration": (view.rotation @ self.vector * self.strength * view.speed / view.time).tolist()}

    def acceleration(self, x, v, t, m):
        return self.strength * self.vector + 0 * x

    def potential(self, x, t, m):
        return -self.strength * m * (x @ self.vector)

    def energy_at_origin_of(self, view, world):
        return self.potential(-view.shift @ view.rotation, 0, world.masses.sum())


class Drag(External):
    name, needs_mass = "drag", False

    def __init__(self, rng, world):
        self.rate = 10 ** rng.uniform(-2, 1)

    def as_input(self, view):
        return {"rate": self.rate / view.time}

    def acceleration(self, x, v, t, m):
        return -self.rate * v + 0 * x


# Potentials, and lists of the components of forces. None pushes out of the plane z = 0.
FIELDS = [
    "-m/sqrt(x^2 + y^2 + (1 + sqrt(z^2 + 0.1))^2)",
    "m*log(1 + x^2 + (y/0.8)^2 + (z/0.6)^2)/2",
    "-m/sqrt(1 + r^2)",
    "cos(x) + cos(2*y)*cos(z)",
    "(x^2 + y^2)/2 + x^2*y - y^3/3",
    "x*sin(2*t + 1) + z^2",
    ["vy", "-vx", "0*z"],
    ["-m*y", "m*x", "-z"],
    ["cos(t) - m*vx*sqrt(1 + vx^2 + vy^2)", "-m*vy*sqrt(1 + vx^2 + vy^2)", "-m*vz"],
]


class Field(External):
    name = "field"

    def __init__(self, rng, world):
        self.strength, self.formula = 10 ** rng.uniform(-3, 1), FIELDS[rng.integers(len(FIELDS))]
        self.is_force = isinstance(self.formula, list)
        self.uses_velocity = "vx" in str(self.formula)
        self.rate = 2 + self.uses_velocity * 4 * self.strength / max(world.masses.min(), 1e-99)

    def as_input(self, view):
        def combination(weights, terms):
            return " + ".join(f"{number(w)}*({term})" for w, term in zip(weights, terms, strict=True) if w)

        moved = [f"{axis}/{number(view.length)} - {number(s)}" for axis, s in zip("xyz", view.shift, strict=True)]
        names = {"t": f"t/{number(view.time)}", "m": f"m/{number(view.mass)}"}
        for axis, weights in zip("xyz", view.rotation.T, strict=True):
            names[axis] = combination(weights, moved)
            names["v" + axis] = combination(weights / view.speed, ["vx", "vy", "vz"])
        if self.is_force:
            components = [substitute(component, **names) for component in self.formula]
            weights = view.rotation * self.strength * view.energy / view.length
            return {"force": [combination(row, components) for row in weights]}
        formula = self.formula.replace("r^2", "(x^2 + y^2 + z^2)") if view.shift.any() else self.formula
        formula = substitute(formula, r=f"r/{number(view.length)}", **names)
        return {"potential": combination([self.strength * view.energy], [formula])}

    def value(self, formula, x, v, t, m):
        names = dict(zip(("x", "y", "z", "vx", "vy", "vz"), [*x.T, *v.T], strict=True))
        return self.strength * compute(formula, **names, r=np.sqrt(np.sum(x * x, axis=1)), t=t, m=m)

    def potential(self, x, t, m):
        return 0 * m if self.is_force else self.value(self.formula, x, x, t, m)

    def force(self, x, v, t, m):
        if self.is_force:
            return np.column_stack([self.value(component, x, v, t, m) for component in self.formula])
        return -np.column_stack([slope(lambda s, k=k: self.potential(x + s * k, t, m), 0) for k in np.eye(3)])

    def acceleration(self, x, v, t, m):
        return self.force(x, v, t, m) / m[:, None]


class Wall(External):
    name = "wall"

    def __init__(self, rng, world):
        self.strength, self.kind = 10 ** rng.uniform(-3, 3), str(rng.choice(["lj93", "harmonic"]))
        self.inwards = np.eye(3)[rng.choice(self.open_axes(world))] * rng.choice([-1, 1])
        self.at, self.cutoff = (world.x @ self.inwards).min() - rng.uniform(0.7, 1.2), rng.uniform(1.3, 3)

    @staticmethod
    def open_axes(world):
        return np.flatnonzero(world.box[: world.dimensions] == 0)

    def as_input(self, view):
        axis = np.argmax(np.abs(view.rotation @ self.inwards))
        options = {"axis": "xyz"[axis], "at": view.point(self.at * self.inwards)[axis], "kind": self.kind}
        options["cutoff"], strength = self.cutoff * view.length, self.strength * view.energy
        if self.kind == "lj93":
            return options | {"epsilon": strength, "sigma": view.length}
        return options | {"stiffness": strength / view.length**2}

    def profile(self, d):
        if self.kind == "lj93":
            return self.strength * (2 / 15 * d**-9 - d**-3)
        return self.strength * (self.cutoff - d) ** 2 / 2

    def distances(self, x):
        return x @ self.inwards - self.at

    def potential(self, x, t, m):
        return self.profile(np.minimum(self.distances(x), self.cutoff)) - self.profile(self.cutoff)

    def acceleration(self, x, v, t, m):
        return np.outer(-slope(self.profile, self.distances(x)) * (self.distances(x) < self.cutoff) / m, self.inwards)
