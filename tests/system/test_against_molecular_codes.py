"""Each term and every force of real systems, beside the code whose files they are."""

from pathlib import Path

import numpy as np
import pytest
from harness import KERNELS
from materials import needs_lammps
from molecules import (
    ALANINE,
    AMBER,
    AT_REST,
    CHARMM_STYLES,
    GROMACS,
    KILOCALORIE,
    OPENMM,
    PEPTIDE,
    RHODOPSIN,
    SOLVATED_ALANINE,
    amber,
    energies,
    needs_amber,
    needs_gromacs,
    needs_peptide,
    rms,
    typical_force,
    unwrapped,
)
from oracles import gmx, gromacs_verdict, lammps_verdict, openmm_verdict

EXACT = 1e-7
MESH = 1e-6  # the tolerance, to which the other code's mesh is set too


def assert_terms_agree(ours, theirs, loose=(), tolerance=MESH):
    for name, energy in theirs.items():
        print(f"{name} {abs(ours[name] - energy) / max(abs(energy), 1):.1e}", end="; ")
        allowed = tolerance if name in loose else EXACT
        assert ours[name] == pytest.approx(energy, rel=allowed, abs=allowed), name


def assert_forces_agree(result, forces, has_mesh, tolerance=MESH, left_out=()):
    miss = np.delete(result.frames("force")[0] - forces, list(left_out), axis=0)
    if has_mesh:
        error = rms(miss) / typical_force(result.particles("charge"), result["volume"][0])
    else:
        error = np.abs(miss).max() / np.abs(forces).max()
    print(f"forces {error:.1e}")
    assert error < (tolerance if has_mesh else EXACT)


def joined(terms, **sums):
    return terms | {name: sum(terms[part] for part in parts.split()) for name, parts in sums.items()}


def as_openmm(result):
    nonbonded = "lennard_jones coulomb lennard_jones_14 coulomb_14"
    sums = {"HarmonicBondForce": "bonds", "HarmonicAngleForce": "angles", "PeriodicTorsionForce": "torsions impropers"}
    return joined(energies(result), **sums, NonbondedForce=nonbonded, CMAPTorsionForce="cmap")


@needs_amber
def test_alanine_has_its_published_energies(bench):
    terms = as_openmm(bench.run(amber(ALANINE) | AT_REST))
    names = "HarmonicBondForce", "HarmonicAngleForce", "PeriodicTorsionForce", "NonbondedForce"
    found = [terms[name] * KILOCALORIE for name in names]
    np.testing.assert_allclose(found, [0.086183, 1.514400, 8.056335, -97.745508], atol=5e-6)


@needs_amber
@pytest.mark.parametrize(
    ("coordinates", "topology"),
    [
        (f"{ALANINE}.crd", f"{ALANINE}.prmtop"),
        ("T4-lysozyme-L99A-implicit/complex.crd", "T4-lysozyme-L99A-implicit/complex.prmtop"),
        ("cb7-b2/complex-vacuum.inpcrd", "cb7-b2/complex-vacuum.prmtop"),
    ],
    ids=["alanine", "lysozyme", "cucurbituril"],
)
def test_amber_in_open_space(bench, coordinates, topology):
    particles = {"file": str(AMBER / coordinates), "topology": str(AMBER / topology)}
    result = bench.run(amber(ALANINE) | AT_REST | {"particles": particles})
    terms, forces = openmm_verdict(AMBER / topology, result.frames("position")[0])
    assert_terms_agree(as_openmm(result), terms)
    assert_forces_agree(result, forces, has_mesh=False)


@needs_amber
@pytest.mark.parametrize(
    ("coordinates", "topology", "switch_from"),
    [
        (f"{SOLVATED_ALANINE}.crd", f"{SOLVATED_ALANINE}.prmtop", None),
        (f"{SOLVATED_ALANINE}.pdb", f"{SOLVATED_ALANINE}.prmtop", 7.5),
        pytest.param("dhfr/JAC.inpcrd", "dhfr/JAC.prmtop", None, marks=[pytest.mark.physics, pytest.mark.long]),
        pytest.param(
            "dna_dodecamer_explicit/inpcrd",
            "dna_dodecamer_explicit/prmtop",
            None,
            marks=[pytest.mark.physics, pytest.mark.long],
        ),
    ],
    ids=["alanine", "switched", "dhfr", "dna"],
)
def test_amber_in_water(bench, coordinates, topology, switch_from):
    switch = {"switch_from": switch_from, "switching": "energy"} if switch_from else {}
    particles = {"file": str(AMBER / coordinates), "topology": str(AMBER / topology)}
    result = bench.run(amber(ALANINE, cutoff=9, tolerance=MESH, **switch) | AT_REST | {"particles": particles})
    terms, forces = openmm_verdict(AMBER / topology, unwrapped(result), result["box"][0], 9, switch_from)
    assert_terms_agree(as_openmm(result), terms, loose=["NonbondedForce"])
    assert_forces_agree(result, forces, has_mesh=True)


