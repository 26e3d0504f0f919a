"""The same physics, in other units or moved or travelling, gets the same measures."""

import numpy as np
import pytest
from cases import run_stormer, write_input
from scipy import constants
from stormer.measures import gravity, liquids
from stormer.measures.totals import conserved_momenta
from stormer.measures.verdict import judge
from stormer.report.compose import sections
from stormer.scene import Scene
from stormer.studies.order import converge

# Factors of length, time and mass; then a shift and a boost, in the first units.
CHANGES = {
    "none": (1, 1, 1, 0, 0),
    "tiny": (1e-20, 1e-15, 1e-20, 0, 0),
    "huge": (1e20, 1e10, 1e20, 0, 0),
    "moved": (1, 1, 1, 1e4, 0),
    "travelling": (1, 1, 1, 0, 30),
}
ALONG = np.array([1, -2, 0.5])


def changed_rows(rows, length, time, mass, shift, boost):
    return [
        {
            "mass": m * mass,
            "position": ((x + shift * ALONG) * length).tolist(),
            "velocity": ((v + boost * ALONG) * length / time).tolist(),
        }
        for m, x, v in rows
    ]


def dimer(change, integrator="heun", steps=600):
    """Its reduced mass and stiffness are 1, and its own energy is that of the stretch, 0.125."""
    length, time, mass, *_ = change
    rows = changed_rows([(2, [0, 0, 0], [0, 0, 0]), (2, [1.5, 0, 0], [0, 0, 0])], *change)
    return {
        "particles": {"list": rows, "bonds": [[1, 2]]},
        "forces": {"springs": {"stiffness": mass / time**2, "length": length}},
        "integrator": integrator,
        "time": {"step": 0.1 * time, "steps": steps},
        "output": {"trajectory_every": 10},
    }


@pytest.fixture(params=CHANGES.values(), ids=CHANGES)
def change(request):
    return request.param


def test_the_energy_error_is_that_of_the_vibration(tmp_path, change):
    run = run_stormer(tmp_path, dimer(change))
    verdict = judge(run)
    assert (verdict.word, verdict.largest_error) == ("drifting", pytest.approx((1 + 0.1**4 / 4) ** 600 - 1, rel=1e-6))
    assert np.ptp(Scene(run, run.trajectory.frames()).limits, axis=0) / change[0] == pytest.approx([1.65] * 2, rel=0.02)
    for axes in (axes for section in sections(run) if section.figure for axes in section.figure.axes):
        assert all(np.isfinite(line.get_xydata()).all() for line in axes.lines)


def test_the_convergence_is_that_of_the_vibration(tmp_path, change):
    result = converge(write_input(tmp_path, dimer(change, steps=10)), "velocity_verlet", [], halvings=2)
    steps = result.steps / change[1]
    verlet = np.cos(np.arccos(1 - steps**2 / 2) / steps)
    np.testing.assert_allclose(result.errors, np.abs(verlet - np.cos(1)) / (2 + np.cos(1)), rtol=0.01)


def test_the_height_in_a_uniform_field_hides_no_error(tmp_path):
    content = dimer(CHANGES["moved"])
    content["forces"]["uniform"] = {"acceleration": [0, 0, -0.01]}
    assert judge(run_stormer(tmp_path, content)).largest_error == pytest.approx((1 + 0.1**4 / 4) ** 600 - 1, rel=1e-6)


def test_travel_hides_no_error_in_atomic_units(tmp_path):
    content = {**dimer(CHANGES["travelling"]), "units": "metal"}
    content["forces"]["springs"]["stiffness"] = constants.atomic_mass * 1e4 / constants.eV
    assert judge(run_stormer(tmp_path, content)).largest_error == pytest.approx((1 + 0.1**4 / 4) ** 600 - 1, rel=1e-3)


def test_an_energy_that_is_lost_in_the_travel_vouches_for_nothing(tmp_path):
    assert judge(run_stormer(tmp_path, dimer((1, 1, 1, 0, 1e8), "velocity_verlet"))).word == "undecided"


def test_a_square_lattice_of_free_particles(tmp_path, change):
    length, time, *_ = change
    rows = [(1, [i, j, 0], [0.3 * (-1) ** i, 0.4 * (-1) ** j, 0]) for i in range(6) for j in range(6)]
    content = {
        "particles": {"list": changed_rows(rows, *change)},
        "box": {"size": 6 * length},
        "time": {"step": time, "steps": 8},
        "output": {"trajectory_every": 1},
    }
    trajectory = run_stormer(tmp_path, content).trajectory
    lags, squares, _ = liquids.diffusion(trajectory)
    np.testing.assert_allclose(squares.mean, (0.5 * length / time * lags) ** 2, rtol=1e-9)
    _, g = liquids.radial_distribution(trajectory, bins=1, reach=1.2 * length, frames=trajectory[:1])
    assert g.mean[0] == pytest.approx(4 / (4 / 3 * np.pi * 1.2**3 * 35 / 216))


def test_a_circular_binary_is_in_virial_balance(tmp_path, change):
    length, time, *_ = change
    rows = [(0.5, [0.5, 0, 0], [0, 0.5, 0]), (0.5, [-0.5, 0, 0], [0, -0.5, 0])]
    content = {
        "particles": {"list": changed_rows(rows, length, time, length**3 / time**2, *change[3:])},
        "forces": {"gravity": {}},
        "time": {"step": 0.001 * time, "steps": 100},
    }
    np.testing.assert_allclose(gravity.virial_ratio(run_stormer(tmp_path, content)), 1, rtol=1e-6)


def test_angular_momentum_is_about_the_centre_of_the_force(tmp_path):
    content = {
        "particles": {"list": [{"position": [11], "velocity": [0, 0.8]}]},
        "forces": {"point_mass": {"gm": 1, "centre": [10]}},
        "time": {"step": 0.01, "steps": 300},
    }
    np.testing.assert_allclose(conserved_momenta(run_stormer(tmp_path, content))["angular_momentum"][:, 2], 0.8)


def test_a_sample_of_a_cluster_gives_a_black_hole_its_own_mass(tmp_path, monkeypatch):
    """A twentieth of the mass is at the centre, and the rest lies evenly along a line of half-length 200."""
    rows = [{"mass": 400 / 19}, *({"position": [x]} for x in range(-200, 201) if x)]
    run = run_stormer(tmp_path, {"particles": {"list": rows}, "time": {"steps": 0}})
    monkeypatch.setattr(gravity, "MOST_BODIES", 100)
    _, (radii,) = gravity.lagrangian_radii(run.trajectory)
    np.testing.assert_allclose(radii, 200 * (np.array(gravity.MASS_FRACTIONS) - 0.05) / 0.95, atol=200 / 50)


def test_a_large_variable_hides_no_explosion_of_a_small_one(tmp_path):
    equations = {"large": {"initial": 1e20, "derivative": "0"}, "small": {"initial": 1e-20, "derivative": "small"}}
    verdict = judge(
        run_stormer(tmp_path, {"equations": equations, "integrator": "rk4", "time": {"step": 0.1, "end": 30}})
    )
    assert (verdict.word, verdict.reason.split()[0]) == ("undecided", "small")
