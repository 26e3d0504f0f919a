"""Every integrator, force, solver, control and thermostat gives the same bits however the run is divided."""

import numpy as np
import pytest
from harness import SANITIZED, assert_same_bits, names_of
from materials import COPPER, POTENTIALS, SILICON
from methods import METHODS
from molecules import SOLVATED_ALANINE, amber, needs_amber, warm, water
from planets import STAR, bodies, crossers, with_belt

LJ = {"lennard_jones": {"cutoff": 2.5}}
# Hot, so that lists are pruned and rebuilt, and atoms change rank between the stages of a step.
LIQUID = {
    "particles": {"lattice": {"cells": [4, 4, 5], "density": 0.8}, "temperature": 4},
    "forces": {"lennard_jones": {"cutoff": 2.0, "shift": "force"}},
    "time": {"step": 0.004, "steps": 30},
}
CLUSTER = {
    "particles": {"plummer": {"n": 60}},
    "forces": {"gravity": {"softening": 0.05}},
    "time": {"step": 0.01, "steps": 30},
}
MELT = {
    "particles": {"lattice": {"cells": 4 if SANITIZED else [11, 10, 9], "density": 0.8442}, "temperature": 1.44},
    "forces": LJ,
    "time": {"step": 0.005, "steps": 60},
}
SHEET = {
    "particles": {"sheet": {"cells": [24, 18], "pin": "corners"}, "temperature": 0.05},
    "forces": {"springs": {"stiffness": 400}, "uniform": {"acceleration": [0, 0, -1]}},
    "time": {"step": 0.01, "steps": 30},
}
POLYMER = {
    **SHEET,
    "box": {"size": [24, 18, 6]},
    "particles": {"sheet": {"cells": [24, 18]}, "temperature": 2},
    "forces": {"lennard_jones": {"cutoff": 1.6}, "fene": {"stiffness": 3, "max_length": 2.5}},
    "time": {"step": 0.005, "steps": 90},
}
MIXTURE = {
    **LIQUID,
    "particles": {"lattice": {"cells": 5, "density": 1.1, "fractions": [0.8, 0.2]}, "temperature": 3},
    "forces": {"lennard_jones": {"cutoff": 2.5, "pairs": [{"types": [2, 2], "epsilon": 0.5, "sigma": 0.88}]}},
}
LARGE_CLUSTER = {
    **CLUSTER,
    "particles": {"plummer": {"n": 1030 if SANITIZED else 5000}},
    "time": {"step": 0.02, "steps": 3 if SANITIZED else 6},
}
FMM = {**LARGE_CLUSTER, "forces": {"gravity": {"softening": 0.02, "solver": "fmm"}}}
MORSE = {"potential": "exp(-10*(r-1.1)) - 2*exp(-5*(r-1.1))", "cutoff": 2.2}
EXTERNAL = {
    "harmonic_well": {"stiffness": 0.01},
    "point_mass": {"gm": 0.1, "centre": [9, 0, 0]},
    "drag": {"rate": 0.1},
    "field": [{"potential": "0.01*sin(x+t)"}, {"force": ["0.01*y", "-0.01*x"]}],
}


def with_thermostat(name):
    return {**POLYMER, "thermostat": {name: {"temperature": 1, "time": 0.2}}}


def with_time(base, **time):
    return {**base, "time": {**base["time"], **time}}


def material(forces, kind, spacing, cells, **lattice):
    particles = {
        "lattice": {"kind": kind, "cells": 3 if SANITIZED else cells, "spacing": spacing, **lattice},
        "temperature": 9000,
    }
    return {"units": "metal", "particles": particles, "forces": forces, "time": {"step": 0.002, "steps": 45}}


def with_barostat(base, name, coupling, pressure=1, time=0.3, temperature=3):
    barostat = {name: {"pressure": pressure, "time": time, "coupling": coupling}}
    return {**base, "thermostat": {"csvr": {"temperature": temperature, "time": time}}, "barostat": barostat}


