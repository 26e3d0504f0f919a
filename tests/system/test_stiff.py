"""Implicit solvers and springs."""

import numpy as np
import pytest
from harness import INPUTS, datasets
from models import EVERY_STEP, equations, evaluate, listed
from scipy.integrate import solve_ivp


@pytest.mark.parametrize("integrator", ["backward_euler", "bdf", {"bdf": {"order": 5}}], ids=str)
def test_stiff_decay_at_a_large_step(bench, integrator):
    result = bench.run(INPUTS / "stiff_decay.yaml", {"integrator": integrator})
    np.testing.assert_allclose(result["state/u"][8:], 2 * np.exp(-result["time"][8:]), atol=0.04)


@pytest.mark.parametrize("integrator", ["trapezoidal", "gauss_legendre"])
def test_methods_that_damp_nothing_stay_bounded(bench, integrator):
    assert np.abs(bench.run(INPUTS / "stiff_decay.yaml", {"integrator": integrator})["state/u"]).max() < 3


def test_forward_euler_needs_the_small_step(bench):
    def final(step):
        return bench.run(INPUTS / "stiff_decay.yaml", {"integrator": "forward_euler", "time.step": step})["state/u"][-1]

    assert final(0.0019) == pytest.approx(2 * np.exp(-4), rel=0.01)
    assert abs(final(0.0021)) > 1e10
    assert bench.check(INPUTS / "stiff_decay.yaml", {"integrator": "forward_euler"})[
        "max_stable_step"
    ] == pytest.approx(0.002)
    assert "variable" in bench.refusal(INPUTS / "stiff_decay.yaml", {"integrator": "forward_euler", "time.end": 99}, 3)


def test_stiff_growth(bench):
    result = bench.run(INPUTS / "stiff_growth.yaml")
    assert (result["state/u"][-1], result["state/v"][-1]) == pytest.approx((-(np.e**2), np.e**2), rel=1e-4)


def test_fixed_point_fails_past_its_limit_and_newton_needs_one_iteration(bench):
    decay = {**equations(y=(1, "-10*y")), "time": {"step": 0.05, "steps": 5}}
    fixed_point = {"integrator.backward_euler.solver": "fixed_point"}
    assert bench.run(decay, fixed_point)["state/y"][-1] == pytest.approx(1.5**-5, rel=1e-11)
    message = bench.refusal(decay, {**fixed_point, "time.step": 0.11}, 3)
    assert all(part in message for part in ("step 1", "residual", "solver: newton"))
    newton = bench.run(decay, {"integrator.backward_euler.max_iterations": 1, "time.step": 1})
    assert newton["state/y"][-1] == pytest.approx(11.0**-5, rel=1e-12, abs=0)


def test_an_equation_without_a_solution_stops_newton(bench):
    system = {**equations(y=(1, "y^2")), "integrator": "backward_euler", "time": {"step": 1, "steps": 1}}
    assert "did not converge" in bench.refusal(system, status=3)


def test_robertsons_kinetics_agree_with_scipy(bench):
    def rate(t, y):
        a, b, c = y
        return [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]

    system = equations(a=(1, "-0.04*a + 1e4*b*c"), b=(0, "0.04*a - 1e4*b*c - 3e7*b^2"), c=(0, "3e7*b^2"))
    result = bench.run(system, {"integrator": {"bdf": {"order": 4}}, "time": {"step": "1e-5 + t/100", "end": 1e5}})
    expected = solve_ivp(rate, (0, result["time"][-1]), [1, 0, 0], "Radau", rtol=1e-9, atol=1e-14).y[:, -1]
    np.testing.assert_allclose([result[f"state/{name}"][-1] for name in "abc"], expected, rtol=1e-6)


@pytest.mark.long
def test_stiff_van_der_pol_agrees_with_scipy_through_a_jump(bench):
    system = equations(y=([2, 0], "100*(1 - y^2)*y' - y"))
    result = bench.run(system, {"integrator": {"gauss_legendre": {"stages": 3}}, "time": {"step": 0.004, "end": 100}})
    expected = solve_ivp(
        lambda t, y: [y[1], 100 * (1 - y[0] ** 2) * y[1] - y[0]], (0, 100), [2, 0], "LSODA", rtol=1e-11, atol=1e-12
    )
    np.testing.assert_allclose(result["state/y"][-1], expected.y[:, -1], rtol=1e-4)


@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_a_spring_longer_than_a_domain(bench, ranks):
    particles = {**listed([[4, 1, 1], [12, 1, 1]]), "bonds": [[1, 2]]}
    result = evaluate(bench, particles, {"springs": {"stiffness": 2, "length": 7}}, {"box.size": 20}, ranks=ranks)
    assert result["potential_energy"][0] == 1
    np.testing.assert_array_equal(result.frames("force")[0], [[2, 0, 0], [-2, 0, 0]])


@pytest.mark.parametrize("integrator", ["rk4", "newmark", "baraff_witkin"])
@pytest.mark.long
def test_a_damped_spring_from_a_pin(bench, integrator):
    rows = [{"pinned": True, "velocity": [1]}, {"mass": 2, "position": [1.5]}]
    system = {
        "particles": {"list": rows, "bonds": [[1, 2]]},
        "integrator": integrator,
        "time": {"step": 2e-4, "end": 1},
    }
    x = bench.run(system, {"forces.springs": {"stiffness": 10, "length": 1, "damping": 4}}).frames("position")[-1, :, 0]
    assert x == pytest.approx([0, 1 + 0.5 * np.exp(-1) * (np.cos(2) + np.sin(2) / 2)], abs=2e-4)


