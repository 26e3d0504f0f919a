"""Runs of water and of a protein that take minutes. scripts/molecules runs them."""

import os

import harness
import numpy as np
import pytest
from molecules import AMBER, GROMACS, KILOCALORIE, needs_amber, needs_gromacs, unwrapped, warm, written
from oracles import gmx, gromacs_energies, mdp
from scipy.spatial.transform import Rotation
from test_same_bits import assert_independent_of_division, with_barostat

pytestmark = pytest.mark.skipif(not os.environ.get("STORMER_LONG_RUNS"), reason="scripts/molecules runs these")
KILOGRAMS = 1660.5390666  # in a cubic metre, of a dalton in a cubic angstrom
AMBIENT = {
    "precision": "mixed",
    "thermostat": {"csvr": {"temperature": 300, "time": 500}},
    "barostat": {"cell_rescale": {"pressure": 1, "time": 1000, "compressibility": 4.5e-5}},
}
DHFR = {
    "units": "real",
    "particles": {"file": str(AMBER / "dhfr/JAC.inpcrd"), "topology": str(AMBER / "dhfr/JAC.prmtop")},
    "forces": {"force_field": {"cutoff": 9, "tail": True}},
}


@pytest.fixture(autouse=True)
def _patience(monkeypatch):
    monkeypatch.setattr(harness, "TIME_LIMIT", 7200)


def water_box(bench, model, **options):
    top = "".join(f'#include "oplsaa.ff/{name}.itp"\n' for name in ("forcefield", model))
    top += "[ system ]\nwater\n[ molecules ]\nSOL 216\n"
    return written(bench, (GROMACS / "spc216.gro").read_text(), top, **options)


@needs_gromacs
@pytest.mark.parametrize(("model", "density"), [("spce", 998), ("tip3p", 985)])
def test_water_has_its_known_density(bench, model, density):
    system = warm(water_box(bench, model, cutoff=8.5, tail=True), steps=150_000, **AMBIENT)
    blocks = KILOGRAMS * bench.run(system, {"output.diagnostics_every": 50})["density"][201:].reshape(8, -1).mean(
        axis=1
    )
    print(f"{model}: {blocks.mean():.1f} +- {blocks.std(ddof=1) / np.sqrt(8):.1f} kg/m^3")
    assert blocks.mean() == pytest.approx(density, abs=4)


@needs_gromacs
@pytest.mark.parametrize("precision", ["mixed", "double"])
def test_rigid_water_drifts_no_more_than_under_gromacs(bench, precision):
    """1,728 molecules for 20 ps without a thermostat, with each code's defaults. GROMACS's shifts the energy."""
    folder, steps = bench.directory, 10_000
    system = warm(water_box(bench, "spce", cutoff=10, shift="energy"), steps=steps, precision=precision)
    ours = bench.run(system, {"particles.replicate": 2, "output.diagnostics_every": 100})
    bench.write((folder / "topol.top").read_text().replace("216", "1728"), "all.top")
    settings = {"dt": 0.002, "nsteps": steps, "coulombtype": "pme", "gen-vel": "yes", "gen-seed": 1, "nstenergy": 100}
    gmx(folder, "genconf", "-f", "conf.gro", "-nbox", 2, 2, 2, "-o", "all.gro", program="gmx")
    gmx(folder, "grompp", "-f", mdp(folder, settings), "-c", "all.gro", "-p", "all.top", program="gmx")
    gmx(folder, "mdrun", "-nt", 1, program="gmx")
    theirs = gromacs_energies(folder, "gmx")
    series = (ours["time"] / 1000, ours["total_energy"] * KILOCALORIE), (theirs["Time"], theirs["Total Energy"])
    drifts = [np.polyfit(time[5:], energy[5:], 1)[0] / 5184 for time, energy in series]
    print(f"{precision}: {drifts[0]:.2e} against {drifts[1]:.2e} kJ/mol for each atom and ps")
    assert abs(drifts[0]) <= abs(drifts[1])


@needs_amber
def test_dhfr_stays_folded(bench):
    result = bench.run(warm(DHFR, steps=50_000, constraints="hydrogen_bonds", **AMBIENT))
    first, last = (unwrapped(result, frame)[result.particles("name") == b"CA"] for frame in (0, -1))
    first, last = first - first.mean(axis=0), last - last.mean(axis=0)
    deviation = Rotation.align_vectors(first, last)[1] / np.sqrt(len(first))
    print(f"{len(first)} alpha carbons are {deviation:.2f} angstroms from their start; {result.process.stdout}")
    assert not result.process.stderr
    assert deviation < 2
    assert np.linalg.norm(last) == pytest.approx(np.linalg.norm(first), rel=0.03)


@needs_amber
@pytest.mark.parametrize(("barostat", "precision"), [("cell_rescale", "mixed"), ("mtk", "double")])
def test_dhfr_has_the_same_bits_however_it_is_divided(bench, barostat, precision):
    system = warm(DHFR, steps=150, constraints="hydrogen_bonds", precision=precision)
    system = with_barostat(system, barostat, "isotropic", 1, 1000, temperature=300)
    assert_independent_of_division(bench, system, [[(3, 1), (1, 2), (4, 1)], [(2, 2)]])