METAL = material(COPPER, "fcc", 3.7, [9, 7, 6])
ALLOY = material({"eam": {"file": "AlFe_mm.eam.fs", "elements": ["Fe", "Al"]}}, "bcc", 3, 7, fractions=[0.7, 0.3])
CARBIDE = material(
    {"tersoff": {"file": "SiC.tersoff", "elements": ["Si", "C"]}}, "diamond", 4.7, 5, fractions=[0.5, 0.5]
)
WATER = warm(water(), 600)
SALT = {
    **LIQUID,
    "particles": {"lattice": {"kind": "rock_salt", "cells": 3, "spacing": 2.3, "charge": [1, -1]}, "temperature": 4},
    "forces": {**LJ, "coulomb": {}},
}
PLANETS = with_belt(bodies(STAR, time={"step": 0.1, "steps": 30}, output={"elements": True}), n=70, a=[1, 9], mass=1e-5)

SYSTEMS = {
    "melt": MELT,
    "melt_mixed": {**MELT, "precision": "mixed"},
    "slab": {**LIQUID, "box": {"periodic": [True, False, True]}},
    "mixture": MIXTURE,
    "mixture_mixed": {**MIXTURE, "precision": "mixed"},
    "close_pairs": with_time({**LIQUID, "particles": {**LIQUID["particles"], "temperature": 200}}, step=0.0005),
    "table": {**LIQUID, "forces": {"pair": MORSE}},
    "table_with_a_kink": {**LIQUID, "forces": {"pair": {"potential": "(r-0.3)^-9 + abs(r-1.2)", "cutoff": 2}}},
    "wide_mixture": {**MIXTURE, "forces": {"lennard_jones": {"pairs": [{"types": [2, 2], "epsilon": 1e-3}]}}},
    "plane": {**with_thermostat("langevin"), "dimensions": 2, "box": {"size": [24, 18]}},
    "two_pair_forces": {**LIQUID, "forces": {"pair": MORSE, "lennard_jones": {"cutoff": 1.5, "sigma": 0.8}}},
    "minimised": {**MIXTURE, "minimise": {"max_steps": 20}},
    "few_bodies": {**CLUSTER, "particles": {"plummer": {"n": 19}}},
    "tiles": LARGE_CLUSTER,
    "fmm": FMM,
    "fmm_mixed": {**FMM, "precision": "mixed"},
    "fmm_rk4": with_time({**FMM, "integrator": "rk4"}, steps=3),
    "fmm_with_contacts": {**FMM, "forces": {**FMM["forces"], "pair": {"potential": "1e-6*(0.02-r)^2", "cutoff": 0.02}}}
    | {"time": {"step": 0.002, "steps": 3}},
    "fmm_tuned": {  # a line, for which it tightens its rule at the start and reviews it at step 256
        "particles": {"sheet": {"cells": [400, 1]}},
        "forces": {"gravity": {"solver": "fmm", "softening": 0.5}},
        "time": {"step": 0.01, "steps": 270},
    },
    "external": {**CLUSTER, "forces": {**CLUSTER["forces"], **EXTERNAL}},
    "cloth": with_time({**SHEET, "integrator": "baraff_witkin"}, step=0.2, steps=6),
    "damped_cloth": with_time(
        {**SHEET, "integrator": "newmark", "forces": {"springs": {"stiffness": 400, "damping": 1}}}, steps=6
    ),
    "shadow_energy": {**LIQUID, "output": {"shadow_energy": True}},
    **{name: with_thermostat(name) for name in ("langevin", "nose_hoover", "csvr")},
    "step_list": with_time({**CLUSTER, "integrator": "leapfrog"}, step=[0.01, 0.02, 0.005]),
    "step_formula": with_time({**CLUSTER, "integrator": "bdf"}, step="0.01 + 0.005*sin(9*t + n)"),
    "naive": with_time(CLUSTER, control={"naive": {"eta": 0.1}}),
    "reversible": with_time(CLUSTER, control={"reversible": {"eta": 0.1}}),
    "reversible_fields": with_time({**CLUSTER, "forces": {"field": {"potential": "-1e-4*m/r"}}}, control="reversible"),
    "reversible_liquid": with_time(LIQUID, control={"reversible": {"eta": 0.5}}),
    "tilted": {**LIQUID, "box": {"vectors": [[6.84, 0, 0], [10.26, 6.84, 0], [-1.71, 3.42, 8.55]]}},
    "sheared": {**MELT, "box": {"deform": {"xy": "4*t", "z": "-0.3*t"}}},
    "cell_rescale": with_barostat(MELT, "cell_rescale", "semi_isotropic"),
    "mtk": with_barostat({**MELT, "precision": "mixed"}, "mtk", "full", "1 + 30*t"),
    "polymer_mtk": with_barostat(POLYMER, "mtk", "anisotropic", [0.1, 0.1, None], 1),
    "relaxed_cell": {**MIXTURE, "minimise": {"max_steps": 20, "pressure": 1, "coupling": "full"}},
    "tables_by_type": {
        **MIXTURE,
        "forces": {
            "pair": {**MORSE, "pairs": [{"types": [1, 2], "table": [[r, (2.2 - r) ** 4] for r in (0, 1, 1.5, 2, 2.2)]}]}
        },
    },
    "walls": {
        **LIQUID,
        "box": {"periodic": [False, True, False]},
        "groups": {"left": {"where": "x < 3"}},
        "forces": {**LJ, "wall": [{"axis": "z", "at": -1}, {"axis": "x", "at": -0.05, "kind": "reflect"}]},
        "thermostat": {"csvr": {"temperature": 1, "time": 0.1, "group": "left"}},
    },
    "metal": METAL,
    "metal_cell_rescale": with_barostat(METAL, "cell_rescale", "full", 1e4, temperature=3000),
    "alloy_mtk": with_barostat(ALLOY, "mtk", "isotropic", 0, temperature=3000),
    "silicon_sheared": {**material(SILICON, "diamond", 5.4, 5), "box": {"deform": {"yz": "7*t"}}},
    "carbide_mtk": with_barostat(CARBIDE, "mtk", "full", 0, 1, temperature=3000),
    "small_cell": material(SILICON, "diamond", 5.4, 1),
    "water": WATER,
    "water_mixed": with_barostat({**WATER, "precision": "mixed"}, "cell_rescale", "full", 1, 500, temperature=600),
    "water_respa": {**warm(water(define=["FLEXIBLE"]), step=1), "integrator": "respa"},
    "salt": {**SALT, "box": {"deform": {"xy": "t"}}},
    "drop": {**warm(water(3, solver="fmm"), 600), "box": {"periodic": False}},
    "celestial": {
        **PLANETS,
        "forces": {
            "gravity": {},
            "relativity": [{"c": 300}, {"c": 500, "model": "central"}],
            "oblateness": {"j2": 0.01, "radius": 0.1},
            "field": {"about": 1, "acceleration": ["-1e-3*vx"]},
        },
    },
    "chaos": {**PLANETS, "integrator": {"wisdom_holman": {"corrector": 3}}, "output": {"megno": True}},
    "crossers": crossers(40, 1),
    "equations": {
        "equations": {"y": {"initial": [1, 0, 0], "derivative": "-y'' - y' - sin(y) + t"}},
        "integrator": "bdf",
        "time": {"step": 0.1, "steps": 30},
    },
}


