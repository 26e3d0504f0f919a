"""A run of water, as MDAnalysis, ASE and the report see it."""

from pathlib import Path

import ase.io
import MDAnalysis
import numpy as np
import pytest
from cases import run_stormer
from stormer.export import export
from stormer.report.compose import sections

INPUTS = Path(__file__).resolve().parents[2] / "inputs"
CHARGES = np.tile([-0.8476, 0.4238, 0.4238], 64)


def water_input(units, angstrom, femtosecond):
    files = {"file": str(INPUTS / "water.gro"), "topology": str(INPUTS / "water.top")}
    return {
        "units": units,
        "particles": {**files, "replicate": 2, "temperature": 900},
        "forces": {"force_field": {"cutoff": 5 * angstrom}},
        "box": {"deform": {"xy": f"t/{200 * femtosecond}"}},
        "time": {"step": femtosecond, "steps": 60},
        "output": {"trajectory_every": 20, "diagnostics_every": 5},
    }


@pytest.fixture(scope="module")
def water(tmp_path_factory):
    return run_stormer(tmp_path_factory.mktemp("water"), water_input("real", 1, 1))


def test_a_universe_needs_no_second_file(water):
    universe = water.universe()
    assert len(universe.residues) == len(universe.atoms.fragments) == len(set(universe.residues.molnums)) == 64
    assert list(universe.select_atoms("resname SOL and name OW").indices) == list(range(0, 192, 3))
    assert list(universe.atoms.elements[:3]) == ["O", "H", "H"]
    np.testing.assert_allclose(universe.atoms.charges, CHARGES)
    universe.trajectory[-1]
    np.testing.assert_allclose(universe.bonds.values(pbc=True), np.ones(128), atol=1e-5)


@pytest.mark.parametrize(("kind", "rounding"), [("xtc", 0.02), ("dcd", 1e-4)])
@pytest.mark.parametrize("scales", [("real", 1, 1), ("si", 1e-10, 1e-15)], ids=["real", "si"])
def test_binary_trajectories_have_whole_molecules_in_angstroms(tmp_path, kind, rounding, scales):
    run, path = run_stormer(tmp_path, water_input(*scales)), tmp_path / f"water.{kind}"
    export(run, kind, path, slice(1, None))
    steps = [(step.time, step.positions.copy(), step.volume) for step in MDAnalysis.coordinates.core.reader(str(path))]
    times, positions, volumes = zip(*steps, strict=True)
    np.testing.assert_allclose(times, [0.02, 0.04, 0.06], rtol=1e-5)
    np.testing.assert_allclose(volumes, 12.42**3, rtol=1e-5)
    molecules = positions[-1].reshape(-1, 3, 3)
    assert np.ptp(run.trajectory[-1].read("image").reshape(-1, 3, 3), axis=1).any()
    np.testing.assert_allclose(np.linalg.norm(molecules[:, 1:] - molecules[:, :1], axis=2), 1, atol=rounding)
    np.testing.assert_allclose(molecules[:, 0], run.trajectory[-1].positions[::3] / scales[1], atol=rounding)


@pytest.mark.parametrize(("kind", "name"), [("extxyz", "extxyz"), ("lammps-dump", "lammps-dump-text")])
def test_ase_finds_the_charges(water, tmp_path, kind, name):
    export(water, kind, tmp_path / "water")
    np.testing.assert_allclose(ase.io.read(tmp_path / "water", format=name).get_initial_charges(), CHARGES)


@pytest.mark.parametrize("kind", ["csv", "extxyz", "lammps-data"])
def test_charges_and_molecules_read_back(water, tmp_path, kind):
    export(water, kind, tmp_path / "water", slice(0, 1))
    source = water_input("real", 1, 1) | {"forces": {"coulomb": {"exclude": "molecule"}}, "time": {"steps": 0}}
    again = run_stormer(tmp_path, source | {"particles": {"file": "water"}, "box": {"size": [12.42] * 3}})
    assert again["potential_energy"][0] == pytest.approx(water.energies["coulomb"][0], rel=1e-3)


def test_the_report_has_the_terms_that_act(water):
    (section,) = (section for section in sections(water) if section.title == "Terms of the force field")
    assert [row[0] for row in section.table.rows] == ["coulomb (kcal/mol)", "lennard_jones (kcal/mol)"]
