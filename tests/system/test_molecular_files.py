"""Coordinates and topologies as people save them, and what is wrong with others."""

import numpy as np
import pytest
from harness import INPUTS, ROOT, assert_same_bits
from molecules import AT_REST, COULOMB, KILOCALORIE, energies, gro_text, inert_topology, unwrapped, warm, water, written
from oracles import openmm_verdict
from scipy.io import netcdf_file

CORPUS = ROOT / "tests" / "fuzz" / "corpus"
GRO, TOP = (INPUTS / "water.gro").read_text(), (INPUTS / "water.top").read_text()
PRMTOP = CORPUS / "topology" / "chain.prmtop"
X = np.array([[1, 1, 1], [2.5, 1, 1], [3, 2.4, 1], [4.2, 2.6, 1.9], [4.4, 3.6, 2.2], [5.5, 3.9, 3]])
V = np.arange(18).reshape(6, 3) / 100
AMBER_TIME = 1000 / 20.455  # fs


def pdb_text(x, cell=""):
    rows = (
        f"ATOM  {n:5}  C{n:<2} ONE A   1    {a:8.3f}{b:8.3f}{c:8.3f}  1.00  0.00\n" for n, (a, b, c) in enumerate(x, 1)
    )
    return cell + "".join(rows)


def restart_text(*arrays):
    lines = ("".join(f"{n:12.7f}" for n in row) for array in arrays for row in np.reshape(array, (-1, 6)))
    return "\n".join(["title", "    6  0.1000000E+02", *lines, ""])


def write_netcdf(path, version):
    with netcdf_file(path, "w", version=version) as file:
        file.Conventions = "AMBERRESTART"
        for name, size in {"atom": 6, "spatial": 3}.items():
            file.createDimension(name, size)
        file.createVariable("coordinates", "d", ("atom", "spatial"))[:] = X
        velocities = file.createVariable("velocities", "d", ("atom", "spatial"))
        velocities[:], velocities.scale_factor = V * AMBER_TIME, np.float64(20.455)
        file.createVariable("cell_lengths", "d", ("spatial",))[:] = 20, 21, 22
        file.createVariable("cell_angles", "d", ("spatial",))[:] = 90, 90, 60
    return path


def start_of(bench, path):
    return bench.run({"units": "real", "particles": {"file": str(path), "topology": str(PRMTOP)}, **AT_REST})


