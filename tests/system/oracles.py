"""What OpenMM, GROMACS and LAMMPS make of a molecular system. Energies are in kcal/mol, and forces in that for each
angstrom."""

import struct
import subprocess

import numpy as np
from harness import environment
from materials import run_lammps
from molecules import KILOCALORIE


def openmm_verdict(prmtop, x, edges=None, cutoff=None, switch_from=None):
    import openmm
    from openmm import app, unit

    options = {"rigidWater": False, "removeCMMotion": False}
    if edges is not None:
        options |= {
            "nonbondedMethod": app.PME,
            "nonbondedCutoff": cutoff / 10,
            "switchDistance": (switch_from or 0) / 10,
        }
    system = app.AmberPrmtopFile(str(prmtop)).createSystem(**options)
    for group, force in enumerate(system.getForces()):
        force.setForceGroup(group)
        if isinstance(force, openmm.NonbondedForce):
            force.setUseDispersionCorrection(False)
            force.setEwaldErrorTolerance(2e-7)
    if edges is not None:
        system.setDefaultPeriodicBoxVectors(*(edges / 10))
    context = openmm.Context(system, openmm.VerletIntegrator(1), openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(x / 10)
    context.computeVirtualSites()
    terms, forces = {}, 0
    for group, force in enumerate(system.getForces()):
        state = context.getState(getEnergy=True, getForces=True, groups={group})
        terms[type(force).__name__] = state.getPotentialEnergy().value_in_unit(unit.kilocalorie_per_mole)
        forces = forces + state.getForces(asNumpy=True).value_in_unit(unit.kilocalorie_per_mole / unit.angstrom)
    return terms, forces


def gmx(folder, *arguments, answers="", program="gmx_d"):
    command = [program, "-quiet", "-nobackup", *map(str, arguments)]
    done = subprocess.run(
        command, input=answers, text=True, check=False, cwd=folder, env=environment(), capture_output=True
    )
    assert done.returncode == 0, done.stderr[-800:]


def mdp(folder, settings):
    (folder / "run.mdp").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    return "run.mdp"


def gromacs_energies(folder, program="gmx_d"):
    """Each series that the last run recorded, in its own units."""
    gmx(folder, "energy", "-dp", answers=" ".join(map(str, range(1, 25))) + "\n\n", program=program)
    lines = (folder / "energy.xvg").read_text().splitlines()
    names = ["Time", *(line.split('"')[1] for line in lines if line.startswith("@ s") and "legend" in line)]
    return dict(zip(names, np.array([line.split() for line in lines if line[0] not in "#@"], float).T, strict=True))


GROMACS_TERMS = {
    "bonds": ["Bond", "G96Bond", "Harmonic Pot."],
    "angles": ["Angle", "G96Angle", "U-B"],
    "torsions": ["Proper Dih.", "Ryckaert-Bell.", "Fourier Dih."],
    "impropers": ["Improper Dih.", "Per. Imp. Dih."],
    "cmap": ["CMAP Dih."],
    "lennard_jones_14": ["LJ-14"],
    "coulomb_14": ["Coulomb-14"],
    "lennard_jones": ["LJ (SR)"],
    "coulomb": ["Coulomb (SR)", "Coul. recip."],
    "restraints": ["Position Rest."],
}


def gromacs_verdict(folder, settings, conf="conf.gro", top="topol.top"):
    plain = {"nsteps": 0, "dt": 1e-9, "continuation": "yes", "nstfout": 1, "verlet-buffer-tolerance": -1, "nstlist": 1}
    plain |= {
        "vdw-modifier": "none",
        "coulomb-modifier": "none",
        "rlist": settings["rvdw"],
        "rcoulomb": settings["rvdw"],
    }
    gmx(folder, "grompp", "-f", mdp(folder, plain | settings), "-c", conf, "-r", conf, "-p", top, "-maxwarn", 5)
    gmx(folder, "mdrun", "-nt", 1)
    series = gromacs_energies(folder)
    terms = {
        ours: sum(series[n][0] for n in theirs if n in series) / KILOCALORIE for ours, theirs in GROMACS_TERMS.items()
    }
    frame = (folder / "traj.trr").read_bytes()  # XDR, which ends with the forces
    count = struct.unpack(">i", frame[64:68])[0]
    return terms, np.frombuffer(frame[-24 * count :], ">f8").reshape(-1, 3) / (10 * KILOCALORIE)


def lammps_verdict(folder, data, commands, after=""):
    """Also the pressure tensor of the forces alone."""
    names = [
        "ebond",
        "eangle",
        "edihed",
        "eimp",
        "evdwl",
        "ecoul",
        "elong",
        "etail",
        *(f"c_p[{n}]" for n in range(1, 7)),
    ]
    printed = " ".join(f"$({name}:%.17g)" for name in names)
    script = f"""units real
atom_style full
{commands}
read_data {data}
{after}
compute p all pressure NULL virial
thermo_style custom {" ".join(names)}
dump forces all custom 1 forces.txt id fx fy fz
dump_modify forces sort id format float %.17g
run 0
print "{printed}" file terms.txt
"""
    run_lammps(folder, script)
    bonds, angles, torsions, impropers, wells, near, far, _, *tensor = np.loadtxt(folder / "terms.txt")
    terms = {"bonds": bonds, "angles": angles, "torsions": torsions, "impropers": impropers}
    terms |= {"lennard_jones": wells, "coulomb": near + far}
    return terms, np.loadtxt(folder / "forces.txt", skiprows=9)[:, 1:], np.array(tensor)
