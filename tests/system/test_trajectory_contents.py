"""Names, bonds and units in the trajectory, as H5MD and its readers define them."""

import h5py
import MDAnalysis
import numpy as np
import pytest
from harness import assert_same_bits

PLANETS = """id,name,species,mass,x,vy
30,Sun,star,1,0,0
10,"Cérès, dwarf",rock,0,2,0.7
20,,rock,0,3,0.55
5,地球,Earth-like,1e-6,1,1
"""
LONG_ENOUGH = {"step": 0.01, "steps": 4}


def names(result):
    return [name.decode() for name in result.particles("name")]


def type_names(result):
    with h5py.File(result.directory / "trajectory.h5md") as file:
        return list(file["particles/trajectory/species"].attrs.get("names", []))


def from_file(path, **more):
    return {"particles": {"file": str(path)}, "forces": {"gravity": {}}, "time": LONG_ENOUGH, **more}


def test_names_follow_ids_through_ranks_a_resume_and_a_new_run(bench):
    planets = from_file(bench.write(PLANETS, "planets.csv"), output={"diagnostics_every": 1})
    whole = bench.run(planets)
    assert names(whole) == ["地球", "Cérès, dwarf", "", "Sun"]
    assert type_names(whole) == ["", "star", "rock", "Earth-like"]

    half = bench.run(planets, {"time.steps": 2}, ranks=3)
    (bench.directory / "planets.csv").rename(bench.directory / "gone.csv")
    resumed = bench.run(planets, into=half, ranks=2)
    assert_same_bits(resumed, whole)
    assert type_names(resumed) == type_names(whole)

    anew = bench.run(from_file(whole.directory / "trajectory.h5md"), ranks=2)
    assert (names(anew), type_names(anew)) == (names(whole), type_names(whole))


def test_a_name_in_a_file_stands_for_its_id(bench):
    planets = from_file(bench.write(PLANETS, "planets.csv"))
    result = bench.run(planets, {"output.orbits": [{"body": "地球", "about": "Sun"}], "particles.bonds": [["Sun", 20]]})
    with h5py.File(result.directory / "diagnostics.h5") as file:
        assert (file["runge_lenz"].attrs["body"], file["runge_lenz"].attrs["about"]) == ([5], [30])
    assert "is named 'Su'" in bench.refusal(planets, {"output.orbits": [{"body": "Su"}]})


def test_listed_names_are_stored_and_absent_ones_are_not(bench):
    rows = [{"position": 0}, {"position": 1}]
    unnamed = bench.run({"particles": {"list": rows}, "time": LONG_ENOUGH})
    assert "particles/trajectory/name" not in unnamed.everything()
    assert type_names(unnamed) == []
    named = bench.run({"particles": {"list": [*rows, {"name": "x" + "é" * 100, "position": 2}]}, "time": LONG_ENOUGH})
    assert names(named) == ["", "", "x" + "é" * 63]
    assert "names are cut to 128 bytes" in named.process.stdout + named.process.stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2\n\nAr 0 0 0\nKr 1 0 0\n", ["", "Ar", "Kr"]),
        (
            "4\nProperties=species:S:1:pos:R:3:type:I:1\nAr 0 0 0 3\nX 1 0 0 1\nC 2 0 0 4\nN 3 0 0 4\n",
            ["", "", "", "Ar", ""],
        ),
        ("t\n1 atoms\n2 atom types\nMasses\n\n1 12 # C\n2 1 # a remark\nAtoms\n\n1 2 0 0 0\n", ["", "C", ""]),
        ("t\n1 atoms\n2 atom types\nAtom Type Labels\n\n1 ca\n2 CA\nAtoms\n\n1 CA 0 0 0\n", ["", "ca", "CA"]),
    ],
)
def test_types_take_their_names_from_each_format(bench, text, expected):
    assert type_names(bench.run(from_file(bench.write(text, "atoms.txt")))) == expected


@pytest.mark.parametrize("ranks", [1, 3])
def test_bonds_and_strings_are_as_h5md_defines_them(bench, ranks):
    settings = {"particles.bonds": [[30, 5], [20, 10], [5, 10], [10, 5]]}
    result = bench.run(from_file(bench.write(PLANETS, "planets.csv")), settings, ranks=ranks)
    with h5py.File(result.directory / "trajectory.h5md") as file:
        bonds = file["connectivity/bonds"]
        assert bonds[()].tolist() == [[5, 10], [5, 30], [10, 20]]
        assert file[bonds.attrs["particles_group"]] == file["particles/trajectory"]
        assert file["connectivity/bond_partners"][()].tolist() == [[10, 30], [5, 20], [10, -1], [5, -1]]
        for group, attribute in [
            ("h5md/author", "name"),
            ("h5md/creator", "name"),
            ("h5md/creator", "version"),
            ("particles/trajectory/box", "boundary"),
        ]:
            assert not file[group].attrs.get_id(attribute).get_type().is_variable_str()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("units", "picoseconds", "kilojoules_per_mole"),
    [("metal", 1, 1.602176634e-19 * 6.02214076e23 / 1000), ("real", 1e-3, 4.184)],
)
def test_mdanalysis_reads_forces_with_its_defaults(bench, units, picoseconds, kilojoules_per_mole):
    pair = {
        "units": units,
        "particles": {"list": [{"mass": 40, "position": 1, "velocity": 0.5}, {"mass": 40, "position": 4.4}]},
        "box": {"size": 20},
        "forces": {"lennard_jones": {"epsilon": 0.01, "sigma": 3.4}},
        "time": {"step": 0.001, "steps": 2},
        "output": {"forces": True, "trajectory_every": 2},
    }
    result = bench.run(pair, {"time.steps": 4}, into=bench.run(pair))
    force = 24 * 0.01 / 3.4  # at r = sigma
    np.testing.assert_allclose(result.frames("force")[0, :, 0], [-force, force], rtol=1e-9)
    frames = MDAnalysis.Universe(str(result.directory / "trajectory.h5md")).trajectory
    np.testing.assert_allclose(frames[0].forces[1], [force * kilojoules_per_mole, 0, 0], rtol=1e-6)
    np.testing.assert_allclose(frames[0].velocities[0], [0.5 / picoseconds, 0, 0], rtol=1e-6)
    np.testing.assert_allclose(frames[0].positions[:, 0], [1, 4.4], rtol=1e-6)
    np.testing.assert_allclose(frames[0].dimensions, [20, 20, 20, 90, 90, 90])
    np.testing.assert_allclose(frames[2].forces, result.frames("force")[2] * kilojoules_per_mole, rtol=1e-6)
    assert frames[2].time == pytest.approx(0.004 * picoseconds)
