"""`minimise` and `shoot`, which come before the first step, in any units and across a stop."""

import json
import signal

import pytest
from harness import assert_same_bits, stormer
from jobs import Job, unwritten
from models import LJ, listed

SLOW = {
    "minimise": {
        "particles": {"lattice": {"cells": 4, "density": 1, "fractions": [0.5, 0.5]}, "temperature": 1},
        "forces": {"lennard_jones": {**LJ["lennard_jones"], "pairs": [{"types": [2, 2], "sigma": 0.8}]}},
        "minimise": {"force_tolerance": 0, "max_steps": 8000},
        "time": {"step": 0.004, "steps": 5},
    },
    "shoot": {
        "equations": {"y": {"initial": [0, 1], "derivative": "-sin(y)"}},
        "shoot": {"variable": "y", "target": 1, "method": "bisection", "bracket": [0, 20]},
        "time": {"step": 5e-6, "steps": 200_000},
    },
}


@pytest.mark.parametrize(
    ("units", "mass", "epsilon", "sigma", "step"),
    [
        ("si", 6.63e-26, 1.65e-21, 3.405e-10, 1e-15),
        ("metal", 39.948, 0.0103, 3.405, 1e-3),
        ("reduced", 1e20, 1e20, 1e-20, 1e-23),
    ],
)
@pytest.mark.parametrize("start", [0.88, 1.8])
def test_minimise_needs_no_tolerance_in_any_units(bench, units, mass, epsilon, sigma, step, start):
    system = {"units": units, "particles": listed([[0, 0, 0], [start * sigma, 0, 0]], masses=[mass, mass])}
    system |= {"forces": {"lennard_jones": {"epsilon": epsilon, "sigma": sigma}}, "minimise": {}}
    result = bench.run(system, {"time": {"step": step, "steps": 0}})
    first, second = result.frames("position")[0, :, 0]
    assert (second - first) / sigma == pytest.approx(2 ** (1 / 6), rel=1e-8)
    assert result["potential_energy"][0] / epsilon == pytest.approx(-1, rel=1e-10)
    assert not result.process.stderr


def test_a_minimisation_that_falls_short_warns(bench):
    assert "did not converge" in bench.run(SLOW["minimise"], {"minimise.max_steps": 3, "time.steps": 0}).process.stderr


def status_of(result):
    return json.loads(stormer("status", result.directory, "--json", status=75).stdout)


def saved_work(result):
    return int(status_of(result)["progress"].split()[1])


@pytest.mark.long
@pytest.mark.parametrize(("name", "ranks"), [("minimise", 1), ("minimise", 2), ("shoot", 1)])
def test_a_signal_loses_none_of_the_work(bench, name, ranks):
    stopped = unwritten(bench)
    with Job(bench, SLOW[name], stopped, {"output.checkpoint_minutes": 1e-4}) as job:
        assert job.wait_until(lambda: (stopped.directory / "checkpoint.h5").exists() and saved_work(stopped) > 0)
        job.process.send_signal(signal.SIGUSR1)
        assert "before the first step" in job.finish(75)
    assert status_of(stopped)["preparation"] == name
    assert_same_bits(bench.run(SLOW[name], into=stopped, ranks=ranks), bench.run(SLOW[name]))
