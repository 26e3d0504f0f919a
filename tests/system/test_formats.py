"""Files of format version 1 stay usable, and those of a later version are refused."""

import shutil

import h5py
import numpy as np
import pytest
from harness import ROOT, Result

FIXTURES = ROOT / "tests" / "fixtures"
INPUT = FIXTURES / "format-1.yaml"
FILES = ["checkpoint.h5", "diagnostics.h5", "trajectory.h5md"]


@pytest.fixture
def stored(bench):
    return Result(shutil.copytree(FIXTURES / "format-1", bench.directory / "stored.out"))


def verlet_positions(steps):
    """Verlet's exact solution in a harmonic well, for the two particles of the input."""
    h, omega = 0.1, np.array([[2.0], [1.0]])
    position, velocity = np.array([[1, 0, 0], [0, 2, 1]]), np.array([[0, 1, 0], [0.5, 0, 0]])
    angle = 2 * np.arcsin(omega * h / 2)
    return [position * np.cos(n * angle) + h * velocity * np.sin(n * angle) / np.sin(angle) for n in steps]


@pytest.mark.parametrize("ranks", [1, 2])
def test_version_1_is_continued(bench, stored, ranks):
    process = bench.run(INPUT, {"time.steps": 50}, into=stored, flags=["--simd", "portable"], ranks=ranks).process
    assert "from step 20" in process.stdout
    assert "warning" not in process.stderr
    assert list(stored["step"]) == list(range(0, 51, 5))
    np.testing.assert_allclose(stored.frames("position"), verlet_positions(range(0, 51, 10)), rtol=0, atol=1e-13)


def test_every_file_says_what_wrote_it(bench):
    result = bench.run(INPUT)
    for name in FILES:
        with h5py.File(result.directory / name) as file:
            assert (file.attrs["format_version"], file.attrs["units"]) == (1, "reduced")
            assert f"Stormer {file.attrs['stormer_version']} " in result.process.stdout
            assert (result.directory / "input.yaml").read_text().endswith(file.attrs["input"])


@pytest.mark.parametrize("name", FILES)
def test_a_later_version_is_refused_and_left_alone(bench, stored, name):
    path = stored.directory / name
    with h5py.File(path, "r+") as file:
        file.attrs.modify("format_version", 2)
    before = path.read_bytes()
    assert f"{name}: its format version is 2, newer than" in bench.refusal(INPUT, {"time.steps": 50}, into=stored)
    assert path.read_bytes() == before
