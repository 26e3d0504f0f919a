"""How much an integrator amplifies linear test problems, many of which share each run of the binary."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stormer.arrays import Array
from stormer.studies.binary import simulate

MOST_ROOTS = 5  # of a method's characteristic polynomial: BDF of order 5 has the most
CYCLES = 2 * MOST_ROOTS + 1
NOISE = 1e-9
SWAMPED = 1e-3
# Its default tolerance is above the NOISE, and would show up as roots that the method does not have.
TIGHTENED = {"baraff_witkin": "{baraff_witkin: {tolerance: 1.0e-13}}"}
Probe = Callable[[Array], Array | None]


def exponential_growth(integrator: str, z: Array) -> Array:
    """The factor per unit step on y' = z y, for complex z. Methods for x'' = a(x) raise RefusedError."""

    def probe(batch: Array) -> Array | None:
        equations = {}
        for k, (a, b) in enumerate(zip(batch.real, batch.imag, strict=True)):
            equations[f"u{k}"] = {"initial": 1, "derivative": f"({a})*u{k} - ({b})*v{k}"}
            equations[f"v{k}"] = {"initial": 0, "derivative": f"({b})*u{k} + ({a})*v{k}"}
        state = _solve(integrator, equations, [1.0])
        return None if state is None else np.array([state[f"u{k}"] + 1j * state[f"v{k}"] for k in range(len(batch))])

    return _growth(probe, z)


def oscillator_growth(integrator: str, omegas: Array, steps: Sequence[float] = (1.0,)) -> Array:
    """The factor per cycle of `steps` on x'' = -omega^2 x."""

    def probe(batch: Array) -> Array | None:
        # A start with both position and velocity excites every mode.
        equations = {
            f"u{k}": {"initial": [1, 0.37 * omega], "derivative": f"-{omega**2}*u{k}"} for k, omega in enumerate(batch)
        }
        state = _solve(integrator, equations, steps)
        return None if state is None else np.array([state[f"u{k}"] for k in range(len(batch))])

    return _growth(probe, omegas)


def _solve(integrator: str, equations: Mapping[str, object], steps: Sequence[float]) -> dict[str, Array] | None:
    source = {
        "equations": equations,
        "time": {"step": list(steps) if len(steps) > 1 else steps[0], "steps": CYCLES * len(steps)},
        "output": {"diagnostics_every": len(steps)},
    }
    with simulate(source, [f"integrator={TIGHTENED.get(integrator, integrator)}"]) as outcome:
        return None if outcome.failure else outcome.run.state


def _growth(probe: Probe, points: Array) -> Array:
    """One point on which a solver fails spoils its batch, which is then halved. That point counts as unstable."""
    sequences = probe(points)
    if sequences is None:
        if len(points) == 1:
            return np.array([np.inf])
        return np.concatenate([_growth(probe, half) for half in np.array_split(points, 2)])
    growth, peaks = dominant_root(sequences), np.abs(sequences).max(axis=1)
    # An implicit solver's tolerance is relative to the largest value, so much smaller ones are run again.
    if (swamped := peaks < SWAMPED * peaks.max()).any():
        growth[swamped] = _growth(probe, points[swamped])
    return growth


def dominant_root(sequences: Array) -> Array:
    """The largest |r| in each row y_n = sum of c r^n, by the matrix pencil method.

    A dozen terms give it exactly, where the ratio of late to early terms would need thousands, and overflow.
    """
    windows = sliding_window_view(sequences, MOST_ROOTS, axis=1)
    advance = np.linalg.pinv(windows[:, :-1], NOISE) @ windows[:, 1:]
    return np.asarray(np.abs(np.linalg.eigvals(advance)).max(axis=1))
