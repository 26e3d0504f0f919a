"""Two time steps, and the outer ones that resonate."""

import numpy as np
import pytest
from models import listed
from molecules import warm, water

FAST, SLOW = 1.0, 0.02  # stiffnesses


def two_springs(step, inner_steps=8, steps=1):
    return {
        "particles": listed([[1, 0, 0]], [[0, 0, 0]]),
        "forces": {"harmonic_well": {"stiffness": FAST}, "field": {"potential": f"{SLOW} * x^2 / 2"}},
        "integrator": {"respa": {"inner_steps": inner_steps, "slow": ["field"]}},
        "time": {"step": float(step), "steps": steps},
    }


def propagator(step, inner_steps=8):
    def kick(impulse):
        return np.array([[1, 0], [-impulse, 1]])

    h = step / inner_steps
    inner = np.linalg.matrix_power(kick(FAST * h / 2) @ [[1, h], [0, 1]] @ kick(FAST * h / 2), inner_steps)
    return kick(SLOW * step / 2) @ inner @ kick(SLOW * step / 2)


@pytest.mark.parametrize("step", [0.5, 3.0, 3.09, 4.0])
def test_it_is_the_impulse_method(bench, step):
    result = bench.run(two_springs(step, steps=50))
    found = [result.frames(part)[-1, 0, 0] for part in ("position", "velocity")]
    np.testing.assert_allclose(found, np.linalg.matrix_power(propagator(step), 50)[:, 0], rtol=1e-9)


def test_check_names_the_steps_that_resonate(bench):
    report = bench.check(two_springs(1))
    assert report["fastest_period"] == pytest.approx(2 * np.pi, rel=0.02)
    for step in report["resonant_steps"][:2]:
        assert max(abs(np.trace(propagator(near))) for near in step * np.linspace(0.98, 1.02, 50)) > 2
    assert report["max_safe_step"] < report["resonant_steps"][0]
    assert all(abs(np.trace(propagator(step))) < 2 for step in np.linspace(0.1, report["max_safe_step"], 50))


def test_flexible_waters_fastest_period_is_its_stretch(bench):
    """Wilson's method gives 9.1 fs for the bonds alone; the neighbours shift it a little."""
    report = bench.check(warm(water(define=["FLEXIBLE"]), step=0.5))
    stiffness, bend = 443153e-6, np.cos(np.radians(109.47))  # daltons / fs^2
    period = 2 * np.pi / np.sqrt(stiffness * (1 / 1.008 + (1 - bend) / 15.9994))
    assert report["fastest_period"] == pytest.approx(period, rel=0.05)
    assert bench.check(warm(water()))["fastest_period"] > 2.5 * period


@pytest.mark.parametrize("slow", [["mesh"], ["coulomb", "lennard_jones"], ["angles", "mesh"]], ids=str)
def test_water_tends_to_verlets_path(bench, slow):
    system = warm(water(define=["FLEXIBLE"], switch_from=4), step=0.025, steps=160)
    exact = bench.run(system)
    errors = []
    for inner in (4, 8):
        settings = {
            "integrator": {"respa": {"inner_steps": inner, "slow": slow}},
            "time": {"step": 0.025 * inner, "end": 4},
        }
        result = bench.run(system, settings)
        errors.append(np.linalg.norm(result.frames("velocity")[-1] - exact.frames("velocity")[-1]))
        for name in ("potential_energy", "pressure"):
            assert result[name][0] == pytest.approx(exact[name][0], rel=1e-10)
    assert errors[1] / errors[0] == pytest.approx((8**2 - 1) / (4**2 - 1), rel=0.05)


@pytest.mark.parametrize(("slow", "message"), [(["mash"], "mesh"), (["coulomb"], "computed together")])
def test_a_wrong_term_is_refused(bench, slow, message):
    assert message in bench.refusal(warm(water()), {"integrator": {"respa": {"slow": slow}}})
