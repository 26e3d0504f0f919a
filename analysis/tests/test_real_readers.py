"""Every format, in every system of units and kind of box, opened by its real reader with the defaults."""

import csv
import shutil
import subprocess
from typing import NamedTuple

import ase.io
import ase.units
import MDAnalysis
import numpy as np
import pynbody
import pytest
from cases import run_stormer
from scipy import constants
from stormer.export import export

pytestmark = pytest.mark.filterwarnings("ignore")
needs_lammps = pytest.mark.skipif(not shutil.which("lmp"), reason="LAMMPS is not installed")

SUN = 1.98841e30
# Metres, metres per second and kilograms.
SIZES = {
    "solar": (constants.au, constants.au / constants.day, SUN),
    "galactic": (1e3 * constants.parsec, 1e3, 1e10 * SUN),
    "metal": (1e-10, 100, constants.atomic_mass),
    "real": (1e-10, 1e5, constants.atomic_mass),
    "si": (1, 1, 1),
}
# Typical numbers in each: a length, a speed and a mass.
SCALES = {"reduced": (1, 1, 1), "solar": (1, 0.01, 1e-3), "galactic": (1, 100, 0.1), "metal": (1, 2, 20)}
SCALES |= {"real": (1, 0.002, 20), "si": (1e-10, 200, 3e-26)}
PERIODIC = {"open": [False] * 3, "periodic": [True] * 3, "plane": [True, True, False]}


class Case(NamedTuple):
    run: object
    units: str
    shape: str
    positions: np.ndarray
    velocities: np.ndarray
    masses: np.ndarray
    sides: np.ndarray

    def export(self, kind, path):
        self.run.notes = " ".join(export(self.run, kind, path))
        return path

    def check(self, positions, velocities, masses, factors=(1, 1, 1), tolerance=1e-14):
        found, expected = (positions, velocities, masses), (self.positions, self.velocities, self.masses)
        for values, truth, factor in zip(found, expected, factors, strict=True):
            np.testing.assert_allclose(values, truth * factor, rtol=0, atol=tolerance * factor * np.abs(truth).max())


@pytest.fixture(scope="module", params=[(units, shape) for units in SCALES for shape in PERIODIC], ids="-".join)
def case(request, tmp_path_factory):
    units, shape = request.param
    length, speed, mass = SCALES[units]
    flat = [1, 1, shape != "plane"]
    positions = np.array([[1, 2, 3], [6.5, 1.25, 0.5], [3, 9.5, 11]]) * length * flat
    velocities = np.array([[1, -0.5, 0.25], [-0.75, 0.3, 0.1], [0.2, 0.6, -1]]) * speed * flat
    masses, sides = np.array([2.0, 1, 2]) * mass, np.array([8.0, 10, 12]) * length * flat
    rows = zip(positions.tolist(), velocities.tolist(), masses.tolist(), [1, 2, 1], strict=True)
    content = {
        "units": units,
        "dimensions": 2 if shape == "plane" else 3,
        "particles": {"list": [dict(zip(("position", "velocity", "mass", "type"), row, strict=True)) for row in rows]},
        "time": {"steps": 0},
        **({} if shape == "open" else {"box": {"size": sides[sides > 0].tolist()}}),
    }
    run = run_stormer(tmp_path_factory.mktemp("case"), content)
    return Case(run, units, shape, positions, velocities, masses, sides)


def test_ase_reads_extended_xyz(case, tmp_path):
    atoms = ase.io.read(case.export("extxyz", tmp_path / "frame.xyz"))
    factors = (1, 1, 1)
    if case.units in ("metal", "real", "si"):
        factors = np.multiply(SIZES[case.units], (ase.units.m, ase.units.m / ase.units.s, ase.units.kg))
    else:
        assert "ASE gives them unchanged" in case.run.notes
    case.check(atoms.positions, atoms.get_velocities(), atoms.get_masses(), factors, 1e-7)
    assert atoms.info["units"] == {"si": "metal"}.get(case.units, case.units)
    assert atoms.pbc.tolist() == PERIODIC[case.shape]
    np.testing.assert_allclose(atoms.cell.lengths(), case.sides * factors[0] * (case.shape != "open"))


def test_pynbody_reads_gadget(case, tmp_path):
    snapshot = pynbody.load(str(case.export("gadget", tmp_path / "frame.hdf5")))
    if case.units == "reduced":
        case.check(snapshot["pos"], snapshot["vel"], snapshot["mass"])
        assert "the file states none" in case.run.notes
        return
    snapshot.physical_units()
    factors = np.divide(SIZES[case.units], (1e3 * constants.parsec, 1e3, SUN))
    case.check(
        *(np.asarray(snapshot[name]) for name in ("pos", "vel", "mass")), factors, 1e-5
    )  # its Sun is 5e-6 heavier
    assert snapshot.properties["time"].in_units("Gyr") == 0


