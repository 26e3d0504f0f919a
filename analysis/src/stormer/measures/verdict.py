"""Decides whether a run stayed bounded, drifted or became unstable."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stormer.arrays import Array
from stormer.run import Run

BLOCKS = 6
ROUNDING = 1e-12
LARGE_ERROR = 0.5
DRIFT_FACTOR = 2.0
EXPLOSION_FACTOR = 1e3


@dataclass(frozen=True)
class Verdict:
    """The word is bounded, drifting or unstable; or undecided, when there are too few rows to see a trend."""

    word: str
    reason: str
    largest_error: float = math.nan
    drift: float = math.nan  # of the relative energy error, in unit time


def energy_error(run: Run) -> Array:
    """The signed change of the conserved energy, relative to its first value unless that is nearly zero."""
    energy = run["conserved_energy" if "conserved_energy" in run else "total_energy"]
    kinetic = run["kinetic_energy"]
    scale = abs(energy[0])
    if scale <= 1e-6 * kinetic[0]:
        scale = np.nanmax(kinetic) or 1.0
    return np.asarray((energy - energy[0]) / scale)


def state_size(run: Run) -> Array:
    """What is watched when no energy is conserved: the largest variable, or else the root of the kinetic energy."""
    if run.has_particles:
        return np.asarray(np.sqrt(run["kinetic_energy"]))
    return np.asarray(np.abs(list(run.state.values())).max(axis=0))


def judge(run: Run) -> Verdict:
    verdict = _judge_rows(run)
    if "failure" not in run.attributes:
        return verdict
    return replace(verdict, word="unstable", reason=f"The run failed at {run.attributes['failure']}. {verdict.reason}")


def _judge_rows(run: Run) -> Verdict:
    with np.errstate(all="ignore"):
        if run.settings.conservative:
            return judge_energy(run["time"], energy_error(run))
        return judge_size(state_size(run), "typical speed" if run.has_particles else "largest variable")


def judge_energy(time: Array, error: Array) -> Verdict:
    if not np.isfinite(error).all():
        return Verdict("unstable", "The energy overflowed.", math.inf)
    largest = float(np.abs(error).max())
    reason = f"The largest relative energy error is {largest:.3g}"
    if len(error) < BLOCKS:
        word = "unstable" if error[-1] > LARGE_ERROR else "undecided"
        return Verdict(word, f"{reason}, in too few rows to show a trend.", largest)
    early, late = _early_and_late(error)
    reason += f": up to {early:.3g} in the first third of the run, and up to {late:.3g} in the last."
    if largest < ROUNDING:
        return Verdict("bounded", f"{reason} That is the level of rounding.", largest, 0.0)
    drift = largest * float(np.polyfit(time, error / largest, 1)[0])
    reason += f" A straight line through it changes by {drift:.3g} in unit time."
    return Verdict(_classify(error), reason, largest, drift)


def _classify(error: Array) -> str:
    early, late = _early_and_late(error)
    blocks = np.array_split(error, BLOCKS)
    changes = np.diff([block.mean() for block in blocks])
    steady_trend = abs(np.sign(changes).sum()) == len(changes) and abs(changes.sum()) > 0.25 * max(early, late)
    never_returns = np.abs(blocks[-1]).min() > LARGE_ERROR
    if not (late > DRIFT_FACTOR * early or steady_trend or never_returns):
        return "bounded"
    return "unstable" if blocks[-1].max() > LARGE_ERROR else "drifting"


def judge_size(size: Array, name: str) -> Verdict:
    preface = "This system has no conserved energy on record, so the verdict is about the size of the solution."
    if len(size) < BLOCKS:
        return Verdict("undecided", f"{preface} There are too few rows to show a trend.")
    early, late = _early_and_late(size)
    growth = late / early if early else (math.inf if late else 1.0)
    reason = f"{preface} The {name} changes by a factor of {growth:.3g} from the first third of the run to the last."
    if growth <= DRIFT_FACTOR:
        return Verdict("bounded", reason)
    word = "drifting" if growth < EXPLOSION_FACTOR else "unstable"
    return Verdict(word, f"{reason} If half the step gives the same, the growth belongs to the equations.")


def _early_and_late(values: Array) -> tuple[float, float]:
    first, _, last = np.array_split(np.abs(values), 3)
    return float(first.max()), float(last.max())
