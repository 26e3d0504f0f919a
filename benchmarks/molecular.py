"""Molecular dynamics, against LAMMPS."""

import os
import time
from functools import partial
from typing import Any

import numpy as np
from codes import Settings, lammps, runs_here, stormer
from stormer.export import export
from table import Bench, report, report_ratio

MELT = {"output": {"diagnostics_every": 100}}
ATOM_STEP = "ns an atom-step"

# As LAMMPS is usually run: lists are rebuilt every 20 steps unchecked, which misses a few pairs.
LAMMPS_MELT = """
units lj
lattice fcc 0.8442
region box block 0 20 0 20 0 20
create_box 1 box
create_atoms 1 box
mass 1 1
velocity all create 1.44 1
pair_style lj/cut 2.5
pair_coeff 1 1 1 1
neighbor 0.3 bin
neigh_modify delay 0 every 20 check no
fix 1 all nve
thermo 100
run 1000
"""

LAMMPS_MIXTURE = """
units lj
read_data {data}
pair_style lj/cut 2.5
pair_coeff 1 1 1.0 1.0 2.5
pair_coeff 1 2 1.5 0.8 2.0
pair_coeff 2 2 0.5 0.88 2.2
pair_modify shift yes
neighbor 0.3 bin
neigh_modify delay 0 every 1 check yes
fix 1 all nvt temp 1 1 0.5
timestep 0.004
thermo 100
run 500
"""

LAMMPS_POLYMER = """
units lj
atom_style bond
special_bonds fene
read_data {data}
pair_style lj/cut 1.122462048309373
pair_coeff 1 1 1 1
pair_modify shift yes
bond_style fene
bond_coeff 1 30 1.5 1 1
neighbor 0.4 bin
neigh_modify delay 0 every 1 check yes
fix 1 all nve
fix 2 all langevin 1 1 2 1
timestep 0.006
thermo 100
run 1000
"""


def melt_time(bench: Bench, settings: Settings, **options: Any) -> float:
    run = stormer("lj_melt", MELT | settings, bench.scratch, **options)
    return run.figure(r"\(# ns each")


def melt(bench: Bench) -> None:
    times = bench.best_of(
        {
            "lammps": lambda: lammps(LAMMPS_MELT) * 1e9 / 32e6,
            "double": partial(melt_time, bench, {}),
            "mixed": partial(melt_time, bench, {"precision": "mixed"}),
            "ranks": partial(melt_time, bench, {}, ranks=2),
            "threads": partial(melt_time, bench, {}, threads=2),
            **({"avx2": partial(melt_time, bench, {}, simd="avx2")} if runs_here("avx2") else {}),
            "portable": partial(melt_time, bench, {}, simd="portable"),
        }
    )
    report_ratio("melt, double / LAMMPS", times["double"], times["lammps"], ATOM_STEP, 3.5)
    report_ratio("melt, mixed / LAMMPS", times["mixed"], times["lammps"], ATOM_STEP, 5.5)
    report_ratio("melt, portable / LAMMPS", times["portable"], times["lammps"], ATOM_STEP, 1)
    if "avx2" in times:
        report_ratio("melt, AVX2 / best kernels", times["avx2"], times["double"], ATOM_STEP, 0.5)
    for division in ("ranks", "threads"):
        report_ratio(f"melt, two {division} / one", times[division], times["double"], ATOM_STEP, 1.8)


def from_equilibrated(bench: Bench, name: str, cells: Any, steps: int, script: str) -> None:
    start = stormer(name, {"particles.lattice.cells": cells, "time.steps": 2000, **MELT}, bench.scratch / name)
    data = start.directory / "start.data"
    export(start.results, "lammps-data", data)
    settings = {"particles": {"file": str(data)}, "time.steps": steps, **MELT}
    times = bench.best_of(
        {
            "lammps": lambda: lammps(script.format(data=data)),
            "ours": lambda: stormer(name, settings, bench.scratch).seconds,
        }
    )
    scale = 1e9 / (32000 * steps)
    report_ratio(f"{name} / LAMMPS", times["ours"] * scale, times["lammps"] * scale, ATOM_STEP, 2)


def mixture(bench: Bench) -> None:
    from_equilibrated(bench, "kob_andersen", 20, 500, LAMMPS_MIXTURE)


