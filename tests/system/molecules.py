"""Molecular systems from other codes' packages, small ones of our own, and a plain Ewald sum."""

import importlib.util
import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from harness import INPUTS, ROOT
from scipy.special import erfc

COULOMB = 332.06371  # kcal/mol x angstrom, for elementary charges
KILOCALORIE = 4.184  # in kJ
AVOGADRO = 6.02214076e23

GROMACS = Path("/usr/share/gromacs/top")
AMBER = ROOT / ".venv/samples/openmmtools/data"
PEPTIDE = Path("/usr/share/lammps/examples/peptide/data.peptide")
RHODOPSIN = ROOT / ".venv/samples/lammps/share/lammps/bench/data.rhodo"
OPENMM = importlib.util.find_spec("openmm")

needs_gromacs = pytest.mark.skipif(not (shutil.which("gmx_d") and OPENMM), reason="GROMACS or OpenMM is not installed")
needs_amber = pytest.mark.skipif(not (AMBER.is_dir() and OPENMM), reason="openmmtools or OpenMM is not installed")
needs_peptide = pytest.mark.skipif(not PEPTIDE.exists(), reason="lammps-examples is not installed")

CHARMM_STYLES = {"pair": "lj/charmm/coul/long", "angle": "charmm", "dihedral": "charmm", "improper": "harmonic"}
AT_REST = {"time": {"steps": 0}, "output": {"forces": True}}
ALANINE = AMBER / "alanine-dipeptide-gbsa/alanine-dipeptide"
SOLVATED_ALANINE = AMBER / "alanine-dipeptide-explicit/alanine-dipeptide"


def amber(stem, **force_field):
    particles = {"file": f"{stem}.crd", "topology": f"{stem}.prmtop"}
    return {"units": "real", "particles": particles, "forces": {"force_field": force_field}}


def water(copies=2, define=(), **force_field):
    """The shipped cell of eight SPC/E molecules, some times along each edge."""
    particles = {
        "file": str(INPUTS / "water.gro"),
        "topology": {"path": str(INPUTS / "water.top"), "define": list(define)},
        "replicate": copies,
    }
    return {"units": "real", "particles": particles, "forces": {"force_field": {"cutoff": 5.5} | force_field}}


def energies(result):
    names = "lennard_jones coulomb lennard_jones_14 coulomb_14 bonds angles urey_bradley torsions impropers cmap"
    return {name: result[f"energy/{name}"][0] for name in [*names.split(), "restraints"]}


def typical_force(charges, volume, constant=COULOMB):
    """That which a tolerance is a part of."""
    return constant * np.mean(np.square(charges)) / (volume / len(charges)) ** (2 / 3)


def rms(vectors):
    return np.sqrt(np.mean(np.sum(np.square(vectors), axis=1)))


def unwrapped(result, frame=-1):
    x = result.frames("position")[frame]
    return x + result.frames("image")[frame] @ result.frames("box/edges")[frame]


def ewald(x, charges, edges, widths=5.6):
    """The energy, forces and virial of point charges in a uniform background, for a constant of 1 (Allen and
    Tildesley 2017, section 6.2). Both sums stop at exp(-widths^2)."""
    volume, duals = abs(np.linalg.det(edges)), np.linalg.inv(edges).T
    alpha = np.sqrt(np.pi) * (len(x) / volume**2) ** (1 / 6)
    nearest = x[:, None] - x[None]
    nearest -= np.round(nearest @ duals.T) @ edges
    energy = background = -np.pi * charges.sum() ** 2 / (2 * volume * alpha**2)
    energy -= alpha / np.sqrt(np.pi) * charges @ charges
    forces, virial = np.zeros_like(x), background * np.eye(3)
    for image in product(
        *(range(-n, n + 1) for n in (widths / alpha * np.linalg.norm(duals, axis=1) + 0.5).astype(int))
    ):
        d = nearest + image @ edges
        r = np.linalg.norm(d, axis=2)
        i, j = np.nonzero((r > 0) & (r < widths / alpha))
        d, r, strength = d[i, j], r[i, j], charges[i] * charges[j]
        pair = strength * erfc(alpha * r) / r
        push = (pair + strength * 2 * alpha / np.sqrt(np.pi) * np.exp(-((alpha * r) ** 2))) / r**2
        energy += pair.sum() / 2
        np.add.at(forces, i, push[:, None] * d)
        virial += (push * d.T) @ d / 2
    most = (widths * alpha / np.pi * np.linalg.norm(edges, axis=1)).astype(int)
    k = 2 * np.pi * (np.indices(2 * most + 1).reshape(3, -1).T - most) @ duals
    k2 = np.sum(k * k, axis=1)
    k, k2 = (values[(k2 > 0) & (k2 < (2 * widths * alpha) ** 2)] for values in (k, k2))
    phases = np.exp(1j * x @ k.T)
    factors, weights = charges @ phases, 2 * np.pi / volume * np.exp(-k2 / (4 * alpha**2)) / k2
    waves = weights * np.abs(factors) ** 2
    forces += 2 * charges[:, None] * (weights * np.imag(phases * factors.conj())) @ k
    virial += waves.sum() * np.eye(3) - 2 * (waves * (1 / k2 + 1 / (4 * alpha**2)) * k.T) @ k
    return energy + waves.sum(), forces, virial


def charged(x, charges, edges=None, molecules=None, **coulomb):
    """An input in reduced units."""
    rows = [{"position": list(map(float, at)), "charge": float(charge)} for at, charge in zip(x, charges, strict=True)]
    for row, molecule in zip(rows, [] if molecules is None else molecules, strict=False):
        row["molecule"] = int(molecule)
    box = {} if edges is None else {"box": {"vectors": np.asarray(edges, float).tolist()}}
    return {"particles": {"list": rows}, "forces": {"coulomb": coulomb}, **box, **AT_REST}


def gro_text(x, names=None, box=(0, 0, 0), v=None):
    """With all digits. Lengths are in nm, and the box is its sides or its edges."""
    numbers = x if v is None else np.hstack([x, v])
    rows = (
        f"{1:5}{'MOL':5}{name:>5}{1:5}" + "".join(f"{number:24.15f}" for number in row)
        for name, row in zip(names or ["X"] * len(x), numbers, strict=True)
    )
    box = np.ravel(box)[[0, 4, 8, 1, 2, 3, 5, 6, 7]] if np.ndim(box) == 2 else box
    return "\n".join(["atoms", str(len(x)), *rows, " ".join(f"{side:.15f}" for side in box), ""])


def inert_topology(masses, parts, copies=1, charges=None, well="0 0"):
    """One kind of molecule, which without charges or a well has no forces but those of `parts`."""
    rows = zip(masses, [0] * len(masses) if charges is None else charges, strict=True)
    atoms = "".join(f"{n} X 1 MOL X {n} {float(q)!r} {float(m)!r}\n" for n, (m, q) in enumerate(rows, 1))
    head = f"[ defaults ]\n1 2\n[ atomtypes ]\nX 1 0 A {well}\n[ moleculetype ]\nMOL 3\n[ atoms ]\n{atoms}"
    return f"{head}{parts}\n[ system ]\ninert\n[ molecules ]\nMOL {copies}\n"


def written(bench, gro, top, **force_field):
    particles = {"file": str(bench.write(gro, "conf.gro")), "topology": str(bench.write(top, "topol.top"))}
    return {"units": "real", "particles": particles, "forces": {"force_field": force_field}}


def warm(system, temperature=300, step=2, steps=30, **more):
    particles = system["particles"] | {"temperature": temperature}
    return system | {"particles": particles, "time": {"step": step, "steps": steps}} | more
