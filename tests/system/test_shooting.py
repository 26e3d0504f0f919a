"""Finding the initial velocity that reaches a target."""

import numpy as np
import pytest
from harness import INPUTS
from models import equations, listed
from scipy.integrate import solve_ivp
from scipy.optimize import brentq


def test_blasius(bench):
    assert bench.run(INPUTS / "third_order.yaml")["state/f"][-1, 1] == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("method", [{"method": "newton"}, {"method": "bisection", "bracket": [0, 20]}], ids=str)
@pytest.mark.parametrize(("rate", "end", "slope"), [("-sin(y)", 1, 1.1762198417), ("-9.81 - y'/2", 2, 12.209371342)])
def test_shooting_a_variable(bench, method, rate, end, slope):
    settings = {
        "integrator": "rk4",
        "time": {"step": 0.002, "end": end},
        "shoot": {"variable": "y", "target": 1, **method},
    }
    state = bench.run(equations(y=([0, 0], rate)), settings)["state/y"]
    assert (state[0, 1], state[-1, 0]) == pytest.approx((slope, 1), rel=1e-10)


@pytest.mark.parametrize("step", [np.pi / 1000, 0.01])
@pytest.mark.parametrize("method", [{}, {"method": "bisection", "bracket": [-50, 50]}], ids=str)
def test_shooting_says_when_there_is_no_solution(bench, method, step):
    settings = {
        "integrator": "rk4",
        "time": {"step": step, "end": np.pi},
        "shoot": {"variable": "y", "target": 1, **method},
    }
    assert "no solution" in bench.refusal(equations(y=([0, 1], "-y")), settings, 3)


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_orbit_transfer_arrives(bench, ranks):
    start = bench.run(INPUTS / "orbit_transfer.yaml", ranks=ranks).frames("velocity")[0, 0]

    def rate(t, y):
        return [*y[3:], *(-2.95912208286e-4 * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    arrival = solve_ivp(rate, (0, 200), [1, 0, 0, *start], "DOP853", rtol=1e-12, atol=1e-14).y[:3, -1]
    np.testing.assert_allclose(arrival, [-1.167, 0.98, 0.04], atol=1e-9)


def test_a_particle_by_bisection(bench):
    system = {"particles": listed([[0, 0, 0]], [[1, 1, 0]]), "forces": {"uniform": {"acceleration": [0, -10]}}}
    aim = {"particle": 1, "target": [20, 0], "method": "bisection", "bracket": [1, 50]}
    result = bench.run(system, {"time": {"step": 0.1, "end": 2}, "shoot": aim})
    np.testing.assert_allclose(result.frames("velocity")[0, 0], [10, 10, 0], atol=1e-9)


def test_bisection_refuses_a_root_that_the_steps_made(bench):
    aim = {"variable": "y", "target": 1, "method": "bisection", "bracket": [-1e6, 1e6]}
    assert "no solution" in bench.refusal(
        equations(y=([0, 0], "-y")), {"shoot": aim, "time": {"step": "pi/100", "steps": 100}}, 3
    )


@pytest.mark.parametrize("method", ["newton", "bisection"])
@pytest.mark.parametrize("size", [1e-20, 1, 1e12])
def test_a_shot_that_comes_back_to_zero_has_no_preferred_scale(bench, method, size):
    """Bratu's problem, whose slope is a tanh(a / 4) with a = 2^(1/2) cosh(a / 4)."""
    shoot = {"variable": "y", "target": 0, "method": method} | ({"bracket": [0, size]} if method == "bisection" else {})
    settings = {"integrator": "rk4", "time": {"step": 0.002, "end": 1}, "shoot": shoot}
    slope = bench.run(equations(y=([0, 0], f"-{size}*exp(y/{size})")), settings)["state/y"][0, 1]
    a = brentq(lambda a: a - 2**0.5 * np.cosh(a / 4), 1, 2)
    assert slope / size == pytest.approx(a * np.tanh(a / 4), rel=1e-9)
