import numpy as np
import pytest
from cases import OSCILLATOR, STIFF, gas, run_stormer
from hypothesis import given
from hypothesis import strategies as st
from MDAnalysis.analysis.rdf import InterRDF
from scipy.signal import lfilter
from stormer import trajectory
from stormer.measures import gravity, liquids
from stormer.measures.averages import block_average
from stormer.measures.verdict import judge, judge_energy


@pytest.mark.parametrize(
    ("integrator", "word", "factor"),
    [
        ("forward_euler", "unstable", 1 + 0.1**2),
        ("backward_euler", "drifting", 1 / (1 + 0.1**2)),
        ("heun", "drifting", 1 + 0.1**4 / 4),
        ("rk4", "drifting", 1 - 0.1**6 / 72 + 0.1**8 / 576),
        ("trapezoidal", "bounded", 1),
    ],
)
def test_verdict_follows_the_energy_factor_of_a_step(tmp_path, integrator, word, factor):
    verdict = judge(run_stormer(tmp_path, {**OSCILLATOR, "integrator": integrator}))
    assert verdict.word == word
    assert verdict.largest_error == pytest.approx(abs(factor**600 - 1), rel=1e-6, abs=1e-11)


def test_friction_is_not_taken_for_drift(tmp_path):
    run = run_stormer(tmp_path, {**OSCILLATOR, "forces": {"harmonic_well": {}, "drag": {"rate": 0.1}}})
    assert judge(run).word == "bounded"


@pytest.mark.parametrize(("integrator", "status", "word"), [("bdf", 0, "bounded"), ("forward_euler", 3, "unstable")])
def test_verdict_on_stiff_equations(tmp_path, integrator, status, word):
    run = run_stormer(tmp_path, {**STIFF, "integrator": integrator}, status)
    assert (judge(run).word, run.finished) == (word, status == 0)


@given(size=st.floats(1e-10, 0.2), periods=st.floats(4, 100), phase=st.floats(0, 6.3))
def test_an_oscillation_is_bounded_until_a_trend_is_added(size, periods, phase):
    time = np.linspace(0, 1, 1000)
    wave = size * (np.sin(2 * np.pi * periods * time + phase) - np.sin(phase)) / 2
    assert judge_energy(time, wave).word == "bounded"
    assert judge_energy(time, wave - 4 * size * time).word == "drifting"


def test_block_errors_allow_for_correlation():
    # For x_n = 0.9 x_(n-1) + unit noise, the mean of N samples has an error of 10 / sqrt(N).
    samples = lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=(10_000, 200)), axis=0)
    assert np.sqrt(np.mean(block_average(samples).error ** 2)) == pytest.approx(0.1, rel=0.06)


def test_verlet_turns_a_kepler_orbit_backwards(kepler):
    (orbit,) = kepler.orbits
    normal = gravity.orbit_normal(kepler.trajectory, orbit, np.zeros(3))
    assert gravity.precession(orbit, normal)[-1] == pytest.approx(-0.0649361, abs=1e-6)
    assert gravity.eccentricity(orbit)[0] == pytest.approx(0.6)
    assert judge(kepler).word == "bounded"


def test_lagrangian_radii_of_a_plummer_sphere(tmp_path):
    cluster = {"particles": {"plummer": {"n": 8000}}, "forces": {"gravity": {}}, "time": {"step": 0.01, "steps": 0}}
    _, (radii,) = gravity.lagrangian_radii(run_stormer(tmp_path, cluster).trajectory)
    exact = 3 * np.pi / 16 / np.sqrt(np.array(gravity.MASS_FRACTIONS) ** (-2 / 3) - 1)
    np.testing.assert_allclose(radii, exact, rtol=0.06)


def test_radial_distribution_agrees_with_mdanalysis(liquid, monkeypatch):
    monkeypatch.setattr(trajectory, "BLOCK", 100)
    radii, g = liquids.radial_distribution(liquid.trajectory, first_frame=4, bins=60, reach=3.0)
    atoms = liquid.universe().atoms
    theirs = InterRDF(atoms, atoms, nbins=60, range=(0, 3), exclusion_block=(1, 1)).run(start=4).results
    np.testing.assert_allclose(radii, theirs.bins)
    np.testing.assert_allclose(g.mean, theirs.rdf, atol=2e-3)  # it works in single precision


def test_free_particles_spread_ballistically(tmp_path):
    lags, squares, _ = liquids.diffusion(run_stormer(tmp_path, gas(4, 8)).trajectory)
    np.testing.assert_allclose(squares.mean, 3 * lags**2)


def test_diffusion_obeys_einstein_under_langevin_friction(tmp_path):
    bath = {"thermostat": {"langevin": {"temperature": 1, "time": 0.5}}, "output": {"trajectory_every": 40}}
    run = run_stormer(tmp_path, gas(8, 0, time={"step": 0.05, "steps": 1200}, **bath))
    coefficient = liquids.diffusion(run.trajectory).coefficient
    assert coefficient.error < 0.05
    assert coefficient.mean == pytest.approx(0.5, abs=4 * coefficient.error)
