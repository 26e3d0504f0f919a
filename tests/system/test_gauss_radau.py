"""Gauss-Radau against known answers, and where other codes' versions stall."""

import re

import numpy as np
import pytest
from harness import INPUTS, stormer
from models import equations
from planets import OUTER_PLANETS, STAR, YEAR, bodies, energy_errors, phases, planet
from scipy.special import ellipj


def test_burraus_problem(bench):
    """The answer is from extended precision. Plain doubles reach about 5e-3."""
    x, v = phases(bench.run(INPUTS / "burrau.yaml", {"time.end": 70}))
    assert x[0, :2] == pytest.approx([6.933463599, 20.261804306], abs=5e-3)
    apart, speed = x[2] - x[1], v[2] - v[1]
    a = 1 / (2 / np.linalg.norm(apart) - speed @ speed / 9)
    e = np.sqrt(1 - np.sum(np.cross(apart, speed) ** 2) / (9 * a))
    assert (a, e) == pytest.approx((0.552496, 0.988699), abs=1e-4)


def kepler(e, orbits, **star):
    return bodies(STAR | star, planet(1e-3, 1, e, mean_anomaly_deg=180), time={"end": orbits * 2 * np.pi / 1.001**0.5})


@pytest.mark.long
@pytest.mark.parametrize("e", [0.99, 0.9999])
def test_eccentric_orbits_lose_only_rounding(bench, e):
    """Each pericentre rounds an energy of 2 / (1 - e) times the orbit's, and those errors add at random."""
    assert energy_errors(bench.run(kepler(e, 1000)))[-1] < np.finfo(float).eps * 2 / (1 - e) * np.sqrt(1000)


def test_an_orbit_far_from_the_origin_takes_the_same_steps(bench):
    near, far = (bench.run(kepler(0.9999, 10, position=[x, 0, 0])) for x in (0, 1e6))
    assert far["step"][-1] == pytest.approx(near["step"][-1], rel=0.2)
    assert energy_errors(far)[-1] < 1e6 * np.finfo(float).eps


@pytest.mark.physics
@pytest.mark.long
def test_the_outer_planets_energy_walks_at_random(bench):
    """Brouwer's law, over runs that differ only in the cap on the step, and so in their rounding."""
    runs = [
        bench.run(OUTER_PLANETS, {"integrator": "gauss_radau", "time": {"step": cap, "end": 1e5 * YEAR}, "output": {}})
        for cap in (1e4, *range(101, 112))
    ]
    errors = np.array([run["total_energy"] / run["total_energy"][0] - 1 for run in runs])
    assert np.abs(errors).max() < 3e-14
    times, spread = runs[0]["time"][20:], np.sqrt(np.mean(errors**2, axis=0))[20:]
    assert np.polyfit(np.log(times), np.log(spread), 1)[0] == pytest.approx(0.5, abs=0.25)


def test_the_order_is_fifteen(bench):
    """At steps that the cap sets, on an orbit that returns to its start."""
    system = bodies(planet(0, 1, 0.3), forces={"point_mass": {}}, integrator={"gauss_radau": {"tolerance": 1}})
    errors, counts = [], [4, 6, 8]
    for steps in counts:
        result = bench.run(system, {"time": {"step": 2 * np.pi / steps, "end": 2 * np.pi}})
        assert result["step"][-1] == steps
        errors.append(np.abs(phases(result) - phases(result, 0)).max())
    assert np.polyfit(np.log(counts), np.log(errors), 1)[0] == pytest.approx(-15, rel=0.2)


def solve(bench, end, **variables):
    return bench.run(equations(**variables) | {"integrator": "gauss_radau", "time": {"end": end, "step": end}})


@pytest.mark.parametrize(
    ("initial", "derivative", "end", "exact", "allowed"),
    [
        ([1, 0], "-y", 50, np.cos(50), 1e-14),
        ([0, 1], "-sin(y)", 20, 2 * np.arcsin(0.5 * ellipj(20, 0.25)[0]), 1e-13),
        ([1, 0], "-2*y - 2*y'", 3, np.exp(-3) * (np.cos(3) + np.sin(3)), 1e-15),
        ([1e-200, 0], "-y", -7, 1e-200 * np.cos(7), 1e-214),
        ([0, 0], "t^12", 1, 1 / 182, 1e-16),
        ([0.5, 0], "-y/abs(y)", 8.5, 0.375, 1e-8),
        ([0, 0], "max(t - 1, 0)", 3, 8 / 6, 1e-8),
        ([1, -1], "max(-y, 0)", 2 + np.pi, 1, 1e-8),
    ],
    ids=["zeros", "pendulum", "damped", "tiny", "from rest", "jumps", "late start", "kinks"],
)
def test_equations(bench, initial, derivative, end, exact, allowed):
    result = solve(bench, end, y=(initial, derivative))
    assert result["time"][-1] == end
    assert result["state/y"][-1, 0] == pytest.approx(exact, abs=allowed, rel=0)
    assert result["step"][-1] < 2000


