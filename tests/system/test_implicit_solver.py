"""The solver of the implicit methods finds each step to rounding, whatever the units, frame and masses."""

import numpy as np
import pytest
from harness import assert_same_bits
from models import EVERY_STEP, equations, gravity, listed, relative_energy_error
from scipy.linalg import solve
from scipy.optimize import brentq
from scipy.special import ellipk

SOLVERS = ["newton", "fixed_point"]
PYTHAGOREAN = listed([[1, 3, 0], [-2, -1, 0], [1, -1, 0]], masses=[3, 4, 5])


@pytest.mark.parametrize("solver", SOLVERS)
def test_gauss_keeps_angular_momentum_through_close_encounters(bench, solver):
    """It is a quadratic invariant, which the method conserves exactly at any step, so its error is the solver's.
    At the closest approach, of 4e-4, rounding the positions changes the energy by about 1e-9 of itself."""
    system = {
        "particles": PYTHAGOREAN,
        "forces": {"gravity": {}},
        "integrator": {"gauss_legendre": {"stages": 3, "solver": solver}},
        "time": {"step": 0.1, "control": {"reversible": {"eta": 0.02}}, "end": 17},
    }
    result = bench.run(system)
    assert relative_energy_error(result)[-1] < 1e-9
    assert np.abs(result["angular_momentum"]).max() < 1e-12


def midpoint_rule(x, v, masses, h, steps):
    for _ in range(steps):
        a = np.zeros_like(x)
        for _ in range(40):
            a = gravity(x + h / 2 * v + h * h / 4 * a, masses)[0]
        x, v = x + h * v + h * h / 2 * a, v + h * a
    return x, v


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("length", "time", "origin", "boost"),
    [(1, 1, 0, 0), (1e-20, 1e20, 0, 0), (1e20, 1e-20, 0, 0), (1e-20, 1e-20, 0, 0), (1, 1, 1e5, 0), (1, 1, 0, 1e5)],
)
def test_light_bodies_and_tracers_in_any_units_and_frame(bench, solver, length, time, origin, boost):
    """A star, light planets and tracers, beside a body so distant that it is the whole norm of the state."""
    rng = np.random.default_rng(1)
    radius, angle = np.linspace(1, 3, 12), rng.uniform(0, 2 * np.pi, 12)
    outward = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    x = np.vstack([[0, 0, 0], [1e12, 0, 0], radius[:, None] * outward])
    v = np.vstack([np.zeros((2, 3)), np.cross([0, 0.1, 1], outward) / np.sqrt(radius)[:, None]])
    masses = np.array([1, 1] + [1e-12, 0] * 6)
    system = {
        "particles": listed((x + origin) * length, (v + boost) * length / time, masses * length**3 / time**2),
        "forces": {"gravity": {}},
        "integrator": {"gauss_legendre": {"stages": 1, "solver": solver}},
        "time": {"step": 0.25 * time, "steps": 8},
    }
    found = bench.run(system).frames("velocity")[-1] * time / length - boost
    expected = midpoint_rule(x, v, masses, 0.25, 8)[1]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-14 * (1 + origin + boost))
    if not origin and not boost:  # the star's recoil, and the distant body's fall
        for body in (0, 1):
            assert np.linalg.norm(found[body] - expected[body]) < 1e-13 * np.linalg.norm(expected[body])


def chain(count):
    """Beads on springs along x, every other one 1e12 times lighter. Gives x, v, masses and the stiffness matrix."""
    rng = np.random.default_rng(2)
    links = np.diff(np.eye(count), axis=0)
    masses = np.where(np.arange(count) % 2, 1e-12 * rng.uniform(1, 9, count), rng.uniform(1, 9, count))
    return np.arange(count) + rng.uniform(-0.1, 0.1, count), rng.normal(0, 0.1, count), masses, links


