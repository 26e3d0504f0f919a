import pytest

pytest.register_assert_rewrite("harness")

from harness import Bench  # noqa: E402


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def _ignore_leaks(monkeypatch):
    """HDF5 leaks on a damaged file or a full disk, and so does Open MPI, even on one rank."""
    monkeypatch.setenv("LSAN_OPTIONS", "detect_leaks=0")
