"""Groups, walls, and systems that are put together from several sources."""

import numpy as np
import pytest
from harness import assert_same_bits
from models import LJ, evaluate, listed

BLOCK = {"particles": {"lattice": {"kind": "sc", "cells": 4, "spacing": 1.2, "fractions": [0.5, 0.5]}}}


@pytest.mark.parametrize(
    ("group", "rule"),
    [
        ({"types": [2]}, lambda x, types, ids: types == 2),
        ({"ids": [3, 64, 9]}, lambda x, types, ids: np.isin(ids, [3, 9, 64])),
        ({"where": "z < 2"}, lambda x, types, ids: x[:, 2] < 2),
        (
            {"where": "x > 1 and not y >= 2 or id == 64", "types": [1]},
            lambda x, types, ids: ((x[:, 0] > 1) & (x[:, 1] < 2) | (ids == 64)) & (types == 1),
        ),
    ],
)
def test_a_group_is_chosen_once_and_only_it_is_pushed_and_written(bench, group, rule):
    system = BLOCK | {"groups": {"some": group}, "time": {"step": 0.5, "steps": 10}}
    system["forces"] = {"uniform": {"acceleration": [0, 0, 1], "group": "some"}}
    result, part = bench.run(system, ranks=2), bench.run(system, {"output.trajectory_group": "some"}, ranks=3)
    members = rule(result.frames("position")[0], result.particles("species"), np.arange(1, 65))
    np.testing.assert_array_equal(result.frames("velocity")[-1, :, 2], 5 * members)
    np.testing.assert_array_equal(part.frames("position"), result.frames("position")[:, members])
    np.testing.assert_array_equal(part.particles("id"), np.flatnonzero(members) + 1)


@pytest.mark.parametrize("name", ["langevin", "nose_hoover", "csvr"])
def test_a_thermostat_holds_its_group_alone(bench, name):
    system = {
        "particles": {"lattice": {"cells": 5, "density": 1, "fractions": [0.5, 0.5]}, "temperature": 1},
        "groups": {"hot": {"types": [1]}},
        "thermostat": {name: {"temperature": 3, "time": 0.1, "group": "hot"}},
        "time": {"step": 0.01, "steps": 2000},
        "output": {"trajectory_every": 10},
    }
    result = bench.run(system)
    v, hot = result.frames("velocity"), result.particles("species") == 1
    np.testing.assert_array_equal(v[-1, ~hot], v[0, ~hot])
    assert np.mean(v[20:, hot] ** 2) == pytest.approx(3, rel=0.03)
    np.testing.assert_allclose(result["conserved_energy"], result["conserved_energy"][0], rtol=1e-10)


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"groups": {"lid": {"where": "z > 99"}}}, "'lid'"),
        ({"groups": {"lid": {"types": [1], "where": "type == 2"}}}, "'lid'"),
        ({"groups": {"lid": {"ids": [65]}}}, "65"),
        ({"groups": {"lid": {"where": "z <"}}}, "input.yaml:1:"),
        ({"groups": {"lid": {"where": "z + 1"}}}, "input.yaml:1:"),
        ({"groups": {"lid": {"types": [1]}}, "particles": BLOCK["particles"] | {"pin": "lud"}}, "did you mean 'lid'"),
    ],
)
def test_an_empty_or_unknown_group_gets_one_message(bench, settings, phrase):
    result = bench.run(BLOCK | settings | {"time": {"steps": 0}}, status=2, ranks=2)
    assert result.process.stderr.count(phrase) == 1, result.process.stderr
    assert not result.directory.exists()


def test_a_pinned_group_stays(bench):
    system = BLOCK | {"groups": {"floor": {"where": "z < 1"}}, "forces": LJ, "time": {"step": 0.004, "steps": 20}}
    result = bench.run(system, {"particles.pin": "floor", "particles.temperature": 1})
    x = result.frames("position")
    np.testing.assert_array_equal((x[0] == x[-1]).all(axis=1), x[0, :, 2] < 1)
    assert result["kinetic_energy"][0] == pytest.approx(1.5 * 48, rel=1e-14)


def test_a_reflecting_wall_folds_free_flight(bench):
    rng = np.random.default_rng(1)
    x, v = rng.uniform(1, 3, (50, 3)), rng.normal(size=(50, 3))
    walls = [{"axis": "y", "at": at, "kind": "reflect"} for at in (1, 3)]
    result = bench.run(
        {"particles": listed(x, v), "forces": {"wall": walls}, "time": {"step": 0.1, "steps": 100}}, ranks=2
    )
    np.testing.assert_allclose(
        result.frames("position")[-1, :, 1], 3 - np.abs((x[:, 1] + 10 * v[:, 1] - 1) % 4 - 2), atol=1e-12
    )
    assert np.ptp(result["total_energy"]) == 0