def polymer(bench: Bench) -> None:
    from_equilibrated(bench, "polymer_melt", [20, 40, 40], 1000, LAMMPS_POLYMER)


def large_melt(bench: Bench) -> None:
    short = {"time.steps": 100}
    large = stormer("lj_melt", MELT | short | {"particles.lattice.cells": 63}, bench.scratch)
    cost, small = large.figure(r"\(# ns each"), bench.best_of({"": partial(melt_time, bench, short)})[""]
    report("million atoms, memory in MB", large.megabytes, "", most=300)
    report("million atoms, cost / 32,000", cost / small, f"{cost:.4g} against {small:.4g} {ATOM_STEP}", most=1.3)


def precision(bench: Bench) -> None:
    """With a shifted force, so that the cutoff adds no drift of its own."""
    smooth = {"forces.lennard_jones.shift": "force", "particles.lattice.cells": 10, **MELT}
    liquid = stormer("lj_melt", smooth, bench.scratch / "liquid").directory / "trajectory.h5md"
    settings = smooth | {"particles": {"file": str(liquid)}, "time.steps": 10000, "output.forces": True}
    forces = {}
    for name in ("double", "mixed"):
        run = stormer("lj_melt", settings | {"precision": name}, bench.scratch)
        forces[name] = run.results.trajectory[0].forces
        drift = np.polyfit(run.results["time"], run.results["total_energy"] / 4000, 1)[0]
        report(f"melt, {name}: energy drift", abs(drift), "for each atom, in unit time")
    error = np.linalg.norm(forces["mixed"] - forces["double"]) / np.linalg.norm(forces["double"])
    report("melt, mixed: force error", float(error), "rms, relative to the rms force")


def diagnostics(bench: Bench) -> None:
    """The default is about 1000 rows a run, so its cost depends on the run's length."""
    every = {steps: {"time.steps": 200, "output.diagnostics_every": steps} for steps in (1, 200)}
    times = bench.best_of({str(steps): partial(melt_time, bench, settings) for steps, settings in every.items()})
    row = times["1"] / times["200"] - 1
    for steps in (1000, 100000):
        report(
            f"default diagnostics in {steps} steps, %", 100 * row * 1000 / steps, f"a row costs {row:.2f} steps", most=3
        )


def self_check(bench: Bench) -> None:
    def share() -> float:
        run = stormer("lj_melt", MELT, bench.scratch)
        return 100 * run.figure(r"checked in # s") / run.seconds

    report("self-check in a 1,000-step melt, %", bench.best_of({"": share})[""], "at the start and the end", most=2)


def checkpoint(bench: Bench) -> None:
    """The difference between runs with four checkpoints and without, against a plain write and sync."""
    free = {"particles.lattice.cells": 136, "forces": {}, "time.steps": 5, **MELT}

    def run(every: int) -> float:
        return stormer("lj_melt", free | {"output.checkpoint_every": every}, bench.scratch).seconds

    times = bench.best_of({str(every): partial(run, every) for every in (0, 1)})
    data = (bench.scratch / "checkpoint.h5").read_bytes()

    def write_plainly() -> float:
        began = time.perf_counter()
        with (bench.scratch / "plain").open("wb") as file:
            file.write(data)
            os.fsync(file.fileno())
        (bench.scratch / "plain").unlink()
        return time.perf_counter() - began

    plain = bench.best_of({"": write_plainly})[""]
    report_ratio("10-million checkpoint / plain write", (times["1"] - times["0"]) / 4, plain, "s", 0.5)


def cloth(bench: Bench) -> None:
    implicit = stormer("cloth", {"output": {}}, bench.scratch / "implicit")
    # Verlet's limit is 1e-4 for the flat cloth, and falls by up to sqrt 2 as its threads line up.
    explicit = stormer("cloth", {"output": {}, "integrator": "velocity_verlet", "time.step": 7e-5}, bench.scratch)
    report_ratio("cloth, baraff_witkin / Verlet", implicit.seconds, explicit.seconds, "s", 1)
    ends = [run.results["potential_energy"][-1] for run in (implicit, explicit)]
    report("cloth, difference in final energy", abs(ends[0] / ends[1] - 1), "relative")
