import html
import re
import shutil
import subprocess

import pytest
from cases import AWKWARD_NAME, STIFF, run_stormer
from stormer.cli import main
from stormer.report.compose import sections

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
CLUSTER = {
    "units": "galactic",
    "particles": {"plummer": {"n": 64}},
    "forces": {"gravity": {"softening": 0.1}},
    "time": {"step": [0.001, 0.002], "steps": 20},
}


def checked_titles(run):
    """Of the sections that have figures, all of whose axes must name a unit."""
    drawn = [section for section in sections(run) if section.figure]
    for axes in (axes for section in drawn for axes in section.figure.axes):
        assert re.fullmatch(r".+ \(.+\)", axes.get_xlabel())
        assert re.fullmatch(r".+ \(.+\)", axes.get_ylabel())
    return [section.title for section in drawn]


def test_sections_suit_the_run(kepler, liquid, tmp_path):
    assert checked_titles(kepler) == ["Conservation", "Orbits", "Snapshots", "Runge-Lenz precession"]
    assert checked_titles(liquid) == ["Conservation", "Snapshots", "Thermodynamics", "Structure and diffusion"]
    assert checked_titles(run_stormer(tmp_path, CLUSTER)) == ["Conservation", "The step", "Snapshots", "Cluster"]


def test_a_run_that_overflowed_is_reported(tmp_path):
    run = run_stormer(tmp_path, {**STIFF, "integrator": "forward_euler"}, status=3)
    assert main(["report", str(run.directory)]) == 0
    page = (run.directory / "report.html").read_text()
    assert "Verdict: unstable" in page
    assert "has not reached its end" in page
    assert "The run failed at step" in page


@pytest.fixture(scope="module")
def report(kepler, tmp_path_factory):
    directory = shutil.copytree(kepler.directory, tmp_path_factory.mktemp("report") / "<b>run")
    assert main(["report", str(directory)]) == 0
    return directory / "report.html"


def test_the_page_is_self_contained_and_names_stay_text(report):
    page = report.read_text()
    assert html.escape(AWKWARD_NAME) in page
    assert "<b>" not in page
    assert set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}


@pytest.mark.skipif(not BROWSER, reason="no browser is installed")
def test_a_browser_builds_no_elements_from_names(report, tmp_path):
    options = ["--headless", "--no-sandbox", "--disable-background-networking", f"--user-data-dir={tmp_path}"]
    command = [BROWSER, *options, "--dump-dom", report.as_uri()]
    document = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
    assert f"<td>{html.escape(AWKWARD_NAME)}</td>" in document
    assert "<b>" not in document
    assert document.count("<img") == 4
