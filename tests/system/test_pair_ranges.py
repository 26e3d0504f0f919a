"""Pair forces keep their tolerance whatever the potential's poles and range, and wherever the particles are."""

import numpy as np
import pytest
from harness import KERNELS
from models import evaluate, lennard_jones, listed, pair_sum


def typed(potential, cutoff, **more):
    return {"pair": {"potential": potential, "cutoff": cutoff, **more}}


def two_at(distance):
    return listed([[0, 0, 0], [distance, 0, 0]])


def test_a_repulsive_potential_in_a_thin_arrangement(bench):
    """The figures are LAMMPS's, with lj/cut and a shift."""
    forces = typed("4*(r^(-12) - r^(-6)) + 1", 1.122462)
    result = evaluate(bench, listed([[0, 0, 0], [1, 0.001, 0]]), forces, {"time": {"step": 0.001, "steps": 1000}})
    assert result.frames("force")[0, 1] == pytest.approx([23.9997600011, 0.0239997600011, 0], rel=1e-10)
    assert result.frames("position")[-1, 1, 0] == pytest.approx(1.9740637875, rel=1e-9)
    assert not result.process.stderr


@pytest.mark.parametrize("hundredths", [pytest.param(range(5, 101), marks=pytest.mark.long), [20, 50]])
def test_lennard_jones_beyond_a_pole(bench, hundredths):
    energy, force = lennard_jones(1.3)
    for shift in np.array(hundredths) / 100:
        result = evaluate(bench, two_at(1.3 + shift), typed(f"4*((r - {shift})^-12 - (r - {shift})^-6)", 2.5 + shift))
        assert result["potential_energy"][0] == pytest.approx(energy, rel=1e-10), shift
        assert result.frames("force")[0, 1, 0] == pytest.approx(force, rel=1e-10), shift


@pytest.mark.parametrize("kernels", KERNELS)
@pytest.mark.parametrize(
    ("potential", "cutoff", "r", "energy", "force"),
    [
        ("0.4*(1 - r)^2.5", 1, 0.9, 0.4 * 0.1**2.5, 0.1**1.5),
        ("0.4*(1 - r)^2.5", 1, 1 - 2**-20, 0.4 * 2**-50, 2**-30),
        ("abs(r - 1.5)", 2, 1.5 + 2**-30, 2**-30, -1),
        ("step(1 - r)*(1 - r)^2", 2, 0.75, 1 / 16, 0.5),
        ("r^-36", 4, 3.9, 3.9**-36, 36 * 3.9**-37),
        ("r^-36", 4, 0.5, 2.0**36, 36 * 2.0**37),
        ("1/r", 100, 1e-3, 1e3, 1e6),
        ("exp(-r^2)", 9, 8, np.exp(-64), 16 * np.exp(-64)),
        ("3/(2 + 2*exp(200*(r - 1.5)))", 6, 1.5, 0.75, 75),
        ("1/cosh(100*(r - 1))^2", 9, 1.01, np.cosh(1) ** -2, 200 * np.tanh(1) / np.cosh(1) ** 2),
        ("exp(1/(r - 1.8))", 1.8, 1.3, np.exp(-2), 4 * np.exp(-2)),
    ],
    ids=[
        "hertz",
        "hertz_touching",
        "kink",
        "step",
        "steep_tail",
        "steep_core",
        "deep_core",
        "gaussian_tail",
        "overflowing_shoulder",
        "overflowing_well",
        "vanishing_at_a_pole",
    ],
)
def test_each_force_is_right_to_its_own_size(bench, kernels, potential, cutoff, r, energy, force):
    result = evaluate(bench, two_at(r), typed(potential, cutoff), flags=["--simd", kernels])
    found = result["potential_energy"][0], result.frames("force")[0, 1, 0]
    assert found == pytest.approx((energy, force), rel=1e-9, abs=0)


@pytest.mark.parametrize("kernels", KERNELS)
@pytest.mark.parametrize("weak", [1e-6, 1e-12])
def test_the_weak_types_of_a_mixture(bench, kernels, weak):
    x = np.random.default_rng(1).uniform(-0.1, 0.1, (27, 3)) + 1.2 * np.indices((3, 3, 3)).reshape(3, -1).T
    rows = [{"position": (p + 20 * kind).tolist(), "type": kind + 1} for kind in (0, 1) for p in x]
    forces = {"lennard_jones": {"pairs": [{"types": [2, 2], "epsilon": weak}]}}
    found = evaluate(bench, {"list": rows}, forces, flags=["--simd", kernels]).frames("force")[0]
    exact = pair_sum(x, lennard_jones, 2.5)[0]
    np.testing.assert_allclose(found / np.repeat([1, weak], 27)[:, None], np.vstack([exact, exact]), atol=1e-9, rtol=0)


@pytest.mark.parametrize("distance", [3.4, 3.75, 5.04, 5.9])
def test_a_formula_that_overflows_inside_has_no_force_there(bench, distance):
    result = evaluate(bench, two_at(distance), typed("1/r + 1/(1 + 2*exp(200*(r - 1.5)))", 6))
    assert result.frames("force")[0, 1, 0] == pytest.approx(distance**-2, rel=1e-10)


def test_a_far_tail_counts_while_nothing_stronger_acts(bench):
    """Its forces are 1e-20 of its peak. A resumed run must keep the table that they need."""
    x = np.random.default_rng(1).uniform(-0.02, 0.02, (125, 3)) + 2.7 * np.indices((5, 5, 5)).reshape(3, -1).T
    system = {
        "particles": listed(x),
        "forces": typed("exp(-r^4)", 3),
        "output": {"forces": True, "trajectory_every": 2},
    }
    whole = bench.run(system, {"time": {"step": 0.1, "steps": 4}})
    exact = pair_sum(x, lambda r: (np.exp(-(r**4)), 4 * r**3 * np.exp(-(r**4))), 3)[0]
    np.testing.assert_allclose(whole.frames("force")[0], exact, atol=1e-9 * np.abs(exact).max(), rtol=0)
    half = bench.run(system, {"time": {"step": 0.1, "steps": 2}})
    resumed = bench.run(system, {"time": {"step": 0.1, "steps": 4}}, into=half, ranks=2)
    assert resumed.frames("force").tobytes() == whole.frames("force").tobytes()
    assert not whole.process.stderr


def test_a_far_tail_is_no_cause_for_alarm_in_a_gas(bench):
    gas = {"lattice": {"cells": 4, "density": 0.06}, "temperature": 0.01}
    result = bench.run({"particles": gas, "forces": typed("exp(-r^4)", 3), "time": {"step": 0.02, "steps": 10}})
    assert not result.process.stderr
