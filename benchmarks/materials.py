"""Metals and semiconductors against LAMMPS, and the cost of a barostat."""

from functools import partial

from codes import Settings, lammps, stormer
from molecular import ATOM_STEP, melt_time
from table import Bench, report, report_ratio

LAMMPS_CRYSTAL = """
units metal
lattice {kind} {spacing}
region box block 0 {cells[0]} 0 {cells[1]} 0 {cells[2]}
create_box 1 box
create_atoms 1 box
{potential}
velocity all create {temperature} 1
neighbor 1.0 bin
neigh_modify delay 0 every 1 check yes
fix 1 all nve
timestep {step}
thermo 100
run {steps}
"""
STEPS = 300


def crystal(lattice: Settings, temperature: float, step: float, forces: Settings, steps: int = STEPS) -> Settings:
    """In place of all that the melt's input has."""
    return {
        "units": "metal",
        "particles": {"lattice": lattice, "temperature": temperature},
        "forces": forces,
        "time": {"step": step, "steps": steps},
    }


def against_lammps(bench: Bench, name: str, settings: Settings, potential: str) -> None:
    particles = settings["particles"]
    script = LAMMPS_CRYSTAL.format(
        **particles["lattice"], **settings["time"], potential=potential, temperature=particles["temperature"]
    )
    times = bench.best_of(
        {"lammps": lambda: lammps(script) * 1e9 / (32000 * STEPS), "ours": partial(melt_time, bench, settings)}
    )
    report_ratio(f"{name} / LAMMPS", times["ours"], times["lammps"], ATOM_STEP, 2)


def copper(cells: int, steps: int = STEPS) -> Settings:
    lattice = {"kind": "fcc", "cells": [cells] * 3, "spacing": 3.615}
    return crystal(lattice, 1600, 0.005, {"eam": {"file": "Cu_u3.eam"}}, steps)


def metal(bench: Bench) -> None:
    against_lammps(bench, "metal", copper(20), "pair_style eam/opt\npair_coeff 1 1 Cu_u3.eam")


def silicon(bench: Bench) -> None:
    lattice = {"kind": "diamond", "cells": [20, 20, 10], "spacing": 5.431}
    for force, style in (("stillinger_weber", "sw"), ("tersoff", "tersoff")):
        potential = f"mass 1 28.085\npair_style {style}\npair_coeff * * Si.{style} Si"
        against_lammps(
            bench, f"silicon, {force}", crystal(lattice, 1000, 0.001, {force: {"file": f"Si.{style}"}}), potential
        )


def large_metal(bench: Bench) -> None:
    large = stormer("lj_melt", copper(63, steps=100) | {"output": {"diagnostics_every": 100}}, bench.scratch)
    report(
        "million copper atoms, memory in MB",
        large.megabytes,
        f"{large.figure(r'[(]# ns each'):.4g} {ATOM_STEP}",
        most=500,
    )


def barostat(bench: Bench) -> None:
    """At about the melt's own temperature and pressure, so that its density stays what it is."""
    held = {"pressure": 0.7, "time": 2}
    thermostat = {"thermostat": {"csvr": {"temperature": 0.7, "time": 0.5}}}
    trials = {
        "mtk": ({}, {"mtk": held}),
        "mtk, full": ({}, {"mtk": held | {"coupling": "full"}}),
        "cell_rescale": (thermostat, {"cell_rescale": held}),
    }
    for name, (rest, chosen) in trials.items():
        times = bench.best_of(
            {"without": partial(melt_time, bench, rest), "with": partial(melt_time, bench, rest | {"barostat": chosen})}
        )
        detail = f"{times['with']:.4g} against {times['without']:.4g} {ATOM_STEP}"
        report(f"melt, cost of {name}, %", 100 * (times["with"] / times["without"] - 1), detail, most=10)
