"""What `stormer check` finds without stepping."""

import numpy as np
import pytest
from harness import stormer
from models import OSCILLATOR, equations, listed


@pytest.mark.parametrize("count", [5, 1000])
def test_check_finds_the_fastest_mode_of_a_chain(bench, count):
    chain = {"particles": {"sheet": {"cells": count, "mass": 2}}, "forces": {"springs": {"stiffness": 50}}}
    report = bench.check(chain, {"time": {"step": 0.25, "steps": 1}})
    omega = 10 * np.sin(np.pi * (count - 1) / (2 * count))
    assert (report["omega_max"], report["max_stable_step"]) == pytest.approx((omega, 2 / omega), rel=0.005)
    assert report["particles"] == count
    assert "unstable" in report["warnings"][0]


def test_check_flags_skeels_steps_only(bench):
    assert "resonates" in bench.check(OSCILLATOR, {"time": {"step": [0.75, 1.75], "steps": 2}})["warnings"][0]
    assert not bench.check(OSCILLATOR, {"time": {"step": [0.5, 1.0], "steps": 2}})["warnings"]


def test_check_on_a_damped_oscillator(bench):
    """Forward Euler is stable while |1 + h lambda| <= 1, that is up to h = -2 Re(lambda) / |lambda|^2."""
    system = {**equations(y=([1, 0], "-4*y - y'")), "integrator": "forward_euler", "time": {"step": 0.1, "steps": 1}}
    assert bench.check(system)["max_stable_step"] == pytest.approx(0.25, rel=0.02)


@pytest.mark.parametrize("integrator", ["yoshida", "wisdom_holman"])
def test_check_warns_of_drag_that_is_too_strong(bench, integrator):
    system = {"particles": listed([[1, 0, 0]]), "forces": {"point_mass": {}, "drag": {"rate": 100}}}
    report = bench.check(system, {"integrator": integrator, "time": {"step": 0.1, "steps": 1}})
    assert "unstable" in report["warnings"][0]


def test_check_refuses_a_start_that_run_would(bench):
    system = {"particles": listed([[1, 0, 0], [1, 0, 0]]), "forces": "gravity", "time": {"step": 0.1, "steps": 1}}
    assert "particles 1 and 2 are at the same point" in stormer("check", bench.write(system), status=3).stderr


def test_a_quiet_check_prints_its_warnings_alone(bench):
    process = stormer("check", bench.write({**OSCILLATOR, "time": {"step": 3, "steps": 9}}), "--quiet")
    assert (process.stdout, process.stderr.split()[0]) == ("", "warning:")


def test_check_tells_any_step_from_no_estimate(bench):
    system = {**OSCILLATOR, "time": {"step": 1, "steps": 9}}
    assert bench.check(system, {"integrator": "backward_euler"})["any_step_is_stable"]
    assert not bench.check(system, {"forces.gravity.solver": "fmm"})["any_step_is_stable"]