def villin(folder, force_field, water="none"):
    """In water, with its net charge; or alone, in a box so large that GROMACS's cutoff can take all pairs."""
    lines = (Path(OPENMM.origin).parent / "app/data/test.pdb").read_text().replace("HIE", "HIS").splitlines(True)
    (folder / "villin.pdb").write_text("".join(line for line in lines if line[17:20] not in ("HOH", " Cl")))
    gmx(folder, "pdb2gmx", "-f", "villin.pdb", "-ignh", "-ff", force_field, "-water", water)
    shape = ["-box", 12] if water == "none" else ["-bt", "dodecahedron", "-d", 0.6]
    gmx(folder, "editconf", "-f", "conf.gro", "-o", "conf.gro", *shape)
    if water != "none":
        solvent = "tip4p.gro" if water == "tip4p" else "spc216.gro"
        gmx(folder, "solvate", "-cp", "conf.gro", "-cs", solvent, "-p", "topol.top", "-o", "conf.gro")
    return {"units": "real", "particles": {"file": "conf.gro", "topology": "topol.top"}, **AT_REST}


def as_gromacs(result):
    return joined(energies(result), angles="angles urey_bradley")


def with_sites_placed(bench, result):
    """GROMACS either keeps the file's rounded sites, or moves all atoms onto their constraints."""
    labels = zip(result.particles("residue"), result.particles("residue_name"), result.particles("name"), strict=True)
    rows = (
        f"{number:5}{residue.decode():5}{name.decode():>5}    1" + "".join(f"{x / 10:20.15f}" for x in at)
        for (number, residue, name), at in zip(labels, unwrapped(result), strict=True)
    )
    box = " ".join(f"{side / 10:.15f}" for side in result["box"][0].flat[[0, 4, 8, 1, 2, 3, 5, 6, 7]])
    return bench.write("\n".join(["placed", str(len(result.particles("id"))), *rows, box, ""]), "placed.gro")


GROMACS_MESH = {"coulombtype": "pme", "ewald-rtol": 1e-9, "pme-order": 12, "fourierspacing": 0.06, "rvdw": 1.0}


@needs_gromacs
@pytest.mark.parametrize("force_field", ["amber99sb-ildn", "oplsaa", "charmm27", "gromos54a7"])
def test_gromacs_in_open_space(bench, force_field):
    system = villin(bench.directory, force_field) | {"forces": {"force_field": {}}, "box": {"periodic": False}}
    result = bench.run(system)
    terms, forces = gromacs_verdict(bench.directory, {"coulombtype": "cut-off", "rvdw": 5})
    assert_terms_agree(as_gromacs(result), terms)
    assert_forces_agree(result, forces, has_mesh=False)


@needs_gromacs
@pytest.mark.long
@pytest.mark.parametrize(
    ("force_field", "water", "ours", "theirs"),
    [
        ("amber99sb-ildn", "tip3p", {"shift": "energy"}, {"vdw-modifier": "potential-shift"}),
        ("oplsaa", "tip4p", {"switch_from": 8, "switching": "energy"}, {"vdw-modifier": "potential-switch"}),
        ("charmm27", "tips3p", {"switch_from": 8, "switching": "force"}, {"vdw-modifier": "force-switch"}),
        ("gromos54a7", "spc", {}, {}),
    ],
    ids=["amber", "opls", "charmm", "gromos"],
)
def test_gromacs_in_water(bench, force_field, water, ours, theirs):
    system = villin(bench.directory, force_field, water)
    result = bench.run(system | {"forces": {"force_field": {"cutoff": 10, "tolerance": MESH} | ours}})
    terms, forces = gromacs_verdict(
        bench.directory, GROMACS_MESH | {"rvdw-switch": 0.8} | theirs, with_sites_placed(bench, result)
    )
    assert_terms_agree(as_gromacs(result), terms, loose=["coulomb"])
    assert_forces_agree(result, forces, has_mesh=True)


