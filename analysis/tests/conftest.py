import os

import pytest
from cases import KEPLER, LIQUID, run_stormer
from hypothesis import settings

os.environ["OMP_NUM_THREADS"] = "1"
settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def kepler(tmp_path_factory):
    return run_stormer(tmp_path_factory.mktemp("kepler"), KEPLER)


@pytest.fixture(scope="session")
def liquid(tmp_path_factory):
    return run_stormer(tmp_path_factory.mktemp("liquid"), LIQUID)
