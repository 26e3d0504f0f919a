"""Wisdom and Holman's correctors, and the hybrid method, against known errors and against Gauss-Radau."""

import numpy as np
import pytest
from planets import (
    OUTER_PLANETS,
    STAR,
    YEAR,
    bodies,
    crossers,
    energy_errors,
    jacobi_constants,
    phases,
    planet,
    with_belt,
)

BEST = {"corrector": 11, "kernel": "modified"}
TWO_PLANETS = bodies(STAR, planet(1e-3, 1, 0.05), planet(1e-3, 2, 0.1, inclination_deg=5, mean_anomaly_deg=100))


@pytest.mark.long
@pytest.mark.parametrize(("options", "known"), [({}, 4.8e-7), ({"corrector": 11}, 7.8e-10), (BEST, 4e-12)])
def test_the_outer_planets_have_whfasts_errors(bench, options, known):
    """The largest error depends a little on the rows at which it is looked for."""
    settings = {"integrator": {"wisdom_holman": options}, "time": {"step": 100, "end": 1e4 * YEAR}, "output": {}}
    assert energy_errors(bench.run(OUTER_PLANETS, settings)).max() == pytest.approx(known, rel=0.2)


def miss(bench, system, integrator, time, **settings):
    found = bench.run(system, {"integrator": integrator, "time": time, **settings})
    exact = bench.run(system, {"time": {"end": found["time"][-1]}})
    return np.abs(phases(found) - phases(exact)).max()


def test_each_order_of_corrector_takes_off_more_powers_of_the_step(bench):
    """With planets so light that the square of their masses does not show."""
    system = bodies(STAR, planet(1e-7, 1, 0.05), planet(1e-7, 2, 0.1))

    def error(order, step):
        settings = {"integrator": {"wisdom_holman": {"corrector": order}}, "time": {"step": step, "end": 100}}
        return energy_errors(bench.run(system, settings)).max()

    assert error(0, 0.3) > error(3, 0.3) > error(7, 0.3) > error(17, 0.3)
    for order, power in ((0, 2), (3, 4), (5, 6)):
        assert error(order, 0.3) / error(order, 0.15) > 0.9 * 2**power


@pytest.mark.parametrize(
    "time",
    [{"step": [0.1, 0.1, 0.07], "steps": 90}, {"step": 0.1, "end": 9.03, "exact_end": True}],
    ids=["list", "end"],
)
def test_a_corrector_follows_a_change_of_step(bench, time):
    plain = miss(bench, TWO_PLANETS, "wisdom_holman", time)
    assert miss(bench, TWO_PLANETS, {"wisdom_holman": BEST}, time) < 2e-3 * plain


def test_a_corrector_takes_forces_that_depend_on_time_and_velocity(bench):
    forces = {"relativity": {"c": 300}, "field": {"acceleration": ["1e-4*cos(t)"]}, "gravity": {}}
    system, time = TWO_PLANETS | {"forces": forces}, {"step": 0.1, "steps": 90}
    assert miss(bench, system, {"wisdom_holman": BEST}, time) < 1e-2 * miss(bench, system, "wisdom_holman", time)


@pytest.mark.parametrize(
    ("options", "cause"), [({"corrector": 4}, "odd from 3 to 17"), ({"kernel": "modified"}, "add corrector")]
)
def test_refusals(bench, options, cause):
    assert cause in bench.refusal(TWO_PLANETS, {"integrator": {"wisdom_holman": options}, "time": {"steps": 0}})


@pytest.mark.long
def test_crossers_keep_their_jacobi_constants(bench):
    """TRACE's worst is 1.5e-5, and Wisdom and Holman's 0.75."""
    hybrid, plain = (bench.run(crossers(), {"integrator": name}) for name in ("hybrid", "wisdom_holman"))
    errors = [np.abs(jacobi_constants(run, -1) / jacobi_constants(run, 0) - 1).max() for run in (hybrid, plain)]
    assert errors[0] < 1.5e-5 < 1e-3 < errors[1]
    assert not hybrid.process.stderr
    assert "gauss_radau or hybrid" in plain.process.stderr


def flyby(mass=0.0, **forces):
    """A body that passes within 0.002 of a planet at about time 1, in a thirtieth of a step of 0.05."""
    system = bodies(STAR, {"name": "giant", **planet(1e-3, 1)}, forces={"gravity": {}, **forces})
    there = {"mass": mass, "orbit": {"about": "giant", "q": 0.002, "e": 1.2, "inclination_deg": 40}}
    return system | {"particles": {"list": [*system["particles"]["list"], there]}}


def before_flyby(bench, system):
    x, v = phases(bench.run(system, {"time": {"end": -1.013}}))
    rows = [
        {key: row[key] for key in ("mass", "name") if key in row} | {"position": at, "velocity": speed}
        for row, at, speed in zip(system["particles"]["list"], x.tolist(), v.tolist(), strict=True)
    ]
    return system | {"particles": {"list": rows}}


