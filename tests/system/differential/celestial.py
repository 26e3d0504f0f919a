"""Planets with relativity, a flattened star and a collision, against SciPy."""

import numpy as np
from models import gravity
from scipy.integrate import solve_ivp

from .laws import Gravity
from .views import random_view
from .worlds import directions, planets

FORCES = {"relativity", "oblateness"}


def einstein_infeld_hoffmann(x, v, masses):
    """Times c^2, in the form of Will's textbook."""
    v = v - masses @ v / masses.sum()
    d = x[:, None] - x
    inverse = 1 / (np.linalg.norm(d, axis=2) + np.diag(np.full(len(x), np.inf)))
    n, newton, depth = d * inverse[..., None], gravity(x, masses)[0], inverse @ masses
    squares, along_other = (v * v).sum(axis=1), np.einsum("abk,bk->ab", n, v)
    brace = 4 * depth[:, None] + depth - squares[:, None] - 2 * squares + 4 * v @ v.T + 1.5 * along_other**2
    brace += 0.5 * np.einsum("abk,bk->ab", d, newton)
    weights = masses * inverse**2
    swirl = weights * (4 * np.einsum("abk,ak->ab", n, v) - 3 * along_other)
    central = np.einsum("ab,abk->ak", weights * brace, n)
    return central + np.einsum("ab,abk->ak", swirl, v[:, None] - v) + 3.5 * (masses * inverse) @ newton


def with_reaction(accelerations, masses):
    return np.r_[[-masses[1:] @ accelerations / masses[0]], accelerations]


def schwarzschild(x, v, masses):
    x, v = x[1:] - x[0], v[1:] - v[0]
    r, squares, radial = (np.sum(a * b, axis=1)[:, None] for a, b in ((x, x), (v, v), (x, v)))
    return with_reaction(masses[0] * ((4 * masses[0] / r**0.5 - squares) * x + 4 * radial * v) / r**1.5, masses)


def quadrupole(x, masses, axis):
    """For J2 R^2 = 1."""
    x = x[1:] - x[0]
    r2, z = np.sum(x * x, axis=1)[:, None], (x @ axis)[:, None]
    return with_reaction(1.5 * masses[0] * ((5 * z * z / r2 - 1) * x - 2 * z * axis) / r2**2.5, masses)


def orbits(trial):
    """Gauss-Radau follows them to the first contact, if there is one."""
    rng, world = trial.rng, planets(trial.rng, trial.rng.integers(2, 6))
    world.masses[1] *= 0.9  # so that the first is the heaviest
    world.laws = [Gravity(rng, world, softening=0)]
    model, c, j2, axis = (
        str(rng.choice(["full", "central"])),
        10 ** rng.uniform(1.5, 4),
        rng.normal(),
        directions(rng, 1)[0],
    )
    contact, duration = np.linalg.norm(world.x[1] - world.x[0]) * rng.uniform(0.8, 1), 10
    relativity = einstein_infeld_hoffmann if model == "full" else schwarzschild

    def rates(_, y):
        x, v = y.reshape(2, -1, 3)
        corrections = relativity(x, v, world.masses) / c**2 + j2 * 0.02**2 * quadrupole(x, world.masses, axis)
        return np.ravel([v, gravity(x, world.masses)[0] + corrections])

    def gap(_, y):
        return np.linalg.norm(y[3:6] - y[:3]) - contact

    gap.terminal = True
    start = np.ravel([world.x, world.v])
    exact = solve_ivp(rates, (0, duration), start, "DOP853", rtol=1e-13, atol=1e-13, events=gap, max_step=0.02)
    view = random_view(rng, world, 3.0)
    star, second = (int(number) for number in view.ids(np.arange(2)))
    forces = world.as_input(view)["forces"] | {
        "relativity": {"model": model, "c": c * view.speed},
        "oblateness": {"body": star, "j2": j2, "radius": 0.02 * view.length, "axis": (view.rotation @ axis).tolist()},
    }
    events = {"encounter": {"distance": contact * view.length, "body": star, "group": "second", "action": "stop"}}
    settings = {"integrator": "gauss_radau", "time": {"end": duration * view.time, "step": duration * view.time}}
    result = trial.run(
        world, view, settings | {"forces": forces, "events": events, "groups": {"second": {"ids": second}}}
    )
    time = result["time"][-1] / view.time
    x = view.natural(result.frames("position")[-1], view.length, view.shift + time * view.boost)
    # A shift of the origin rounds the start, which the inner orbit magnifies; a slow approach magnifies the time.
    allowed = 1e-8 + 1e4 * np.finfo(float).eps * np.abs(view.shift).max()
    end, speeds = exact.y[:, -1].reshape(2, -1, 3)
    approach = abs((end[1] - end[0]) @ (speeds[1] - speeds[0])) / contact
    assert abs(time - exact.t[-1]) * approach < allowed
    assert np.abs(x - (time - exact.t[-1]) * speeds - end).max() < allowed