EDGES = np.array([[20, 0, 0], [10.5, 21 * np.sqrt(0.75), 0], [0, 0, 22]])
WRITERS = {
    "gro": lambda bench: bench.write(gro_text(X / 10, [f"C{n}" for n in range(1, 7)], EDGES / 10, 100 * V), "x"),
    "pdb": lambda bench: bench.write(pdb_text(X, "CRYST1   20.000   21.000   22.000  90.00  90.00  60.00 P 1\n"), "x"),
    "restart": lambda bench: bench.write(restart_text(X, V * AMBER_TIME, [20, 21, 22, 90, 90, 60]), "x"),
    "netcdf": lambda bench: write_netcdf(bench.directory / "x", 1),
    "netcdf_64": lambda bench: write_netcdf(bench.directory / "x", 2),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_same_start(bench, kind):
    result = start_of(bench, WRITERS[kind](bench))
    edges = result["box"][0]
    np.testing.assert_allclose(edges, EDGES, atol=1e-12)
    np.testing.assert_allclose(result.frames("position")[0] + result.frames("image")[0] @ edges, X, atol=1e-12)
    np.testing.assert_allclose(result.frames("velocity")[0], V * (kind != "pdb"), atol=1e-8)


@pytest.mark.parametrize("kind", WRITERS)
def test_coordinates_that_are_cut_short_are_refused(bench, kind):
    path = WRITERS[kind](bench)
    path.write_bytes(path.read_bytes()[: -path.stat().st_size // 5])
    message = bench.refusal({"units": "real", "particles": {"file": str(path), "topology": str(PRMTOP)}, **AT_REST})
    assert len(message.splitlines()) == 1
    assert "cut short" in message or "coordinates have" in message


def test_a_pdb_alone_has_elements_and_residues(bench):
    models = f"MODEL 1\n{pdb_text(X)}ENDMDL\nMODEL 2\n{pdb_text(2 * X)}ENDMDL\nEND\n"
    result = bench.run(
        {"units": "metal", "particles": {"file": {"path": str(bench.write(models, "x")), "frame": -1}}, **AT_REST}
    )
    np.testing.assert_allclose(result.frames("position")[0], 2 * X)
    np.testing.assert_allclose(result.particles("mass"), 12.011, atol=1e-3)
    assert list(result.particles("residue_name")) == [b"ONE"] * 6


def test_ambers_correction_maps_are_openmms(bench):
    pytest.importorskip("openmm")
    particles = {"file": str(bench.write(restart_text(X), "x")), "topology": str(PRMTOP)}
    result = bench.run({"units": "real", "particles": particles, "forces": {"force_field": {}}, **AT_REST})
    terms, forces = openmm_verdict(PRMTOP, X)
    assert energies(result)["cmap"] == pytest.approx(terms["CMAPTorsionForce"], rel=1e-7)
    np.testing.assert_allclose(result.frames("force")[0], forces, atol=1e-7 * np.abs(forces).max())


def cells(bench, gro, top):
    system = written(bench, gro, top, cutoff=5)
    system["particles"]["replicate"] = 2
    return system


HABITS = {
    "windows": lambda text: text.replace("\n", "\r\n"),
    "mark": lambda text: "\ufeff" + text,
    "no_last_newline": str.rstrip,
    "trailing_blanks": lambda text: text.replace("\n", "  \n") + "\n\n",
}


@pytest.mark.parametrize("habit", HABITS)
def test_files_read_alike_however_they_were_saved(bench, habit):
    def run(change):
        return bench.run(cells(bench, change(GRO), change(TOP)) | AT_REST)

    assert_same_bits(run(HABITS[habit]), run(str))


def test_includes_are_sought_beside_the_file_and_in_named_folders(bench):
    library, rest = TOP.split("[ moleculetype ]")
    (bench.directory / "far").mkdir()
    bench.write('#include "inner.itp"\n', "far/field.itp")
    bench.write(library, "far/inner.itp")
    expected = bench.run(cells(bench, GRO, TOP) | AT_REST)
    system = cells(bench, GRO, f'#include "field.itp"\n[ moleculetype ]{rest}') | AT_REST
    assert "topol.top:1: cannot find the include 'field.itp'" in bench.refusal(system)
    assert_same_bits(bench.run(system, {"particles.topology": {"path": "topol.top", "include": "far"}}), expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[ exclusions ]", "[ distance_restraints ]", "topol.top:32: [ distance_restraints ] is not supported"),
        ("[ settles ]\n1 1", "[ bonds ]\n1 2 3", "topol.top:29: function 3 of [ bonds ], Morse, is not supported"),
        ("[ settles ]\n1 1 0.1 0.163298", "[ bonds ]\n1 2", "has none of function 1 for the types OW HW"),
        ("3 HW 1", "3 HX 1", "topol.top:18: the atom type 'HX'"),
        ("SOL 8", "SOL 9", "has 27 atoms, but the coordinates have 24"),
        ("SOL 8", "WAT 8", "no [ moleculetype ] above is named 'WAT'"),
        ("SOL OW  1", "SOL CA  1", "atom 1 is 'OW' in the coordinates, but 'CA'"),
        ("\n1 2\n", "\n2 2\n", "Buckingham"),
        ("#endif", "", "topol.top:20: this has no #endif"),
        ("[ system ]", '#include "topol.top"', "the includes loop"),
        ("[ system ]", "#if 1", "is not one of"),
    ],
)
def test_a_faulty_topology_is_refused_at_its_line(bench, old, new, message):
    top = '#include "topol.top"\n' if "topol" in new else TOP.replace(old, new)
    said = bench.refusal(cells(bench, GRO, top) | AT_REST, ranks=1 + ("#" in old))
    assert message in said
    assert said.count(message) == 1


def test_includes_that_multiply_or_nest_without_end_are_refused(bench):
    for level in range(60):
        bench.write(f'#include "{level + 1}.itp"\n' * 2 * (level < 59), f"{level}.itp")
    assert "nest deeper" in bench.refusal(written(bench, GRO, '#include "0.itp"') | AT_REST)
    assert "multiply" in bench.refusal(written(bench, GRO, '#include "40.itp"') | AT_REST)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("%FLAG ATOMIC_NUMBER", "%FLAG LENNARD_JONES_CCOEF", "LENNARD_JONES_CCOEF is not supported"),
        ("%FLAG BOND_EQUIL_VALUE", "%FLAG OTHER", "without a section BOND_EQUIL_VALUE"),
    ],
)
def test_a_faulty_prmtop_is_refused(bench, old, new, message):
    assert message in bench.refusal(written(bench, restart_text(X), PRMTOP.read_text().replace(old, new)) | AT_REST)


