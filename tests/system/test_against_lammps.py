"""Forces, energy, pressure and trajectories, against LAMMPS on the same data file."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import INPUTS, environment
from stormer import load
from stormer.export import export

pytestmark = [pytest.mark.long, pytest.mark.skipif(not shutil.which("lmp"), reason="LAMMPS is not installed")]
EXAMPLES = Path("/usr/share/lammps/examples")
WCA = 2 ** (1 / 6)


def write_data(result, path):
    export(load(result.directory), "lammps-data", path)
    return path


def assert_agrees(bench, data, system, commands, style="atomic", steps=0, step=0.005):
    units = system.get("units", "reduced")
    script = f"""
        units {"lj" if units == "reduced" else units}
        atom_style {style}
        read_data {data} nocoeff
        {commands}
        neigh_modify every 1 delay 0 check yes
        timestep {step}
        fix 1 all nve
        thermo_style custom step pe press temp
        compute thermal all temp/com
        thermo_modify norm no temp thermal
        run {steps}
        print "$(pe:%.17g) $(press:%.17g) $(temp:%.17g)" file totals
        write_dump all custom atoms xu yu zu fx fy fz modify sort id format float %.17g
    """
    subprocess.run(
        ["lmp", "-log", "none"],
        input=script,
        text=True,
        check=True,
        cwd=bench.directory,
        env=environment(),
        capture_output=True,
    )
    atoms, totals = np.loadtxt(bench.directory / "atoms", skiprows=9), np.loadtxt(bench.directory / "totals")
    system = {**system, "particles": {"file": {"path": str(data), "atom_style": style}}, "output": {"forces": True}}
    result = bench.run(system, {"time": {"step": step, "steps": steps}}, ranks=2)
    tolerance = 1e-8 if steps else 1e-9
    unwrapped = result.frames("position")[-1] + result.frames("image")[-1] @ result.frames("box/edges")[-1]
    np.testing.assert_allclose(unwrapped, atoms[:, :3], atol=tolerance, rtol=0)
    if not steps:
        np.testing.assert_allclose(result.frames("force")[-1], atoms[:, 3:], atol=tolerance, rtol=1e-12)
    found = [result[name][-1] for name in ("potential_energy", "pressure", "temperature")]
    np.testing.assert_allclose(found, totals, rtol=tolerance)


def equilibrated(bench, name, settings):
    return bench.run(INPUTS / f"{name}.yaml", {"time.steps": 300, **settings})


def test_a_liquid_is_followed_for_100_steps(bench):
    data = write_data(equilibrated(bench, "lj_melt", {"particles.lattice.cells": 6}), bench.directory / "data")
    system = {"forces": {"lennard_jones": {"cutoff": 2.5}}}
    assert_agrees(bench, data, system, "pair_style lj/cut 2.5\npair_coeff * * 1 1", steps=100)


@pytest.mark.parametrize(("units", "epsilon", "step"), [("metal", 0.0103, 0.005), ("real", 0.238, 5)])
def test_argon_in_physical_units(bench, units, epsilon, step):
    forces = {"lennard_jones": {"epsilon": epsilon, "sigma": 3.4, "cutoff": 8.5, "tail": True}}
    start = equilibrated(bench, "argon", {"units": units, "forces": forces, "time.step": step, "thermostat": None})
    commands = f"pair_style lj/cut 8.5\npair_coeff * * {epsilon} 3.4\npair_modify tail yes"
    assert_agrees(
        bench,
        write_data(start, bench.directory / "data"),
        {"units": units, "forces": forces},
        commands,
        steps=20,
        step=step,
    )


def test_the_kob_andersen_mixture(bench):
    start = equilibrated(bench, "kob_andersen", {"particles.lattice.cells": 6})
    assert np.bincount(start.particles("species")).tolist() == [0, 691, 173]
    rows = [(1, 1, 1, 1, 2.5), (1, 2, 1.5, 0.8, 2), (2, 2, 0.5, 0.88, 2.2)]
    pairs = [{"types": [i, j], "epsilon": e, "sigma": s, "cutoff": c} for i, j, e, s, c in rows]
    commands = "pair_style lj/cut 2.5\npair_modify tail yes\n" + "".join(
        "pair_coeff {} {} {} {} {}\n".format(*row) for row in rows
    )
    system = {"forces": {"lennard_jones": {"pairs": pairs, "tail": True}}}
    assert_agrees(bench, write_data(start, bench.directory / "data"), system, commands)


@pytest.mark.parametrize("excluded", [False, True])
def test_the_polymer_melt(bench, excluded):
    start = equilibrated(bench, "polymer_melt", {"particles.lattice.cells": [10, 10, 10]})
    partners = start.everything()["connectivity/bond_partners"]
    bonds = [(i + 1, j) for i, row in enumerate(partners) for j in row if j > i + 1]
    assert len(bonds) == 950
    forces = {"lennard_jones": {"cutoff": WCA, "shift": "energy", "exclude_bonded": excluded}}
    forces["fene"] = {"stiffness": 30, "max_length": 1.5}
    commands = f"""special_bonds fene
        pair_style lj/cut {WCA}
        pair_coeff * * 1 1
        pair_modify shift yes
        bond_style fene
        bond_coeff 1 30 1.5 {int(not excluded)} 1
        comm_modify cutoff 2"""
    assert_agrees(bench, write_data(start, bench.directory / "data"), {"forces": forces}, commands, "bond")


def test_a_tabulated_morse_potential(bench):
    data = write_data(equilibrated(bench, "lj_melt", {"particles.lattice.cells": 5}), bench.directory / "data")
    forces = {"pair": {"potential": "exp(-8*(r-1.1)) - 2*exp(-4*(r-1.1))", "cutoff": 2.5, "tolerance": 1e-12}}
    assert_agrees(bench, data, {"forces": forces}, "pair_style morse 2.5\npair_coeff * * 1 4 1.1")


@pytest.mark.parametrize(
    ("name", "style", "sigma", "bonded"),
    [
        ("HEAT/data.lj", "atomic", 1, False),
        ("HEAT/data.spce", "full", 1.4, True),
        ("peptide/data.peptide", "full", 1.4, True),
        ("COUPLE/multiple/data.chain", "bond", 1, True),
    ],
)
def test_lammps_own_examples(bench, name, style, sigma, bonded):
    if not (EXAMPLES / name).exists():
        pytest.skip("lammps-examples is not installed")
    forces = {"lennard_jones": {"sigma": sigma, "cutoff": 2.5 * sigma}}
    commands = (
        f"special_bonds lj 0 1 1\npair_style lj/cut {2.5 * sigma}\npair_coeff * * 1 {sigma}\ncomm_modify cutoff 6"
    )
    if bonded:
        forces["springs"] = {"stiffness": 20, "length": 1}
        commands += "\nbond_style harmonic\nbond_coeff * 10 1"
    assert_agrees(bench, EXAMPLES / name, {"forces": forces}, commands, style)
