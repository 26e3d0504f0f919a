"""Small planetary systems for the tests, and what mechanics says of them."""

import numpy as np
from harness import INPUTS

OUTER_PLANETS = INPUTS / "outer_solar_system.yaml"
YEAR = 365.25
STAR = {"name": "star", "mass": 1}


def bodies(*rows, integrator="gauss_radau", forces=None, **more):
    """Under their own gravity, unless other forces are given."""
    forces = {"gravity": {}} if forces is None else forces
    return {"particles": {"list": list(rows)}, "forces": forces, "integrator": integrator, **more}


def planet(mass, a, e=0.0, **angles):
    return {"mass": mass, "orbit": {"a": a, "e": e, **angles}}


def with_belt(system, **belt):
    return {**system, "particles": [system["particles"], {"belt": {"central_mass": 1, "type": 2, **belt}}]}


def crossers(count=100, orbits=100):
    """Tracers that cross the circular orbit of a planet of 1e-3, at 100 steps an orbit."""
    step = 2 * np.pi / 1.001**0.5 / 100
    system = bodies(STAR, planet(1e-3, 1), integrator="hybrid", time={"step": step, "steps": 100 * orbits})
    return with_belt(system, n=count, a=[0.9, 1.1], e=[0.1, 0.3], inclination_deg=[0, 5.7])


def phases(result, frame=-1):
    return np.array([result.frames(part)[frame] for part in ("position", "velocity")])


def jacobi_constants(result, frame):
    """Of the tracers, which follow the two bodies of `crossers`."""
    masses, (x, v) = np.array([1, 1e-3]), phases(result, frame)
    x, v = (values - masses @ values[:2] / masses.sum() for values in (x, v))
    depth = masses @ (1 / np.linalg.norm(x[2:] - x[:2, None], axis=2))
    return 2 * depth + 2 * masses.sum() ** 0.5 * np.cross(x[2:], v[2:])[:, 2] - (v[2:] ** 2).sum(axis=1)


def energy_errors(result, name="total_energy"):
    return np.abs(result[name] / result[name][0] - 1)