# Phases of 0 and 180 degrees would hide a wrong sign.
ODD_TERMS = """
[ defaults ]
1 2 yes 0.4 0.7
[ atomtypes ]
A 12 0.3 A 0.30 0.4
B  6 14 -0.2 A 0.25 0.9
C  B 7 16 -0.1 A -0.2 0.3
[ nonbond_params ]
A B 1 0.33 0.1
[ dihedraltypes ]
X B B X 9 10 9 4
A B B X 9 30 3 1
A B B X 9 30 3 1
A B B X 9 -75 2 3
[ moleculetype ]
odd 3
[ atoms ]
1 A 1 ODD A1 1
2 B 1 ODD B2 1
3 C 1 ODD C3 1
4 A 1 ODD A4 1 0.25
5 B 1 ODD B5 1 -0.4 15
6 A 1 ODD A6 1
[ bonds ]
1 2 1 0.15 2e5
2 3 2 0.14 4e6
3 4 5
4 5 1 0.15 2e5
5 6 1 0.13 2e5
1 6 6 0.4 300
[ pairs ]
1 4
2 5 1 0.31 0.2
[ angles ]
1 2 3 1 100 300
2 3 4 2 115 400
3 4 5 5 120 200 0.24 9000
[ dihedrals ]
1 2 3 4 9
2 3 4 5 3 1 2 3 4 5 6
3 4 5 6 5 1 -2 3 -4
1 2 3 5 2 -170 40
2 1 3 6 4 30 7 2
[ system ]
odd
[ molecules ]
odd 1
"""
ODD_ATOMS = [[1, 1, 1], [1.14, 1.02, 0.97], [1.2, 1.15, 1.01], [1.33, 1.17, 1.08], [1.35, 1.3, 1.15], [1.3, 1.33, 1.27]]


@needs_gromacs
@pytest.mark.parametrize("units", ["real", "metal", "si"])
def test_every_function_of_gromacs(bench, units):
    bench.write(ODD_TERMS, "topol.top")
    names = ["A1", "B2", "C3", "A4", "B5", "A6"]
    rows = (f"    1ODD  {names[n]:>5}{n + 1:5}" + "".join(f"{x:8.3f}" for x in at) for n, at in enumerate(ODD_ATOMS))
    bench.write("odd\n6\n" + "\n".join(rows) + "\n5 5 5\n", "conf.gro")
    particles = {"file": "conf.gro", "topology": "topol.top"}
    result = bench.run(
        {"units": units, "particles": particles, "forces": {"force_field": {}}, "box": {"periodic": False}} | AT_REST
    )
    terms, forces = gromacs_verdict(bench.directory, {"coulombtype": "cut-off", "rvdw": 2})
    energy, length = {"real": (1, 1), "metal": (1 / 23.060547831, 1), "si": (4184 / 6.02214076e23, 1e-10)}[units]
    assert_terms_agree({name: value / energy for name, value in as_gromacs(result).items()}, terms)
    np.testing.assert_allclose(result.frames("force")[0] * length / energy, forces, atol=EXACT * np.abs(forces).max())


@needs_gromacs
def test_four_site_water_from_gromacss_own_files(bench):
    includes = '#include "oplsaa.ff/forcefield.itp"\n#include "oplsaa.ff/tip4p.itp"\n'
    bench.write(f"{includes}[ system ]\nwater\n[ molecules ]\nSOL 216\n", "topol.top")
    particles = {"file": str(GROMACS / "tip4p.gro"), "topology": "topol.top"}
    result = bench.run(
        {"units": "real", "particles": particles, "forces": {"force_field": {"cutoff": 9, "tolerance": MESH}}} | AT_REST
    )
    terms, forces = gromacs_verdict(bench.directory, GROMACS_MESH | {"rvdw": 0.9}, with_sites_placed(bench, result))
    assert_terms_agree(as_gromacs(result), terms, loose=["coulomb"])
    assert_forces_agree(result, forces, has_mesh=True)


def as_lammps(result):
    sums = {"lennard_jones": "lennard_jones lennard_jones_14", "coulomb": "coulomb coulomb_14"}
    return joined(energies(result), angles="angles urey_bradley", **sums)


CHARMM_COMMANDS = """pair_style lj/charmm/coul/long 8 10
pair_modify table 0
bond_style harmonic
angle_style charmm
dihedral_style charmm
improper_style harmonic
"""
# LAMMPS's erfc is a fit of Abramowitz and Stegun's, good to 1.5e-7 of a pair's whole energy.
LAMMPS_MESH = 1e-5


def in_flat_impropers(data, result):
    """LAMMPS divides their force by a sine that it does not let fall below 0.001, and so has it too small."""
    rows = data.read_text().partition("\nImpropers")[2].strip().split("\n\n")[0].splitlines()
    atoms, edges = np.array([row.split()[2:] for row in rows], int) - 1, result["box"][0]
    arms = np.diff(result.frames("position")[0][atoms], axis=1)
    arms -= np.round(arms @ np.linalg.inv(edges)) @ edges
    normals = np.cross(arms[:, :2], arms[:, 1:])
    sines = np.linalg.norm(np.cross(normals[:, 0], normals[:, 1]), axis=1) / np.linalg.norm(normals, axis=2).prod(
        axis=1
    )
    return atoms[sines < 1e-3].ravel()


