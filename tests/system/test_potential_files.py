"""What is read of potential files and tables, and what is refused."""

import numpy as np
import pytest
from harness import assert_same_bits, environment
from materials import (
    COPPER,
    FCC,
    POTENTIALS,
    SILICON,
    assert_matches_lammps,
    disordered,
    needs_lammps,
    needs_potentials,
)
from models import evaluate, lennard_jones, listed

pytestmark = needs_potentials
CRYSTAL = {
    "units": "metal",
    "particles": {"lattice": {"cells": 2, "spacing": 3.7}, "temperature": 900},
    "time": {"step": 0.002, "steps": 4},
}
KINDS = {
    "Cu_u3.eam": ("eam", ["Cu"]),
    "CuNi.eam.alloy": ("eam", ["Cu"]),
    "NiAlH_jea.eam.fs": ("eam", ["Ni"]),
    "Si.sw": ("stillinger_weber", ["Si"]),
    "SiC.tersoff": ("tersoff", ["Si"]),
}


def with_file(name, path=None, force=None):
    return CRYSTAL | {"forces": {force or KINDS[name][0]: {"file": str(path or name), "elements": KINDS[name][1]}}}


def assert_one_message(bench, system, *phrases, settings=None, **options):
    result = bench.run(system, settings, status=2, **options)
    for phrase in phrases:
        assert result.process.stderr.count(phrase) == 1, result.process.stderr
    assert not result.directory.exists()


@pytest.mark.parametrize("name", KINDS)
def test_a_file_that_is_cut_is_refused_with_its_line(bench, name):
    text = (POTENTIALS / name).read_text().rstrip()
    for missing in (1, 3):
        path = bench.write(text.rsplit(maxsplit=missing)[0], "cut")
        last_line = len(path.read_text().splitlines())
        assert_one_message(bench, with_file(name, path), f"cut:{last_line}:", "cut short", ranks=missing)


@pytest.mark.parametrize("name", KINDS)
def test_a_file_of_another_kind_is_refused(bench, name):
    for force in {"eam", "stillinger_weber", "tersoff"} - {KINDS[name][0]}:
        assert_one_message(bench, with_file(name, force=force), f"{name}:")


@pytest.mark.parametrize(
    ("force", "name"),
    [("eam", "AlCu.adp"), ("tersoff", "SiC.tersoff.zbl"), ("tersoff", "Si.tersoff.mod"), ("eam", "library.meam")],
)
def test_a_related_format_is_not_mistaken(bench, force, name):
    assert_one_message(bench, CRYSTAL | {"forces": {force: {"file": name}}}, f"{name}:")


@pytest.mark.parametrize("name", KINDS)
def test_a_file_as_windows_saves_it_gives_the_same_bits(bench, name):
    path = bench.directory / "saved copy.txt"
    path.write_bytes(b"\xef\xbb\xbf" + (POTENTIALS / name).read_bytes().replace(b"\n", b" \r\n") + b"\r\n")
    assert_same_bits(bench.run(with_file(name, path)), bench.run(with_file(name)))


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"forces.eam.elements": ["Ag"]}, "the potential has no element 'Ag'; it has Ni, Cu"),
        ({"forces.eam.elements": None}, "the potential has Ni, Cu; say which each type is"),
        ({"forces.eam.elements": [None]}, "nothing to act on"),
        ({"particles.lattice.fractions": [0.5, 0.5]}, "'elements' names 1, but the particles have 2 types"),
        ({"forces.eam.file": "Cu.eam"}, "there is no file"),
        ({"forces.eam.file": ["Cu_u3.eam", "CuNi.eam.alloy"]}, "only funcfl files can be mixed"),
        ({"units": "reduced"}, "is in metal units, but the run is in reduced"),
    ],
)
def test_a_mistaken_choice_is_named(bench, settings, phrase):
    assert_one_message(bench, with_file("CuNi.eam.alloy"), phrase, settings=settings, ranks=2)


