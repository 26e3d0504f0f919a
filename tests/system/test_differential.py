"""Random inputs against NumPy and SciPy, and against themselves in other units and frames; see differential/.

scripts/differential runs thousands. A failure's number is its seed, and its last input stays in pytest's folder.
"""

import os

import pytest
from differential import celestial, molecular
from differential.trials import BAROSTATS, LAWS, THERMOSTATS, try_input
from harness import SANITIZED, names_of
from methods import METHODS

FIRST, COUNT = int(os.environ.get("STORMER_FIRST_SEED", "0")), int(os.environ.get("STORMER_RANDOM_INPUTS", "0"))


SEEDS = range(FIRST, FIRST + (COUNT or (60 if SANITIZED else 250)))
QUICK = 60


@pytest.mark.parametrize("seed", [*SEEDS[:QUICK], *(pytest.param(n, marks=pytest.mark.physics) for n in SEEDS[QUICK:])])
def test_random_input(bench, seed):
    try_input(bench, seed)


def test_the_generator_leaves_nothing_out(bench):
    assert names_of("forces") == {law.name for law in LAWS} | molecular.FORCES | celestial.FORCES
    assert names_of("integrators") == {method.name for method in METHODS}
    assert names_of("barostats") == set(BAROSTATS)
    system = {"particles": {"list": [{}]}, "thermostat": "unheard_of", "time": {"steps": 0}}
    assert bench.refusal(system).split("one of: ")[1].strip().split(", ") == THERMOSTATS
