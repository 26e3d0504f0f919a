"""Runs that lose bodies, and their elements, events and chaos."""

import csv

import ase.io
import h5py
import numpy as np
import pytest
from cases import AWKWARD_NAME, run_stormer
from stormer.cli import main
from stormer.measures.verdict import judge
from stormer.report.compose import sections
from test_report import checked_titles

FALL = {
    "particles": {
        "list": [
            {"name": AWKWARD_NAME, "mass": 3, "radius": 0.1},
            {"position": [2], "radius": 0.1},
            {"mass": 0.1, "orbit": {"a": 30}},
        ]
    },
    "forces": {"gravity": {}, "field": {"about": 1, "specific_potential": "1e-3/r"}},
    "events": {"collision": {}},
    "integrator": "gauss_radau",
    "time": {"end": 3},
    "output": {"elements": True, "trajectory_every": 100},
}
BELT = {
    "particles": {"belt": {"n": 50, "a": [1, 2], "e": [0, 0.9]}},
    "forces": {"point_mass": {}},
    "integrator": "wisdom_holman",
    "time": {"step": 0.1, "end": 30},
    "output": {"elements": True},
}


@pytest.fixture(scope="module")
def fall(tmp_path_factory):
    return run_stormer(tmp_path_factory.mktemp("fall"), FALL)


def test_a_merger_is_loaded(fall):
    assert (fall.events.kind.tolist(), fall.events.ids.tolist()) == (["collision"], [[1, 2]])
    assert fall["events/time"][0] == fall.trajectory.constant("departure_time")[1]
    first, last = fall.trajectory[0], fall.trajectory[-1]
    assert (first.masses.tolist(), last.masses.tolist()) == ([3, 1, 0.1], [4, 0, 0.1])
    assert last.present.tolist() == [True, False, True]
    assert fall["elements/a"][0] == pytest.approx([1, 30])
    assert fall.finished
    assert judge(fall).largest_error < 1e-13


def test_the_report_of_a_merger(fall):
    assert checked_titles(fall) == ["Conservation", "The step", "Orbits", "Snapshots", "Events", "Orbital elements"]
    conservation, events = (next(s for s in sections(fall) if s.title == title) for title in ("Conservation", "Events"))
    assert conservation.figure.axes[-1].get_title("left") == "Momentum"
    assert np.max(conservation.figure.axes[-1].lines[0].get_ydata()) < 1e-13
    assert events.table.rows[0][1:] == ["collision", "merge", f"{AWKWARD_NAME} and body 2"]


def test_the_reports_of_a_belt(tmp_path_factory):
    thinned = run_stormer(tmp_path_factory.mktemp("thinned"), BELT | {"events": {"escape": {"distance": 2}}})
    assert checked_titles(thinned) == ["Conservation", "Snapshots", "Events", "Orbital elements"]
    quiet = run_stormer(
        tmp_path_factory.mktemp("quiet"), BELT | {"events": {"when": {"condition": "r > 9"}}, "output": {"megno": True}}
    )
    texts = {section.title: section.text for section in sections(quiet)}
    assert texts["Events"] == "None has happened."
    assert "no chaos has shown" in texts["Chaos"]


def test_a_stop_is_a_finished_run(tmp_path):
    assert run_stormer(tmp_path, FALL | {"events": {"collision": {"action": "stop"}}}).finished


def test_exports_hold_the_bodies_that_are_there(fall, tmp_path):
    def export(kind, name):
        return main(["export", str(fall.directory), "--format", kind, "-o", str(tmp_path / name)])

    assert [export(*pair) for pair in (("extxyz", "a.xyz"), ("gadget", "a.hdf5"), ("csv", "a.csv"))] == [0, 0, 0]
    frames = ase.io.read(tmp_path / "a.xyz", ":")
    assert (frames[0].get_masses().tolist(), frames[-1].get_masses().tolist()) == ([3, 1, 0.1], [4, 0.1])
    assert frames[0].arrays["radius"].tolist() == [row.get("radius", 0) for row in FALL["particles"]["list"]]
    with h5py.File(tmp_path / "a.hdf5") as file:
        assert file["PartType1/ParticleIDs"][()].tolist() == [1, 3]
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        assert [row["mass"] for row in csv.DictReader(file)][-2:] == ["4.0", "0.1"]
    assert export("lammps-data", "a.data") == 2
