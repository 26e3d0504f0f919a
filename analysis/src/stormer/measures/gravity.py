"""The precession of orbits and the structure of clusters."""

import numpy as np

from stormer.arrays import Array, thinned
from stormer.bulk import mass_fractions
from stormer.measures.totals import internal_kinetic_energy
from stormer.progress import progress
from stormer.run import Orbit, Run
from stormer.trajectory import Trajectory

MASS_FRACTIONS = (0.1, 0.25, 0.5, 0.75, 0.9)
MOST_BODIES = 50_000
MOST_FRAMES = 100


def eccentricity(orbit: Orbit) -> Array:
    return np.asarray(np.linalg.norm(orbit.runge_lenz, axis=1) / orbit.mu)


def precession(orbit: Orbit, normal: Array) -> Array:
    """The angle through which the periapsis has turned about `normal`, in radians; positive is prograde."""
    first = orbit.runge_lenz[0]
    across = np.cross(normal / np.linalg.norm(normal), first)
    return np.asarray(np.unwrap(np.arctan2(orbit.runge_lenz @ across, orbit.runge_lenz @ first)))


def orbit_normal(trajectory: Trajectory, orbit: Orbit, point_mass_centre: Array) -> Array:
    """The direction of the relative angular momentum at the start."""
    ids = trajectory.constant("id")

    def motion(particle_id: int) -> Array:
        if particle_id < 0:
            return np.array([point_mass_centre, np.zeros(3)])
        row = int(np.searchsorted(ids, particle_id))
        one = slice(row, row + 1)
        return np.concatenate([trajectory.unwrapped(0, one), trajectory.read("velocity", 0, one)])

    position, velocity = motion(orbit.body) - motion(orbit.about)
    return np.cross(position, velocity)


def lagrangian_radii(trajectory: Trajectory) -> tuple[Array, Array]:
    """Times, and for each the radii that hold the MASS_FRACTIONS."""
    bodies, weights = _mass_sample(trajectory.constant("mass"))
    frames, radii = trajectory.frames(thinned(len(trajectory), MOST_FRAMES)), []
    for frame in progress(frames, "radii"):
        if trajectory.may_lose_bodies:
            bodies, weights = _mass_sample(frame.masses)
        radii.append(enclosing_radii(trajectory.gather(frame.index, bodies), weights))
    return np.array([frame.time for frame in frames]), np.array(radii)


def _mass_sample(masses: Array) -> tuple[Array, Array]:
    """Rows and their weights. Even steps in mass, not in id, neither miss nor multiply a central black hole."""
    fractions = mass_fractions(masses)
    if len(masses) <= MOST_BODIES:
        return np.arange(len(masses)), masses if masses.any() else fractions
    marks = (np.arange(MOST_BODIES) + 0.5) / MOST_BODIES
    return np.unique(np.searchsorted(np.cumsum(fractions), marks), return_counts=True)


def virial_ratio(run: Run) -> Array:
    return np.asarray(2 * internal_kinetic_energy(run) / np.abs(run["potential_energy"]))


def enclosing_radii(positions: Array, masses: Array) -> Array:
    # Escapers drag the centre of mass away from the cluster, but not the median.
    centre = [_weighted_quantiles(coordinate, masses, (0.5,))[0] for coordinate in positions.T]
    return _weighted_quantiles(np.linalg.norm(positions - centre, axis=1), masses, MASS_FRACTIONS)


def _weighted_quantiles(values: Array, weights: Array, fractions: tuple[float, ...]) -> Array:
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return np.asarray(values[order[np.searchsorted(totals, totals[-1] * np.array(fractions))]])