def assert_independent_of_division(bench, system, divisions):
    """Each division is the (ranks, threads) of the jobs that take the run to its end in turn."""
    steps = system["time"]["steps"]
    settings = {"output.diagnostics_every": 3, "output.trajectory_every": steps // 3}
    if "particles" in system:
        settings["output.forces"] = True
    whole = bench.run(system, settings)
    for jobs in divisions:
        divided = None
        for job, (ranks, threads) in enumerate(jobs, 1):
            until = steps if job == len(jobs) else steps * job // len(jobs) + 1
            divided = bench.run(system, {**settings, "time.steps": until}, into=divided, ranks=ranks, threads=threads)
        assert_same_bits(divided, whole)
    if SANITIZED:
        return
    quiet = bench.run(system, {"output.diagnostics_every": 1000}).everything()
    for name, values in whole.everything().items():
        if name in quiet:
            np.testing.assert_array_equal(quiet[name][-1], values[-1], err_msg=name)


SLOW = {"sheared", "cell_rescale", "polymer_mtk", "metal_cell_rescale", "alloy_mtk", "silicon_sheared", "carbide_mtk"}
SLOW |= {"water_respa", "salt", "drop", "fmm_mixed", "fmm_rk4", "fmm_tuned", "tables_by_type", "relaxed_cell"}


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.physics] * (name in SLOW)) for name in SYSTEMS])
def test_systems(bench, name):
    if "units" in SYSTEMS[name] and not POTENTIALS.is_dir():
        pytest.skip("lammps-data is not installed")
    brief = SANITIZED and name not in ("melt", "close_pairs", "tiles", "fmm", "cloth", "metal", "carbide_mtk")
    assert_independent_of_division(bench, SYSTEMS[name], [[(2, 1), (1, 2)] if brief else [(3, 1), (2, 3)]])


