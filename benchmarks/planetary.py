"""Planets, tracers and encounters, against REBOUND."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from codes import ROOT, Run, Settings, rebound_from, runs_here, stormer, time_steps
from stormer.arrays import Array
from table import Bench, report, report_ratio

G, YEAR = 2.95912208286e-4, 365.25
OUTER_PLANETS = {"file": str(ROOT / "inputs" / "outer_solar_system.csv")}


def run_planets(bench: Bench, settings: Settings) -> Run:
    return stormer("outer_solar_system", {"output": {}, **settings}, bench.scratch)


def peer_with_tracers(run: Run, integrator: str, step: float, constant: float) -> Any:
    peer = rebound_from(run, integrator, step, G=constant)
    peer.N_active = int(np.count_nonzero(run.results.trajectory.constant("mass")))
    return peer


def phases_of(peer: Any) -> Array:
    return np.array([[body.xyz for body in peer.particles], [body.vxyz for body in peer.particles]])


def phases_in(run: Run, index: int) -> Array:
    frame = run.results.trajectory[index]
    return np.array([frame.positions, frame.velocities])


def times_of(bench: Bench, settings: Settings, theirs: Callable[[], float]) -> tuple[float, float]:
    times = bench.best_of({"theirs": theirs, "ours": lambda: run_planets(bench, settings).seconds})
    return times["ours"], times["theirs"]


def radau(bench: Bench) -> None:
    settings = {"integrator": "gauss_radau", "time": {"end": 1e5 * YEAR}}
    run, errors = run_planets(bench, settings), []

    def theirs() -> float:
        peer = rebound_from(run, "ias15", 10, G=G)
        peer.move_to_com()
        first, began = peer.energy(), time.perf_counter()
        for end in np.linspace(0, 1e5 * YEAR, 1001)[1:]:
            peer.integrate(end, exact_finish_time=0)
            errors.append(abs(peer.energy() / first - 1))
        return time.perf_counter() - began

    report_ratio("radau / IAS15", *times_of(bench, settings, theirs), "s", 2)
    detail = f"{run.energy_error:.2g} against {max(errors):.2g}"
    report("radau, energy error / IAS15's", run.energy_error / max(errors), detail, most=1)


def asteroids(bench: Bench) -> None:
    count, steps = 1000, 5000
    belt = {"n": count, "central_mass": 1, "a": [2.1, 3.3], "e": [0, 0.2], "inclination_deg": [0, 10]}
    settings: Settings = {
        "particles": [OUTER_PLANETS, {"belt": belt}],
        "integrator": "wisdom_holman",
        "time": {"step": 40, "steps": steps},
        "output": {"diagnostics_every": steps},
    }
    run = run_planets(bench, settings)
    found = phases_in(run, -1)
    peer = peer_with_tracers(run, "whfast", 40, G)
    peer.integrator.safe_mode = 0
    peer.steps(steps)
    peer.synchronize()
    their_end = phases_of(peer)
    exact = phases_in(run_planets(bench, settings | {"integrator": "gauss_radau", "time": {"end": 40 * steps}}), -1)
    ours, theirs = (float(np.median(np.linalg.norm((end - exact)[0, -count:], axis=1))) for end in (found, their_end))
    times = (1e9 * seconds / (count * steps) for seconds in times_of(bench, settings, partial(time_steps, peer, steps)))
    report_ratio("asteroids / WHFast", next(times), next(times), "ns a tracer-step", 10 if runs_here("avx512") else 5)
    report("asteroids, median error / WHFast's", ours / theirs, f"{ours:.2g} against {theirs:.2g} au", most=1)


def worst_jacobi_error(first: Array, last: Array) -> float:
    def constants(phases: Array) -> Array:
        masses = np.array([1, 1e-3])
        x, v = (values - masses @ values[:2] / masses.sum() for values in phases)
        depth = masses @ (1 / np.linalg.norm(x[2:] - x[:2, None], axis=2))
        return np.asarray(2 * depth + 2 * masses.sum() ** 0.5 * np.cross(x[2:], v[2:])[:, 2] - (v[2:] ** 2).sum(axis=1))

    return float(np.abs(constants(last) / constants(first) - 1).max())


def crossers(bench: Bench) -> None:
    """The worst tracer is a matter of chance, so several belts are drawn."""
    step, steps, seeds = 2 * np.pi / 1.001**0.5 / 100, 10_000, range(1, 9)
    pair = [{"mass": 1}, {"mass": 1e-3, "orbit": {"a": 1}}]
    belt = {"n": 100, "central_mass": 1, "a": [0.9, 1.1], "e": [0.1, 0.3], "inclination_deg": [0, 5.7]}
    settings: Settings = {
        "units": "reduced",
        "particles": [{"list": pair}, {"belt": belt}, {"barycentric": True}],
        "forces": {"gravity": {}},
        "integrator": "hybrid",
        "time": {"step": step, "steps": steps},
        "output": {"diagnostics_every": steps},
    }

    def compare(seed: int) -> list[float]:
        run = run_planets(bench, settings | {"seed": seed})
        first, ends = phases_in(run, 0), [phases_in(run, -1)]

        def theirs() -> float:
            peer = peer_with_tracers(run, "trace", step, 1)
            seconds = time_steps(peer, steps)
            ends.append(phases_of(peer))
            return seconds

        return [*times_of(bench, settings | {"seed": seed}, theirs), *(worst_jacobi_error(first, e) for e in ends[:2])]

    results = np.array([compare(seed) for seed in seeds])
    report_ratio("crossers / TRACE", results[:, 0].mean(), results[:, 1].mean(), "s", 2)
    ours, theirs = np.median(results[:, 2:], axis=0)
    report("crossers, worst Jacobi error / TRACE's", ours / theirs, f"{ours:.2g} against {theirs:.2g}", most=1)


def event_search(bench: Bench) -> None:
    """In a gas of one density, with a few encounters of each body in a hundred steps."""

    def cost(cells: int) -> float:
        settings = {
            "particles": {"lattice": {"kind": "sc", "cells": cells, "spacing": 1}, "temperature": 1},
            "box": {"periodic": False},
            "forces": {},
            "events": {"encounter": {"distance": 0.1}},
            "time": {"step": 0.1, "steps": 20},
            "output": {"diagnostics_every": 20},
        }
        return stormer("lj_melt", settings, bench.scratch).seconds * 1e9 / (20 * cells**3)

    costs = bench.best_of({"small": partial(cost, 20), "large": partial(cost, 64)})
    detail = f"{costs['large']:.4g} against {costs['small']:.4g} ns a body-step"
    report("events, cost of a body at 262,144 / 8,000", costs["large"] / costs["small"], detail, most=2)
