"""Runs Stormer and its yardsticks. Every time is that of stepping alone, without set-up or final output."""

import json
import os
import re
import subprocess
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import rebound
from stormer import Run as StoredRun
from stormer import load

ROOT = Path(__file__).resolve().parents[1]
BINARY = os.environ.get("STORMER", str(ROOT / "build" / "stormer"))

Settings = dict[str, Any]


@dataclass(frozen=True)
class Run:
    directory: Path
    printed: str

    @property
    def results(self) -> StoredRun:
        return load(self.directory)

    @property
    def seconds(self) -> float:
        return float(self.results.attributes["loop_seconds"])

    def figure(self, pattern: str) -> float:
        """The number that stands for # in a line of the summary."""
        return number_in(self.printed, pattern)

    @property
    def megabytes(self) -> float:
        in_gigabytes = "GB on the largest" in self.printed
        return self.figure(r"# .B on the largest") * (1000 if in_gigabytes else 1)

    @property
    def energy_error(self) -> float:
        energy = self.results["total_energy"]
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


@cache
def runs_here(simd: str) -> bool:
    command = [BINARY, "check", str(ROOT / "inputs" / "euler_oscillator.yaml"), "--simd", simd]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def rebound_from(run: Run, integrator: str, step: float, **attributes: Any) -> Any:
    """A simulation that starts from Stormer's first frame."""
    simulation = rebound.Simulation()
    simulation.integrator, simulation.dt = integrator, step
    for name, value in attributes.items():
        setattr(simulation, name, value)
    trajectory = run.results.trajectory
    state = zip(trajectory.constant("mass"), trajectory[0].positions, trajectory[0].velocities, strict=True)
    for m, (x, y, z), (vx, vy, vz) in state:
        simulation.add(m=m, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
    return simulation


def time_steps(simulation: Any, steps: int) -> float:
    began = time.perf_counter()
    simulation.steps(steps)
    return time.perf_counter() - began
