"""The ways of writing down one physical system."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

G_SI, BOLTZMANN_SI, DALTON = 6.6743e-11, 1.380649e-23, 1.6605390666e-27  # CODATA 2018
SUN, AU, DAY, KILOPARSEC = 1.3271244e20 / G_SI, 149597870700.0, 86400.0, 3.0856775814913673e19  # IAU


@dataclass(frozen=True)
class Units:
    gravity: float
    boltzmann: float
    energy: float = 1.0  # in mass x length^2 / time^2
    pressure: float = 1.0  # of an energy / length^3


# Those of metal and real are from LAMMPS's update.cpp.
UNITS = {
    "reduced": Units(1, 1),
    "si": Units(G_SI, BOLTZMANN_SI),
    "solar": Units(0.01720209895**2, BOLTZMANN_SI * DAY**2 / (SUN * AU**2)),
    "galactic": Units(G_SI * 1e10 * SUN / (KILOPARSEC * 1e6), BOLTZMANN_SI / (1e10 * SUN * 1e6)),
    "metal": Units(G_SI * DALTON * 1e-24 / 1e-30, 8.617343e-5, 1 / 1.0364269e-4, 1.6021765e6),
    "real": Units(G_SI * DALTON * 1e-30 / 1e-30, 0.0019872067, 48.88821291**-2, 68568.415),
}


@dataclass
class View:
    """Lengths, masses and times are those of one natural unit. The shift and the boost are in natural units."""

    unit_name: str
    length: float
    mass: float
    time: float
    shift: np.ndarray
    boost: np.ndarray
    rotation: np.ndarray
    order: np.ndarray  # of the world's particles in the input

    @property
    def units(self):
        return UNITS[self.unit_name]

    @property
    def speed(self):
        return self.length / self.time

    @property
    def energy(self):
        return self.mass * self.speed**2 / self.units.energy

    @property
    def gravity(self):
        return self.length**3 / (self.mass * self.time**2)

    def point(self, x):
        return (x @ self.rotation.T + self.shift) * self.length

    def velocity(self, v):
        return (v @ self.rotation.T + self.boost) * self.speed

    def ids(self, indices):
        return np.argsort(self.order)[indices] + 1

    def natural(self, vectors, unit, offset=0):
        """Rows of an output, as the world has them."""
        return (vectors[np.argsort(self.order)] / unit - offset) @ self.rotation


def _rotation(rng, world):
    """A rectangular box, a wall and a plane allow only those that map them onto their like."""
    axes = world.dimensions
    if (world.box.any() and not world.is_tilted) or any(law.name == "wall" for law in world.laws):
        turned = np.eye(axes)[rng.permutation(axes)] * rng.choice([-1, 1], axes)
        return turned if axes == 3 else np.block([[turned, np.zeros((2, 1))], [0, 0, 1]])
    if axes == 2:
        return Rotation.from_euler("z", rng.uniform(0, 2 * np.pi)).as_matrix()
    return Rotation.from_quat(rng.normal(size=4)).as_matrix()


def random_view(rng, world, fastest_boost=0.0, keeps_rows=False):
    """Each change is left out of some views, so that exact zeros and round numbers are tried too."""
    name = str(rng.choice(list(UNITS)))
    length, mass, time = 10 ** (rng.uniform(-1, 1, 3) * rng.choice([0, 3, 20], p=[0.1, 0.3, 0.6]))
    if rng.random() < 0.5:  # then G is that of the units
        time = np.sqrt(length**3 / (mass * UNITS[name].gravity))
    in_plane = np.arange(3) < world.dimensions
    shift = rng.normal(size=3) * in_plane * rng.choice([0, 1, 1e2, 1e4])
    boost = rng.uniform(-1, 1, 3) * in_plane * fastest_boost * rng.choice([0, 1e-3, 1])
    rotation = np.eye(3) if keeps_rows or rng.random() < 0.3 else _rotation(rng, world)
    order = np.arange(world.count) if keeps_rows else rng.permutation(world.count)
    return View(name, length, mass, time, shift, boost * world.is_galilean, rotation, order)
