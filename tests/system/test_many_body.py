"""EAM, Stillinger-Weber and Tersoff, against LAMMPS and published crystals."""

import csv
import re
import zlib

import numpy as np
import pytest
from harness import KERNELS, reference_data
from materials import (
    BARS_IN_GIGAPASCAL,
    DIAMOND,
    FCC,
    POTENTIALS,
    Cell,
    assert_matches,
    assert_matches_lammps,
    disordered,
    evaluate_in_lammps,
    needs_lammps,
    needs_potentials,
    setfl_text,
)

pytestmark = needs_potentials
STYLES = {".eam": "eam", ".eam.alloy": "eam/alloy", ".eam.fs": "eam/fs", ".sw": "sw", ".tersoff": "tersoff"}
FORCES = {"sw": "stillinger_weber", "tersoff": "tersoff"}
FILES = sorted(path.name for ending in STYLES for path in POTENTIALS.glob(f"*{ending}"))
LOPSIDED = ["CdTeZnSeHgS0.sw", "SiC_1989.tersoff", "SiC_1994.tersoff"]
ONE_OF_EACH = ["Cu_u3.eam", "NiAlH_jea.eam.alloy", "AlFe_mm.eam.fs", "GaN.sw", "SiC_Erhart-Albe.tersoff"]


def style_of(name):
    return next(style for ending, style in STYLES.items() if name.endswith(ending))


def force_of(name):
    return FORCES.get(style_of(name), "eam")


def entries_of(name):
    text = re.sub(r"#.*", "", (POTENTIALS / name).read_text(errors="replace"))
    return np.reshape(text.split(), (-1, 14 if style_of(name) == "sw" else 17))


def mixtures_of(name):
    """Every element of the file, in sets that it has all the entries for."""
    if style_of(name) == "eam":
        return [[name.split("_")[0]]]
    if force_of(name) == "eam":
        return [(POTENTIALS / name).read_text(errors="replace").split("\n")[3].split()[1:]]
    triplets, mixtures = {tuple(entry[:3].tolist()) for entry in entries_of(name)}, []
    for element in sorted({triplet[0] for triplet in triplets}):
        for mixture in mixtures:
            joined = [*mixture, element]
            if all((i, j, k) in triplets for i in joined for j in joined for k in joined):
                mixture.append(element)
                break
        else:
            mixtures.append([element])
    return mixtures


def cell_for(name, elements, rng, cells):
    """Dense enough that bonds lie in the well, on the repulsive side and within Tersoff's taper."""
    if force_of(name) == "eam":
        return disordered(rng, FCC, 3.9, cells, len(elements))
    used = np.array([entry[3:] for entry in entries_of(name) if set(entry[:3]) <= set(elements)], float)
    reach = used[:, 1] * used[:, 2] if style_of(name) == "sw" else used[:, 10] + used[:, 11]
    return disordered(rng, DIAMOND, (1.4 if style_of(name) == "sw" else 1.7) * reach.max(), cells, len(elements))


def commands_for(name, elements, folder=POTENTIALS):
    listed = "" if style_of(name) == "eam" else " ".join(elements)
    return f"pair_style {style_of(name)}\npair_coeff * * {folder / name} {listed}"


def forces_for(name, elements):
    return {force_of(name): {"file": name, "elements": elements}}


def compare(bench, name, elements, cells=(4, 3, 4), **options):
    cell = cell_for(name, elements, np.random.default_rng(zlib.crc32(name.encode())), cells)
    return assert_matches_lammps(bench, cell, forces_for(name, elements), commands_for(name, elements), **options)


@needs_lammps
@pytest.mark.physics
@pytest.mark.long
@pytest.mark.parametrize("name", sorted(set(FILES) - set(LOPSIDED)))
def test_every_file_agrees_with_lammps(bench, name):
    for elements in mixtures_of(name):
        process = compare(bench, name, elements[::-1]).process
        assert "warning" not in process.stderr
        assert "averaged" not in process.stdout


@needs_lammps
@pytest.mark.parametrize("name", LOPSIDED)
def test_a_lopsided_file_gives_the_mean_of_lammps_two_answers(bench, name):
    """LAMMPS takes a pair's repulsion from ijj or jii by the atoms' ids, and an angle from ijk or ikj by the order of
    its list. Numbering backwards exchanges the first, and exchanging the entries the second."""
    elements = mixtures_of(name)[0]
    cell = cell_for(name, elements, np.random.default_rng(4), 4)
    first = evaluate_in_lammps(bench.directory, cell, commands_for(name, elements))
    if style_of(name) == "sw":
        bench.write("".join(" ".join([i, k, j, *rest]) + "\n" for i, j, k, *rest in entries_of(name)), name)
        second = evaluate_in_lammps(bench.directory, cell, commands_for(name, elements, bench.directory))
        (bench.directory / name).unlink()
    else:
        backwards = Cell(cell.edges, cell.x[::-1], cell.types[::-1])
        energy, forces, pressure = evaluate_in_lammps(bench.directory, backwards, commands_for(name, elements))
        second = energy, forces[::-1], pressure
    print(f"LAMMPS differs from itself by {np.abs(first[1] - second[1]).max() / np.abs(first[1]).max():.2g}")
    assert np.abs(first[1] - second[1]).max() > 1e-9 * np.abs(first[1]).max()
    mean = [(a + b) / 2 for a, b in zip(first, second, strict=True)]
    result = assert_matches(bench, cell, forces_for(name, elements), mean, tolerance=1e-10)
    assert "differ in their last digits; their energies are averaged" in result.process.stdout


@needs_lammps
@pytest.mark.parametrize("kernels", KERNELS)
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_cell_smaller_than_the_cutoff_on_each_kernel(bench, name, kernels):
    compare(bench, name, mixtures_of(name)[0], cells=1, flags=["--simd", kernels])


