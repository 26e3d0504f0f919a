"""Motion that a step cannot follow is followed by step control, or named."""

import itertools
import re

import numpy as np
import pytest
from harness import INPUTS
from models import listed
from scipy.spatial.transform import Rotation

GRAVITY = {"gravity": {}}
CONTROL = {"reversible": {"eta": 0.05}}
FLYBYS = {
    "body": (GRAVITY, [{"mass": 1e-6}], 0),
    "point_mass": ({"point_mass": {"gm": 1e-6}}, [], 0),
    "formula": ({"field": {"potential": "-1e-6*m/r"}}, [], 1),
}


def flyby(kind, start=-10.0):
    forces, others, mass = FLYBYS[kind]
    rows = [*others, {"mass": mass, "position": [start, 0.001], "velocity": [1, 0]}]
    return {"particles": {"list": rows}, "forces": forces, "time": {"step": 0.1, "end": 20}}


@pytest.mark.parametrize("start", [-10, -10.037])
@pytest.mark.parametrize("kind", FLYBYS)
def test_step_control_follows_a_fast_flyby(bench, kind, start):
    result = bench.run(flyby(kind, start), {"integrator.yoshida.order": 8, "time.control": CONTROL})
    assert result.frames("velocity")[-1, -1, 1] == pytest.approx(-np.sin(2 * np.arctan(1e-3)), rel=1e-6)
    assert not result.process.stderr


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("kind", ["body", "point_mass"])
def test_a_fixed_step_that_misses_it_warns(bench, kind, ranks):
    result = bench.run(flyby(kind, -10.037), ranks=ranks)
    found = re.search(r"not resolved: particle \d passed within (\S+) of .* at time (\S+),", result.process.stderr)
    assert 0.001 <= float(found[1]) < 0.1
    assert float(found[2]) == pytest.approx(10.037, abs=0.1)  # the first step that is too long
    assert "not resolved" in result.attribute("warnings")


@pytest.mark.parametrize(
    ("field", "position", "velocity", "when"),
    [
        ({"potential": "-1e-6*m/r"}, [-10.037, 0.001], [1, 0], 10.037),
        ({"potential": "1e-6*log((x - 3)^2 + y^2)"}, [-7.037, 0.02], [1, 0], 10.037),
        ({"potential": "1e-3*exp(-(r/0.05)^2)"}, [-0.537, 0.01], [1, 0], 0.537),
        ({"force": ["-x/r^3", "-y/r^3"]}, [1, 0], [0, 0.1], np.pi / 1.99**1.5),
    ],
    ids=["mass", "line", "bump", "plunge"],
)
def test_a_fixed_step_that_leaps_over_a_peak_of_a_field_warns(bench, field, position, velocity, when):
    system = {"particles": {"list": [{"position": position, "velocity": velocity}]}, "forces": {"field": field}}
    warning = bench.run(system, {"time": {"step": 0.1, "end": 20}}).process.stderr
    found = re.search(r"not resolved: just after time (\S+), particle 1 crossed a peak", warning)
    assert when - 0.2 < float(found[1]) < when + 0.05
    assert not bench.run(system, {"time": {"step": 1e-4, "end": when + 0.5}, "integrator": "yoshida"}).process.stderr


@pytest.mark.parametrize(
    "potential", ["-0.1*cos(4*x)", "cosh(x)", "sqrt(1 + r^2)", "r^4 - r^2", "step(x^2 - 1)*(abs(x) - 1)^2"]
)
def test_wells_and_waves_are_not_peaks(bench, potential):
    system = {"particles": {"list": [{"velocity": [1.5, 0.1]}]}, "forces": {"field": {"potential": potential}}}
    assert not bench.run(system, {"time": {"step": 0.05, "end": 200}}).process.stderr


