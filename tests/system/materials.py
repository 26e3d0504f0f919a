"""Potential files, disordered cells, and LAMMPS's verdict on them."""

import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from harness import environment

POTENTIALS = Path("/usr/share/lammps/potentials")
needs_potentials = pytest.mark.skipif(not POTENTIALS.is_dir(), reason="lammps-data is not installed")
needs_lammps = pytest.mark.skipif(not shutil.which("lmp"), reason="LAMMPS is not installed")

COPPER = {"eam": {"file": "Cu_u3.eam", "elements": ["Cu"]}}
SILICON = {"stillinger_weber": {"file": "Si.sw", "elements": ["Si"]}}
BARS_IN_GIGAPASCAL = 1e4

FCC = np.array([[0, 0, 0], [0, 2, 2], [2, 0, 2], [2, 2, 0]]) / 4
DIAMOND = np.vstack([FCC, FCC + 0.25])


@dataclass
class Cell:
    edges: np.ndarray  # a lower triangle, as LAMMPS needs
    x: np.ndarray
    types: np.ndarray
    mass: float = None

    def write(self, path):
        (xx, _, _), (xy, yy, _), (xz, yz, zz) = self.edges.tolist()
        atoms = (
            f"{n} {kind} {x!r} {y!r} {z!r}\n"
            for n, (kind, (x, y, z)) in enumerate(zip(self.types, self.x.tolist(), strict=True), 1)
        )
        masses = "".join(f"{kind} {self.mass}\n" for kind in range(1, self.types.max() + 1))
        path.write_text(
            f"a cell\n\n{len(self.x)} atoms\n{self.types.max()} atom types\n0 {xx!r} xlo xhi\n0 {yy!r} ylo yhi\n"
            f"0 {zz!r} zlo zhi\n{xy!r} {xz!r} {yz!r} xy xz yz\n\nAtoms # atomic\n\n{''.join(atoms)}"
            + (f"\nMasses\n\n{masses}" if self.mass else "")
        )
        return path


def disordered(rng, basis, side, cells, kinds, shake=0.06):
    """A sheared and shaken crystal with vacancies, whose types are mixed at random."""
    cells = np.broadcast_to(cells, 3)
    sites = (np.indices(cells).reshape(3, -1).T[:, None] + basis).reshape(-1, 3)
    sites = sites[(rng.random(len(sites)) < 0.95) | (np.arange(len(sites)) < kinds)]
    strain = np.eye(3) + np.tril(rng.uniform(-0.06, 0.06, (3, 3)))
    x = side * (sites + shake * rng.uniform(-1, 1, sites.shape)) @ strain
    edges = side * cells[:, None] * strain
    for row, column in ((2, 1), (2, 0), (1, 0)):  # the same crystal, in a box that leans by up to half a side
        lean = (cells[column] - 1) // 3
        edges[row] += side * strain[column] * rng.integers(-lean, lean + 1)
    x = (x @ np.linalg.inv(edges)) % 1 @ edges
    return Cell(edges, x, rng.permutation(np.arange(len(x)) % kinds) + 1)


def run_lammps(folder, script):
    done = subprocess.run(
        ["lmp", "-log", "none"],
        input=script,
        text=True,
        check=False,
        cwd=folder,
        env=environment(),
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def evaluate_in_lammps(folder, cell, commands, units="metal"):
    """The energy, the forces and the pressure tensor."""
    components = " ".join(f"$(p{axes}:%.17g)" for axes in ("xx", "xy", "xz", "xy", "yy", "yz", "xz", "yz", "zz"))
    run_lammps(
        folder,
        f"""units {"lj" if units == "reduced" else units}
        read_data {cell.write(folder / "lammps.data")}
        mass * 1
        {commands}
        thermo_style custom step pe pxx pyy pzz pxy pxz pyz
        thermo_modify norm no
        run 0
        print "$(pe:%.17g) {components}" file totals
        write_dump all custom atoms fx fy fz modify sort id format float %.17g
        """,
    )
    totals = np.loadtxt(folder / "totals")
    return totals[0], np.loadtxt(folder / "atoms", skiprows=9, ndmin=2), totals[1:].reshape(3, 3)


def assert_matches_lammps(bench, cell, forces, commands, units="metal", **options):
    return assert_matches(
        bench, cell, forces, evaluate_in_lammps(bench.directory, cell, commands, units), units, **options
    )


def assert_matches(bench, cell, forces, expected, units="metal", tolerance=1e-8, **options):
    """Each is judged against its own largest component."""
    data = cell.write(bench.directory / "cell.data")
    system = {"units": units, "particles": {"file": str(data)}, "forces": forces, "time": {"steps": 0}}
    result = bench.run(system, {"output.forces": True}, **options)
    found = result["potential_energy"][0], result.frames("force")[0], result["pressure_tensor"][0]
    for name, ours, theirs in zip(("energy", "forces", "pressure"), found, expected, strict=True):
        error = np.abs(ours - theirs).max() / np.abs(theirs).max()
        print(f"{name} error {error:.2g}")
        assert error < tolerance, name
    return result


def setfl_text(names, masses, embeddings, densities, pairs, most_density, cutoff, knots=2000, units="metal"):
    """`densities` has a list of functions for each element: one, or one for each element in the manner of Finnis and
    Sinclair. `pairs` is the lower triangle."""
    rho, r = np.linspace(0, most_density, knots), np.linspace(0, 1.02 * cutoff, knots)
    sizes = f"{knots} {float(rho[1])!r} {knots} {float(r[1])!r} {float(cutoff)!r}"
    lines = [f"UNITS: {units}", "", "", f"{len(names)} {' '.join(names)}", sizes]
    r[0] = r[1] / 2  # many a formula has a pole at zero
    for mass, embedding, own in zip(masses, embeddings, densities, strict=True):
        lines += [f"1 {float(mass)!r} 0 none", *embedding(rho).tolist(), *np.ravel([f(r) for f in own]).tolist()]
    return "".join(f"{line}\n" for line in [*lines, *np.ravel([r * pair(r) for pair in pairs]).tolist()])
