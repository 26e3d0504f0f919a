"""A stored input spells out the defaults of the version that wrote it."""

import shutil

import pytest
from harness import ROOT, Result
from models import OSCILLATOR

FAMILIES = ROOT / "tests" / "fixtures" / "format-1-families"
SHORT = {**OSCILLATOR, "minimise": True, "integrator": "trapezoidal", "time": {"step": 0.1, "steps": 2}}


def test_a_stored_run_keeps_its_tolerance_and_gains_new_keys(bench):
    stored = Result(shutil.copytree(FAMILIES / "gauss_legendre", bench.directory / "stored.out"))
    assert "dimensions" not in stored.attribute("input")
    assert "tolerance" not in (FAMILIES / "gauss_legendre.yaml").read_text()
    for steps in (16, 20):
        bench.run(FAMILIES / "gauss_legendre.yaml", {"time.steps": steps}, into=stored)
        assert stored["step"][-1] == steps
        assert "tolerance: 1.0e-13" in stored.attribute("input")
        assert "dimensions: 3" in stored.attribute("input")


@pytest.mark.parametrize(
    ("key", "former"), [("minimise.force_tolerance", 1e-6), ("integrator.trapezoidal.tolerance", 1e-13)]
)
def test_only_the_former_default_may_be_left_out(bench, key, former):
    result = bench.run(SHORT, {key: former})
    assert bench.run(SHORT, {"time.steps": 4}, into=result)["step"][-1] == 4
    assert key in bench.refusal(SHORT, {key: 1e-3}, into=result)
    assert key in bench.refusal(SHORT, into=bench.run(SHORT, {key: 1e-3}))