def test_a_comet_that_passes_jupiter_is_named(bench):
    """By REBOUND's IAS15 it passes within 0.018, at t = 20."""
    x = [
        [0.0005733756913200518, 0.004926972927668112, 0],
        [-0.6005191572266985, -5.160214628894126, 0],
        [13.64595045802563, -3.518121174696662, 0.011046348025696071],
    ]
    v = [
        [-0.00041550395356922576, 4.8354206552688715e-05, 0],
        [0.435173809770869, -0.05064328294165135, 0],
        [-0.33828828182307613, 0.16054901459382673, 0.0005881969100750024],
    ]
    particles = listed(x, v, [1, 0.0009548, 0])
    for row, name in zip(particles["list"], ["Sun", "Jupiter", "Comet"], strict=True):
        row["name"] = name
    system = {"particles": particles, "forces": GRAVITY, "time": {"step": 0.05, "end": 60}}
    warning = bench.run(system, {"integrator": "wisdom_holman"}).process.stderr
    found = re.search(r"Comet \(particle 3\) passed within (\S+) of Jupiter \(particle 2\) at time (\S+),", warning)
    assert 0.018 <= float(found[1]) < 0.05
    assert float(found[2]) == pytest.approx(20, abs=0.1)

    followed = bench.run(system, {"integrator.yoshida.order": 8, "time.control": CONTROL})
    r, speed = (np.linalg.norm(np.subtract(*followed.frames(part)[-1, ::2])) for part in ("position", "velocity"))
    assert 1 / (2 / r - speed**2) == pytest.approx(-74.66, rel=2e-3)
    assert not followed.process.stderr


def test_a_head_on_fall_loses_its_energy_aloud(bench):
    """Free fall takes pi / 2^(1/2)."""
    system = {"particles": listed([[-1, 0, 0], [1, 0, 0]]), "forces": GRAVITY, "time": {"step": 0.001, "end": 5}}
    warning = bench.run(system).process.stderr
    found = re.search(r"energy is not conserved.* between time (\S+) and time (\S+),.*collision", warning)
    assert float(found[1]) - 0.01 < np.pi / 2**0.5 < float(found[2]) + 0.01


@pytest.mark.parametrize(
    ("potential", "limit"), [("-m*log(1+r)/r", None), ("-m*erf(r)/r", -2 / np.pi**0.5), ("-m/r", None)]
)
def test_a_formula_at_its_centre_takes_its_limit_or_is_named(bench, potential, limit):
    system = {"particles": {"list": [{}]}, "forces": {"field": {"potential": potential}}, "time": {"steps": 0}}
    if limit:
        assert bench.run(system)["potential_energy"][0] == pytest.approx(limit, rel=1e-14)
    else:
        message = bench.refusal(system, status=3)
        assert "particle 1" in message
        assert potential in message


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 1, 0]])
def test_wisdom_holman_names_a_moon_at_the_start(bench, order):
    x, v = [[0, 0, 0], [1, 0, 0], [1.00257, 0, 0]], [[0, 0, 0], [0, 1, 0], [0, 1.0344, 0]]
    rows = listed(x, v, [1, 3e-6, 3.7e-8])["list"]
    rows = [rows[n] | {"name": ["Sun", "Earth", "Moon"][n]} for n in order]
    system = {"particles": {"list": rows}, "forces": GRAVITY, "integrator": "wisdom_holman"}
    time = {"time": {"step": 0.1, "steps": 5}}
    for warning in (bench.run(system, time).process.stderr, "".join(bench.check(system, time)["warnings"])):
        assert re.search(r"Moon \(particle \d\) is a satellite of Earth \(particle 2\) at time 0,", warning)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
@pytest.mark.parametrize("side", [1, -1])
def test_a_circumbinary_planet_in_any_phase_orientation_and_row_order(bench, order, side):
    """The place is that of REBOUND's WHFast, with the planet outermost."""
    turn, order = Rotation.from_rotvec(order).as_matrix(), list(order)
    x = np.array([[0.5, 0, 0], [-0.5, 0, 0], [4 * side, 0, 0]]) @ turn
    v = np.array([[0, 0.5, 0], [0, -0.5, 0], [0, 0.5 * side, 0]]) @ turn
    system = {"particles": listed(x[order], v[order], np.array([0.5, 0.5, 0])[order]), "forces": GRAVITY}
    result = bench.run(system, {"integrator": "wisdom_holman", "time": {"step": 0.2, "steps": 2500}})
    place = turn @ result.frames("position")[-1, order.index(2)]
    assert side * place == pytest.approx([2.636763, 3.007489, 0], abs=1e-6)
    assert not result.process.stderr


def test_a_warning_survives_a_resume_and_is_given_once(bench):
    first = bench.run(flyby("body"), {"time.end": 15})
    assert bench.run(flyby("body"), into=first).attribute("warnings").count("not resolved") == 1


@pytest.mark.parametrize("name", ["outer_solar_system", "figure_eight", "three_body", "kepler_precession"])
@pytest.mark.long
def test_resolved_orbits_draw_no_warning(bench, name):
    assert not bench.run(INPUTS / f"{name}.yaml").process.stderr