@pytest.mark.parametrize("boost", [0, 1e4])
@pytest.mark.parametrize(("integrator", "error"), [("backward_euler", 1e-13), ("baraff_witkin", 1e-5)])
@pytest.mark.parametrize("stiffness", [1e-11, 10])
def test_a_chain_of_very_unequal_masses(bench, integrator, error, boost, stiffness):
    x, v, masses, links = chain(40)
    system = {
        "particles": {
            **listed(x[:, None], v[:, None] + boost, masses),
            "bonds": [[i, i + 1] for i in range(1, 40)],
        },
        "forces": {"springs": {"stiffness": stiffness, "length": 0}},
        "integrator": integrator,
        "time": {"step": 1, "steps": 1},
    }
    matrix = stiffness * links.T @ links
    scale = 1 / np.sqrt(masses + np.diag(matrix))
    expected = scale * solve(scale * (np.diag(masses) + matrix) * scale[:, None], scale * (masses * v - matrix @ x))
    found = bench.run(system).frames("velocity")[-1, :, 0] - boost
    np.testing.assert_allclose(found, expected, rtol=0, atol=error + 1e-14 * boost)


@pytest.mark.parametrize("count", [3, 40])
@pytest.mark.parametrize("spread", [0, 20])
def test_variables_in_unlike_units(bench, count, spread):
    """Heat spreads from one end of a cold rod, whose every cell has its own unit of temperature."""
    units = 10 ** np.random.default_rng(3).uniform(-spread, spread, count)
    links = np.diff(np.eye(count), axis=0)
    matrix = -100 * links.T @ links
    scaled = matrix * units[:, None] / units
    rod = {
        f"u{i}": (units[0] * (i == 0), " + ".join(f"({row[j]:.17g})*u{j}" for j in np.flatnonzero(row)))
        for i, row in enumerate(scaled)
    }
    result = bench.run({**equations(**rod), "integrator": "backward_euler", "time": {"step": 0.1, "steps": 3}})
    expected = np.linalg.matrix_power(np.linalg.inv(np.eye(count) - 0.1 * matrix), 3)[:, 0]
    np.testing.assert_allclose([result[f"state/{name}"][-1] for name in rod] / units, expected, rtol=1e-11)


def test_a_large_variable_does_not_hide_an_equation_without_a_solution(bench):
    system = {**equations(y=(1, "y^2"), z=(1e20, "-z")), "integrator": "backward_euler"}
    assert "did not converge" in bench.refusal(system, {"time": {"step": 0.9, "steps": 1}}, 3)


def test_a_formula_that_cancels_to_noise_still_settles(bench):
    system = {**equations(y=(1, "100*(1 - exp(y))")), "integrator": "bdf", "time": {"step": 0.5, "steps": 60}}
    assert abs(bench.run(system)["state/y"][-1]) < 1e-13


def dimer(speed, length=1.0):
    """Its length obeys r'' = -2 k r / (1 - r^2 / R^2)."""
    return {
        "particles": {**listed([[0], [length]], [[-speed / 2], [speed / 2]]), "bonds": [[1, 2]]},
        "forces": {"fene": {"stiffness": 30, "max_length": 1.5}},
        "time": {"step": 0.125, "steps": 1},
    }


def pull(r):
    return -60 * r / (1 - r**2 / 2.25)


@pytest.mark.parametrize("speed", [4 - 2**-49, 4, 20, 1e4])
@pytest.mark.parametrize(("integrator", "weight"), [("backward_euler", 1), ("trapezoidal", 0.25), ("newmark", 0.25)])
def test_a_first_guess_at_or_past_the_end_of_a_bond(bench, integrator, weight, speed):
    h, opening = 0.125, 0 if weight == 1 else 0.25
    expected = brentq(
        lambda r: 1 + h * speed + h * h * (opening * pull(1) + weight * pull(r)) - r, -1.4, 1.5 - 1e-12, xtol=1e-15
    )
    x = bench.run(dimer(speed), {"integrator": integrator}).frames("position")[-1, :, 0]
    assert x[1] - x[0] == pytest.approx(expected, abs=1e-14 * speed)


