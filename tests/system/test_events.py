"""Events against kinematics: when they happen, in what order, and what they leave."""

import json

import numpy as np
import pytest
from harness import assert_same_bits, stormer
from methods import METHODS
from planets import STAR, bodies, energy_errors, phases, planet, with_belt
from scipy.spatial import cKDTree

TOUCH = 2.190681540062
FALLING = [{"position": [x], "radius": 0.1} for x in (1, -1)]


def ball(x, v, mass=1, radius=0.5, y=0):
    return {"mass": mass, "position": [x, y], "velocity": [v], "radius": radius}


def free(*rows, step=10, steps=1, **events):
    return bodies(*rows, forces={}, integrator="velocity_verlet", time={"step": step, "steps": steps}, events=events)


def assert_booked(result, allowed=1e-14):
    for name in ("momentum", "angular_momentum"):
        assert np.ptp(result[name] + result[f"booked/{name}"], axis=0).max() < allowed
    if set(result["events/action"]) != {b"bounce"}:
        assert np.ptp(result.frames("mass").sum(axis=1)[[0, -1]] + result["booked/mass"][[0, -1]]) < 1e-14


@pytest.mark.parametrize("shift", [0, 100])
def test_two_masses_touch_at_the_known_time(bench, shift):
    rows = [{**row, "position": [row["position"][0] + shift], "velocity": [0, shift]} for row in FALLING]
    result = bench.run(bodies(*rows, time={"end": 3}, events={"collision": {}}))
    assert result["events/time"] == pytest.approx([TOUCH], abs=1e-12)
    assert (result["events/kind"].tolist(), result["events/ids"].tolist()) == ([b"collision"], [[1, 2]])
    assert result["events/position"][0, :, 0] - shift == pytest.approx([0.1, -0.1], abs=1e-12)
    assert result["events/velocity"][0, :, 0] == pytest.approx([-(4.5**0.5), 4.5**0.5], abs=1e-10)
    assert result.frames("mass")[-1].tolist() == [2, 0]
    assert result.frames("radius")[-1] == pytest.approx([0.1 * 2 ** (1 / 3), 0])
    assert np.isnan(phases(result)[:, 1]).all()
    assert result.particles("departure_time")[1] == result["events/time"][0]
    assert result.particles("departure_cause").tolist() == [b"", b"collision"]
    assert result["conserved_energy"] == pytest.approx(-0.5 + shift**2, abs=1e-12 * (1 + shift))
    assert not result.process.stderr


@pytest.mark.physics
@pytest.mark.long
@pytest.mark.parametrize("method", [m for m in METHODS if m.name not in ("numerov", "respa")], ids=str)
def test_every_integrator_bounces_to_its_own_order(bench, method):
    """An elastic bounce retraces the fall."""
    system = bodies(*FALLING, integrator=method.selection, events={"collision": {"action": "bounce"}})
    result = bench.run(system, {"time": {"step": 2e-4, "end": 2 * TOUCH, "exact_end": True}})
    allowed = max(10 * 2e-3**method.order, 1e-9)
    assert result["events/time"] == pytest.approx([TOUCH], abs=allowed)
    assert phases(result)[0, :, 0] == pytest.approx([1, -1], abs=30 * allowed)


def test_a_graze_within_one_long_step(bench):
    for gap, times in ((1.999e-6, [5 - np.sqrt(4e-12 - 1.999e-6**2) / 2]), (2.001e-6, [])):
        rows = ball(-5, 1, radius=1e-6), ball(5, -1, radius=1e-6, y=gap)
        assert bench.run(free(*rows, collision={}))["events/time"] == pytest.approx(times, abs=1e-11)


def test_several_mergers_in_one_step_come_in_order_of_time(bench):
    """The third ball would have met the second at 4.5, and meets what that has become."""
    result = bench.run(free(ball(10, -2), ball(-2, 1), ball(0, 0, mass=3), collision={}))
    assert result["events/ids"].tolist() == [[3, 2], [3, 1]]
    assert result["events/time"] == pytest.approx([1, 1 + (8.25 - 0.5 - 0.5 * 2 ** (1 / 3)) / 2.25])
    assert phases(result)[:, 2, 0] == pytest.approx([(8 - 10) / 5, -1 / 5])
    assert result["time"][-1] == 10
    assert_booked(result)