def test_a_missing_triplet_and_unknown_units_are_named(bench):
    system = with_file("SiC.tersoff", "SiCGe.tersoff") | {
        "particles": {"lattice": {"kind": "rock_salt", "cells": 2, "spacing": 5}}
    }
    assert_one_message(bench, system, "has no entry for C C Ge", settings={"forces.tersoff.elements": ["C", "Ge"]})
    path = bench.write((POTENTIALS / "Si.sw").read_text().replace("UNITS: metal", "UNITS: electron"), "Si.sw")
    assert_one_message(bench, with_file("Si.sw", path), "Si.sw:1:", "cannot convert from 'UNITS: electron'")


def test_names_choose_the_elements_and_the_potential_the_masses(bench):
    bench.write('2\nLattice="3 0 0 0 3 0 0 0 3"\nCu 0 0 0\nNi 1.5 1.5 1.4\n', "alloy.xyz")
    system = CRYSTAL | {"particles": {"file": "alloy.xyz"}, "forces": {"eam": {"file": "CuNi.eam.alloy"}}}
    assert_same_bits(bench.run(system), bench.run(system, {"forces.eam.elements": ["Cu", "Ni"]}))
    assert "type 1 is named Cu among the particles" in bench.refusal(system, {"forces.eam.elements": ["Ni", "Cu"]})
    assert "type 2 is named Ni" in bench.refusal(system, {"forces.eam.file": "Cu_u3.eam"})
    for forces, settings, mass in (
        (COPPER, {}, 63.55),
        (SILICON, {}, 28.085),
        (COPPER, {"particles.lattice.mass": 65}, 65),
    ):
        assert set(bench.run(CRYSTAL | {"forces": forces}, settings).particles("mass")) == {mass}


@pytest.mark.parametrize("forces", [COPPER, SILICON, {"tersoff": {"file": "SiC.tersoff", "elements": ["Si"]}}], ids=str)
def test_si_units_give_the_same_motion(bench, forces):
    metal = bench.run(CRYSTAL | {"forces": forces})
    si = bench.run(
        CRYSTAL | {"forces": forces}, {"units": "si", "particles.lattice.spacing": 3.7e-10, "time.step": 2e-15}
    )
    # LAMMPS's constants, which metal units use, have eight digits and are of older editions.
    np.testing.assert_allclose(si["potential_energy"], metal["potential_energy"] * 1.602176634e-19, rtol=1e-6)
    np.testing.assert_allclose(si["pressure"], metal["pressure"] * 1e5, rtol=1e-6)
    np.testing.assert_allclose(si["temperature"], metal["temperature"], rtol=1e-6)


def test_a_file_is_found_in_lammps_potentials_and_must_not_change(bench):
    (bench.directory / "library").mkdir()
    path = bench.write((POTENTIALS / "Si.sw").read_text(), "library/mine.sw")
    system, found_in = with_file("Si.sw", "mine.sw"), environment(LAMMPS_POTENTIALS=str(path.parent))
    result = bench.run(system, env=found_in)
    path.write_text(path.read_text() + "# a remark\n")
    bench.run(system, {"time.steps": 8}, into=result, env=found_in)
    path.write_text(path.read_text().replace("2.1683", "2.3"))
    assert "has other numbers" in bench.refusal(system, {"time.steps": 12}, into=result, env=found_in)
    assert result["step"][-1] == 8


def test_coincident_atoms_are_named(bench):
    particles = listed([[0, 0, 0], [2, 0, 0], [6, 0, 0]])
    for forces in (COPPER, SILICON):
        message = bench.refusal(CRYSTAL | {"particles": particles, "box": {"size": 6}, "forces": forces}, status=3)
        assert "particles 1 and 3 are at the same point" in message


def cubic(r):
    """Which every interpolation of the third degree must give exactly."""
    return (3 - r) ** 3, 3 * (3 - r) ** 2


