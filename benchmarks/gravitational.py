"""Gravity, against REBOUND."""

from functools import partial
from typing import Any

import numpy as np
from codes import Run, Settings, rebound_from, runs_here, stormer, time_steps
from stormer.arrays import Array
from table import Bench, report, report_ratio

SOFTENING = 0.01
REBOUND_TREE: Settings = {"softening": SOFTENING, "root_size": 100, "gravity": "tree", "opening_angle2": 0.16}


def sphere(bench: Bench, count: int, solver: str, steps: int, settings: Settings, **options: Any) -> Run:
    base = {
        "particles.plummer.n": count,
        "forces.gravity": {"solver": solver, "softening": SOFTENING},
        "time": {"step": 0.001, "steps": steps},
        "output": {"diagnostics_every": 1000},
    }
    return stormer("plummer_million", base | settings, bench.scratch, **options)


def body_time(bench: Bench, count: int, solver: str, steps: int, settings: Settings, **options: Any) -> float:
    return 1e6 * sphere(bench, count, solver, steps, settings, **options).seconds / (count * steps)


def direct(bench: Bench) -> None:
    count = 16384
    peer = rebound_from(sphere(bench, count, "direct", 0, {}), "leapfrog", 0.001, softening=SOFTENING)
    ours = partial(body_time, bench, count, "direct", 10, {})
    times = bench.best_of(
        {
            "rebound": lambda: 1e6 * time_steps(peer, 2) / (2 * count),
            "best": ours,
            **({"avx2": partial(ours, simd="avx2")} if runs_here("avx2") else {}),
            "portable": partial(ours, simd="portable"),
            "ranks": partial(ours, ranks=2),
            "threads": partial(ours, threads=2),
        }
    )
    unit = "us a body-step"
    report_ratio("direct / REBOUND", times["best"], times["rebound"], unit, 9)
    report_ratio("direct, portable / REBOUND", times["portable"], times["rebound"], unit, 1)
    if "avx2" in times:
        report_ratio("direct, AVX2 / best kernels", times["avx2"], times["best"], unit, 0.5)
    for division in ("ranks", "threads"):
        report_ratio(f"direct, two {division} / one", times[division], times["best"], unit, 1.6)


def rms_error(found: Array, exact: Array) -> float:
    return float(np.sqrt(np.mean(np.sum((found - exact) ** 2, axis=1) / np.sum(exact**2, axis=1))))


def first_forces(run: Run) -> Array:
    """By REBOUND's tree, from a step too short to move anything."""
    peer = rebound_from(run, "leapfrog", 1e-12, **REBOUND_TREE)
    peer.steps(1)
    return np.array([[body.m * body.ax, body.m * body.ay, body.m * body.az] for body in peer.particles])


def tree(bench: Bench) -> None:
    count, unit = 100_000, "us a body-step"
    exact = sphere(bench, count, "direct", 0, {"output.forces": True})
    forces = exact.results.trajectory[0].forces
    peer = rebound_from(exact, "leapfrog", 0.001, **REBOUND_TREE)
    for name in ("double", "mixed"):
        found = sphere(bench, count, "fmm", 0, {"output.forces": True, "precision": name}).results.trajectory[0].forces
        report(f"tree, {name}: force error", rms_error(found, forces), "rms over all bodies", most=1e-3)
    report("tree, REBOUND's force error", rms_error(first_forces(exact), forces), "the same")
    ours = partial(body_time, bench, count, "fmm", 10)
    times = bench.best_of(
        {
            "rebound": lambda: 1e6 * time_steps(peer, 1) / count,
            "double": partial(ours, {}),
            "mixed": partial(ours, {"precision": "mixed"}),
            **({"avx2": partial(ours, {}, simd="avx2")} if runs_here("avx2") else {}),
            "ranks": partial(ours, {}, ranks=2),
            "threads": partial(ours, {}, threads=2),
            "million": partial(body_time, bench, 10 * count, "fmm", 2, {}),
        }
    )
    for name in ("double", "mixed"):
        report_ratio(f"tree, {name} / REBOUND", times[name], times["rebound"], unit, 40)
    if "avx2" in times:
        report_ratio("tree, AVX2 / best kernels", times["avx2"], times["double"], unit, 0.5)
    for division in ("ranks", "threads"):
        report_ratio(f"tree, two {division} / one", times[division], times["double"], unit, 1.8)
    report(
        "tree, cost at a million / 100,000",
        times["million"] / times["double"],
        f"{times['million']:.3g} {unit}",
        most=1.3,
    )


def large_tree(bench: Bench) -> None:
    report("ten million bodies, memory in MB", sphere(bench, 10**7, "fmm", 0, {}, threads=2).megabytes, "", most=3000)


def crossover(bench: Bench) -> None:
    """On either side of the size at which `auto` changes its solver."""
    for tolerance, counts in ((1e-2, (2500, 4500)), (1e-3, (4500, 8000)), (1e-5, (14000, 26000))):
        for count in counts:
            settings = {"forces.gravity.tolerance": tolerance}
            trials = {name: partial(body_time, bench, count, name, 10, settings) for name in ("direct", "fmm")}
            times = bench.best_of(trials)
            chosen = "fmm" if "gravity: fmm" in sphere(bench, count, "auto", 0, settings).printed else "direct"
            detail = f"it takes {chosen}; fmm / direct is {times['fmm'] / times['direct']:.2f}"
            report(f"auto / best, {count} at {tolerance:g}", times[chosen] / min(times.values()), detail, most=1.15)


def planets(bench: Bench) -> None:
    for ours, theirs, step, steps in (
        ("leapfrog", "leapfrog", 10, 2_000_000),
        ("wisdom_holman", "whfast", 100, 500_000),
    ):
        settings = {"integrator": ours, "time": {"step": step, "steps": steps}, "output": {}}
        run = stormer("outer_solar_system", settings, bench.scratch)
        peer = rebound_from(run, theirs, step, G=2.95912208286e-4)
        if theirs == "whfast":
            peer.integrator.safe_mode = 0
            report(
                "planets, energy error / WHFast's",
                run.energy_error / energy_error(peer, steps),
                f"{run.energy_error:.3g}",
                most=1.001,
            )
        times = bench.best_of(
            {"rebound": partial(time_steps, peer, steps), "ours": partial(planet_time, bench, settings)}
        )
        report_ratio(
            f"planets, {ours} / REBOUND", times["ours"] * 1e9 / steps, times["rebound"] * 1e9 / steps, "ns a step", 1.5
        )


def planet_time(bench: Bench, settings: Settings) -> float:
    return stormer("outer_solar_system", settings, bench.scratch).seconds


def energy_error(peer: Any, steps: int) -> float:
    """At the same 1000 moments as Stormer's diagnostics."""
    first, errors = peer.energy(), []
    for _ in range(1000):
        peer.steps(steps // 1000)
        peer.synchronize()
        errors.append(abs(peer.energy() / first - 1))
    return float(max(errors))