def test_baraff_witkin_survives_compressed_springs(bench):
    system = {
        "particles": {"sheet": {"cells": [12, 12], "pin": "edge"}, "temperature": 0.01},
        "forces": {"springs": {"stiffness": 1e4, "length": 1.5}},
        "integrator": "baraff_witkin",
        "time": {"step": 1, "steps": 20},
    }
    energy = bench.run(system)["total_energy"]
    assert energy[-1] < 0.1 * energy[0]


@pytest.mark.parametrize("speed", [1e-6, 1, 1e6])
@pytest.mark.parametrize("kind", ["particles", "equations"])
def test_baraff_witkin_linearises_about_the_start_of_the_step(bench, kind, speed):
    """Under v' = -v^2 / u, one step from v = n u ends at n u (1 - n h / (1 + 2 n h))."""
    system = {"integrator": {"baraff_witkin": {"tolerance": 1e-12}}, "time": {"step": 0.5, "steps": 1}}
    if kind == "particles":
        rows = [{"position": [n], "velocity": [n * speed]} for n in (1, 2)]
        system |= {"particles": {"list": rows}, "forces": {"field": {"force": [f"-vx^2/{speed}", "0", "0"]}}}
        found = bench.run(system).frames("velocity")[-1, :, 0]
    else:
        typed = {x: {"initial": [0, n * speed], "derivative": f"-{x}'^2/{speed}"} for n, x in ((1, "x"), (2, "y"))}
        result = bench.run(system | {"equations": typed})
        found = [result[f"state/{x}"][-1, 1] for x in "xy"]
    assert found == pytest.approx([3 / 4 * speed, 4 / 3 * speed], rel=1e-10)


def energy_of_turning(result, step, stiffness):
    """A spring of length l whose ends part sideways at a speed u is stretched by (h u)^2 / 2 l in a step, which a
    linearised step cannot foresee. This is the energy of those stretches, in each frame after the first."""
    ends = datasets(result.directory / "trajectory.h5md")["connectivity/bonds"] - 1
    d, u = (np.diff(result.frames(part)[:, ends], axis=2)[:, :, 0] for part in ("position", "velocity"))
    length = np.linalg.norm(d[:-1], axis=2)
    sideways2 = np.sum(np.cross(u[1:], d[:-1]) ** 2, axis=2) / length**2
    return np.sum(stiffness / 2 * (step**2 * sideways2 / (2 * length)) ** 2, axis=1)


@pytest.mark.long
def test_a_cloth_is_stable_at_100_times_verlets_limit(bench):
    small = {"particles.sheet.cells": [20, 20], "time.end": 1.5}
    limit = bench.check(INPUTS / "cloth.yaml", {**small, "integrator": "velocity_verlet"})["max_stable_step"]
    result = bench.run(INPUTS / "cloth.yaml", {**small, **EVERY_STEP, "time.step": 100 * limit})
    assert (result["total_energy"][1:] <= energy_of_turning(result, 100 * limit, 2000) + 1e-12).all()
    assert result["kinetic_energy"][-1] < 1e-3 * abs(result["potential_energy"][-1])
    assert result.frames("position")[-1, :, 2].min() == pytest.approx(-0.19, abs=0.03)
    assert result["time"][result["total_energy"].argmax()] < 0.12
    for cure in ({"time.step": 100 * limit, "integrator": "backward_euler"}, {"time.step": 30 * limit}):
        assert bench.run(INPUTS / "cloth.yaml", {**small, "time.end": 0.12, **cure})["total_energy"].max() <= 1e-12


def test_newton_backs_off_from_the_end_of_a_bond(bench):
    system = {
        "particles": {"list": [{"pinned": True, "position": [1000.3]}, {"position": [1001.3]}], "bonds": [[1, 2]]},
        "forces": {"fene": {"stiffness": 30, "max_length": 1.5}, "uniform": {"acceleration": [300]}},
        "time": {"step": 0.1, "steps": 1},
    }
    r = np.diff(bench.run(system, {"integrator": "backward_euler"}).frames("position")[-1, :, 0])[0]
    assert r - 1 == pytest.approx(0.01 * (300 - 30 * r / (1 - r**2 / 2.25)), rel=1e-8)
    held = bench.run(
        system, {"integrator.bdf.order": 5, "forces.uniform.acceleration": 30, "time": {"step": 0.002, "steps": 200}}
    )
    assert held.frames("position")[-1, 0, 0] == 1000.3


def test_a_large_variable_does_not_hide_a_diverging_fixed_point(bench):
    system = {**equations(y=(1, "-1000*y"), z=(1e15, "0")), "time": {"step": 0.01, "steps": 2}}
    assert "did not converge" in bench.refusal(system, {"integrator.backward_euler.solver": "fixed_point"}, 3)


def test_minimise_does_not_inherit_an_implicit_step(bench):
    system = {
        "particles": {"sheet": {"cells": 3, "pin": "first"}},
        "forces": {"springs": {"stiffness": 1e10}, "uniform": {"acceleration": [1e8]}},
        "minimise": {"force_tolerance": 1},
    }
    result = bench.run(system, {"integrator": "baraff_witkin", "time": {"step": 0.5, "steps": 0}})
    assert result.frames("position")[0, :, 0] == pytest.approx([0, 1.02, 2.03], abs=1e-8)