def assert_agrees_with_lammps(bench, data, commands, force_field, flags=()):
    force_field = {"cutoff": 10, "tolerance": MESH} | force_field
    system = {
        "units": "real",
        "particles": {"file": str(data), "temperature": 0},
        "forces": {"force_field": force_field},
    }
    result = bench.run(system | AT_REST, flags=flags)
    terms, forces, tensor = lammps_verdict(
        bench.directory, data, commands, "kspace_style pppm 1e-8\nkspace_modify order 7"
    )
    assert_terms_agree(as_lammps(result), terms, loose=["coulomb"], tolerance=LAMMPS_MESH)
    assert_forces_agree(result, forces, has_mesh=True, tolerance=LAMMPS_MESH, left_out=in_flat_impropers(data, result))
    ours = result["pressure_tensor"][0][[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    np.testing.assert_allclose(ours, tensor, atol=LAMMPS_MESH * np.abs(tensor).max())


@needs_lammps
@needs_peptide
@pytest.mark.parametrize("kernels", KERNELS)
def test_lammpss_peptide(bench, kernels):
    force_field = {"switch_from": 8, "styles": CHARMM_STYLES}
    assert_agrees_with_lammps(bench, PEPTIDE, CHARMM_COMMANDS, force_field, ["--simd", kernels])


@needs_lammps
@pytest.mark.physics
@pytest.mark.long
@pytest.mark.skipif(not RHODOPSIN.exists(), reason="scripts/molecules installs it")
def test_lammpss_rhodopsin(bench):
    assert_agrees_with_lammps(bench, RHODOPSIN, CHARMM_COMMANDS, {"switch_from": 8, "styles": CHARMM_STYLES})


@needs_lammps
@pytest.mark.parametrize(
    ("bond", "angle", "dihedral", "improper", "mixing"),
    [
        ("harmonic 300 1.4", "harmonic 50 110", "opls 1 -2 3 0.5", "cvff 2 -1 2", "geometric"),
        ("gromos 90 1.4", "cosine/squared 50 110", "harmonic 2 -1 3", "harmonic 20 35", "arithmetic"),
        ("harmonic 300 1.4", "charmm 50 110 20 2.3", "multi/harmonic 1 2 -3 4 5", "cvff 2 1 3", "geometric"),
        ("harmonic 300 1.4", "harmonic 50 110", "charmm 1.5 3 30 0", "harmonic 20 0", "geometric"),
    ],
)
def test_every_style_of_lammps(bench, bond, angle, dihedral, improper, mixing):
    """The ids have gaps and are out of order, and the styles are named in the file."""
    ids, kinds = [40, 7, 12, 3, 99, 15], {"bond": bond, "angle": angle, "dihedral": dihedral, "improper": improper}
    chains = {"bond": 2, "angle": 3, "dihedral": 4}
    terms = {kind: [ids[n : n + size] for n in range(7 - size)] for kind, size in chains.items()}
    terms["improper"] = [[7, 40, 12, 99], [7, 12, 40, 99]]
    text = "odd\n\n6 atoms\n2 atom types\n" + "".join(
        f"{len(rows)} {kind}s\n1 {kind} types\n" for kind, rows in terms.items()
    )
    text += "0 50 xlo xhi\n0 50 ylo yhi\n0 50 zlo zhi\n\nMasses\n\n1 12\n2 14\n\nPair Coeffs\n\n1 0.1 3\n2 0.3 2.5\n"
    text += "".join(
        f"\n{kind.title()} Coeffs # {row.split()[0]}\n\n1 {row.partition(' ')[2]}\n" for kind, row in kinds.items()
    )
    text += "\nAtoms # full\n\n"
    text += "".join(
        f"{n} 1 {1 + n % 2} {0.3 - n % 2 / 2} {10 * x} {10 * y} {10 * z}\n"
        for n, (x, y, z) in zip(ids, ODD_ATOMS, strict=True)
    )
    for kind, rows in terms.items():
        text += f"\n{kind.title()}s\n\n" + "".join(
            f"{n} 1 {' '.join(map(str, row))}\n" for n, row in enumerate(rows, 1)
        )
    data = bench.write(text, "odd.data")
    force_field = {"mixing": mixing, "scale_14": {"lennard_jones": 0.5, "coulomb": 0.8}}
    system = {
        "units": "real",
        "particles": {"file": str(data)},
        "box": {"periodic": False},
        "forces": {"force_field": force_field},
    }
    result = bench.run(system | AT_REST, ranks=2)
    commands = "".join(f"{kind}_style {row.split()[0]}\n" for kind, row in kinds.items())
    commands += f"pair_style lj/cut/coul/cut 20\npair_modify mix {mixing}\nspecial_bonds lj 0 0 0.5 coul 0 0 0.8"
    terms, forces, _ = lammps_verdict(bench.directory, data, commands)
    assert_terms_agree(as_lammps(result), terms)
    assert_forces_agree(result, forces, has_mesh=False)
