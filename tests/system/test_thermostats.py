"""Thermostats and the minimiser, against statistical mechanics and NIST's Monte Carlo table."""

import csv

import numpy as np
import pytest
from harness import reference_data
from models import LJ, listed

THERMOSTATS = ["langevin", "nose_hoover", "csvr"]


def mean_and_error(series, blocks=12):
    means = [block.mean() for block in np.array_split(series, blocks)]
    return np.mean(means), np.std(means, ddof=1) / np.sqrt(blocks)


@pytest.mark.long
@pytest.mark.parametrize(("temperature", "density"), [(0.9, 0.776), (0.85, 0.86)])
@pytest.mark.parametrize("name", THERMOSTATS)
def test_canonical_averages_match_nist(bench, name, temperature, density):
    with reference_data("nist_eos/nist_lj_nvt_mc.csv").open() as file:
        nist = next(
            row for row in csv.DictReader(file) if (float(row["T"]), float(row["rho"])) == (temperature, density)
        )
    system = {
        "seed": 2,
        "particles": {"lattice": {"cells": 5, "density": density}, "temperature": 5},
        "forces": {"lennard_jones": {"cutoff": 3, "tail": True}},
        "thermostat": {name: {"temperature": temperature, "time": 0.3}},
    }
    melted = bench.run(system, {"time": {"step": 0.003, "steps": 1000}, "thermostat": None})
    system["particles"] = {"file": str(melted.directory / "trajectory.h5md")}
    result = bench.run(system, {"time": {"step": 0.005, "steps": 16000}, "output.diagnostics_every": 8})
    settled = result["step"] > 2000
    for series, column in [(result["potential_energy"] / 500, "U_per_N"), (result["pressure"], "P")]:
        mean, error = mean_and_error(series[settled])
        assert abs(mean - float(nist[column])) < 4 * np.hypot(error, float(nist[f"{column[0]}_sigma"]))
    kinetic = result["kinetic_energy"][settled]
    variance, error = mean_and_error((kinetic - kinetic.mean()) ** 2)
    assert abs(variance - 1497 / 2 * temperature**2) < 4 * error < 0.5 * variance


@pytest.mark.parametrize("integrator", ["velocity_verlet", "leapfrog", "position_verlet", "rk4"])
@pytest.mark.parametrize("name", THERMOSTATS)
@pytest.mark.long
def test_conserved_energy_accounts_for_the_heat(bench, name, integrator):
    system = {
        "particles": {"lattice": {"cells": 4, "density": 0.8}, "temperature": 0.5},
        "forces": {"lennard_jones": {"cutoff": 2.5, "shift": "force"}},
        "thermostat": {name: {"temperature": 1.5, "time": 0.1}},
        "integrator": integrator,
        "time": {"step": 0.002, "steps": 1000},
    }
    result = bench.run(system)
    assert result["temperature"][0] == pytest.approx(0.5, rel=1e-14, abs=0)
    assert result["temperature"][600:].mean() == pytest.approx(1.5, rel=0.06)
    assert np.ptp(result["conserved_energy"]) < 2e-3 * np.ptp(result["total_energy"])


def test_baoab_samples_an_oscillators_positions_exactly_at_a_large_step(bench):
    system = {
        "particles": {"lattice": {"kind": "sc", "cells": 10, "spacing": 1e-3, "mass": 2}},
        "box": {"periodic": False},
        "forces": {"harmonic_well": {"stiffness": 2}},
        "thermostat": {"langevin": {"temperature": 3, "time": 1}},
        "time": {"step": 1.5, "steps": 300},
    }
    assert bench.run(system)["potential_energy"][30:].mean() == pytest.approx(1.5 * 3 * 1000, rel=0.01)


def test_minimise_finds_the_icosahedron(bench):
    """Thirteen atoms have a least energy of -44.326801 (Wales and Doye 1997)."""
    golden = (1 + 5**0.5) / 2
    corners = [np.roll([0, a, b * golden], k) for a in (-1, 1) for b in (-1, 1) for k in range(3)]
    x = np.array([[0, 0, 0], *corners]) * 0.5 + np.random.default_rng(0).uniform(-0.05, 0.05, (13, 3))
    system = {
        "particles": listed(x, x),
        "forces": {"lennard_jones": {"cutoff": 9}},
        "minimise": {"force_tolerance": 1e-8},
    }
    result = bench.run(system, {"time.steps": 0, "output.forces": True})
    assert result["potential_energy"][0] == pytest.approx(-44.326801, abs=1e-6)
    assert np.abs(result.frames("force")).max() < 1e-8
    np.testing.assert_array_equal(result.frames("velocity")[0], x)


@pytest.mark.parametrize("bonded", [False, True])
@pytest.mark.long
def test_minimise_parts_overlapping_atoms(bench, bonded):
    rng = np.random.default_rng(2)
    x = rng.uniform(0, 7, (280, 3))
    x[5] = x[4]
    system = {"particles": listed(x), "forces": dict(LJ), "box": {"size": 7}}
    if bonded:
        x[1::2] = x[::2] + rng.uniform(-0.6, 0.6, (140, 3))
        system["particles"] = {**listed(x), "bonds": [[i, i + 1] for i in range(1, 280, 2)]}
        system["forces"] = {"lennard_jones": {"exclude_bonded": False}, "fene": {"stiffness": 30, "max_length": 1.5}}
    result = bench.run(system, {"minimise": {"force_tolerance": 0.5}, "time": {"step": 0.005, "steps": 50}})
    assert "still above" not in result.process.stdout
    assert result["temperature"].max() < 0.05


def test_an_ideal_gas_in_a_plane(bench):
    system = {"particles": {"sheet": {"cells": [8, 8]}, "temperature": 2}, "box": {"size": [8, 8]}}
    result = bench.run(
        system, {"thermostat.langevin": {"temperature": 2, "time": 1}, "time": {"step": 0.1, "steps": 9}}
    )
    assert not result.frames("position")[..., 2].any()
    assert (result["temperature"][0], result["pressure"][0]) == pytest.approx((2, 2))  # P A = N k T


def test_rescaling_warns_of_a_start_at_rest(bench):
    system = {"particles": {"lattice": {"cells": 2, "density": 1}}, "time": {"step": 0.1, "steps": 1}}
    assert "at rest" in bench.run(system, {"thermostat.csvr": {"temperature": 1, "time": 1}}).process.stderr


def test_minimise_keeps_to_a_plane(bench):
    system = {"particles": listed([[1, 1, 0], [1, 1, 0]]), "forces": LJ, "box": {"size": [9, 9]}, "minimise": True}
    result = bench.run(system, {"time.steps": 0})
    assert not result.frames("position")[..., 2].any()
    assert result["potential_energy"][0] == pytest.approx(-1)
