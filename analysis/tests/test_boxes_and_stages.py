"""Tilted and moving boxes, and runs in stages."""

import shutil
import subprocess

import ase.io
import numpy as np
import pytest
from cases import AWKWARD_NAME, LIQUID, OSCILLATOR, run_stormer, write_input
from stormer import StormerError
from stormer.export import export
from stormer.measures import profiles, solids
from stormer.measures.liquids import diffusion, radial_distribution
from stormer.report.liquid import thermodynamics
from stormer.studies.compare import compare
from stormer.studies.order import converge
from test_report import checked_titles

pytestmark = pytest.mark.filterwarnings("ignore")
PRIMITIVE = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]) / np.sqrt(2)
SKEWED = np.array([[0, 1, 0], [1, 3, 0], [-2, 0, 1]]) @ (4 * PRIMITIVE)  # and left-handed


def crystal(**more):
    """Of 64 fcc sites that are 1 apart."""
    sites = np.indices((4, 4, 4)).reshape(3, -1).T @ PRIMITIVE
    particles = {"list": [{"position": site} for site in sites.tolist()]}
    return {"particles": particles, "box": {"vectors": SKEWED.tolist()}, "time": {"steps": 0}} | more


def test_g_of_r_counts_the_shells_of_a_skewed_cell(tmp_path):
    trajectory = run_stormer(tmp_path, crystal()).trajectory
    radii, g = radial_distribution(trajectory, bins=5, reach=1.4)
    neighbours = g.mean * 63 / trajectory.box.volume * np.diff(4 / 3 * np.pi * np.linspace(0, 1.4, 6) ** 3)
    np.testing.assert_allclose(neighbours, [0, 0, 0, 12, 0], atol=1e-12)
    assert radii[3] == pytest.approx(0.98)


@pytest.mark.parametrize(
    ("kind", "options"),
    [("extxyz", {}), ("lammps-data", {"format": "lammps-data"}), ("lammps-dump", {"format": "lammps-dump-text"})],
)
def test_ase_finds_the_same_crystal_in_each_export(tmp_path, kind, options):
    run = run_stormer(tmp_path, crystal())
    export(run, kind, tmp_path / "crystal.xyz")
    atoms = ase.io.read(tmp_path / "crystal.xyz", **options)
    assert atoms.get_volume() == pytest.approx(64 / np.sqrt(2), rel=1e-12)
    assert set(np.isclose(atoms.get_all_distances(mic=True), 1).sum(axis=1)) == {12}
    with pytest.raises(StormerError, match="tilted"):
        export(run, "gadget", tmp_path / "crystal.hdf5")


def test_a_strain_is_no_diffusion(tmp_path):
    content = crystal(time={"step": 0.1, "steps": 40}, output={"trajectory_every": 1})
    content["box"]["deform"] = {"x": "0.1*t", "yz": "0.3*t"}
    run = run_stormer(tmp_path, content)
    np.testing.assert_array_equal(run.trajectory[-1].box.edges, run["box"][-1])
    assert np.abs(diffusion(run.trajectory)[1].mean).max() < 1e-25


def test_the_modulus_of_a_lattice_of_springs(tmp_path):
    """A cubic lattice with a spring of k to each neighbour has C11 = k / a, and C12 = 0."""
    content = {
        "particles": {"lattice": {"kind": "sc", "cells": 3, "spacing": 2}},
        "forces": {"pair": {"potential": "7*(r - 2)^2/2", "cutoff": 2.4}},
        "time": {"step": 0.1},
        "stages": [
            {"name": AWKWARD_NAME, "time": {"steps": 5}},
            {"name": "pull", "box": {"deform": {"y": "0.01*t_stage"}}, "time": {"steps": 10}},
        ],
    }
    run = run_stormer(tmp_path, content)
    assert [(stage.name, stage.start_time) for stage in run.stages] == [(AWKWARD_NAME, 0), ("pull", 0.5)]
    (name, loading), *others = solids.loadings(run).items()
    assert (name, others) == ("y", [])
    assert (loading.modulus("y"), loading.modulus("x")) == pytest.approx((3.5, 0), abs=1e-7)
    assert {"The box", "Stress and strain"} <= set(checked_titles(run))


def test_the_profile_of_a_slab(tmp_path):
    content = LIQUID | {"forces": {"field": {"force": ["z", "0", "0"]}}, "box": {"periodic": [True, True, False]}}
    content |= {"particles": {"lattice": {"kind": "sc", "cells": 5, "spacing": 2}}, "time": {"step": 0.5, "steps": 6}}
    run = run_stormer(tmp_path, content)
    found = profiles.profile([run.trajectory[-1]], profiles.open_axis(run.trajectory), layers=5)
    heights = np.unique(run.trajectory[-1].positions[:, 2])
    np.testing.assert_allclose(found.velocity[:, 0], 3 * heights, atol=1e-12)
    assert found.density.sum() * np.diff(found.places)[0] * 100 == pytest.approx(125)
    assert "Across the slab" in checked_titles(run)