@needs_lammps
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_real_units_are_converted_as_lammps_does(bench, name):
    result = compare(bench, name, mixtures_of(name)[0], units="real", cells=2)
    assert "converted from metal to real" in result.process.stdout


@needs_lammps
def test_funcfl_files_with_different_grids_make_an_alloy(bench):
    names = ["Cu_u3.eam", "Al_jnp.eam", "Ni_smf7.eam"]
    commands = "pair_style eam\n" + "".join(f"pair_coeff {n} {n} {POTENTIALS / f}\n" for n, f in enumerate(names, 1))
    cell = disordered(np.random.default_rng(1), FCC, 3.7, 3, 3)
    assert_matches_lammps(bench, cell, {"eam": {"file": names, "elements": ["Cu", "Al", "Ni"]}}, commands)


@needs_lammps
def test_a_type_is_left_to_another_force(bench):
    commands = f"""pair_style hybrid tersoff lj/cut 6
        pair_coeff * * tersoff {POTENTIALS}/SiC.tersoff C NULL Si
        pair_coeff 1*2 2 lj/cut 0.01 2.2
        pair_coeff 2 3 lj/cut 0.01 2.2"""
    pairs = [{"types": [n, 2], "epsilon": 0.01} for n in (1, 2, 3)]
    forces = {
        "tersoff": {"file": "SiC.tersoff", "elements": ["C", None, "Si"]},
        "lennard_jones": {"epsilon": 0, "sigma": 2.2, "cutoff": 6, "pairs": pairs},
    }
    cell = disordered(np.random.default_rng(2), DIAMOND, 4.6, 3, 3)
    cell.mass = 20
    result = assert_matches_lammps(bench, cell, forces, commands)
    parts = result["energy/tersoff"] + result["energy/lennard_jones"]
    np.testing.assert_allclose(parts, result["potential_energy"], rtol=1e-15)


@needs_lammps
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_crushed_matter_leaves_the_usual_range_of_forces(bench, name):
    """Densities pass the end of an EAM table, and one pair nearly touches."""
    elements = mixtures_of(name)[0]
    cell = cell_for(name, elements, np.random.default_rng(3), 2)
    cell.edges, cell.x = 0.75 * cell.edges, 0.75 * cell.x
    cell.x[1] = cell.x[0] + 0.1
    assert_matches_lammps(bench, cell, forces_for(name, elements), commands_for(name, elements))


def measure_crystal(bench, name, element):
    """The lattice constant, the cohesive energy, C11, C12, and C44 with the atoms relaxed and without."""
    is_metal, strain = force_of(name) == "eam", 1e-4
    crystal = {"kind": "fcc" if is_metal else "diamond", "cells": 2, "spacing": 3.7 if is_metal else 5.3}
    stages = [{"minimise": {"pressure": 0}}]
    for component, relaxes in (("x", False), ("xy", False), ("xy", True)):
        for amount in (strain, -strain):
            stages.append({"box": {"deform": {"x": 0, component: amount}}, "minimise": relaxes})
    system = {"units": "metal", "particles": {"lattice": crystal}, "time": {"steps": 0}, "stages": stages}
    result = bench.run(system, {"forces": forces_for(name, [element])})
    stress = -result["pressure_tensor"][1:] / BARS_IN_GIGAPASCAL
    pulled, sheared, relaxed = (stress[::2] - stress[1::2]) / (2 * strain)
    energy = result["potential_energy"][0] / len(result.particles("species"))
    return result["box"][0, 0, 0] / 2, energy, pulled[0, 0], pulled[1, 1], relaxed[0, 1], sheared[0, 1]


@pytest.mark.long
def test_the_published_crystals(bench):
    """Each figure to half of its last digit. The splines of Mishin's file make that digit depend on the strain."""
    with reference_data("known/crystals.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    assert len(rows) == 11
    for name, element, source, *figures in rows:
        for found, text in zip(measure_crystal(bench, name, element), figures, strict=True):
            if text:
                assert abs(found - float(text)) <= 0.5 * 10.0 ** -len(text.partition(".")[2]), (name, source, text)


@needs_lammps
@pytest.mark.parametrize("closest", [None, 0.9])
def test_a_density_that_soars_towards_zero_costs_no_digits(bench, closest):
    """Sutton and Chen's (1990) copper, whose density reaches 1e20 at the first knot."""
    embedding, density = (lambda rho: -0.48825 * np.sqrt(rho)), (lambda r: (3.61 / r) ** 6)
    text = setfl_text(["Cu"], [63.5], [embedding], [[density]], [lambda r: 0.012382 * (3.61 / r) ** 9], 300, 6)
    path = bench.write(text, "sutton_chen.eam.alloy")
    cell = disordered(np.random.default_rng(5), FCC, 3.61, 3, 1)
    if closest:
        cell.x[1] = cell.x[0] + [closest, 0, 0]
    commands = commands_for(path.name, ["Cu"], bench.directory)
    result = assert_matches_lammps(bench, cell, forces_for(path.name, ["Cu"]), commands, tolerance=1e-11, ranks=2)
    assert ("beyond the end of the eam table" in result.process.stderr) == bool(closest)


def test_newton_settles_on_the_quanta_of_a_many_body_force(bench):
    """The atom at the origin has no size of its own to be judged by."""
    system = {"units": "metal", "particles": {"list": [{"position": x} for x in (0, 2.3, 4.6, 30)]}}
    system |= {"forces": forces_for("Si.tersoff", ["Si"]), "time": {"step": 0.01, "steps": 20}}
    assert (np.diff(bench.run(system, {"integrator": "backward_euler"})["total_energy"]) < 0).all()
