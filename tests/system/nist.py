"""NIST's Monte Carlo of the Lennard-Jones liquid, and how to compare dynamics with it."""

import csv

import numpy as np
from harness import reference_data
from scipy.spatial.distance import pdist
from scipy.stats import t as student


def nist_state(temperature, density):
    with reference_data("nist_eos/nist_lj_nvt_mc.csv").open() as file:
        rows = [{key: float(value or "nan") for key, value in row.items()} for row in csv.DictReader(file)]
    return next(row for row in rows if (row["T"], row["rho"]) == (temperature, density))


def liquid_at(bench, state, name):
    """NIST's 500 atoms, melted and cooled. Each seed then draws its own velocities."""
    system = {
        "particles": {"lattice": {"cells": 5, "density": state["rho"]}, "temperature": 5},
        "forces": {"lennard_jones": {"cutoff": 3, "tail": True}},
        "time": {"step": 0.004, "steps": 1000},
    }
    for thermostat in (None, {name: {"temperature": state["T"], "time": 0.1}}):
        start = bench.run(system, {"thermostat": thermostat}).directory / "trajectory.h5md"
        system["particles"] = {"file": str(start)}
    return system | {"particles": {"file": str(start), "temperature": state["T"]}, "thermostat": thermostat}


def pairs_within_cutoff(x, side):
    gaps = (pdist(coordinate[:, None], "cityblock") for coordinate in x.T)
    return np.count_nonzero(sum(np.minimum(gap, side - gap) ** 2 for gap in gaps) < 3**2)


def assert_agrees(samples, expected, their_error):
    """Student's test, which a right answer fails once in 10,000."""
    error = np.hypot(np.std(samples, ddof=1) / np.sqrt(len(samples)), their_error)
    print(f"{np.mean(samples):.5g} against {expected:.5g}, with an error of {error:.2g}")
    assert abs(np.mean(samples) - expected) < student.isf(0.5e-4, len(samples) - 1) * error
