import io
import shutil

import h5py
import pytest
from cases import OSCILLATOR, write_input
from hypothesis import given
from hypothesis import strategies as st
from stormer import output, progress
from stormer.cli import integrator_list, main


@pytest.fixture
def bench(kepler, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_input(tmp_path, OSCILLATOR)
    for name in ("good", "foreign", "cut", "partial"):
        shutil.copytree(kepler.directory, name)
    h5py.File("foreign/diagnostics.h5", "w").close()
    (tmp_path / "cut/diagnostics.h5").write_bytes((tmp_path / "good/diagnostics.h5").read_bytes()[:5000])
    (tmp_path / "partial/trajectory.h5md").unlink()
    return tmp_path


def contents(directory):
    return {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("report nowhere", "no such directory"),
        ("report case.yaml", "not a run directory"),
        ("report .", "no such file"),
        ("report foreign", "not a Stormer diagnostics file"),
        ("report cut", "damaged"),
        ("report partial", "trajectory.h5md: no such file"),
        ("report good -o good/trajectory.h5md", "belongs to a run"),
        ("report good -o nowhere/report.html", "no directory"),
        ("export good --format csv -o good", "not an ordinary file"),
        ("export good --format csv --frames 999 -o out.csv", "selects none"),
        ("export good --format pdb -o out.pdb", "invalid choice"),
        ("movie good -o out.mp4", "must end in .gif"),
        ("compare nowhere.yaml --integrators rk4", "nowhere.yaml"),
        ("compare case.yaml --integrators rk4,", "empty"),
        ("order case.yaml --integrators rk4 --set time.step=[0.1,0.2]", "fixed step"),
        ("stability --integrators rk5", "unknown integrator"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(bench, capsys, arguments, message):
    before = contents(bench)
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert contents(bench) == before


def test_a_missing_binary_is_named(monkeypatch, capsys):
    monkeypatch.setenv("STORMER", "nowhere/stormer")
    assert main(["stability", "--integrators", "rk4"]) == 2
    assert "STORMER is set to nowhere/stormer" in capsys.readouterr().err


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), output.replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {path: b"old"}


def test_a_terminal_gets_a_bar(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setattr(progress, "TERMINAL_SECONDS", 0)
    assert list(progress.progress("ab", "work")) == ["a", "b"]
    assert f"\rwork [{'#' * 15}{'.' * 15}]  50%" in terminal.getvalue()


@given(st.lists(st.sampled_from(["rk4", "{bdf: {order: 3}}", "{newmark: {beta: 0, gamma: 0.5}}"]), min_size=1))
def test_integrators_split_outside_braces(names):
    assert integrator_list(", ".join(names)) == names
