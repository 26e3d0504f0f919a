import pytest

pytest.register_assert_rewrite("harness")

from harness import Bench  # noqa: E402


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)