def test_newtons_cradle(bench):
    result = bench.run(free(ball(-3, 1), ball(0, 0), ball(1, 0), ball(2, 0), collision={"action": "bounce"}))
    assert result["events/time"] == pytest.approx([2, 2, 2])
    assert phases(result)[1, :, 0] == pytest.approx([0, 0, 0, 1])


def test_an_oblique_inelastic_bounce(bench):
    rows = ball(-5, 1, mass=3, y=0.6), ball(0, 0)
    result = bench.run(free(*rows, collision={"action": "bounce", "restitution": 0.5}))
    assert phases(result)[1, 1, :2] == pytest.approx(1.5 * 0.75 * 0.8 * np.array([0.8, -0.6]))
    assert result["booked/energy"][-1] == pytest.approx(0.75 / 2 * 0.8**2 * (1 - 0.5**2))
    assert_booked(result)


def test_a_pinned_body_stays(bench):
    rows = ball(-3, 1, mass=5), {**ball(0, 0), "pinned": True}
    assert phases(bench.run(free(*rows, collision={"action": "bounce"})))[1, :, 0] == pytest.approx([-1, 0])
    assert phases(bench.run(free(*rows, collision={})))[:, 1].tolist() == [[0, 0, 0]] * 2


def test_bodies_that_come_to_rest_on_each_other_fail_the_run(bench):
    system = bodies(*FALLING, time={"end": 9}, events={"collision": {"action": "bounce", "restitution": 0.1}})
    assert "particle 1 and particle 2 bounce without end" in bench.refusal(system, status=3)


def test_overlaps_at_the_start_merge_at_once(bench):
    result = bench.run(free(*(ball(x, 0) for x in (0, 0.1, 0.2, 7, 7.5)), collision={}))
    assert result["events/time"].tolist() == [0, 0, 0]
    assert result.frames("mass")[-1].tolist() == [3, 0, 0, 2, 0]


@pytest.mark.parametrize("integrator", ["gauss_radau", "hybrid", "wisdom_holman"])
@pytest.mark.parametrize("events", [{"collision": {}}, {"when": {"condition": "r < 0.002", "about": 1}}], ids=str)
def test_a_dive_into_the_star_between_two_steps(bench, integrator, events):
    comet = planet(0, 1, 0.999, mean_anomaly_deg=-60)
    system = bodies(STAR | {"radius": 0.002}, comet, integrator=integrator, events=events)
    anomaly = np.arccos(0.998 / 0.999)
    result = bench.run(system, {"time": {"step": 0.3, "end": 1.5}})
    assert result["events/time"] == pytest.approx([np.pi / 3 - (anomaly - 0.999 * np.sin(anomaly))], abs=1e-10)


@pytest.mark.parametrize("tilt", [0, 1e-4], ids=["head on", "oblique"])
def test_planets_that_collide_within_an_encounter(bench, tilt):
    rows = [
        {"mass": 1e-3, "radius": 5e-4, "position": [1 + tilt * z, 0, 0.02 * z], "velocity": [0, 1]} for z in (1, -1)
    ]
    system = bodies(STAR, *rows, planet(1e-3, 3), events={"collision": {}}, time={"step": 0.07, "end": 0.7})
    exact, found = bench.run(system), bench.run(system, {"integrator": "hybrid"})
    assert found["events/time"] == pytest.approx(exact["events/time"], abs=1e-6)
    assert len(found["events/time"]) == 1
    assert energy_errors(found, "conserved_energy").max() < 1e-6
    assert_booked(found)


