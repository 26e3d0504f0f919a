"""Orbital elements, in and out, and the measures of chaos."""

import numpy as np
import pytest
from harness import INPUTS
from planets import STAR, bodies, phases, planet, with_belt
from scipy.stats import kstest

NAMES = ["a", "e", "inclination_deg", "node_deg", "periapsis_deg", "mean_anomaly_deg"]
AT_START = {"time": {"steps": 0, "step": 1}, "output.elements": True}


def elements(result, row=0):
    return np.array([result[f"elements/{name}"][row] for name in NAMES]).T


def test_elements_come_back_as_they_went_in(bench):
    given = np.random.default_rng(2).uniform([0.1, 0, 0, 0, 0, 0], [9, 1, 180, 360, 360, 360], (200, 6))
    given[::2, :2] = given[::2, :2] * [-1, 3] + [0, 1]
    rows = [{"mass": 1e-3, "orbit": dict(zip(NAMES, row, strict=True))} for row in given.tolist()]
    result = bench.run(bodies(STAR | {"position": [3, 2, 1], "velocity": [1, 2]}, *rows), AT_START)
    np.testing.assert_allclose(elements(result), given, rtol=1e-9, atol=1e-9)
    assert (result["elements/body"].tolist(), set(result["elements/about"])) == (list(range(2, 202)), {1})


def test_flat_and_circular_orbits_keep_their_longitudes(bench):
    angles = {"node_deg": 20, "periapsis_deg": 30, "mean_anomaly_deg": 40}
    rows = [planet(0, 1, e, inclination_deg=tilt, **angles) for e, tilt in ((0, 0), (0.5, 0), (0, 10), (1e-12, 1e-9))]
    found = elements(bench.run(bodies(*rows, forces={"point_mass": {}}), AT_START))[:, 3:]
    np.testing.assert_allclose(found[:3], [[0, 0, 90], [0, 50, 40], [20, 0, 70]], atol=1e-10)
    assert found[3].sum() % 360 == pytest.approx(90, abs=1e-9)


@pytest.mark.parametrize(
    ("orbit", "position", "speed2"),
    [
        ({"q": 2, "e": 0.5, "mean_anomaly_deg": 180}, [-6, 0], 4 * (2 / 6 - 1 / 4)),
        ({"period": 8 * np.pi, "e": 0.5, "true_anomaly_deg": 90}, [0, 3], 4 * (2 / 3 - 1 / 4)),
        ({"q": 2, "e": 1, "true_anomaly_deg": -90}, [0, -4], 4 * 2 / 4),
        ({"q": 1, "e": 3}, [1, 0], 4 * (2 + 2)),
    ],
)
def test_other_ways_to_give_an_orbit(bench, orbit, position, speed2):
    x, v = phases(bench.run(bodies({"mass": 3}, {"orbit": orbit}), AT_START))[:, 1]
    assert (*x[:2], v @ v) == pytest.approx((*position, speed2), abs=1e-13)


def test_a_belt_fills_its_ranges_evenly(bench):
    system = with_belt(bodies(STAR), n=3000, a=[2, 3], e=[0.1, 0.3], inclination_deg=[5, 15], mass=1e-6)
    shares = (elements(bench.run(system, AT_START, ranks=2)) - [2, 0.1, 5, 0, 0, 0]) / [1, 0.2, 10, 360, 360, 360]
    assert min(kstest(column, "uniform").pvalue for column in shares.T) > 1e-4
    assert np.abs(np.corrcoef(shares.T) - np.eye(6)).max() < 4.5 / np.sqrt(3000)


@pytest.mark.long
def test_a_belt_notes_that_its_centre_is_not_as_it_assumes(bench):
    binary = bodies(STAR, planet(0.1, 5), time={"steps": 0})
    assert "a belt's orbits" not in bench.run(with_belt(binary, n=1, a=1)).process.stdout
    binary["particles"]["barycentric"] = True
    assert "is 0.454545 from there" in bench.run(with_belt(binary, n=1, a=1)).process.stdout


def test_a_flat_orbit_can_be_retrograde(bench):
    result = bench.run(bodies(STAR, planet(0, 1, inclination_deg=180), dimensions=2, time={"steps": 0}))
    assert phases(result)[1, 1] == pytest.approx([0, -1, 0])


def test_a_kozai_cycle_reaches_the_known_eccentricity(bench):
    """From a circle at 65 degrees, to quadrupole order."""
    result = bench.run(INPUTS / "kozai_cycle.yaml")
    assert result["elements/e"][:, 0].max() == pytest.approx(np.sqrt(1 - 5 / 3 * np.cos(np.radians(65)) ** 2), abs=0.01)


def pair_of_planets(a, e, integrator):
    time = {"step": 2 * np.pi / 25, "end": 4000 * np.pi}
    return bodies(
        STAR,
        planet(1e-3, 1),
        planet(1e-3, a, e, mean_anomaly_deg=120),
        integrator=integrator,
        time=time,
        output={"megno": True},
    )


