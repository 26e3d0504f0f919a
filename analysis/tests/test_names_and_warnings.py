"""What a run says in words reaches its report and its exports, as text."""

import csv
import html
import shutil

import ase.io
import h5py
import numpy as np
import pytest
import stormer
from cases import AWKWARD_NAME, OSCILLATOR, run_stormer, write_input
from stormer.cli import main
from stormer.elements import elements_of_types
from stormer.export import export
from stormer.measures.verdict import judge
from stormer.report.compose import sections
from stormer.studies.compare import compare


def from_table(tmp_path, rows, units="metal"):
    """Each row has a name, a type and a mass."""
    with (tmp_path / "start.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("x", "name", "type", "mass"), *((k, *row) for k, row in enumerate(rows))])
    content = {"units": units, "particles": {"file": "start.csv"}, "box": {"size": 8}, "time": {"steps": 0}}
    return run_stormer(tmp_path, content)


@pytest.mark.parametrize(
    ("units", "masses", "symbols"),
    [
        ("reduced", {"Ar": 1, "Kr": 2}, {1: "Ar", 2: "Kr"}),
        ("reduced", {"A": 1, "B": 1}, {}),
        ("real", {"A": 39.9, "B": 39.9}, {}),
        ("real", {"CA": 12.011, "CL": 35.45, "HW1": 1, "bead": 72}, {1: "C", 2: "Cl", 3: "H"}),
        ("si", {"AR": 6.63e-26}, {1: "Ar"}),
    ],
)
def test_a_name_is_an_element_only_on_evidence(tmp_path, units, masses, symbols):
    assert elements_of_types(from_table(tmp_path, [("", *item) for item in masses.items()], units)) == symbols


def test_names_reach_the_universe_and_the_exports(tmp_path):
    run = from_table(tmp_path, [("probe", "Kr", 83.8), ("", "Ar", 39.95), ("", "Kr", 83.8)])
    assert (run.names, run.type_names) == ({1: "probe"}, {1: "Kr", 2: "Ar"})
    atoms = run.universe().atoms
    assert (atoms.names.tolist(), atoms.elements.tolist()) == (["probe", "Ar", "Kr"], ["Kr", "Ar", "Kr"])
    for kind, reader in (("extxyz", "extxyz"), ("lammps-dump", "lammps-dump-text"), ("lammps-data", "lammps-data")):
        export(run, kind, tmp_path / kind)
        assert ase.io.read(tmp_path / kind, format=reader).get_chemical_symbols() == ["Kr", "Ar", "Kr"]
    assert "2 39.95 # Ar\n" in (tmp_path / "lammps-data").read_text()
    (tmp_path / "again").mkdir()
    start = {"units": "metal", "particles": {"file": str(tmp_path / "extxyz")}, "time": {"steps": 0}}
    again = run_stormer(tmp_path / "again", start)
    assert (again.names, again.type_names) == (run.names, run.type_names)


def test_awkward_names_stay_text(tmp_path):
    names = [AWKWARD_NAME, 'β "Cen" #2', "twin", "twin"]
    run = from_table(tmp_path, [(name, name, 1) for name in names])
    assert main(["report", str(run.directory)]) == 0
    page = (run.directory / "report.html").read_text()
    assert f"<td>{html.escape(f'{names[0]} with {names[1]}')}</td>" in page
    assert "<b>" not in page
    (snapshots,) = (section for section in sections(run) if section.title == "Snapshots")
    assert [line.get_label() for line in snapshots.figure.axes[0].lines][1:] == names[1:]

    export(run, "extxyz", tmp_path / "frame.xyz")
    atoms = ase.io.read(tmp_path / "frame.xyz")
    assert (atoms.positions[:, 0].tolist(), atoms.arrays["type_name"][1]) == ([0, 1, 2, 3], "β__Cen___2")
    for kind in ("csv", "rdf-csv"):
        export(run, kind, tmp_path / "table.csv")
        with (tmp_path / "table.csv").open(encoding="utf-8") as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        assert any(AWKWARD_NAME in cell for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("store", [str, np.bytes_])
def test_warnings_and_force_errors_are_shown_and_withhold_the_verdict(kepler, tmp_path, capsys, store):
    directory = shutil.copytree(kepler.directory, tmp_path / "run")
    with h5py.File(directory / "diagnostics.h5", "r+") as file:
        file.attrs.update(warnings=store("<b> missed\nsecond\n"), force_error_start=2e-5, force_error_end=np.nan)
    run = stormer.load(directory)
    assert (run.warnings, run.force_errors) == (["<b> missed", "second"], {"start": 2e-5})
    assert (kepler.warnings, judge(kepler).word) == ([], "bounded")
    assert main(["report", str(directory)]) == 0
    verdict, errors, *warnings, _ = capsys.readouterr().out.splitlines()
    assert verdict.startswith("undecided. ")
    assert errors.endswith("2e-05 at the start.")
    assert warnings == ["warning: <b> missed", "warning: second"]
    page = (directory / "report.html").read_text()
    assert page.index("<li>&lt;b&gt; missed</li>") < page.index("Verdict: undecided") < page.index("2e-05 at the start")


def planets(*masses):
    rows = [{"mass": mass, "orbit": {"about": 1, "a": 3**k, "e": 0.1}} for k, mass in enumerate(masses)]
    return {
        "particles": {"list": [{"mass": 1}, *rows]},
        "forces": {"gravity": {}},
        "time": {"step": 0.02, "steps": 10000},
    }


@pytest.mark.parametrize(
    ("masses", "word", "unseen"),
    [
        ((1e-10,), "bounded", None),
        ((1e-3, 0), "bounded", "1 massless tracer,"),
        ((1e-3, 1e-12), "bounded", "1 nearly massless particle,"),
        ((0, 0), "undecided", "2 massless tracers,"),
    ],
)
def test_a_verdict_names_the_bodies_that_it_cannot_see(tmp_path, masses, word, unseen):
    verdict = judge(run_stormer(tmp_path, planets(*masses)))
    assert verdict.word == word
    assert f"does not cover {unseen}" in verdict.reason if unseen else "cover" not in verdict.reason


def test_a_comparison_says_so_too(tmp_path):
    assert "do not cover 1 massless tracer" in compare(write_input(tmp_path, planets(1e-3, 0)), ["leapfrog"]).text


def test_diagnostics_alone_still_get_a_verdict(tmp_path):
    run = run_stormer(tmp_path, OSCILLATOR)
    (run.directory / "trajectory.h5md").unlink()
    assert judge(run).largest_error == pytest.approx(0.1**2 / 4, rel=1e-3)