def test_an_escape_is_booked(bench):
    comet = {"mass": 1e-3, "orbit": {"q": 1, "e": 1}}
    events = {"escape": {"distance": 10, "about": "star"}}
    result = bench.run(bodies(STAR, comet, events=events, time={"end": 30}, output={"elements": True}))
    assert result["events/time"] == pytest.approx([np.sqrt(2 / 1.001) * (3 + 9)], abs=1e-12)  # Barker's equation
    assert result["events/ids"].tolist() == [[2, -1]]
    assert np.ptp(result["conserved_energy"]) < 1e-17
    assert (np.isnan(result["elements/e"][:, 0]) == (result["time"] > result["events/time"][0])).all()
    assert_booked(result)


def test_encounters_are_recorded_as_they_begin(bench):
    rows = [STAR, {"name": "inner", **planet(1e-30, 1)}, planet(0, 2, mean_anomaly_deg=180), planet(0, 2.1)]
    events = {"encounter": {"distance": 1.05, "body": "inner", "group": "tracers"}}
    system = bodies(*rows, events=events, groups={"tracers": {"where": "m == 0"}}, time={"end": 30})
    result, angle = bench.run(system), np.arccos((5 - 1.05**2) / 4)
    assert result["events/time"] == pytest.approx((np.pi * np.array([1, 3, 5]) - angle) / (1 - 8**-0.5), abs=1e-11)
    assert result["events/ids"].tolist() == [[2, 3]] * 3


@pytest.mark.parametrize("direction", [1, -1])
def test_conditions(bench, direction):
    conditions = ["y > 0 and vy > 0", "0.3 < y < 0.3001 and x > 0", "t^2 > 50", "x > 0.99999", "z > 0", "e > 0.1"]
    events = {"when": [{"condition": condition} for condition in conditions]}
    system = bodies(planet(0, 1, mean_anomaly_deg=-90), forces={"point_mass": {}}, events=events)
    result = bench.run(system, {"integrator": "wisdom_holman", "time": {"step": 0.7 * direction, "steps": 11}})
    if direction > 0:
        angles = {"when": 0, "when_2": np.arcsin(0.3), "when_4": -np.arccos(0.99999)}
    else:
        angles = {
            "when": -1.5 * np.pi,
            "when_2": np.arcsin(0.3001) - 2 * np.pi,
            "when_4": np.arccos(0.99999) - 2 * np.pi,
        }
    expected = {kind: angle + np.pi / 2 for kind, angle in angles.items()} | {"when_3": direction * np.sqrt(50)}
    assert dict(zip(result["events/kind"].astype(str), result["events/time"], strict=True)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "condition",
    [
        "-1e-3 < y < 1e-3",
        "abs(y) < 1e-3",
        "max(y, -y) < 1e-3",
        "sqrt(y^2) < 1e-3",
        "1/y^2 > 1e6",
        "abs(y)^-3 > 1e9",
        "log(abs(y)) < log(1e-3)",
        "exp(-(y/1e-3)^2) > exp(-1)",
        "step(y + 1e-3)*step(1e-3 - y) > 0.5",
        "sign(y + 1e-3)*sign(y - 1e-3) < 0",
        "max(0, 1 - 500*abs(y)) > 0.5",
        "abs(tan(y + pi/2)) > 1/tan(1e-3)",
    ],
)
def test_a_narrow_window_is_found_however_it_is_written(bench, condition):
    system = bodies(planet(0, 1, mean_anomaly_deg=90), forces={"point_mass": {}}, integrator="wisdom_holman")
    result = bench.run(system, {"events.when.condition": condition, "time": {"step": 0.1, "end": 200}})
    assert result["events/time"] == pytest.approx(np.pi * (np.arange(64) + 0.5) - np.arcsin(1e-3), abs=1e-9)


@pytest.mark.parametrize("condition", ["cos(2*pi*x) > cos(pi/50)", "mod(x + 0.01, 1) < 0.02", "x - floor(x) > 0.99"])
def test_a_condition_whose_period_divides_the_step(bench, condition):
    result = bench.run(free(ball(0.5, 1), step=4, steps=3, when={"condition": condition}))
    assert result["events/time"] == pytest.approx(np.arange(12) + 0.49)