@pytest.mark.physics
@pytest.mark.parametrize(
    ("name", "most_ranks"), [("melt", 5), ("tiles", 5), ("fmm", 11), ("mtk", 5), ("sheared", 7), ("water_mixed", 13)]
)
@pytest.mark.long
def test_unbroken_runs_on_many_divisions(bench, name, most_ranks):
    assert_independent_of_division(bench, SYSTEMS[name], [[(1, 2)], [(1, 3)], [(2, 1)], [(3, 2)], [(most_ranks, 1)]])


@pytest.mark.physics
@pytest.mark.parametrize("system", [CLUSTER, pytest.param(LIQUID, marks=pytest.mark.long)], ids=["gravity", "liquid"])
@pytest.mark.parametrize("method", METHODS, ids=str)
def test_integrators(bench, method, system):
    system = {**system, "integrator": method.selection}
    if method.name in ("wisdom_holman", "hybrid") and "gravity" not in system["forces"]:
        system["forces"] = {**system["forces"], "point_mass": {"gm": 2, "centre": [-1, -1, -1]}}
    if method.implicit:
        system = with_time(system, steps=12)
    assert_independent_of_division(bench, system, [[(1 if SANITIZED else 3, 1), (1, 2)]])


@needs_amber
@pytest.mark.physics
@pytest.mark.long
@pytest.mark.parametrize(("barostat", "precision"), [("cell_rescale", "mixed"), ("mtk", "double")])
def test_a_solvated_peptide_at_constant_pressure(bench, barostat, precision):
    system = warm(amber(SOLVATED_ALANINE, cutoff=9, tail=True), constraints="hydrogen_bonds", precision=precision)
    system = with_barostat(system, barostat, "isotropic", 1, 1000, temperature=300)
    assert_independent_of_division(bench, system, [[(3, 1), (1, 2), (4, 1)]])


def test_the_tables_here_leave_nothing_out():
    assert names_of("integrators") == {method.name for method in METHODS}
    assert names_of("forces") == {force for system in SYSTEMS.values() for force in system.get("forces", {})}


@pytest.mark.parametrize("every", [1, 7])
def test_output_frequency_leaves_the_final_bits_alone(bench, every):
    system = {**LIQUID, "integrator": "leapfrog"}
    sparse = bench.run(system, {"output.diagnostics_every": 1000})
    dense = bench.run(system, {f"output.{what}_every": every for what in ("diagnostics", "trajectory", "checkpoint")})
    for part in ("position", "velocity"):
        np.testing.assert_array_equal(dense.frames(part)[-1], sparse.frames(part)[-1])
