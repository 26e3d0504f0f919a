import csv
import math

import numpy as np
import pytest
from cases import OSCILLATOR, STIFF, write_input
from hypothesis import given
from hypothesis import strategies as st
from stormer.cli import main
from stormer.studies import alternating, stability
from stormer.studies.compare import compare
from stormer.studies.growth import dominant_root, exponential_growth
from stormer.studies.order import converge, order


def test_compare_measures_error_and_cost(tmp_path):
    source, table = write_input(tmp_path, OSCILLATOR), tmp_path / "table.csv"
    assert main(["compare", str(source), "--integrators", "velocity_verlet,heun", "-o", str(table)]) == 0
    with table.open() as file:
        verlet, heun = csv.DictReader(file)
    assert (verlet["verdict"], heun["verdict"]) == ("bounded", "drifting")
    assert float(verlet["largest energy error"]) == pytest.approx(0.1**2 / 4, rel=1e-3)
    assert float(heun["drift per time (reduced units)"]) == pytest.approx(0.1**3 / 4, rel=0.02)
    assert int(heun["force evaluations"]) == pytest.approx(1200, abs=1)


def test_compare_goes_on_past_failure_and_refusal(tmp_path):
    result = compare(write_input(tmp_path, STIFF), ["forward_euler", "bdf", "leapfrog"])
    assert [row[1] for row in result.table.rows] == ["failed", "bounded", "refused"]
    assert "second order" in result.text


def test_order_finds_the_orders(tmp_path):
    methods = {"forward_euler": 1, "rk4": 4, "{yoshida: {order: 6}}": 6}
    result = order(write_input(tmp_path, OSCILLATOR), list(methods), ["time.end=1.05"], halvings=2)
    assert {row[0]: row[1] for row in result.table.rows} == pytest.approx(methods, abs=0.15)


def test_estimated_errors_are_the_true_ones(tmp_path):
    result = converge(write_input(tmp_path, OSCILLATOR), "velocity_verlet", ["time.steps=10"], halvings=3)
    verlet = np.cos(np.arccos(1 - result.steps**2 / 2) / result.steps)
    np.testing.assert_allclose(result.errors, np.abs(verlet / np.cos(1) - 1), rtol=0.01)


@pytest.mark.parametrize(
    ("integrator", "oscillation", "decay"),
    [
        ("rk4", 2 * math.sqrt(2), 2.78529),
        ("adams_bashforth2", 0, 1),
        ("two_step_midpoint", 1, 0),
        ("leapfrog", 2, math.nan),
        ("numerov", math.sqrt(6), math.nan),
        ("trapezoidal", math.inf, math.inf),
        ("baraff_witkin", math.inf, math.nan),
    ],
)
def test_stability_limits(integrator, oscillation, decay):
    found = stability.limits(integrator)
    assert (found.oscillation, found.decay) == pytest.approx((oscillation, decay), abs=5e-4, nan_ok=True)


def test_region_of_backward_euler(monkeypatch):
    monkeypatch.setattr(stability, "GRID", 8)
    monkeypatch.setattr(stability, "TILE", 4)
    z, growth = stability.region("backward_euler")
    np.testing.assert_allclose(growth, 1 / np.abs(1 - z), rtol=1e-4)


def test_growth_of_a_multistep_method_is_its_largest_root():
    z = np.array([-1 + 1j, 0.2 + 1j, 1.5j])
    roots = [np.abs(np.roots([11 / 6 - point, -3, 1.5, -1 / 3])).max() for point in z]
    np.testing.assert_allclose(exponential_growth("{bdf: {order: 3}}", z), roots, rtol=1e-6)


def test_a_pole_spoils_only_its_own_point():
    assert exponential_growth("backward_euler", np.array([1, -1])) == pytest.approx([math.inf, 0.5])


def test_skeel_map(monkeypatch):
    monkeypatch.setattr(alternating, "RAYS", 4)
    monkeypatch.setattr(alternating, "SAMPLES", 9)
    a, b, growth = alternating.growth_map("velocity_verlet")
    half_trace = np.abs(1 - (a + b) ** 2 / 2 + a * b * (a + b) ** 2 / 8)
    np.testing.assert_allclose(growth, np.abs(half_trace + np.emath.sqrt(half_trace**2 - 1)), rtol=1e-4)
    ((_, example),) = alternating.alternating(["symplectic_euler"]).table.rows
    assert example == pytest.approx((647 + 3 * math.sqrt(17385)) / 512)


@given(size=st.floats(0.1, 10), ratio=st.floats(0, 0.9), angle=st.floats(0, 3.2))
def test_dominant_root_ignores_weaker_modes(size, ratio, angle):
    n = np.arange(12)
    sequence = size**n * (np.cos(angle * n) + 3 * ratio**n)
    assert dominant_root(sequence[None])[0] == pytest.approx(size, rel=1e-3)


def test_compare_goes_on_past_a_method_that_cannot_start(tmp_path):
    """After whole periods the end does not depend on the slope, unless the method's period is well out."""
    system = {
        "equations": {"y": {"initial": [0, 1], "derivative": "-y"}},
        "time": {"step": "pi/10", "steps": 100},
        "shoot": {"variable": "y", "target": 1},
    }
    result = compare(write_input(tmp_path, system), ["rk4", "backward_euler"])
    assert {row[0]: row[1] == "failed" for row in result.table.rows} == {"rk4": True, "backward_euler": False}
    assert "rk4: shooting found no solution" in result.text
