"""Coulomb's law against NIST, Madelung's constants, and sums in NumPy."""

import csv

import numpy as np
import pytest
from harness import KERNELS, reference_data
from materials import FCC
from molecules import AT_REST, charged, ewald, rms, typical_force
from scipy.spatial.distance import cdist

TILTED = np.array([[7.0, 0, 0], [3.1, 6, 0], [-2.9, 2.7, 8]])


def scattered(count, edges, net=0.0, seed=0):
    """Unequal charges, no two of them very close."""
    rng = np.random.default_rng(seed)
    side = int(np.ceil(count ** (1 / 3)))
    sites = rng.permutation(np.indices((side,) * 3).reshape(3, -1).T)[:count]
    charges = rng.uniform(0.2, 1, count) * rng.choice([-1, 1], count)
    return (sites + rng.uniform(0.15, 0.85, (count, 3))) / side @ edges, charges - charges.mean() + net / count


def all_pairs(x, charges):
    inverse = 1 / (cdist(x, x) + np.diag(np.full(len(x), np.inf)))
    push = np.outer(charges, charges) * inverse**3
    return charges @ inverse @ charges / 2, push.sum(axis=1)[:, None] * x - push @ x


def assert_within_tolerance(result, x, charges, edges, tolerance):
    energy, forces, virial = ewald(x, charges, edges)
    volume = abs(np.linalg.det(edges))
    force = typical_force(charges, volume, 1)
    error = rms(result.frames("force")[0] - forces) / force
    print(f"{error / tolerance:.2f} of the tolerance")
    assert error < tolerance
    assert result.attribute("force_error_start") == pytest.approx(error, rel=0.2)
    allowed = tolerance * force * (volume / len(x)) ** (1 / 3) * len(x)  # of the error over one spacing, for each
    assert abs(result["potential_energy"][0] - energy) < allowed
    assert np.abs(result["pressure_tensor"][0] * volume - virial).max() < 3 * allowed


@pytest.mark.parametrize("tolerance", [10.0**-n for n in range(3, 10)])
@pytest.mark.parametrize(
    ("edges", "net"), [(7 * np.eye(3), 0), (TILTED, 0), (TILTED, 30)], ids=["cube", "tilted", "net"]
)
def test_the_mesh_meets_its_tolerance(bench, tolerance, edges, net):
    x, charges = scattered(300, edges, net)
    result = bench.run(charged(x, charges, edges, tolerance=tolerance))
    assert_within_tolerance(result, x, charges, edges, tolerance)
    assert ("uniform background" in result.process.stdout) == bool(net)


@pytest.mark.parametrize("kernels", KERNELS)
@pytest.mark.parametrize(
    ("precision", "tolerance"), [("mixed", 1e-3), ("mixed", 1e-4), ("mixed", 1e-7), ("double", 1e-8)]
)
def test_every_kernel_meets_it(bench, kernels, precision, tolerance):
    x, charges = scattered(300, TILTED, 3)
    system = charged(x, charges, TILTED, tolerance=tolerance) | {"precision": precision}
    result = bench.run(system, flags=["--simd", kernels])
    assert_within_tolerance(result, x, charges, TILTED, tolerance)
    assert ("single does not suit" in result.process.stdout) == (precision == "mixed" and tolerance < 1e-5)