J2 = {"oblateness": {"body": "giant", "j2": 0.05, "radius": 0.001}}


@pytest.mark.parametrize("system", [flyby(), flyby(3e-4), flyby(**J2), flyby(3e-4, **J2)], ids=["tracer", "planet"] * 2)
def test_an_encounter_within_one_step(bench, system):
    """A flyby magnifies the error before it a thousandfold. The planet's J2 must act in it too."""
    system, time = before_flyby(bench, system), {"step": 0.02, "steps": 100}
    assert miss(bench, system, "hybrid", time) < 2e-3 < 0.05 < miss(bench, system, "wisdom_holman", time)


@pytest.mark.parametrize("mass", [0, 1e-4])
@pytest.mark.parametrize("forces", [{}, {"relativity": {"model": "central", "c": 2000}}], ids=["newton", "einstein"])
def test_a_close_pericentre(bench, mass, forces):
    """The error is the planet's mass times the square of the longest step that the map takes, in crossing times.
    TRACE's is 1.7e-4."""
    comet, tracer = planet(mass, 2, 0.999, mean_anomaly_deg=-20), planet(0, 3)
    system = bodies(STAR, planet(1e-3, 1, mean_anomaly_deg=90), comet, tracer, forces={"gravity": {}, **forces})
    assert miss(bench, system, "hybrid", {"step": 0.05, "steps": 60}) < 1e-3 * 0.5**2


def test_a_moon_and_a_fixed_centre(bench):
    moon = {"mass": 1e-6, "orbit": {"about": 1, "a": 0.005}}
    system = bodies(planet(1e-3, 1), moon, forces={"gravity": {}, "point_mass": {"centre": [3, 2, 1]}})
    assert miss(bench, system, "hybrid", {"step": 0.1, "steps": 20}) < 1e-8


def test_an_encounter_runs_backwards_to_its_start(bench):
    system = before_flyby(bench, flyby(3e-4)) | {"integrator": "hybrid"}
    there = bench.run(system, {"time": {"step": 0.05, "steps": 60}})
    particles = {"file": str(there.directory / "trajectory.h5md")}
    back = bench.run(system, {"particles": particles, "time": {"step": -0.05, "steps": 60}})
    np.testing.assert_allclose(phases(back), phases(there, 0), atol=1e-9)


def test_a_head_on_fall_within_an_encounter_names_its_bodies(bench):
    rows = [
        {"name": name, "mass": 1e-3, "position": [1, 0, z], "velocity": [0, 1]}
        for name, z in (("A", 0.01), ("B", -0.01))
    ]
    message = bench.refusal(bodies(STAR, *rows, integrator="hybrid", time={"step": 0.05, "steps": 9}), status=3)
    assert all(words in message for words in ("A (particle 2)", "B (particle 3)", "fall together"))


FIXED_STEP = ["wisdom_holman", {"wisdom_holman": BEST}, "hybrid", "leapfrog", "yoshida", "rk4"]


@pytest.mark.long
@pytest.mark.parametrize("integrator", FIXED_STEP, ids=str)
def test_tracers_and_outputs_change_no_planets_bits(bench, integrator):
    """The planets meet and one dives at the star. The tracers do both, hit them and escape, and are too many for a
    system to count as small."""
    planets = [
        STAR | {"radius": 0.02},
        planet(1e-3, 1),
        planet(1e-3, 1.1),
        planet(1e-5, 1.5, 0.95, mean_anomaly_deg=-15),
    ]
    oblate = {"gravity": {}, "oblateness": {"j2": 1e-3, "radius": 0.01}}
    system = bodies(*planets, integrator=integrator, forces=oblate, time={"step": 0.05, "steps": 12})
    events = {"collision": {"group": "tracers"}, "escape": {"distance": 3, "group": "tracers"}}
    more = {"groups": {"tracers": {"types": 2}}, "events": events, "output": {"elements": True, "times": [0.123, 0.6]}}
    crowded = bench.run(with_belt(system | more, n=10_050, a=[0.8, 1.7], e=[0, 0.99]))
    assert set(crowded["events/kind"]) == {b"collision", b"escape"}
    assert phases(crowded)[:, :4].tobytes() == phases(bench.run(system)).tobytes()


def test_hybrid_does_not_scale_a_motion_of_the_whole(bench):
    """Rounding that went one way would come to 1e-12."""
    rows = STAR | {"velocity": [1]}, planet(1e-3, 1, 0.3)
    result = bench.run(bodies(*rows, integrator="hybrid", time={"step": 0.1, "steps": 20_000}))
    assert np.ptp(result["momentum"], axis=0).max() < 5 * np.finfo(float).eps * 20_000**0.5