def test_a_small_variable_is_followed_beside_a_large_one(bench):
    result = solve(bench, 10, big=([1e30, 0], "-1e-4*big"), small=([1, 0], "-100*small"))
    assert result["state/small"][-1, 0] == pytest.approx(np.cos(100), abs=1e-13)


def test_a_force_that_depends_on_velocity(bench):
    system = bodies({"position": [0, 1], "velocity": [1, 0, 1]}, forces={"field": {"force": ["vy", "-vx"]}})
    x, _ = phases(bench.run(system, {"time": {"end": 100}}))
    assert x[0] == pytest.approx([np.sin(100), np.cos(100), 100], abs=1e-13)


def test_a_tracer_does_not_leap_over_a_small_mass(bench):
    tracer = {"mass": 0, "position": [-1e3, 1e-3], "velocity": [1]}
    _, v = phases(bench.run(bodies({"mass": 1e-9}, tracer, time={"end": 2e3, "step": 2e3})))
    assert v[1, 1] == pytest.approx(-2e-6, rel=1e-6)


def test_a_body_on_which_the_pulls_cancel_does_not_stall_it(bench):
    angles = 2 * np.pi * np.arange(5) / 5
    ring = [{"mass": 1e-3, "position": [c, s], "velocity": [-s, c]} for c, s in np.c_[np.cos(angles), np.sin(angles)]]
    assert bench.run(bodies(STAR, *ring, time={"end": 10, "step": 10}))["step"][-1] < 200


def test_the_cap_and_listed_times(bench):
    system = bodies(planet(0, 1), forces={"point_mass": {}}, time={"step": 0.01, "end": 1.005})
    result = bench.run(system, {"output.times": [0.123, 1.005], "output.diagnostics_every": 1})
    assert result["dt"].max() == 0.01
    assert result.frames("position")[:, 0, 1] == pytest.approx(np.sin([0.123, 1.005]), abs=1e-15)


@pytest.mark.parametrize(("origin", "ranks"), [(0, 1), (1e3, 2)])
def test_a_head_on_fall_stops_with_its_bodies_and_time(bench, origin, ranks):
    direction = np.array([1, 2, 2]) / 4 * [2, 1, 1] / np.sqrt(0.75)
    rows = [{"name": name, "position": (origin + sign * direction).tolist()} for name, sign in (("A", 1), ("B", -1))]
    result = bench.run(bodies(*rows, time={"end": 5}, output={"checkpoint_every": 50}), status=3, ranks=ranks)
    message = result.process.stderr
    assert all(name in message for name in ("A (particle 1)", "B (particle 2)", "events.collision"))
    assert float(re.search(r"without end at time ([\d.]+)", message)[1]) == pytest.approx(np.pi / 2**0.5, rel=1e-10)
    assert "at step 0," not in stormer("status", result.directory, status=75).stdout


@pytest.mark.parametrize("height", np.linspace(0.3, 0.9, 9))
def test_a_jump_is_found_wherever_in_the_step_it_falls(bench, height):
    period = 4 * (2 * height) ** 0.5
    ball = bodies(
        {"position": [height]}, forces={"field": {"potential": "abs(x)"}}, time={"end": 2 * period, "step": 8}
    )
    assert phases(bench.run(ball))[:, 0, 0] == pytest.approx([height, 0], abs=1e-8)


@pytest.mark.parametrize(("strength", "wall"), [(1e2, 1), (1e4, 1), (1, 1e4)])
def test_a_jump_that_the_position_hides_is_still_resolved_for_the_velocity(bench, strength, wall):
    forces = {"field": {"acceleration": [f"-{strength}*step(x - {wall})"]}}
    result = bench.run(bodies({"position": [wall - 1], "velocity": [1]}, forces=forces, time={"end": 4}))
    assert phases(result)[1, 0, 0] == pytest.approx(-1, abs=1e-9)


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (equations(y=([0.25, 0], "-y - 0.1*sign(y')")), "at time 3.14"),
        (bodies({"velocity": [1]}, forces={"field": {"force": ["-sign(vx)"]}}), "as dry friction does"),
        (equations(y=([1, 0], "y^3")), "the variable y is singular"),
        (equations(y=([1, -1], "0*sqrt(y)")), "at time 1, just beyond which"),
        (bodies({"position": [1]}, forces={"point_mass": {}}), "particle 1 meets a singularity"),
    ],
)
def test_other_stalls_are_named(bench, system, cause):
    assert cause in bench.refusal(system | {"integrator": "gauss_radau", "time": {"end": 5}}, status=3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"time.control": "reversible"}, "chooses its own steps"),
        ({"time": {"steps": 3}}, "time needs 'step'"),
        ({"thermostat": {"csvr": {"temperature": 1, "time": 1}}}, "cannot take a thermostat"),
    ],
)
def test_refusals(bench, settings, cause):
    assert cause in bench.refusal(kepler(0, 1), settings)
