"""Boxes of any shape and orientation, from the input to the outputs."""

import csv

import numpy as np
import pytest
from harness import KERNELS, reference_data
from materials import FCC, assert_matches_lammps, disordered, needs_lammps
from models import LJ, evaluate, lennard_jones, listed
from scipy.spatial.transform import Rotation


@pytest.mark.parametrize("kernels", KERNELS)
def test_nists_configuration(bench, kernels):
    with reference_data("nist_lj/triclinic_reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    particles = {"file": str(reference_data("nist_lj/lj_triclinic_sample_config_periodic3.xyz"))}
    for row in rows:
        plain, with_tail = (
            evaluate(
                bench,
                particles,
                {"lennard_jones": {"cutoff": float(row["rc"]), "tail": tail}},
                flags=["--simd", kernels],
            )
            for tail in (False, True)
        )
        energy, tail = plain["potential_energy"][0], (with_tail["potential_energy"] - plain["potential_energy"])[0]
        assert energy == pytest.approx(float(row["U_nist"] or row["U_numpy"]), rel=1e-10)
        assert tail == pytest.approx(float(row["Ulrc_nist"] or row["Ulrc_numpy"]), rel=1e-10)
        virial = [[float(row["W" + "".join(sorted(a + b))]) for b in "xyz"] for a in "xyz"]
        np.testing.assert_allclose(
            plain["pressure_tensor"][0] * plain["volume"][0], virial, rtol=0, atol=1e-10 * np.trace(virial)
        )


@needs_lammps
@pytest.mark.parametrize("cells", [1, (1, 2, 7), 6])
def test_the_pressure_tensor_agrees_with_lammps(bench, cells):
    cell = disordered(np.random.default_rng(1), FCC, 1.7, cells, 1)
    commands = "pair_style lj/cut 3\npair_coeff * * 1 1\npair_modify tail yes"
    assert_matches_lammps(
        bench, cell, {"lennard_jones": {"cutoff": 3, "tail": True}}, commands, "reduced", tolerance=1e-10, ranks=2
    )


def test_one_atom_in_a_primitive_cell_is_a_crystal(bench):
    edges = 1.1 * np.sqrt(2) * FCC[1:]
    r = np.linalg.norm((np.indices((21, 21, 21)).reshape(3, -1).T - 10) @ edges, axis=1)
    result = evaluate(bench, {"list": [{}]}, {"lennard_jones": {"cutoff": 7}}, {"box": {"vectors": edges.tolist()}})
    assert result["potential_energy"][0] == pytest.approx(lennard_jones(r[(r > 0) & (r < 7)])[0].sum() / 2, rel=1e-10)


def test_any_cell_of_one_lattice_in_any_orientation_gives_the_same_motion(bench):
    rng = np.random.default_rng(2)
    cell = disordered(rng, FCC, 1.7, 4, 1)
    velocities = 2 * rng.normal(size=cell.x.shape)
    skewed, ends = np.array([[1, 0, 0], [-17, 1, 0], [5, 3, 1]])[[1, 0, 2]], []
    for combination, turn in ((np.eye(3), np.eye(3)), (skewed, Rotation.from_quat([1, 2, 3, 4]).as_matrix())):
        edges, origin = combination @ cell.edges @ turn, np.array([3.0, -40, 0.5])
        system = {
            "particles": listed(cell.x @ turn, velocities @ turn),
            "forces": LJ,
            "time": {"step": 0.003, "steps": 100},
        }
        result = bench.run(system, {"box": {"vectors": edges.tolist(), "origin": origin.tolist()}}, ranks=3)
        np.testing.assert_array_equal(result["box"][-1], edges)
        np.testing.assert_array_equal(result.frames("box/edges")[-1], edges)
        x, images = result.frames("position")[-1], result.frames("image")[-1]
        inside = (x - origin) @ np.linalg.inv(edges)
        assert (np.abs(inside - 0.5) <= 0.5 + 1e-12).all()
        ends.append(
            ((x + images @ edges) @ turn.T, turn @ result["pressure_tensor"][-1] @ turn.T, result["density"][-1])
        )
    for found, expected in zip(*ends, strict=True):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


def test_a_triangular_sheet(bench):
    box = {"vectors": [[1.1, 0], [0.55, 0.55 * np.sqrt(3)]]}
    result = evaluate(
        bench, {"list": [{}], "replicate": [5, 4]}, {"lennard_jones": {"cutoff": 1.5}}, {"box": box, "dimensions": 2}
    )
    assert result["potential_energy"][0] == pytest.approx(20 * 3 * 4 * (1.1**-12 - 1.1**-6), rel=1e-11)
    pressure = 3 * 24 * (2 * 1.1**-12 - 1.1**-6) / (2 * 1.1**2 * np.sqrt(0.75))
    np.testing.assert_allclose(result["pressure_tensor"][0], np.diag([pressure, pressure, 0]), rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("box", "phrase"),
    [
        ({"vectors": [[1, 0, 0], [0, 1, 0], [1, 1, 0]]}, "enclose no volume"),
        ({"vectors": [[1, 0, 0], [0, 1, 0]]}, "a row for each edge"),
        ({"vectors": [[1, 0, 0], [0, 1, 0], [0, 0, 1]], "size": 1}, "either 'size' or 'vectors'"),
    ],
)
def test_an_impossible_box_is_refused(bench, box, phrase):
    assert phrase in bench.refusal({"particles": {"list": [{}]}, "box": box, "time": {"steps": 0}})


def simple_shear(rate, steps):
    return {"box": {"deform": {"xy": f"{rate} * t"}}, "time": {"step": 0.004, "steps": steps}}


@pytest.mark.parametrize("precision", ["double", "mixed"])
def test_no_pair_is_missed_however_far_the_box_is_sheared(bench, precision):
    """Each frame's energy must be that of a fresh start from it."""
    system = {
        "particles": {"lattice": {"cells": 5, "density": 0.8}, "temperature": 2},
        "forces": {"lennard_jones": {"cutoff": 2.5, "shift": "force"}},
        "thermostat": {"csvr": {"temperature": 1.5, "time": 0.1}},
        "precision": precision,
        "output": {"diagnostics_every": 125, "trajectory_every": 125},
    }
    result = bench.run(system | simple_shear(1, 1000), threads=2)
    side = result["box"][0, 0, 0]
    np.testing.assert_allclose(result["box"][:, 1, 0], result["time"] * side, rtol=1e-12)
    for frame, energy in enumerate(result["potential_energy"]):
        start = {"file": {"path": str(result.directory / "trajectory.h5md"), "frame": frame}}
        assert evaluate(bench, start, system["forces"])["potential_energy"][0] == pytest.approx(
            energy, rel=1e-11 if precision == "double" else 1e-6
        )
    assert result["pressure_tensor"][1:, 0, 1].mean() < -1  # the liquid resists


def test_the_work_of_a_strain_is_booked(bench):
    system = {
        "particles": {"lattice": {"cells": 4, "density": 1.0}, "temperature": 0.1},
        "forces": {"lennard_jones": {"cutoff": 2.5, "shift": "force"}},
        "box": {"deform": {"x": "0.02*t", "z": "-0.01*t^2", "xz": "0.03*sin(t)", "yz": "0.01*t"}},
        "time": {"step": 0.002, "end": 2},
    }
    result = bench.run(system)
    strain = np.array([[1.04, 0, 0], [0, 1, 0], [0.03 * np.sin(2), 0.02, 0.96]])
    np.testing.assert_allclose(result["box"][-1], result["box"][0] @ strain, rtol=0, atol=1e-12)
    assert np.ptp(result["conserved_energy"]) < 1e-3 * np.ptp(result["total_energy"])


@pytest.mark.parametrize(
    ("settings", "phrase", "status"),
    [
        ({"box.deform": {"x": "-t"}, "time.step": 0.5, "forces": {}}, "the box has collapsed", 3),
        ({"box.periodic": [True, False, True]}, "not periodic along y", 2),
        ({"integrator": "rk4"}, "rk4", 2),
        ({"box.deform": {"z": "0.1*t"}, "barostat": {"mtk": {"pressure": 1, "time": 1}}}, "barostat", 2),
    ],
)
def test_a_strain_that_cannot_be_made_is_named(bench, settings, phrase, status):
    system = {"particles": {"lattice": {"cells": 3, "density": 0.8}, "temperature": 1}, "forces": LJ}
    assert phrase in bench.refusal(system | simple_shear(0.1, 10), settings, status)


def test_a_bond_joins_the_nearest_image_and_warns_if_that_is_in_doubt(bench):
    """The first lies outside the central parallelogram, but within the hexagon of nearest points."""
    box, forces = (
        {"box": {"vectors": [[5, 0, 0], [2.5, 4.33, 0], [0, 0, 5]]}},
        {"springs": {"stiffness": 2, "length": 0}},
    )
    for length, copies in ((2.3, 1), (2.3, 2), (2.8, 1)):
        particles = listed([[0, 0, 0], [10, length, 0]]) | {"bonds": [[1, 2]], "replicate": copies}
        result = evaluate(bench, particles, forces, box, ranks=copies)
        assert result["potential_energy"][0] == pytest.approx(copies**3 * length**2, rel=1e-13)
        assert ("a bond of particle 1 reaches about half way" in result.process.stderr) == (length == 2.8)


def test_a_slab_whose_open_edge_is_zero_has_three_dimensions(bench):
    """As ASE writes it."""
    rows = "".join(f"Ar {x} {y} {z}\n" for x, y, z in 1.5 * np.indices((4, 4, 3)).reshape(3, -1).T)
    bench.write(f'48\nLattice="6 0 0 1.5 6 0 0 0 0" pbc="T T F"\n{rows}', "slab.xyz")
    result = evaluate(bench, {"file": "slab.xyz", "temperature": 2}, LJ, ranks=2)
    assert result["kinetic_energy"][0] == pytest.approx(3 * 47, rel=1e-13)
    assert result["volume"][0] == pytest.approx(6 * 6 * 3, rel=1e-13)
    assert "takes the particles' extent of 3" in result.process.stdout


def test_a_long_thin_cell_that_is_turned_finds_its_pairs(bench):
    """Its clusters' bounds span more images across it than a list can number."""
    edges = Rotation.from_euler("z", -55, degrees=True).apply([[1e4, 0, 0], [0.5, 9, 0], [0, 0, 9]])
    along = np.repeat(np.linspace(0, 0.9, 6), 2)[:, None] * edges[0]
    x = along + np.tile([[0, 0, 1], [0, 0, 2.2]], (6, 1))
    result = evaluate(bench, listed(x), LJ, {"box.vectors": edges.tolist()})
    assert result["potential_energy"][0] == pytest.approx(6 * 4 * (1.2**-12 - 1.2**-6), rel=1e-9)
