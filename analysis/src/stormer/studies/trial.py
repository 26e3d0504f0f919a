"""One run of the user's input with one integrator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stormer.arrays import Array
from stormer.run import Run
from stormer.studies.binary import simulate


@dataclass(frozen=True)
class Trial:
    """It keeps the run's diagnostics and final state; the files are gone."""

    run: Run
    failure: str
    final_state: Array | None

    @property
    def evaluations(self) -> int:
        return int(self.run["force_evaluations"][-1])

    @property
    def seconds(self) -> float:
        return float(self.run.attributes.get("loop_seconds", math.nan))

    def refinement(self, factor: int) -> list[str]:
        """Settings that reach the same time with a step `factor` times smaller. The step must be fixed."""
        settings = self.run.settings
        step = settings.fixed_step
        assert step is not None
        steps = float(settings.get("time.steps") or math.ceil(float(settings.get("time.end")) / step - 1e-9))
        return [f"time.step={step / factor!r}", f"time.steps={int(steps) * factor}"]

    def distance(self, finer: "Trial") -> float:
        """Between the final states, relative to the size of the finer one."""
        if self.final_state is None or finer.final_state is None:
            return math.nan
        return float(np.abs(self.final_state - finer.final_state).max() / (np.abs(finer.final_state).max() or 1))


def attempt(source: Path, integrator: str, settings: Sequence[str]) -> Trial:
    with simulate(source, [*settings, f"integrator={integrator}", "output.trajectory_every=0"]) as outcome:
        return Trial(outcome.run, outcome.failure, None if outcome.failure else _final_state(outcome.run))


def _final_state(run: Run) -> Array:
    if run.has_particles:
        return run.trajectory[-1].unwrapped
    return np.array([values[-1] for values in run.state.values()])
