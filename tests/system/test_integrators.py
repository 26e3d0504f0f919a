"""One table over all integrators: their order, their stability limit from both sides, and their symmetry."""

from functools import cache
from math import inf

import numpy as np
import pytest
from methods import METHODS
from models import EVERY_STEP, OSCILLATOR, equations, gravity, lennard_jones, listed, pair_sum
from scipy.integrate import solve_ivp

pytestmark = pytest.mark.long

OF_GIVEN_STEPS = [method for method in METHODS if method.name != "gauss_radau"]  # which has its own tests
MASSES = np.array([1, 0.05, 0.02])
PLANETS = np.array([[[0, 0, 0], [1, 0, 0.1], [0, -2, 0]], [[0, 0, 0], [0.1, 1.1, 0], [0.6, 0, 0.2]]])
ATOMS = np.array([[[0, 0, 0], [1.2, 0, 0], [0.5, 1.05, 0.1]], [[0.3, 0, 0], [0, 0.2, 0], [0, 0, 0.4]]])
# A field that varies in time shows any stage that is evaluated at the wrong moment.
FIELD = {"field": {"potential": "-0.1*m*x*cos(2*t)"}}
CENTRE = np.array([0, 0, 4])

PROBLEMS = {
    "gravity": (PLANETS, MASSES, {"gravity": {}, **FIELD}, 4, lambda x: gravity(x, MASSES)[0]),
    "atoms": (
        ATOMS,
        np.ones(3),
        {"lennard_jones": {"cutoff": 9}, "point_mass": {"centre": CENTRE.tolist()}, **FIELD},
        0.5,
        lambda x: pair_sum(x, lennard_jones, 9)[0] - (x - CENTRE) / np.linalg.norm(x - CENTRE, axis=1)[:, None] ** 3,
    ),
}


@cache
def exact_end(problem):
    start, _, _, end, acceleration = PROBLEMS[problem]

    def rate(t, y):
        x, v = y.reshape(2, -1, 3)
        return np.ravel([v, acceleration(x) + np.array([0.1 * np.cos(2 * t), 0, 0])])

    return solve_ivp(rate, (0, end), start.ravel(), "DOP853", rtol=3e-14, atol=1e-14).y[:, -1].reshape(2, -1, 3)


def final_state(result):
    return np.array([result.frames(part)[-1] for part in ("position", "velocity")])


def measured_orders(bench, method, problem, pattern):
    start, masses, forces, end, _ = PROBLEMS[problem]
    system = {"particles": listed(*start, masses), "forces": forces, "integrator": method.selection}
    coarse = {1: 2000, 2: 400, 3: 200, 4: 100, 5: 100, 6: 20, 8: 12}[method.order]
    errors = []
    for steps in (coarse, 2 * coarse):
        step = [part * end / steps for part in pattern]
        result = bench.run(system, {"time": {"step": step, "steps": steps}})
        errors.append(np.linalg.norm(final_state(result) - exact_end(problem), axis=(1, 2)))
    return np.log2(errors[0] / errors[1])


@pytest.mark.physics
@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("method", OF_GIVEN_STEPS, ids=str)
def test_order_in_position_and_velocity(bench, method, problem):
    assert measured_orders(bench, method, problem, [1]) == pytest.approx(method.order, rel=0.12)


@pytest.mark.physics
@pytest.mark.parametrize("method", [m for m in OF_GIVEN_STEPS if m.name != "numerov"], ids=str)
def test_order_holds_when_the_step_varies(bench, method):
    assert np.all(measured_orders(bench, method, "gravity", [0.9, 1.1]) > 0.85 * method.order)


def growth_on_oscillator(bench, method, step):
    settings = {"integrator": method.selection, "time": {"step": step, "steps": 300}, **EVERY_STEP}
    size = np.abs(bench.run(OSCILLATOR, settings).frames("position")[:, 0, 0])
    return size[200:].max() / size[:100].max()