@pytest.mark.parametrize("form", ["rows", "rows_with_forces", "csv", "european", "lammps"])
def test_each_form_of_table_gives_a_cubic_exactly(bench, form):
    r = np.array([0.5, 0.8, 1.5, 1.6, 2.4, 3])
    rows = np.column_stack([r, *cubic(r)]).tolist()
    numbered = "".join(f"{n} {r} {u} {f}\n" for n, (r, u, f) in enumerate(rows, 1))
    bench.write("r,U\n" + "".join(f"{r},{u}\n" for r, u, _ in rows), "u.csv")
    bench.write('"r";"U"\n' + "".join(f"{r};{u}\n" for r, u, _ in rows).replace(".", ","), "v.csv")
    bench.write(f"# two\nOTHER\nN 2\n\n1 1 1 1\n2 2 0 1\n\nCUBIC\nN 6\n\n{numbered}", "u.table")
    tables = {"rows": [row[:2] for row in rows], "rows_with_forces": rows, "csv": "u.csv", "european": "v.csv"}
    table = tables.get(form, {"file": "u.table", "keyword": "CUBIC"})
    result = evaluate(bench, listed([[0, 0, 0], [1.1, 0, 0], [3.9, 0, 0]]), {"pair": {"table": table}})
    energies, pushes = cubic(np.array([1.1, 2.8]))
    assert result["potential_energy"][0] == pytest.approx(energies.sum(), rel=1e-10)
    np.testing.assert_allclose(result.frames("force")[0, [0, 2], 0], pushes * [-1, 1], rtol=1e-10)


@pytest.mark.parametrize(
    ("options", "phrase", "status"),
    [
        ({"table": [[1, 4], [2, 3], [2, 2], [3, 1]]}, "must rise", 2),
        ({"table": "swapped.csv"}, "swapped.csv:1: the columns of a table must be r, U", 2),
        ({"table": [[1, 4], [2, 3]]}, "at least 4 rows", 2),
        ({"table": [[n, -n, -1] for n in range(1, 5)]}, "check their sign", 2),
        ({"table": [[n, -n] for n in range(1, 5)], "cutoff": 5}, "cutoff", 2),
        (
            {"table": [[n, -n] for n in range(2, 6)]},
            "particle 1 is 1.5 from another, which is nearer than the first row",
            3,
        ),
    ],
)
def test_a_table_is_never_guessed_at(bench, options, phrase, status):
    bench.write("U,r\n0,1\n1,2\n4,3\n9,4\n", "swapped.csv")
    system = {"particles": {"list": [{}, {"position": [1.5], "type": 2}]}, "time": {"steps": 0}}
    assert phrase in bench.refusal(system | {"forces": {"pair": options}}, status=status)


@needs_lammps
def test_formulas_and_tables_by_type_agree_with_lammps(bench):
    r = np.linspace(0.6, 2.5, 8000)
    np.savetxt(bench.directory / "lj.txt", np.column_stack([r, *lennard_jones(r)]))
    pairs = [
        {"types": [1, 1], "table": "lj.txt", "cutoff": 2.5},
        {"types": [2, 1], "potential": "exp(-8*(r-1.1)) - 2*exp(-4*(r-1.1))", "cutoff": 3},
    ]
    commands = """pair_style hybrid lj/cut 2.5 morse 3 yukawa 1.5 2
        pair_coeff 1 1 lj/cut 1 1
        pair_coeff 1 2 morse 1 4 1.1
        pair_coeff 2 2 yukawa 7"""
    forces = {"pair": {"potential": "7*exp(-1.5*r)/r", "cutoff": 2, "pairs": pairs}}
    assert_matches_lammps(bench, disordered(np.random.default_rng(1), FCC, 1.7, 4, 2), forces, commands, "reduced")


@pytest.mark.parametrize("digits", [6, 17])
def test_the_force_feels_neither_a_step_in_the_energies_nor_their_rounding(bench, digits):
    """LAMMPS's pair_write ends an unshifted potential with a row of zeros."""
    r = np.linspace(0.8, 2.5, 5000)
    energy, force = np.multiply(lennard_jones(r), r < 2.5)
    np.savetxt(bench.directory / "lj.txt", np.column_stack([r, energy, force]), ["%.17g", f"%.{digits}g", "%.17g"])
    apart = np.r_[np.linspace(0.9, 2.4, 20), 2.5 - (r[1] - r[0]) / 2]
    particles = listed([[x, 9 * n, 0] for n, distance in enumerate(apart) for x in (0, distance)])
    found = evaluate(bench, particles, {"pair": {"table": "lj.txt"}}).frames("force")[0, 1::2, 0]
    np.testing.assert_allclose(found[:-1], lennard_jones(apart[:-1])[1], rtol=1e-5)
    assert lennard_jones(2.5)[1] < found[-1] < 0
