"""Measures Stormer beside its yardsticks, and prints each figure with its target."""

import argparse
import tempfile
from pathlib import Path

import gravitational
import materials
import molecular
import planetary
import scaling
import water
from table import Bench

USUAL = [
    molecular.melt,
    molecular.mixture,
    molecular.polymer,
    materials.metal,
    materials.silicon,
    materials.barostat,
    water.water,
    gravitational.direct,
    gravitational.tree,
    gravitational.planets,
    planetary.radau,
    planetary.asteroids,
    planetary.crossers,
]
FURTHER = [
    molecular.large_melt,
    materials.large_metal,
    water.large_water,
    molecular.precision,
    molecular.diagnostics,
    molecular.self_check,
    molecular.checkpoint,
    molecular.cloth,
    gravitational.large_tree,
    gravitational.crossover,
    planetary.event_search,
    scaling.counts,
]


def main() -> None:
    benchmarks = {benchmark.__name__: benchmark for benchmark in USUAL + FURTHER}
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"all, or any of {', '.join(benchmarks)}; by default the first {len(USUAL)}"
    )
    parser.add_argument("--rounds", type=int, default=3, help="each time is the best of this many (default 3)")
    arguments = parser.parse_args()
    names = list(benchmarks) if arguments.names == ["all"] else arguments.names or [b.__name__ for b in USUAL]
    for name in set(names) - set(benchmarks):
        parser.error(f"there is no benchmark named {name}")
    print(f"{'benchmark':44} {'result':>9} {'target':>9}")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            benchmarks[name](Bench(Path(scratch), arguments.rounds))


if __name__ == "__main__":
    main()