@pytest.mark.long
@pytest.mark.parametrize("integrator", ["wisdom_holman", {"wisdom_holman": {"corrector": 5}}, "hybrid", "gauss_radau"])
def test_megno_tells_order_from_chaos(bench, integrator):
    """REBOUND's WHFast gives 115 for the second. From conjunction it stays near an island, and gives 6."""
    regular, chaotic = (bench.run(pair_of_planets(*orbit, integrator)) for orbit in ((2.3, 0.05), (1.5, 0.15)))
    assert regular["megno"][-1] == pytest.approx(2, abs=0.02)
    assert chaotic["megno"][-1] > 10
    assert not regular.process.stderr


IO = {"mass": 5e-8, "orbit": {"about": 2, "a": 0.003}}


@pytest.mark.parametrize(
    ("rows", "integrator", "end"),
    [
        pytest.param([STAR | {"velocity": [1]}, planet(1e-3, 1, 0.3)], "hybrid", 10_000, id="drifting"),
        pytest.param([STAR, planet(1e-3, 1, 0.95)], "wisdom_holman", 10_000, id="eccentric"),
        pytest.param([STAR, planet(1e-3, 1, 0.99)], "gauss_radau", 1000, id="very eccentric"),
        pytest.param([STAR, planet(1e-5, 1, 0.05), planet(1e-4, 1000)], "wisdom_holman", 30_000, id="wide"),
        pytest.param([STAR, planet(1e-3, 5), IO], "gauss_radau", 100, id="a moon"),
    ],
)
def test_megno_makes_no_chaos_of_shear_or_rounding(bench, rows, integrator, end):
    system = bodies(*rows, integrator=integrator, time={"step": 0.1, "end": end}, output={"megno": True})
    assert bench.run(system)["megno"][-1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("scale", [1, 1e12])
def test_the_tangent_at_l1_grows_at_the_known_rate(bench, scale):
    """Rounding grows as fast, and by time 9 would take the tracer itself away."""
    stars = [{"mass": 0.5 * scale**3, "position": [x * scale], "velocity": [0, x * scale]} for x in (0.5, -0.5)]
    result = bench.run(bodies(*stars, {"mass": 0}, time={"end": 6, "step": 1e-3}, output={"megno": True}))
    late = result["time"] > 4
    time, slopes = result["time"][late], result["lyapunov"][late]
    # The slope of a line through c + lambda t, after a start that departs from it.
    assert np.linalg.lstsq(time[:, None] ** [0, -2, -3], slopes)[0][0] == pytest.approx(3.7833462, rel=1e-5)
    assert np.polyfit(time, result["megno"][late], 1)[0] == pytest.approx(3.7833462 / 2, rel=0.2)
    assert not result.process.stderr


@pytest.mark.parametrize("integrator", ["velocity_verlet", "yoshida", "rk4", "gauss_legendre", "bdf", "gauss_radau"])
def test_a_typed_force_is_in_the_tangent(bench, integrator):
    system = bodies({}, forces={"field": {"potential": "y^2 + z^2 - 2*x^2"}}, integrator=integrator)
    settings = {"time": {"step": 0.01, "end": 60}}
    watched = bench.run(system, settings | {"output.megno": True})
    assert watched["lyapunov"][-1] == pytest.approx(2, rel=2e-3)
    assert watched["megno"][0] == 0


def test_megno_leaves_the_run_alone_and_may_end_at_an_event(bench):
    system = pair_of_planets(1.3, 0.1, "hybrid") | {"events": {"encounter": {"distance": 0.1, "action": "stop"}}}
    watched, plain = bench.run(system), bench.run(system, {"output.megno": False})
    assert phases(watched).tobytes() == phases(plain).tobytes()
    assert watched["time"][-1] == watched["events/time"][0]


def test_a_system_too_far_away_to_show_chaos_draws_a_warning(bench):
    system = bodies(STAR | {"position": [1e6]}, planet(1e-3, 1), time={"end": 10}, output={"megno": True})
    assert "far from the origin" in bench.run(system).process.stderr


def test_a_tangent_that_outruns_the_step_draws_a_warning(bench):
    system = bodies({}, forces={"field": {"potential": "-1e6*x^2"}}, integrator="leapfrog", output={"megno": True})
    assert "only rough" in bench.run(system, {"time": {"step": 1, "steps": 3}}).process.stderr


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"particles.list.1.orbit": {"e": 0.1}}, "needs 'a'"),
        ({"particles.list.1.orbit": {"a": 1, "q": 1}}, "needs 'a'"),
        ({"particles.list.1.orbit": {"period": 1, "e": 1}}, "needs e < 1"),
        ({"particles.list.1.orbit": {"q": 1, "e": 2, "true_anomaly_deg": 130}}, "within 120 degrees"),
        ({"particles.list.1.orbit": {"q": 1, "e": 1, "mean_anomaly_deg": 1}}, "no mean anomaly"),
        ({"particles.list.1.orbit": {"a": 1, "true_anomaly_deg": 1, "mean_anomaly_deg": 1}}, "either"),
        ({"particles": {"belt": {"n": 3, "a": 1}}}, "needs 'central_mass'"),
        ({"particles": {"belt": {"n": 3, "a": [2, 1]}}}, "lower end first"),
        ({"forces": {}, "output.elements": True}, "needs gravity or a point_mass"),
        ({"forces.gravity.solver": "fmm", "output.megno": True}, "cannot be used with fmm"),
    ],
)
def test_refusals(bench, settings, cause):
    assert cause in bench.refusal(bodies(STAR, planet(1e-3, 1), time={"end": 1}), settings)
