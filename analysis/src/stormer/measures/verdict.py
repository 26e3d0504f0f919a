"""Decides whether a run stayed bounded, drifted or became unstable."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stormer.arrays import Array
from stormer.measures.totals import CANCELLATION, conserved_energy, energy_scale, internal_kinetic_energy
from stormer.run import Run

BLOCKS = 6
ROUNDING = 1e-12
COARSEST_ROUNDING = 1e-3
LARGE_ERROR = 0.5
DRIFT_FACTOR = 2.0
EXPLOSION_FACTOR = 1e3


@dataclass(frozen=True)
class Verdict:
    """The word is bounded, drifting or unstable; or undecided, when the rows are too few or prove nothing."""

    word: str
    reason: str
    largest_error: float = math.nan
    drift: float = math.nan  # of the relative energy error, in unit time
    doubted: bool = False  # undecided although the rows look bounded


def energy_error(run: Run) -> Array:
    """The signed change of the conserved energy, relative to the `energy_scale`."""
    energy = conserved_energy(run)
    return np.asarray((energy - energy[0]) / energy_scale(run))


def state_size(run: Run) -> Array:
    """What is watched when no energy is conserved: the largest variable, or else the root of the kinetic energy."""
    if run.has_particles:
        return np.asarray(np.sqrt(internal_kinetic_energy(run)))
    return np.asarray(np.abs(list(run.state.values())).max(axis=0))


def judge(run: Run) -> Verdict:
    with np.errstate(all="ignore"):
        verdict = _judge_rows(run)
        doubts = _doubts(run) if verdict.word == "bounded" else []
    if doubts:
        verdict = replace(verdict, word="undecided", reason=" ".join([*doubts, verdict.reason]), doubted=True)
    if "failure" in run.attributes:
        verdict = replace(
            verdict, word="unstable", reason=f"The run failed at {run.attributes['failure']}. {verdict.reason}"
        )
    if unseen := unseen_bodies(run):
        caveat = f"The verdict does not cover {unseen}, whose errors show in no total: compare a run at half the step."
        verdict = replace(verdict, reason=f"{verdict.reason} {caveat}")
    return verdict


def unseen_bodies(run: Run) -> str:
    """Those that are in no conserved quantity, in words; or nothing."""
    if run.bulk is None:
        return ""
    kinds = {"massless tracer": run.bulk.massless, "nearly massless particle": run.bulk.light}
    return " and ".join(f"{count} {kind}{'s' if count > 1 else ''}" for kind, count in kinds.items() if count)


def _doubts(run: Run) -> list[str]:
    """Why rows that look bounded prove nothing."""
    doubts = []
    if run.warnings:
        doubts.append("The run has warnings, about faults that its totals need not show.")
    if run.bulk is not None and run.bulk.massless and not internal_kinetic_energy(run).any():
        doubts.append("Only massless tracers move, so the energy says nothing.")
    if run.settings.conservative and _rounding(run) > COARSEST_ROUNDING:
        doubts.append("The system travels too fast, or lies too far out, for its own energy to show in the total.")
    for name, values in run.state.items():
        early, late = _early_and_late(values)
        if late > EXPLOSION_FACTOR * early > 0:
            doubts.append(f"{name} grows by a factor of {late / early:.3g}, which a larger variable hides.")
    return doubts


def _rounding(run: Run) -> float:
    """The relative energy error that rounding explains. It is larger where the total is mostly travel or height."""
    return max(ROUNDING, CANCELLATION * abs(conserved_energy(run)[0]) / energy_scale(run))


def _judge_rows(run: Run) -> Verdict:
    if "stage" in run and not np.ptp(run["time"]):
        return Verdict("undecided", "All its rows are at one time, so there is no motion to judge.", doubted=True)
    if run.settings.conservative:
        return judge_energy(run["time"], energy_error(run), _rounding(run))
    return judge_size(state_size(run), "typical speed" if run.has_particles else "largest variable")


def judge_energy(time: Array, error: Array, rounding: float = ROUNDING) -> Verdict:
    if not np.isfinite(error).all():
        return Verdict("unstable", "The energy overflowed.", math.inf)
    largest = float(np.abs(error).max())
    reason = f"The largest relative energy error is {largest:.3g}"
    if len(error) < BLOCKS:
        word = "unstable" if error[-1] > LARGE_ERROR else "undecided"
        return Verdict(word, f"{reason}, in too few rows to show a trend.", largest)
    early, late = _early_and_late(error)
    reason += f": up to {early:.3g} in the first third of the run, and up to {late:.3g} in the last."
    if largest < rounding:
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
        return Verdict("bounded", f"{reason} That does not show that the steps resolved it: compare half the step.")
    word = "drifting" if growth < EXPLOSION_FACTOR else "unstable"
    return Verdict(word, f"{reason} If half the step gives the same, the growth belongs to the equations.")


def _early_and_late(values: Array) -> tuple[float, float]:
    first, _, last = np.array_split(np.abs(values), 3)
    return float(first.max()), float(last.max())