@pytest.mark.skipif(not shutil.which("lmp"), reason="LAMMPS is not installed")
@pytest.mark.parametrize("seed", range(8))
def test_lammps_finds_the_same_energy_in_the_export_of_any_cell(tmp_path, seed):
    rng = np.random.default_rng(seed)
    turn, periodic = np.linalg.qr(rng.normal(size=(3, 3)))[0], [(7 - seed % 7) >> k & 1 == 1 for k in range(3)]
    edges = (np.eye(3) + np.tril(rng.integers(-3, 4, (3, 3)), -1) / 2) * 4 + [
        [0, 0, 0],
        [1e-9 * (seed % 2), 0, 0],
        [0, 0, 0],
    ]
    sites = np.indices((4, 4, 4)).reshape(3, -1).T + rng.uniform(0, 0.05, (64, 3))
    content = crystal(forces={"lennard_jones": {}}, box={"vectors": (edges @ turn).tolist(), "periodic": periodic})
    run = run_stormer(tmp_path, content | {"particles": {"list": [{"position": x} for x in (sites @ turn).tolist()]}})
    export(run, "lammps-data", tmp_path / "data")
    script = f"""boundary {" ".join("p" if flag else "f" for flag in periodic)}
        read_data data
        pair_style lj/cut 2.5
        pair_coeff * * 1 1
        run 0
        print "$(64 * pe:%.17g)" file energy"""
    done = subprocess.run(["lmp"], input=script + "\n", text=True, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout
    assert np.loadtxt(tmp_path / "energy") == pytest.approx(run["potential_energy"][0], rel=1e-10)


def test_a_group_alone_is_followed_in_the_frame_of_the_box(tmp_path):
    content = crystal(time={"step": 0.1, "steps": 40}, output={"trajectory_every": 1, "trajectory_group": "pair"})
    for row in content["particles"]["list"][:2]:
        row["velocity"] = [0, 3, 4]
    lags, squares, _ = diffusion(run_stormer(tmp_path, content | {"groups": {"pair": {"ids": [1, 2]}}}).trajectory)
    np.testing.assert_allclose(squares.mean, 25 * lags**2, rtol=1e-12)


def test_an_export_has_the_elements_of_the_potential(tmp_path):
    (tmp_path / "soft.sw").write_text("Si(A) Si(A) Si(A) 1 1 1.2 2 1.2 -0.3 7 0.6 4 0 0\n")
    forces = {"stillinger_weber": {"file": "soft.sw", "elements": ["Si(A)"]}}
    export(run_stormer(tmp_path, crystal(units="metal", forces=forces)), "extxyz", tmp_path / "crystal.xyz")
    assert ase.io.read(tmp_path / "crystal.xyz").get_chemical_formula() == "Si64"


def test_a_study_is_not_misled_by_sparse_or_rounded_output(tmp_path):
    content = OSCILLATOR | {
        "time": {"step": 0.1, "steps": 10},
        "output": {"times": [0.55], "trajectory_precision": "single"},
    }
    assert converge(write_input(tmp_path, content), "rk4", [], 3).order == pytest.approx(4, abs=0.05)
    staged = write_input(tmp_path, OSCILLATOR | {"stages": [{"integrator": "heun"}]})
    with pytest.raises(StormerError, match="an integrator or times of their own"):
        compare(staged, ["rk4"])


def test_under_shear_a_free_particle_is_displaced_by_its_own_velocity_alone(tmp_path):
    content = crystal(time={"step": 0.001, "steps": 4000}, output={"trajectory_every": 25})
    content["box"]["deform"] = {"xy": "t"}
    for number, row in enumerate(content["particles"]["list"]):
        row["velocity"] = [0, (-1) ** number, 0]
    lags, squares, _ = diffusion(run_stormer(tmp_path, content).trajectory)
    np.testing.assert_allclose(squares.mean, lags**2, rtol=1e-4)


def test_the_report_says_when_shear_outruns_the_thermostat(tmp_path):
    content = LIQUID | {
        "thermostat": {"csvr": {"temperature": 1, "time": 0.05}},
        "time": {"step": 0.004, "steps": 1000},
    }
    for name, rate in (("slow", 0.01), ("fast", 3)):
        (tmp_path / name).mkdir()
        section = thermodynamics(run_stormer(tmp_path / name, content | {"box": {"deform": {"xy": f"{rate}*t"}}}))
        assert ("is not the thermostat's 1" in section.text) == (name == "fast")
        assert section.table.rows[-1][0].startswith("shear stress xy")