@needs_lammps
def test_lammps_reads_data_and_dump_after_the_commands_in_the_note(case, tmp_path):
    case.export("lammps-data", tmp_path / "frame.data")
    case.export("lammps-dump", tmp_path / "frame.dump")
    commands = "\n".join(case.run.notes.split("first give ")[1].split("LAMMPS has no")[0].split("`")[1::2])
    style = case.units if case.units in ("metal", "real", "si") else "lj"
    assert f"units {style}" in commands
    columns = "x y z vx vy vz mass modify sort id format float %.17g"
    (tmp_path / "in.lammps").write_text(
        f"""{commands}
        atom_modify sort 0 0
        read_data frame.data
        write_dump all custom from_data {columns}
        delete_atoms group all
        read_dump frame.dump 0 {"x y vx vy" if case.shape == "plane" else "x y z vx vy vz"} box yes add keep
        write_dump all custom from_dump {columns}
        """
    )
    subprocess.run(["lmp", "-in", "in.lammps", "-log", "none"], cwd=tmp_path, check=True, timeout=60)
    for name in ("from_data", "from_dump"):
        table = np.loadtxt(tmp_path / name, skiprows=9)
        case.check(table[:, :3], table[:, 3:6], table[:, 6])


def test_mdanalysis_reads_lammps_files_and_the_run(case, tmp_path):
    data = MDAnalysis.Universe(case.export("lammps-data", tmp_path / "frame.data"), atom_style="id type x y z").atoms
    dump = MDAnalysis.Universe(case.export("lammps-dump", tmp_path / "frame.lammpsdump")).atoms
    case.check(data.positions, data.velocities, data.masses, (1, 1000, 1), 1e-6)  # from Å/fs to Å/ps
    assert "MDAnalysis a data file in real" in case.run.notes
    atoms = case.run.universe().atoms
    case.check(atoms.positions, atoms.velocities, atoms.masses, tolerance=1e-6)
    # It moves the corner of a dump's box to the origin.
    case.check(dump.positions - dump.positions[0] + case.positions[0], dump.velocities, dump.masses, tolerance=1e-6)


def test_csv_holds_the_numbers_and_the_note_their_units(case, tmp_path):
    table = np.loadtxt(case.export("csv", tmp_path / "frame.csv"), delimiter=",", skiprows=1)
    case.check(table[:, 5:8], table[:, 8:], table[:, 4])
    assert f"in {case.units} units" in case.run.notes


@pytest.mark.parametrize("kind", ["extxyz", "gadget", "lammps-data", "csv"])
def test_stormer_reads_its_export(case, tmp_path, kind):
    content = {
        "units": case.units,
        "dimensions": case.run.dimensions,
        "particles": {"file": str(case.export(kind, tmp_path / "frame"))},
        "time": {"steps": 0},
    }
    again = run_stormer(tmp_path, content).trajectory
    case.check(again[0].positions, again[0].velocities, again.constant("mass"))
    if kind != "csv" and case.shape != "open":
        np.testing.assert_allclose(again.box.size, case.sides, rtol=1e-14)


def from_csv(tmp_path, rows, **more):
    with (tmp_path / "start.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return run_stormer(tmp_path, {"particles": {"file": "start.csv"}, "time": {"steps": 0}, **more})


@needs_lammps
@pytest.mark.parametrize("ids", [(0, 1, 2), (5, 7, 2**40)])
def test_ids_that_lammps_cannot_take_are_renumbered(tmp_path, ids):
    particles = {"file": "start.csv", "bonds": [[ids[0], ids[2]]]}
    run = from_csv(tmp_path, [("id", "x"), *zip(ids, (1, 2, 4), strict=True)], particles=particles)
    assert "renumbered 1 to 3" in export(run, "lammps-data", tmp_path / "frame.data")[0]
    (tmp_path / "in.lammps").write_text("atom_style bond\nread_data frame.data\nwrite_data again.data nocoeff\n")
    subprocess.run(["lmp", "-in", "in.lammps", "-log", "none"], cwd=tmp_path, check=True, timeout=60)
    universe = MDAnalysis.Universe(tmp_path / "again.data")
    assert dict(zip(universe.atoms.ids, universe.atoms.positions[:, 0], strict=True)) == {1: 1, 2: 2, 3: 4}
    assert universe.bonds.indices.tolist() == [[0, 2]]
    export(run, "extxyz", tmp_path / "frame.xyz")
    assert tuple(map(int, ase.io.read(tmp_path / "frame.xyz").arrays["id"])) == ids


@pytest.mark.parametrize(("scale", "origin"), [(1e-20, 0), (1e20, 0), (1, -1e9)])
def test_the_box_for_lammps_fits_an_open_system_of_any_size(tmp_path, scale, origin):
    run = from_csv(tmp_path, [("x", "y"), (origin, origin), (origin + 2 * scale, origin + scale)])
    export(run, "lammps-dump", tmp_path / "frame.dump")
    bounds = np.loadtxt(tmp_path / "frame.dump", skiprows=5, max_rows=3)
    np.testing.assert_allclose((bounds - [[origin], [origin], [0]]) / scale, [[-1, 3], [-1, 2], [-1, 1]])


def test_pins_reach_ase_and_what_a_format_loses_is_said(tmp_path):
    rows = [{"pinned": True}, {"position": [1], "velocity": [0, 2], "mass": 0, "type": 2}]
    run = run_stormer(tmp_path, {"particles": {"list": rows}, "time": {"steps": 0}})
    assert "massless particles have no momenta" in export(run, "extxyz", tmp_path / "frame.xyz")[-1]
    atoms = ase.io.read(tmp_path / "frame.xyz")
    assert (atoms.constraints[0].index.tolist(), atoms.arrays["velo"][1, 1]) == ([0], 2)
    assert export(run, "gadget", tmp_path / "frame.hdf5")[-1].endswith("types, pins")