SHAPES = {
    "a drop in an empty box": (3 * np.eye(3), 20 * np.eye(3), {}),
    "a slab": (np.diag([7, 7, 2]), np.diag([7, 7, 30]), {}),
    "a needle of a cell": (np.diag([0.9, 1.1, 200]), np.diag([0.9, 1.1, 200]), {}),
    "a cell sheared many times over": (TILTED, [[1, 0, 0], [5, 1, 0], [-3, 4, 1]] @ TILTED, {}),
    "a short cutoff": (TILTED, TILTED, {"cutoff": 1.2}),
    "a cutoff beyond the box": (TILTED, TILTED, {"cutoff": 12}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_mesh_meets_it_in_odd_shapes(bench, shape):
    filled, edges, options = SHAPES[shape]
    x, charges = scattered(200, filled)
    result = bench.run(charged(x, charges, edges, tolerance=1e-5, **options))
    assert_within_tolerance(result, x, charges, TILTED if "sheared" in shape else edges, 1e-5)


WURTZITE = np.array([[1, 0, 0], [-0.5, np.sqrt(0.75), 0], [0, 0, np.sqrt(8 / 3)]])
HEXAGONAL = np.array([[1 / 3, 2 / 3, 0], [2 / 3, 1 / 3, 0.5]])
# The cell, the sites with their charges, the nearest distance, and the formula units.
CRYSTALS = {
    "rock salt": (FCC[1:], [([[0, 0, 0]], 1), ([[0.5] * 3], -1)], 0.5, 1),
    "caesium chloride": (np.eye(3), [([[0, 0, 0]], 1), ([[0.5] * 3], -1)], np.sqrt(0.75), 1),
    "zinc blende": (np.eye(3), [(FCC, 1), (FCC + 0.25, -1)], np.sqrt(3) / 4, 4),
    "ideal wurtzite": (WURTZITE, [(HEXAGONAL, 1), (HEXAGONAL + np.array([0, 0, 3 / 8]), -1)], np.sqrt(3 / 8), 2),
    "fluorite": (np.eye(3), [(FCC, 2), (FCC + 0.25, -1), (FCC + 0.75, -1)], np.sqrt(3) / 4, 4),
    "one charge in a cube": (np.eye(3), [([[0.3, 0.1, 0.7]], 1)], 2, 1),
}


@pytest.mark.parametrize("name", CRYSTALS)
def test_madelungs_constants(bench, name):
    with reference_data("known/madelung.csv").open() as file:
        published = next(float(row["published"]) for row in csv.DictReader(file) if row["structure"] == name)
    edges, sites, distance, units = CRYSTALS[name]
    x, charges = np.vstack([at for at, _ in sites]) @ edges, [q for at, q in sites for _ in at]
    result = bench.run(charged(x, charges, edges, tolerance=1e-9))
    assert -result["potential_energy"][0] * distance / units == pytest.approx(published, rel=1e-8)
    assert result["virial"][0] == pytest.approx(result["potential_energy"][0], rel=1e-7)


def nist_rows(name):
    with reference_data(f"nist_spce/{name}").open() as file:
        return list(csv.DictReader(file))


def nist_water(name):
    lines = reference_data(f"nist_spce/{name}").read_text().splitlines()
    is_tilted = len(lines[1].split()) == 3
    cosines = np.cos(np.radians(np.array(lines[1].split(), float))) if is_tilted else np.zeros(3)
    metric = np.eye(3) + np.array([[0, cosines[2], cosines[1]], [cosines[2], 0, cosines[0]], [*cosines[1::-1], 0]])
    edges = np.array(lines[0].split(), float)[:, None] * np.linalg.cholesky(metric)
    return np.array([line.split()[1:4] for line in lines[2 + is_tilted :] if line.strip()], float), edges


@pytest.mark.parametrize("index", range(8))
def test_nists_water(bench, index):
    converged = nist_rows("converged.csv")[index]
    name = converged["file"]
    published = next(row for row in nist_rows("published.csv") if row["file"] == name and row["source"] == "nist")
    x, edges = nist_water(name)
    charges = np.tile([-0.8476, 0.4238, 0.4238], len(x) // 3)
    system = charged(x, charges, edges, np.arange(len(x)) // 3 + 1, exclude="molecule", tolerance=1e-9)
    result = bench.run(system)
    assert result["potential_energy"][0] == pytest.approx(float(converged["coulomb_e2_per_A"]), rel=2e-8)
    forces = np.loadtxt(reference_data(f"nist_spce/{name[:-4]}.coulomb_forces.csv"), delimiter=",", skiprows=1)
    volume = np.linalg.det(edges)
    assert rms(result.frames("force")[0] - forces) < 1e-9 * typical_force(charges, volume, 1)
    virial = volume * result["pressure_tensor"][0][[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    np.testing.assert_allclose(virial, [float(converged[c]) for c in ("xx", "yy", "zz", "xy", "xz", "yz")], atol=1e-6)

    for row, charge in zip(system["particles"]["list"], charges, strict=True):
        row["type"] = 1 + int(charge > 0)
    wells = {"epsilon": 78.19743111, "sigma": 3.16555789, "cutoff": 10, "pairs": [{"types": [2, 2], "epsilon": 0}]}
    system["forces"] = {"lennard_jones": wells | {"tail": True}}
    expected = float(published["disp"]) + float(published["lrc"])
    assert bench.run(system)["potential_energy"][0] == pytest.approx(expected, rel=1e-5)


def test_all_pairs_in_open_space(bench):
    x, charges = scattered(700, 9 * np.eye(3), net=5)
    charges[::7] = 0
    energy, forces = all_pairs(x, charges)
    result = bench.run(charged(x, charges))
    assert result["energy/coulomb"][0] == pytest.approx(energy, rel=1e-12)
    np.testing.assert_allclose(result.frames("force")[0], forces, atol=1e-11)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-7, 1e-9])
@pytest.mark.parametrize("net", [0, 1500])
def test_multipoles_meet_their_tolerance(bench, tolerance, net):
    x, charges = scattered(3000, np.diag([10, 10, 30]), net)
    charges[::7] = 0
    result = bench.run(charged(x, charges, solver="fmm", tolerance=tolerance))
    ball = 4 * np.pi / 3 * (5 / 3 * x.var(axis=0).sum()) ** 1.5
    error = rms(result.frames("force")[0] - all_pairs(x, charges)[1]) / typical_force(charges, ball, 1)
    print(f"{error / tolerance:.2g} of the tolerance")
    assert error < tolerance


def test_molecules_are_excluded_in_open_space(bench):
    x, charges = scattered(60, 4 * np.eye(3))
    molecules = np.arange(60) % 7
    energy, forces = all_pairs(x, charges)
    for molecule in range(1, 7):
        own = all_pairs(x[molecules == molecule], charges[molecules == molecule])
        energy -= own[0]
        forces[molecules == molecule] -= own[1]
    result = bench.run(charged(x, charges, molecules=molecules, exclude="molecule"), ranks=2)
    assert result["potential_energy"][0] == pytest.approx(energy, rel=1e-12)
    np.testing.assert_allclose(result.frames("force")[0], forces, atol=1e-12)


def test_copies_of_broken_molecules_have_the_same_energy(bench):
    x, charges = scattered(64, TILTED)
    x[1::2] = (x[::2] + 0.4) @ np.linalg.inv(TILTED) % 1 @ TILTED
    system = charged(x, charges, TILTED, np.arange(64) // 2 + 1, exclude="molecule", tolerance=1e-8)
    one, six = (bench.run(system, {"particles.replicate": n}) for n in ([1, 1, 1], [2, 1, 3]))
    assert six["potential_energy"][0] == pytest.approx(6 * one["potential_energy"][0], rel=1e-6)


# CODATA 2018: two elementary charges an angstrom apart have 14.39964548 eV.
@pytest.mark.parametrize(
    ("units", "length", "charge", "energy"),
    [("metal", 1, 1, 1), ("real", 1, 1, 23.060547831), ("si", 1e-10, 1.602176634e-19, 1.602176634e-19)],
)
def test_the_constant_of_each_unit_system(bench, units, length, charge, energy):
    pair = charged([[0, 0, 0], [length, 0, 0]], [charge, -charge]) | {"units": units}
    assert bench.run(pair)["potential_energy"][0] == pytest.approx(-14.39964548 * energy, rel=5e-8, abs=0)


FILES = {
    "ions.csv": "x,y,z,Charge,molecule\n0,0,0,1,1\n2,0,0,-1.5,1\n0,4,0,2,2\n",
    "ions.xyz": "3\nProperties=species:S:1:pos:R:3:initial_charges:R:1:mol:I:1\n"
    "Na 0 0 0 1 1\nO 2 0 0 -1.5 1\nMg 0 4 0 2 2",
    "ions.data": "ions\n\n3 atoms\n1 atom types\n\nAtoms # full\n\n1 1 1 1 0 0 0\n2 1 1 -1.5 2 0 0\n3 2 1 2 0 4 0\n",
}


@pytest.mark.parametrize("name", FILES)
def test_files_give_charges_and_molecules(bench, name):
    system = {"particles": {"file": str(bench.write(FILES[name], name))}, "box": {"periodic": False}, **AT_REST}
    assert "left unused" in bench.run(system).process.stdout
    system["forces"] = {"coulomb": {"exclude": "molecule"}}
    result = bench.run(system)
    assert "left unused" not in result.process.stdout
    again = bench.run(system, {"particles.file": str(result.directory / "trajectory.h5md")})
    for run in (result, again):
        assert run["potential_energy"][0] == pytest.approx(2 / 4 - 3 / np.sqrt(20), rel=1e-14)


SALT = {
    "particles": {"lattice": {"kind": "rock_salt", "cells": 2, "spacing": 2, "charge": [1, -1]}},
    "forces": {"coulomb": {}},
    "time": {"steps": 0},
}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"particles.lattice.charge": 0}, "no particle has one"),
        ({"particles.lattice.charge": [1, 2, 3]}, "one for each of the lattice's 2 types"),
        ({"box.periodic": [True, True, False]}, "periodic on all three axes, or on none"),
        ({"forces.coulomb.solver": "fmm"}, "fmm has no periodic sum"),
        ({"box.periodic": False, "forces.coulomb.solver": "pme"}, "pme needs a periodic box"),
        ({"box.periodic": False, "forces.coulomb.cutoff": 3}, "all pairs of charges count"),
        ({"forces.coulomb.exclude": "molecule"}, "no particle is in a molecule"),
        ({"forces.coulomb.cutoff": 1e-3}, "the mesh would need"),
        ({"forces.coulomb.tolerance": 1e-12}, "tolerance"),
        ({"units": "solar"}, "solar units have no charge"),
    ],
)
def test_what_cannot_be_summed_is_refused(bench, settings, message):
    assert message in bench.refusal(SALT, settings)


@pytest.mark.parametrize("edges", [None, 5 * np.eye(3)], ids=["open", "periodic"])
def test_charges_at_one_point_are_named(bench, edges):
    system = charged([[1, 1, 1], [2, 2, 2], [1, 1, 1]], [1, 1, -2], edges)
    assert "particles 1 and 3" in bench.refusal(system, status=3)


def test_the_mesh_follows_a_box_that_is_stretched(bench):
    x, charges = scattered(150, 5 * np.eye(3))
    system = charged(x, charges, 5 * np.eye(3), tolerance=1e-5)
    moving = {"box.deform": {"x": "1.5*t/1e-6", "xy": "t/1e-6"}, "time": {"step": 1e-7, "steps": 10}}
    result = bench.run(system, moving)
    edges = result["box"][-1]
    assert edges[0, 0] == pytest.approx(12.5)
    error = rms(result.frames("force")[-1] - ewald(result.frames("position")[-1], charges, edges)[1])
    assert error < 1e-5 * typical_force(charges, np.linalg.det(edges), 1)
