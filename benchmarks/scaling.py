"""What each rank sends and holds. These are counts, so they can be taken with many more ranks than cores."""

from codes import stormer
from table import Bench

CASES = {
    "melt, 256,000 atoms": ("lj_melt", {"particles.lattice.cells": 40, "time.steps": 40}),
    "colliding clusters, 160,000 bodies": (
        "colliding_clusters",
        {"particles.plummer.0.n": 120_000, "particles.plummer.1.n": 40_000, "time.steps": 3},
    ),
}


FIGURES = ("# messages", "# bytes", "# collectives", "work is #%")


def counts(bench: Bench) -> None:
    for title, (name, settings) in CASES.items():
        print(f"\n{title}: the most on any rank, in a step")
        print("ranks  messages  kilobytes  collectives  % above even work    MB")
        for ranks in (2, 4, 8, 16, 32, 64):
            run = stormer(name, settings | {"output": {"diagnostics_every": 1000}}, bench.scratch, ranks=ranks)
            messages, sent, collectives, excess = map(run.figure, FIGURES)
            traffic = f"{messages:9.1f} {sent / 1e3:10.0f} {collectives:12.1f}"
            print(f"{ranks:5} {traffic} {excess:18.1f} {run.megabytes:5.0f}", flush=True)