def test_the_midpoint_rule_backs_off(bench):
    middle = brentq(lambda r: 1.4 + 4 / 16 + pull(r) / 256 - r, 0, 1.5 - 1e-12, xtol=1e-15)
    x = bench.run(dimer(4, 1.4), {"integrator.gauss_legendre.stages": 1}).frames("position")[-1, :, 0]
    assert x[1] - x[0] == pytest.approx(2 * middle - 1.4, abs=1e-13)


@pytest.mark.parametrize("integrator", ["gauss_legendre", {"gauss_legendre": {"stages": 3}}, "bdf", "numerov"], ids=str)
def test_methods_of_several_stages_back_off(bench, integrator):
    """Free flight would break the bond by the last stage. The motion is resolved, if coarsely."""
    settings = {"integrator": integrator, "time": {"step": 0.05, "steps": 2}, **EVERY_STEP}
    result = bench.run(dimer(8, 1.25), settings)
    assert relative_energy_error(result)[1] < 0.05
    assert np.abs(np.diff(result.frames("position")[:, :, 0])).max() < 1.5


@pytest.mark.parametrize("integrator", [{"newmark": {"beta": 0}}, "baraff_witkin"], ids=str)
def test_a_bond_that_a_step_does_break_is_an_error(bench, integrator):
    assert "fene bond between particles" in bench.refusal(dimer(1000), {"integrator": integrator}, 3)


def test_backing_off_gives_the_same_bits_on_any_ranks(bench):
    system = {
        "particles": {"lattice": {"kind": "sc", "cells": 4, "spacing": 1, "chain_length": 8}, "temperature": 20},
        "box": {"periodic": False},
        "forces": {"fene": {"stiffness": 30, "max_length": 1.5}},
        "integrator": "bdf",
        "time": {"step": 0.1, "steps": 3},
    }
    alone = bench.run(system)
    x, v = alone.frames("position")[0].reshape(8, 8, 3), alone.frames("velocity")[0].reshape(8, 8, 3)
    assert np.linalg.norm(np.diff(x + 0.1 * v, axis=1), axis=2).max() > 1.5
    assert_same_bits(bench.run(system, ranks=3), alone)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_noise_of_mixed_precision_is_not_a_failure(bench, solver):
    system = {
        "particles": {"lattice": {"cells": 3, "density": 0.8}, "temperature": 1.5},
        "forces": {"lennard_jones": {"shift": "force"}},
        "integrator": {"trapezoidal": {"solver": solver}},
        "time": {"step": 0.005, "steps": 20},
    }
    mixed, double = (bench.run(system, {"precision": name}).frames("velocity")[-1] for name in ("mixed", "double"))
    np.testing.assert_allclose(mixed, double, rtol=0, atol=1e-4)


def test_a_jump_without_a_solution_needs_a_tolerance(bench):
    """y falls to 1 and sticks there, where no y solves a step."""
    system = {**equations(y=(1.00025, "-0.001*(y - 1)/abs(y - 1)")), "time": {"step": 0.1, "steps": 5}}
    assert "did not converge" in bench.refusal(system, {"integrator": "backward_euler"}, 3)
    result = bench.run(system, {"integrator.backward_euler.tolerance": 1e-3})
    assert result["state/y"][-1] == pytest.approx(1, abs=2e-4)


@pytest.mark.parametrize("stiffness", [1e8, 1e9])
def test_a_stiff_pendulum_settles_at_every_angle(bench, stiffness):
    """Released from the horizontal, it is level again after half a period, 2 K(1/2); the bound is of order h^2."""
    system = {
        "particles": {"list": [{"pinned": True}, {"position": [1]}], "bonds": [[1, 2]]},
        "forces": {"springs": {"stiffness": stiffness}, "uniform": {"acceleration": [0, -1]}},
        "integrator": "bdf",
        "time": {"step": 2 * ellipk(0.5) / 400, "steps": 2000},
    }
    assert bench.run(system).frames("position")[-1, 1] == pytest.approx([-1, 0, 0], abs=0.01)