@pytest.mark.parametrize(
    ("settings", "phrase", "status"),
    [
        ({"box": {"size": 9}}, "periodic along x", 2),
        ({"forces.wall.at": 1.5}, "say which 'side'", 2),
        ({"forces.wall.side": "below"}, "particle 1 is on or beyond the wall", 3),
        ({"forces.wall.kind": "reflect", "forces.wall.sigma": 2}, "has no 'sigma'", 2),
        ({"forces.wall.kind": "reflect", "integrator": "rk4"}, "rk4", 2),
    ],
)
def test_a_wall_that_cannot_hold_is_refused(bench, settings, phrase, status):
    system = {"particles": listed([[1, 0, 0], [2, 0, 0]]), "forces": {"wall": {"axis": "x", "at": 0}}}
    assert phrase in bench.refusal(system | {"time": {"step": 0.1, "steps": 1}}, settings, status)


def test_the_ids_of_several_sources_follow_on_about_their_barycentre(bench):
    hole = {"list": [{"mass": 3, "position": [4], "velocity": [0, 1], "name": "hole"}]}
    cluster = evaluate(bench, {"plummer": {"n": 40}}, {})
    joined = evaluate(bench, [{"plummer": {"n": 40}}, hole, {"barycentric": True}], {}, ranks=3)
    assert joined.particles("id").tolist() == list(range(1, 42))
    for part, mean in (("position", [3, 0, 0]), ("velocity", [0, 0.75, 0])):
        np.testing.assert_allclose(joined.frames(part)[0, :40], cluster.frames(part)[0] - mean, rtol=0, atol=1e-14)
        np.testing.assert_allclose(joined.frames(part)[0, 40], np.divide(mean, 3), rtol=0, atol=1e-14)


def test_copies_keep_the_bonds_that_cross_the_box(bench):
    """An endless chain, in a tilted box."""
    particles = listed([[0.2, 1, 1], [1.3, 1.2, 1], [2.1, 0.9, 1.1]]) | {"bonds": [[1, 2], [2, 3], [3, 1]]}
    forces, box = (
        LJ | {"springs": {"stiffness": 9, "length": 0.7}},
        {"box": {"vectors": [[3, 0, 0], [1, 3, 0], [0, 1, 3]]}},
    )
    forces["lennard_jones"] = {"cutoff": 2.5, "exclude_bonded": False}
    one, copies = (
        evaluate(bench, particles, forces, box),
        evaluate(bench, particles | {"replicate": [3, 1, 2]}, forces, box, ranks=2),
    )
    np.testing.assert_allclose(copies.frames("force")[0], np.tile(one.frames("force")[0], (6, 1)), rtol=0, atol=1e-9)
    np.testing.assert_allclose(copies["pressure_tensor"], one["pressure_tensor"], rtol=0, atol=1e-10)
    np.testing.assert_array_equal(copies["box"][0], one["box"][0] * [[3], [1], [2]])
    assert_same_bits(copies, evaluate(bench, particles | {"replicate": [3, 1, 2]}, forces, box))


@pytest.mark.parametrize(
    ("kind", "nearest", "neighbours", "count"),
    [("diamond", np.sqrt(3) / 4, 4, 8), ("hcp", 1, 12, 4), ("rock_salt", 0.5, 6, 8)],
)
def test_the_crystals_have_their_neighbours(bench, kind, nearest, neighbours, count):
    pairs = [{"types": [1, 2 if kind == "rock_salt" else 1], "potential": "r", "cutoff": 1.05 * nearest}]
    result = evaluate(bench, {"lattice": {"kind": kind, "cells": 2, "spacing": 1}}, {"pair": {"pairs": pairs}})
    assert result["potential_energy"][0] == pytest.approx(8 * count * neighbours * nearest / 2, rel=1e-9)
    assert np.abs(result.frames("force")).max() < 1e-9


def test_a_centred_source_lies_at_its_offset(bench):
    result = evaluate(bench, [{"plummer": {"n": 9}, "barycentric": True, "offset": [1, 2, 3]}], {})
    np.testing.assert_allclose(result.frames("position")[0].mean(axis=0), [1, 2, 3], rtol=1e-14)


def test_a_group_cannot_pin_the_centre_of_an_orbit(bench):
    system = {"particles": {"list": [{}, {"orbit": {"a": 1}}], "pin": "sun"}, "groups": {"sun": {"ids": [1]}}}
    assert "give those rows `pinned: true`" in bench.refusal(system | {"time": {"steps": 0}})