def test_a_restraint_is_a_well_about_the_start(bench):
    top = inert_topology([4], "[ position_restraints ]\n1 1 400 100 0")
    system = written(bench, gro_text([[1, 2, 3]], v=[[1, 1, 1]]), top) | {"time": {"step": 0.1, "end": 100}}
    omega = np.array([10, 5, 1e-9])  # in 1 / ps
    for factor in (1, 4, 0):
        result, rate = bench.run(system, {"forces.force_field.restraints": factor}), omega * np.sqrt(factor + 1e-20)
        np.testing.assert_allclose(
            result.frames("position")[-1, 0], 10 * ([1, 2, 3] + np.sin(rate / 10) / rate), atol=1e-5
        )


def test_the_tail_is_that_of_a_uniform_fluid(bench):
    with_tail, without = (bench.run(water(tail=tail) | AT_REST) for tail in (True, False))
    depth, sigma, volume = 0.650170 / KILOCALORIE, 3.16556, without["volume"][0]
    expected = 8 / 3 * np.pi * 64**2 / volume * depth * sigma**3 * ((sigma / 5.5) ** 9 / 3 - (sigma / 5.5) ** 3)
    assert with_tail["potential_energy"][0] - without["potential_energy"][0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("precision", ["double", "mixed"])
@pytest.mark.parametrize("gap", [0.3, 0.05, 1e-3])
def test_atoms_that_overlap_have_their_true_force(bench, precision, gap):
    top = inert_topology([1, 1], "", charges=[1, -1], well="0.3 0.5")
    system = written(bench, gro_text([[1, 1, 1], [1 + gap, 1, 1]], box=[6, 6, 6]), top, cutoff=12)
    result = bench.run(system | AT_REST | {"precision": precision})
    push = 24 * 0.5 / KILOCALORIE * (2 * (0.3 / gap) ** 12 - (0.3 / gap) ** 6) / (10 * gap) - COULOMB / (10 * gap) ** 2
    assert result.frames("force")[0, 1, 0] == pytest.approx(push, rel=2e-3)


def test_a_resume_needs_no_include(bench):
    bench.write(TOP, "all.itp")
    system = warm(cells(bench, GRO, '#include "all.itp"\n'), steps=6)
    whole, begun = (
        bench.run(system, {"time.steps": steps, "output.diagnostics_every": 3, "output.trajectory_every": 3})
        for steps in (6, 3)
    )
    (bench.directory / "all.itp").unlink()
    assert_same_bits(
        bench.run(system, {"output.diagnostics_every": 3, "output.trajectory_every": 3}, into=begun), whole
    )


def test_copies_of_a_molecule_that_spans_its_cell_are_those_written_out(bench):
    """Its ends are nearer to their neighbours' than to each other, and its ids jump from end to end."""
    x, side = np.array([[0.6, 0.1, 0.1], [0.99, 0.18, 0.1], [0.73, 0.18, 0.1], [0.86, 0.1, 0.12]]), 0.72
    parts = "[ bonds ]\n1 3 5\n3 4 5\n4 2 5\n[ pairs ]\n1 2 1 0.3 0.5"

    def run(positions, box, count, **particles):
        top = inert_topology([12] * 4, parts, count, charges=[0.5, -0.5, 0.2, -0.2], well="0.2 0.3")
        system = written(bench, gro_text(positions, box=box), top, cutoff=9, tolerance=1e-8)
        return bench.run(system | AT_REST, particles, ranks=2)

    copied = run(x % side, [side, 2, 2], 1, **{"particles.replicate": [3, 1, 1]})
    whole = run(np.vstack([x + np.array([n * side, 0, 0]) for n in range(3)]) % (3 * side), [3 * side, 2, 2], 3)
    assert energies(copied) == pytest.approx(energies(whole), rel=1e-7)
    np.testing.assert_allclose(np.ptp(unwrapped(whole).reshape(3, 4, 3), axis=1)[:, 0], 3.9)


def test_what_is_given_in_vain_is_said(bench):
    assert "count them twice" in bench.refusal(water() | AT_REST, {"forces.coulomb": {}})
    assert "'FLEXIBEL' is defined" in bench.run(water(define=["FLEXIBEL"]) | AT_REST).process.stdout
    assert "is defined" not in bench.run(water(define=["-DFLEXIBLE"]) | AT_REST).process.stdout
    assert "no force_field" in bench.run(water() | AT_REST | {"forces": {}}).process.stdout


def test_a_cell_with_absurd_angles_is_refused(bench):
    system = written(
        bench,
        restart_text(X, [20, 20, 20, 5156.6, 5156.6, 5156.6]).replace("5156.6000000", " 5156.600000"),
        PRMTOP.read_text(),
    )
    assert "no cell has" in bench.refusal(system | AT_REST)