@pytest.mark.parametrize("step", [0.1, 0.01, -0.3])
@pytest.mark.parametrize("comparison", [">", ">="])
def test_a_time_on_the_end_of_a_step_happens_once(bench, step, comparison):
    times = np.round(np.arange(1, 41) * abs(step), 2)
    rules = [{"condition": f"abs(t) {comparison} {time}"} for time in times]
    result = bench.run(free(ball(0, 1), step=step, steps=45, when=rules))
    assert np.abs(result["events/time"]) == pytest.approx(times)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(("action", "condition"), [("merge", "m > 1.5"), ("bounce", "vx > 0.9")])
def test_what_a_collision_makes_true_is_recorded(bench, action, condition, ranks):
    events = {"collision": {"action": action}, "when": {"condition": condition}}
    result = bench.run(free(ball(-2, 1), ball(0, 0), ball(50, 2, mass=3), **events), ranks=ranks)
    assert result["events/kind"].tolist() == [b"collision", b"when"]
    assert result["events/time"] == pytest.approx([1, 1])
    assert result["events/ids"][1, 0] == (1 if action == "merge" else 2)


@pytest.mark.parametrize(("action", "end"), [("stop", 1), ("record", 10)])
def test_events_are_written_though_no_listed_time_is_reached(bench, action, end):
    result = bench.run(free(ball(-2, 1), ball(0, 0), collision={"action": action}), {"output.times": [50]})
    assert result["events/time"] == pytest.approx([1])
    assert result["time"] == pytest.approx([end])


@pytest.mark.parametrize("integrator", ["rk4", "leapfrog", "wisdom_holman"])
def test_a_force_that_stops_being_a_number(bench, integrator):
    forces = {"field": {"acceleration": ["1e-9*sqrt(1 - x)"]}, "point_mass": {"gm": 1e-9}}
    system = bodies(ball(0.5, 1), forces=forces, integrator=integrator, time={"step": 0.13, "steps": 20})
    assert "particle 1" in bench.refusal(system, {"events.escape.distance": 100}, status=3)
    assert bench.run(system, {"events.escape.distance": 0.999})["events/time"] == pytest.approx([0.499])


def test_a_stop_is_a_finished_run(bench):
    system = bodies(*FALLING, events={"collision": {"action": "stop"}})
    system["stages"] = [{"time": {"end": 5}}, {"time": {"end": 9}}]
    result = bench.run(system)
    assert result["time"][-1] == result.particles("position/time")[-1] == result["events/time"][0]
    assert phases(result)[0, :, 0] == pytest.approx([0.1, -0.1])
    assert "an event stopped the run" in result.process.stdout
    before = result.everything()
    assert bench.run(system, into=result).everything().keys() == before.keys()
    assert result["time"].tolist() == before["time"].tolist()
    stormer("status", result.directory, "--verify")
    for _ in ("with checkpoints", "without"):
        assert json.loads(stormer("status", result.directory, "--json").stdout)["finished"]
        for path in result.directory.glob("checkpoint*"):
            path.unlink()


def test_a_run_ends_when_no_particle_is_left(bench):
    result = bench.run(free(ball(0, 1), ball(1, 2), step=1, steps=50, escape={"distance": 4.5}))
    assert result["events/time"].tolist() == pytest.approx([1.75, 4.5])
    assert (result["time"][-1], result.attribute("ending")) == (pytest.approx(4.5), "no particle was left")


def test_listed_times_fall_between_the_events_of_a_step(bench):
    system = free(ball(-2, 1), ball(0, 0), ball(9, 1, mass=0), collision={}, escape={"distance": 14})
    plain, listed = bench.run(system), bench.run(system, {"output.times": [0.5, 1, 3, 6, 10]})
    x = listed.frames("position")[:, :, 0]
    np.testing.assert_allclose(x[[0, 2, 3]], [[-1.5, 0, 9.5], [0.5, np.nan, 12], [2, np.nan, np.nan]])
    assert phases(listed).tobytes() == phases(plain).tobytes()


