import csv
import shutil
import subprocess

import ase.io
import numpy as np
import pynbody
import pytest
from cases import AWKWARD_NAME, LIQUID, run_stormer
from PIL import Image
from stormer import trajectory
from stormer.cli import main


@pytest.fixture
def exported(tmp_path, monkeypatch):
    monkeypatch.setattr(trajectory, "BLOCK", 100)

    def export(run, kind, name, *options):
        assert main(["export", str(run.directory), "--format", kind, "-o", str(tmp_path / name), *options]) == 0
        return tmp_path / name

    return export


def test_ase_reads_extended_xyz(liquid, kepler, exported):
    frames = ase.io.read(exported(liquid, "extxyz", "liquid.xyz"), ":")
    assert [atoms.info["step"] for atoms in frames] == list(range(0, 401, 50))
    np.testing.assert_array_equal(frames[-1].positions, liquid.trajectory[-1].positions)
    assert frames[-1].get_masses().sum() / frames[-1].get_volume() == pytest.approx(0.8442)
    assert frames[-1].pbc.all()
    assert not ase.io.read(exported(kepler, "extxyz", "kepler.xyz")).pbc.any()


@pytest.mark.filterwarnings("ignore")
def test_pynbody_reads_gadget(liquid, exported):
    snapshot = pynbody.load(str(exported(liquid, "gadget", "liquid.hdf5")))
    np.testing.assert_array_equal(snapshot.dm["pos"], liquid.trajectory[-1].positions)
    np.testing.assert_array_equal(snapshot.dm["vel"], liquid.trajectory[-1].velocities)
    assert snapshot["mass"].sum() == 256


@pytest.mark.skipif(not shutil.which("lmp"), reason="LAMMPS is not installed")
def test_lammps_reads_the_dump_and_finds_the_same_energy(liquid, exported, tmp_path):
    exported(liquid, "lammps-dump", "liquid.dump")
    (tmp_path / "in.lammps").write_text(
        """region box block 0 9 0 9 0 9
        create_box 1 box
        mass 1 1
        read_dump liquid.dump 400 x y z vx vy vz ix iy iz box yes add keep
        pair_style lj/smooth/linear 2.5
        pair_coeff 1 1 1 1
        thermo_modify norm no
        run 0
        print "$(etotal:%.15g)" file energy
        """
    )
    subprocess.run(["lmp", "-in", "in.lammps", "-log", "none"], cwd=tmp_path, check=True, timeout=60)
    assert float((tmp_path / "energy").read_text()) == pytest.approx(liquid["total_energy"][-1], rel=1e-11)


@pytest.mark.parametrize("kind", ["extxyz", "gadget"])
def test_stormer_reads_its_own_export(liquid, exported, tmp_path, kind):
    start = {"particles": {"file": str(exported(liquid, kind, "last", "--frames=-1"))}, "box": {"periodic": True}}
    again = run_stormer(tmp_path, {**LIQUID, **start, "time": {"step": 0.005, "steps": 0}})
    assert again["total_energy"][0] == pytest.approx(liquid["total_energy"][-1], rel=1e-12)


def first_row(path):
    with path.open() as file:
        return next(csv.DictReader(file))


def test_csv_keeps_a_name_as_text(kepler, exported):
    row = first_row(exported(kepler, "csv", "kepler.csv"))
    assert (row["x"], row["vy"], row["name"]) == ("0.4", "2.0", "'" + AWKWARD_NAME)


def test_csv_of_diagnostics(kepler, exported):
    row = first_row(exported(kepler, "diagnostics-csv", "kepler.csv"))
    assert float(row["angular_momentum_z"]) == pytest.approx(0.8)
    assert float(row["total_energy"]) == pytest.approx(-0.5)


def test_movie_has_the_chosen_frames(liquid, tmp_path):
    assert main(["movie", str(liquid.directory), "--frames", "::4", "-o", str(tmp_path / "liquid.gif")]) == 0
    with Image.open(tmp_path / "liquid.gif") as movie:
        assert movie.n_frames == 3


@pytest.mark.parametrize("kind", ["gadget", "lammps-data"])
def test_an_oblong_box_comes_back(exported, tmp_path, kind):
    lattice = {"kind": "sc", "cells": [2, 3, 4], "spacing": 1.5, "mass": 2}
    run = run_stormer(tmp_path, {"particles": {"lattice": lattice}, "time": {"steps": 0}})
    (tmp_path / "again").mkdir()
    again = run_stormer(
        tmp_path / "again", {"particles": {"file": str(exported(run, kind, "frame"))}, "time": {"steps": 0}}
    )
    assert again.trajectory.box.size.tolist() == [3, 4.5, 6]
    assert again.trajectory.constant("mass").sum() == 48


def test_lammps_data_refuses_unequal_masses_of_one_type(tmp_path, capsys):
    run = run_stormer(tmp_path, {"particles": {"list": [{"mass": 1}, {"mass": 2}]}, "time": {"steps": 0}})
    assert main(["export", str(run.directory), "--format", "lammps-data", "-o", str(tmp_path / "data")]) == 2
    assert "one mass" in capsys.readouterr().err
