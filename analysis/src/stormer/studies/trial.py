"""One run of the user's input with one integrator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stormer.arrays import Array
from stormer.errors import StormerError
from stormer.measures.verdict import Verdict, judge
from stormer.run import Run
from stormer.studies.binary import simulate


class Final(NamedTuple):
    state: Array
    size: Array | float  # against which a change in it is judged


@dataclass(frozen=True)
class Trial:
    """It keeps the run's diagnostics, its final state and its verdict; the files are gone."""

    run: Run
    failure: str
    final: Final | None
    verdict: Verdict

    @property
    def evaluations(self) -> int:
        return int(self.run["force_evaluations"][-1])

    @property
    def seconds(self) -> float:
        return float(self.run.attributes.get("loop_seconds", math.nan))

    def refinement(self, factor: int) -> list[str]:
        """Settings that reach the same time with a step `factor` times smaller. The step must be fixed."""
        settings = self.run.settings
        if settings.get("stages") or settings.get("time.exact_end") == "true":
            raise StormerError("a study cannot refine the step of an input with stages or time.exact_end")
        step = settings.fixed_step
        assert step is not None
        steps = float(settings.get("time.steps") or math.ceil(float(settings.get("time.end")) / step - 1e-9))
        return [f"time.step={step / factor!r}", f"time.steps={int(steps) * factor}"]

    def distance(self, finer: "Trial") -> float:
        """Between the final states, relative to the size of the finer one."""
        if self.final is None or finer.final is None:
            return math.nan
        return float((np.abs(self.final.state - finer.final.state) / finer.final.size).max())

    @property
    def coarseness(self) -> float:
        """How much coarser rounding is than near the origin."""
        return 1.0 if self.final is None else max(1.0, float((np.abs(self.final.state) / self.final.size).max()))


def attempt(source: Path, integrator: str, settings: Sequence[str]) -> Trial:
    whole = [f"output.{key}=null" for key in ("times", "trajectory_precision", "trajectory_group")]
    with simulate(source, [*settings, f"integrator={integrator}", "output.trajectory_every=0", *whole]) as outcome:
        run = outcome.run
        if any("integrator" in own or "times" in (own.get("output") or ()) for own in run.settings.get("stages") or ()):
            raise StormerError(f"{source}: a study cannot take stages that have an integrator or times of their own")
        read_final = _final_positions if run.has_particles else _final_variables
        return Trial(run, outcome.failure, None if outcome.failure else read_final(run), judge(run))


def _final_positions(run: Run) -> Final:
    """Their size is measured from a place that belongs to the system, so that moving it changes nothing."""
    first, last = run.trajectory[0].unwrapped, run.trajectory[-1].unwrapped
    if run.settings.centres:
        reference = np.mean(list(run.settings.centres), axis=0)
    elif len(last) > 1:
        reference = last.mean(axis=0)
    else:
        reference = first[0]
    return Final(last, float(np.abs(last - reference).max() or np.abs(last).max() or 1))


def _final_variables(run: Run) -> Final:
    """Each has its own unit, so each is first set against the largest value that it reached."""
    histories = np.array(list(run.state.values()))
    last, reached = histories[:, -1], np.abs(histories).max(axis=1)
    reached[reached == 0] = 1
    return Final(last, reached * (np.abs(last / reached).max() or 1))