def planetesimals(integrator):
    system = bodies(STAR | {"radius": 0.3}, integrator=integrator, time={"step": 0.1, "steps": 45})
    system = with_belt(system, n=40, a=[0.9, 1.1], e=[0, 0.1], mass=1e-4, radius=0.015)
    system["particles"].append({"belt": {"n": 40, "a": [0.8, 1.3], "e": [0, 0.9], "central_mass": 1}})
    events = {"collision": {}, "escape": {"distance": 2.2, "about": 1}, "encounter": {"distance": 0.1}}
    return system | {"events": events, "output": {"elements": True, "trajectory_every": 5, "diagnostics_every": 3}}


@pytest.mark.long
@pytest.mark.parametrize("integrator", ["hybrid", "gauss_radau", {"wisdom_holman": {"corrector": 3}}, "bdf"], ids=str)
def test_the_same_bits_across_mergers_and_removals(bench, integrator):
    system = planetesimals(integrator)
    if integrator == "gauss_radau":
        system["time"]["steps"] = 900
    if integrator == "bdf":
        system["time"] = {"step": 0.004, "steps": 600}
    whole, divided = bench.run(system), None
    assert set(whole["events/kind"]) == {b"collision", b"encounter", b"escape"}
    for third, (ranks, threads) in enumerate([(2, 1), (1, 2), (3 if integrator == "hybrid" else 1, 1)], 1):
        settings = {"time.steps": system["time"]["steps"] * third // 3}
        divided = bench.run(system, settings, into=divided, ranks=ranks, threads=threads)
    assert_same_bits(divided, whole, with_departures=True)


PAIR = [ball(1, 0, 1e-3, 0.02) | {"velocity": [0, 1]}, ball(1, 0, 2e-3, 0.02, y=0.1) | {"velocity": [0, 0.7, 0.01]}]
FLEEING = ball(0, 0, mass=0, y=-3) | {"velocity": [0, -6]}


@pytest.mark.parametrize(
    ("last", "settings"),
    [
        pytest.param(FLEEING, {"events.encounter": {"distance": 0.3, "body": 2}}, id="a rule's body"),
        pytest.param(FLEEING, {"events.when": {"condition": "r < 1", "about": 2}}, id="a rule's origin"),
        pytest.param(FLEEING, {"integrator": "baraff_witkin"}, id="the last tracer"),
        pytest.param(
            ball(0, 1, 0, y=3), {"events.when": {"condition": "t*m > 1e-4", "action": "remove"}}, id="all mass"
        ),
        pytest.param(FLEEING, {"events.when": {"condition": "t > 0.51", "action": "remove"}}, id="everything"),
        pytest.param(
            ball(100, 0, mass=2),
            {"forces.oblateness": {"body": 1, "j2": 0.01, "radius": 0.1}, "events.collision.action": "record"},
            id="the heaviest",
        ),
    ],
)
def test_a_run_resumes_whatever_it_has_lost(bench, last, settings):
    events = {"collision": {}, "escape": {"distance": 5}}
    system = bodies(STAR, *PAIR, last, integrator="hybrid", events=events, time={"step": 0.02, "steps": 100})
    whole, half = bench.run(system, settings), bench.run(system, settings | {"time.steps": 50})
    assert np.isnan(phases(half)).any()
    assert phases(bench.run(system, settings, into=half)).tobytes() == phases(whole).tobytes()


def test_a_lost_checkpoint_takes_its_events_with_it(bench):
    system = free(*(ball(3 * n * n, -n) for n in range(6)), step=1, steps=40, collision={})
    whole, cut = bench.run(system), bench.run(system, {"time.steps": 5})
    early = (cut.directory / "checkpoint.h5").read_bytes()
    bench.run(system, into=cut)
    (cut.directory / "checkpoint.h5").write_bytes(early)
    assert 0 < len(bench.run(system, {"time.steps": 10}, into=cut)["events/time"]) < len(whole["events/time"])
    assert_same_bits(bench.run(system, into=cut), whole, with_departures=True)


def test_stages_and_a_new_run_go_on_with_those_that_are_left(bench):
    system = free(ball(-2, 1), ball(0, 0), ball(9, 0, mass=4), step=1, collision={})
    first = bench.run(system | {"stages": [{"time": {"steps": 2}}, {"integrator": "rk4", "time": {"steps": 2}}]})
    second = bench.run(system, {"particles": {"file": str(first.directory / "trajectory.h5md")}, "time.steps": 20})
    assert second.particles("id").tolist() == [1, 3]
    assert second["events/time"] + 4 == pytest.approx([1 + 2 * (9 - 0.5 * 2 ** (1 / 3))])


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_crowd_against_a_tree_of_scipys(bench, ranks):
    rng = np.random.default_rng(1)
    x, v = rng.uniform(0, 60, (5000, 3)), rng.normal(size=(5000, 3))
    rows = "\n".join(",".join(map(repr, row)) for row in np.c_[x, v + 1e3].tolist())
    system = free(step=0.3, encounter={"distance": 0.5})
    system["particles"] = {"file": str(bench.write("x,y,z,vx,vy,vz\n" + rows, "crowd.csv"))}
    pairs = cKDTree(x).query_pairs(4, output_type="ndarray")
    dx, dv = (values[pairs[:, 0]] - values[pairs[:, 1]] for values in (x, v))
    a, b, c = (dv * dv).sum(1), (dx * dv).sum(1), (dx * dx).sum(1) - 0.25
    times = (-b - np.emath.sqrt(b * b - a * c)) / a
    met = np.flatnonzero((times.imag == 0) & (times.real > 0) & (times.real < 0.3))
    met = met[np.argsort(times.real[met])]
    result = bench.run(system, ranks=ranks)
    assert len(met) > 20
    assert result["events/ids"].tolist() == (pairs[met] + 1).tolist()
    assert result["events/time"] == pytest.approx(times.real[met], abs=1e-10)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "x (au),vx,Radius [km]\n-1,1,14959787.07\n1,-1,14959787.07\n"),
        ("a.xyz", "2\nProperties=pos:R:3:velo:R:3:mass:R:1:radius:R:1\n-1 0 0 1 0 0 1 .1\n1 0 0 -1 0 0 1 .1\n"),
    ],
)
def test_radii_come_from_files(bench, name, text):
    system = free(collision={}) | {"units": "solar", "particles": {"file": str(bench.write(text, name))}}
    assert bench.run(system)["events/time"] == pytest.approx([0.9])


