"""g(r) by type, and diffusion."""

import copy
import csv
import itertools

import numpy as np
import pytest
from cases import gas, run_stormer
from stormer import StormerError, trajectory
from stormer.cli import main
from stormer.measures import liquids


def mixture(dimensions):
    lattice = {"kind": "sc", "cells": {2: [11, 13], 3: [5, 5, 6]}[dimensions], "density": 0.7}
    return {
        "dimensions": dimensions,
        "particles": {"lattice": {**lattice, "fractions": [0.2, 0.5, 0.3]}, "temperature": 1},
        "forces": {"lennard_jones": {"pairs": [{"types": [1, 2], "sigma": 0.8}]}},
        "time": {"step": 0.004, "steps": 300},
        "output": {"trajectory_every": 100},
    }


def summed_over_every_pair(run, first, second, edges, dimensions):
    types, sides = run.trajectory.constant("species"), run.trajectory.box.size[:dimensions]
    chosen = np.outer(types == first, types == second) & ~np.eye(len(types), dtype=bool)
    counts = []
    for frame in run.trajectory[1:]:
        separations = (frame.positions[:, None] - frame.positions)[chosen][:, :dimensions]
        separations -= sides * np.round(separations / sides)
        counts.append(np.histogram(np.linalg.norm(separations, axis=1), edges)[0])
    shells = np.diff(np.pi * edges**2 if dimensions == 2 else 4 / 3 * np.pi * edges**3)
    return np.mean(counts, axis=0) / (chosen.sum() * shells / sides.prod())


@pytest.mark.parametrize("dimensions", [2, 3])
def test_each_pair_of_types_agrees_with_a_plain_sum(tmp_path, monkeypatch, dimensions):
    monkeypatch.setattr(trajectory, "BLOCK", 64)
    run = run_stormer(tmp_path, mixture(dimensions))
    radii, pairs = liquids.pair_distributions(run.trajectory, first_frame=1)
    assert list(pairs) == list(itertools.combinations_with_replacement([1, 2, 3], 2))
    path = tmp_path / "g.csv"
    assert main(["export", str(run.directory), "--format", "rdf-csv", "--frames", "1:", "-o", str(path)]) == 0
    with path.open() as file:
        table = list(csv.DictReader(file))
    for (first, second), g in pairs.items():
        expected = summed_over_every_pair(run, first, second, 2 * radii[0] * np.arange(101), dimensions)
        np.testing.assert_allclose(g.mean, expected, rtol=1e-12)
        np.testing.assert_allclose([float(row[f"g {first}-{second}"]) for row in table], expected, rtol=1e-12)


def test_a_sample_does_not_fall_in_step_with_the_types(tmp_path, monkeypatch):
    """On a line, a lone atom and then a close pair, again and again: two atoms in three have a close neighbour."""
    rows = [{"position": [10 * k + x], "type": kind} for k in range(30) for x, kind in ((0, 1), (5, 2), (5.5, 2))]
    run = run_stormer(tmp_path, {"particles": {"list": rows}, "box": {"size": [300, 4, 4]}, "time": {"steps": 0}})
    monkeypatch.setattr(liquids, "MOST_CENTRES", 30)
    _, g = liquids.radial_distribution(run.trajectory, bins=1, reach=1)
    assert g.mean[0] * 4 / 3 * np.pi * 89 / 4800 == pytest.approx(2 / 3)


def test_g_is_refused_where_it_would_be_wrong(tmp_path, liquid):
    slab = run_stormer(tmp_path, gas(3, 0, box={"periodic": [True, True, False]}))
    with pytest.raises(StormerError, match="periodic all round"):
        liquids.radial_distribution(slab.trajectory)
    with pytest.raises(StormerError, match="half the box"):
        liquids.radial_distribution(liquid.trajectory, reach=4)


def test_a_wandering_crystal_does_not_diffuse(tmp_path):
    """The bath moves the whole crystal with a coefficient of kT tau / N m = 0.0046."""
    crystal = {
        "particles": {"lattice": {"cells": 3, "density": 1.05}, "temperature": 0.5},
        "forces": {"lennard_jones": {"shift": "energy"}},
        "thermostat": {"langevin": {"temperature": 0.5, "time": 1}},
        "time": {"step": 0.005, "steps": 10000},
        "output": {"trajectory_every": 100},
    }
    coefficient = liquids.diffusion(run_stormer(tmp_path, crystal).trajectory, first_frame=20).coefficient
    assert abs(coefficient.mean) < 3 * coefficient.error < 0.0046 / 10


def test_the_error_sees_motion_that_all_the_groups_share(monkeypatch, liquid):
    """Odd and even particles walk as two rigid bodies, so every group of particles tells the same story."""
    rng, trajectory = np.random.default_rng(0), copy.copy(liquid.trajectory)
    trajectory.steps = trajectory.times = np.arange(100)
    walks = rng.normal(size=(200, 100, 2, 3)).cumsum(axis=1)
    paths = iter(np.tile(walks, (1, 1, 8, 1)))
    monkeypatch.setattr(liquids, "_paths", lambda *_: next(paths))
    means, errors = np.array([liquids.diffusion(trajectory).coefficient for _ in walks]).T
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(np.sqrt(np.mean((means - 0.5) ** 2)), rel=0.25)


def test_diffusion_in_a_plane_obeys_einstein(tmp_path):
    bath = {"thermostat": {"langevin": {"temperature": 1, "time": 0.5}}, "output": {"trajectory_every": 40}}
    run = run_stormer(tmp_path, gas(40, 0, time={"step": 0.05, "steps": 1200}, dimensions=2, **bath))
    coefficient = liquids.diffusion(run.trajectory).coefficient
    assert coefficient.error < 0.03
    assert coefficient.mean == pytest.approx(0.5, abs=4 * coefficient.error)


def test_pins_set_the_frame_and_are_not_counted(tmp_path):
    rows = [{"pinned": True}, {"position": [1], "velocity": [3, 4]}]
    run = run_stormer(tmp_path, gas(1, 8, particles={"list": rows}, box={"size": 5}))
    lags, squares, _ = liquids.diffusion(run.trajectory)
    np.testing.assert_allclose(squares.mean, 25 * lags**2)