def growth_on_decay(bench, method, step):
    settings = {"integrator": method.selection, "time": {"step": step, "steps": 300}}
    size = np.abs(bench.run(equations(y=(1, "-y")), settings)["state/y"])
    return size[200:].max() / size[:100].max()


def assert_limit(growth, limit):
    if limit == 0:
        assert growth(0.3) > 1.1
    elif limit == inf:
        assert growth(100) < 1.05
    else:
        assert growth(0.98 * limit) < 1.05
        assert growth(1.02 * limit) > 10


@pytest.mark.parametrize("method", [m for m in METHODS if m.oscillation_limit is not None], ids=str)
def test_limit_on_the_oscillator(bench, method):
    assert_limit(lambda step: growth_on_oscillator(bench, method, step), method.oscillation_limit)
    report = bench.check(OSCILLATOR, {"integrator": method.selection, "time": {"step": 0.1, "steps": 1}})
    assert report["omega_max"] == pytest.approx(1)
    limit = method.oscillation_limit
    assert report["max_stable_step"] == (None if limit == inf else pytest.approx(limit, rel=1e-3))


@pytest.mark.parametrize("method", [m for m in METHODS if m.decay_limit is not None], ids=str)
def test_limit_on_decay(bench, method):
    assert_limit(lambda step: growth_on_decay(bench, method, step), method.decay_limit)


@pytest.mark.parametrize("method", [m for m in METHODS if m.symmetric], ids=str)
def test_symmetric_methods_return_to_their_start(bench, method):
    system = {"particles": listed(*PLANETS, MASSES), "forces": {"gravity": {}}, "integrator": method.selection}
    there = bench.run(system, {"time": {"step": 0.05, "steps": 100}})
    system["particles"] = {"file": str(there.directory / "trajectory.h5md")}
    back = bench.run(system, {"time": {"step": -0.05, "end": -5}})
    assert np.abs(final_state(there) - PLANETS).max() > 1
    np.testing.assert_allclose(final_state(back), PLANETS, atol=1e-10)


@pytest.mark.parametrize("method", [m for m in METHODS if m.name != "numerov"], ids=str)
def test_drag_slows_a_particle_exponentially(bench, method):
    system = {
        "particles": listed([[1e3, 0, 0]], [[0, 1, 0]]),
        "forces": {"drag": {"rate": 0.5}, "point_mass": {"gm": 1e-6}},
        "integrator": method.selection,
    }
    x, v = final_state(bench.run(system, {"time": {"step": 0.01, "end": 1}}))[:, 0, 1]
    assert (x, v) == pytest.approx((2 * (1 - np.exp(-0.5)), np.exp(-0.5)), abs=0.01 ** min(method.order, 2))


VELOCITY_FORCE = {"forces.field": {"force": ["vy", "-vx"]}}
THERMOSTAT = {"thermostat": {"langevin": {"temperature": 1, "time": 1}}}


@pytest.mark.parametrize(
    ("system", "settings", "remedy"),
    [
        (equations(y=(1, "-y")), {"integrator": "velocity_verlet"}, "rk4"),
        (equations(y=([1, 0], "-y-y'")), {"integrator": "leapfrog"}, "newmark"),
        (OSCILLATOR, {"integrator": "yoshida", **VELOCITY_FORCE}, "rk4"),
        (OSCILLATOR, {"integrator": "numerov", "time.step": [0.1, 0.2]}, "gauss_legendre"),
        (OSCILLATOR, {"integrator": "bdf", **THERMOSTAT}, "velocity_verlet"),
        (OSCILLATOR, {"integrator": "wisdom_holman"}, "velocity_verlet"),
        (OSCILLATOR, {"integrator": "rk4", "output.shadow_energy": True}, "velocity_verlet"),
        (OSCILLATOR, {"integrator": "bdf", "forces.gravity.solver": "fmm"}, "solver: direct"),
    ],
)
def test_a_pairing_that_cannot_work_names_one_that_can(bench, system, settings, remedy):
    assert remedy in bench.refusal({**system, "time": {"step": 0.1, "steps": 1}}, settings)