def test_a_system_that_drifts_from_the_origin_draws_a_warning(bench):
    system = bodies(STAR, planet(0.1, 1), events={"escape": {"distance": 20}}, time={"end": 100})
    assert "use particles.barycentric" in bench.check(system)["warnings"][0]
    assert not bench.check(system, {"particles.barycentric": True})["warnings"]


def test_a_force_cannot_follow_a_body_that_has_left(bench):
    system = bodies(*FALLING, forces={"gravity": {}, "field": {"about": 2, "acceleration": ["0*x"]}}, time={"end": 3})
    assert "particle 2, which field follows, has left" in bench.refusal(system, {"events": "collision"}, status=3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"events.collison": {}}, "did you mean 'collision'"),
        ({"events.escape": {"distance": 1, "action": "merge"}}, "record, stop, remove"),
        ({"events.encounter": {}}, "distance"),
        ({"events.collision.restitution": 0.5}, "needs action: bounce"),
        ({"events.collision.body": 7}, "no particle has the id 7"),
        ({"events.when": {"condition": "x"}}, "needs a comparison"),
        ({"events.when": {"condition": "e > 0.5"}}, "need a point_mass"),
        ({"events.when": {"condition": "x > a"}, "constants.a": 2}, "rename the constant"),
        ({"particles.list": [{}, {"position": 1}]}, "no particle has a radius"),
        ({"box": {"size": 50}}, "a periodic box"),
        ({"thermostat": {"csvr": {"temperature": 1, "time": 1}}}, "a thermostat"),
        ({"integrator": "numerov"}, "cannot be used with numerov"),
        ({"forces.lennard_jones": {}}, "'merge' cannot be used with lennard_jones"),
        ({"output.megno": True}, "'merge' cannot be used with output.megno"),
    ],
)
def test_refusals(bench, settings, cause):
    assert cause in bench.refusal(free(ball(0, 0), ball(2, 0), collision={}), settings)
