"""Thermostats and the minimiser, against statistical mechanics and NIST's Monte Carlo table."""

import numpy as np
import pytest
from models import LJ, lennard_jones, listed
from nist import assert_agrees, liquid_at, nist_state, pairs_within_cutoff

THERMOSTATS = ["langevin", "nose_hoover", "csvr"]


def averages_by_seed(bench, system, seeds, step, duration):
    """Rows of the energy of an atom and the pressure, as Monte Carlo would find them, and of the variance of the
    kinetic energy.

    Dynamics does not feel the jump of the potential at the cutoff, and Monte Carlo does. So each sample is given
    the Boltzmann factor of those jumps, which raises the pressure by about 0.008."""
    rows, every, temperature = [], round(0.1 / step), system["particles"]["temperature"]
    output = {"diagnostics_every": every, "trajectory_every": every}
    for seed in seeds:
        result = bench.run(system, {"seed": seed, "time": {"step": step, "end": 2 + duration}, "output": output})
        settled = result["time"] > 2
        side = result.frames("box/edges")[0, 0, 0]
        pairs = np.array([pairs_within_cutoff(x, side) for x in result.frames("position")[settled]])
        weights = np.exp(-lennard_jones(3.0)[0] * (pairs - pairs.mean()) / temperature)
        energy, pressure = (
            np.average(result[key][settled], weights=weights) for key in ("potential_energy", "pressure")
        )
        rows.append([energy / 500, pressure, result["kinetic_energy"][settled].var()])
    return np.array(rows)


@pytest.mark.physics
@pytest.mark.long
@pytest.mark.parametrize(("temperature", "density"), [(0.9, 0.776), (0.85, 0.86)])
@pytest.mark.parametrize("name", THERMOSTATS)
def test_canonical_averages_match_nist(bench, name, temperature, density):
    state = nist_state(temperature, density)
    energy, pressure, variance = averages_by_seed(bench, liquid_at(bench, state, name), range(16), 0.005, 8).T
    assert_agrees(energy, state["U_per_N"], state["U_sigma"])
    assert_agrees(pressure, state["P"], state["P_sigma"])
    assert_agrees(variance, (1500 - 3 * (name != "langevin")) / 2 * temperature**2, 0)
    assert np.std(variance) / 4 < 0.1 * np.mean(variance)


@pytest.mark.physics
@pytest.mark.long
def test_the_pressure_falls_short_by_the_square_of_the_step(bench):
    """On-step velocities are slow by (omega h)^2 / 8, and positions are off at the same order. Monte Carlo also counts
    the centre of mass, which adds rho T / N."""
    state = nist_state(0.9, 0.776)
    system = liquid_at(bench, state, "csvr")
    fine, coarse = (averages_by_seed(bench, system, range(16), h, 20)[:, 1] for h in (0.008, 0.016))
    assert coarse.mean() < state["P"] - 4 * state["P_sigma"]
    assert_agrees((4 * fine - coarse) / 3 + 0.776 * 0.9 / 500, state["P"], state["P_sigma"])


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
