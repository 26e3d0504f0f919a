"""Runs Stormer and its yardsticks. Every time is that of stepping alone, without set-up or final output."""

import json
import os
import re
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import rebound
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
BINARY = os.environ.get("STORMER", str(ROOT / "build" / "stormer"))

Array = NDArray[np.float64]
Settings = dict[str, Any]


@dataclass(frozen=True)
class Run:
    directory: Path
    printed: str

    @property
    def seconds(self) -> float:
        with h5py.File(self.directory / "diagnostics.h5") as file:
            return float(file.attrs["loop_seconds"])

    def series(self, name: str) -> Array:
        with h5py.File(self.directory / "diagnostics.h5") as file:
            return np.array(file[name])

    def particles(self, name: str) -> Array:
        with h5py.File(self.directory / "trajectory.h5md") as file:
            return np.array(file[f"particles/trajectory/{name}"])

    def figure(self, pattern: str) -> float:
        """The number that stands for # in a line of the summary."""
        return number_in(self.printed, pattern)

    @property
    def megabytes(self) -> float:
        in_gigabytes = "GB on the largest" in self.printed
        return self.figure(r"# .B on the largest") * (1000 if in_gigabytes else 1)

    @property
    def energy_error(self) -> float:
        energy = self.series("total_energy")
        return float(np.abs(energy / energy[0] - 1).max())


def number_in(text: str, pattern: str) -> float:
    match = re.search(pattern.replace("#", r"([0-9.e+-]+)"), text)
    if not match:
        raise ValueError(f"no {pattern!r} in:\n{text}")
    return float(match[1])


def execute(command: list[str], threads: int = 1, script: str | None = None) -> str:
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    process = subprocess.run(command, input=script, env=environment, capture_output=True, text=True, check=False)
    if process.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{process.stdout}{process.stderr}")
    return process.stdout


def stormer(name: str, settings: Settings, into: Path, *, ranks: int = 1, threads: int = 1, simd: str = "") -> Run:
    """Runs one of the example inputs afresh."""
    command = [BINARY, "run", str(ROOT / "inputs" / f"{name}.yaml"), "-o", str(into), "--fresh"]
    command += [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    command += ["--simd", simd] if simd else []
    launcher = ["mpirun", "--oversubscribe", "-np", str(ranks)] if ranks > 1 else []
    return Run(into, execute(launcher + command, threads))


def lammps(script: str) -> float:
    return number_in(execute(["lmp", "-log", "none"], script=script), "Loop time of #")


def write_lammps_data(run: Run, path: Path) -> None:
    """The last frame, with its bonds."""
    x, v = run.particles("position/value")[-1], run.particles("velocity/value")[-1]
    types = run.particles("species")
    with h5py.File(run.directory / "trajectory.h5md") as file:
        partners = file["connectivity/bond_partners"][()] if "connectivity" in file else []
    bonds = [(i, j) for i, row in enumerate(partners, 1) for j in row if j > i]
    lines = ["", "", f"{len(x)} atoms", f"{types.max()} atom types"]
    lines += [f"{len(bonds)} bonds", "1 bond types"] if bonds else []
    sizes = np.diag(run.particles("box/edges/value")[-1])
    lines += [f"0 {size:.17g} {axis}lo {axis}hi" for axis, size in zip("xyz", sizes, strict=True)]
    molecule = "1 " if bonds else ""
    sections = {
        "Atoms": [f"{molecule}{t} {a:.17g} {b:.17g} {c:.17g}" for t, (a, b, c) in zip(types, x, strict=True)],
        "Velocities": [f"{a:.17g} {b:.17g} {c:.17g}" for a, b, c in v],
        "Bonds": [f"1 {i} {j}" for i, j in bonds],
    }
    for title, rows in sections.items():
        lines += ["", title, "", *(f"{n} {row}" for n, row in enumerate(rows, 1))] if rows else []
    path.write_text("\n".join(lines) + "\n")


def rebound_from(run: Run, integrator: str, step: float, **attributes: Any) -> Any:
    """A simulation that starts from Stormer's first frame."""
    simulation = rebound.Simulation()
    simulation.integrator, simulation.dt = integrator, step
    for name, value in attributes.items():
        setattr(simulation, name, value)
    state = zip(
        run.particles("mass"), run.particles("position/value")[0], run.particles("velocity/value")[0], strict=True
    )
    for m, (x, y, z), (vx, vy, vz) in state:
        simulation.add(m=m, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
    return simulation


def time_steps(simulation: Any, steps: int) -> float:
    began = time.perf_counter()
    simulation.steps(steps)
    return time.perf_counter() - began
