"""Rigid SPC/E water, against GROMACS."""

from functools import partial
from pathlib import Path

from codes import Run, Settings, execute, number_in, runs_here, stormer
from molecular import ATOM_STEP
from table import Bench, report, report_ratio

CELL, CELL_ATOMS, COPIES, STEPS = "/usr/share/gromacs/top/spc216.gro", 648, (3, 3, 4), 500
ATOMS = CELL_ATOMS * COPIES[0] * COPIES[1] * COPIES[2]

TOPOLOGY = """
#include "oplsaa.ff/forcefield.itp"
#include "oplsaa.ff/spce.itp"
[ system ]
water
[ molecules ]
SOL {molecules}
"""

# The rest is GROMACS's default, its lists included, which miss a few pairs.
GROMACS_SETTINGS = f"""
dt = 0.002
nsteps = {STEPS}
coulombtype = pme
rcoulomb = 1
rvdw = 1
fourierspacing = 0.12
pme-order = 4
tcoupl = v-rescale
tc-grps = system
tau-t = 0.5
ref-t = 300
gen-vel = yes
gen-temp = 300
nstcalcenergy = 100
nstenergy = 100
"""


def run_ours(folder: Path, copies: tuple[int, int, int], steps: int, ranks: int = 1) -> Run:
    (folder / "cell.top").write_text(TOPOLOGY.format(molecules=CELL_ATOMS // 3))
    settings: Settings = {
        "particles": {"file": CELL, "topology": str(folder / "cell.top"), "replicate": copies, "temperature": 300},
        "forces": {"force_field": {"cutoff": 10, "tolerance": 4e-4}},
        "thermostat": {"csvr": {"temperature": 300, "time": 500}},
        "time": {"step": 2, "steps": steps},
        "output": {"diagnostics_every": 100},
        "stages": None,
    }
    return stormer("water", settings, folder / "ours", ranks=ranks)


def our_time(folder: Path, ranks: int = 1) -> float:
    return run_ours(folder, COPIES, STEPS, ranks).seconds * 1e9 / (ATOMS * STEPS)


def gromacs_time(folder: Path) -> float:
    (folder / "all.top").write_text(TOPOLOGY.format(molecules=ATOMS // 3))
    (folder / "run.mdp").write_text(GROMACS_SETTINGS)
    gmx = ["env", "-C", str(folder), "gmx", "-quiet", "-nobackup"]
    execute([*gmx, "genconf", "-f", CELL, "-nbox", *map(str, COPIES), "-o", "conf.gro"])
    execute([*gmx, "grompp", "-f", "run.mdp", "-p", "all.top"])
    execute([*gmx, "mdrun", "-nt", "1", "-noconfout"])
    return number_in((folder / "md.log").read_text(), r"Time: +\S+ +#") * 1e9 / (ATOMS * (STEPS + 1))


def water(bench: Bench) -> None:
    ours = partial(our_time, bench.scratch)
    times = bench.best_of({"gmx": partial(gromacs_time, bench.scratch), "one": ours, "two": partial(ours, 2)})
    report_ratio("water / GROMACS", times["one"], times["gmx"], ATOM_STEP, 1.3 if runs_here("avx512") else 1)
    report_ratio("water, two ranks / one", times["two"], times["one"], ATOM_STEP, 1.6)


def large_water(bench: Bench) -> None:
    copies, steps = (12, 12, 11), 40
    large = run_ours(bench.scratch, copies, steps)
    ours, usual = large.figure(r"[(]# ns each"), bench.best_of({"usual": partial(our_time, bench.scratch)})["usual"]
    report("million atoms of water, memory in MB", large.megabytes, "", most=1500)
    report(
        "million atoms of water, cost of an atom", ours / usual, f"{ours:.4g} against {usual:.4g} {ATOM_STEP}", most=1.4
    )
