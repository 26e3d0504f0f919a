"""Takes times in turns, and prints each figure beside its target."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Bench:
    scratch: Path
    rounds: int

    def best_of(self, trials: Mapping[str, Callable[[], float]]) -> dict[str, float]:
        """A shared machine only ever slows a run, and slows rivals alike if they take turns."""
        times = [{name: trial() for name, trial in trials.items()} for _ in range(self.rounds)]
        return {name: min(row[name] for row in times) for name in trials}


def report(name: str, value: float, detail: str, *, least: float | None = None, most: float | None = None) -> None:
    target = f">= {least:g}" if least is not None else f"<= {most:g}" if most is not None else ""
    met = (least is None or value >= least) and (most is None or value <= most)
    verdict = ("met" if met else "MISSED") if target else ""
    print(f"{name:44} {value:9.3g} {target:>9} {verdict:7} {detail}", flush=True)


def report_ratio(name: str, ours: float, theirs: float, unit: str, least: float | None = None) -> None:
    report(name, theirs / ours, f"{ours:.4g} against {theirs:.4g} {unit}", least=least)
