"""Strain and stress, in the stages that deform the box."""

from typing import NamedTuple

import numpy as np

from stormer.arrays import Array
from stormer.run import Run, Stage

# Where each stands in the box's strain and in the stress.
COMPONENTS = {"x": (0, 0), "y": (1, 1), "z": (2, 2), "xy": (1, 0), "xz": (2, 0), "yz": (2, 1)}
ELASTIC_STRAIN = 0.02
ROUNDING = 1e-12


class Loading(NamedTuple):
    """The rows in which one component of the strain is driven, with the one before them."""

    strain: Array
    stress: Array  # rows x 3 x 3, in the unit of pressure; tension is positive

    def modulus(self, component: str) -> float:
        """The slope of that stress, until the strain first passes ELASTIC_STRAIN. NaN without two such rows."""
        beyond = np.flatnonzero(np.abs(self.strain) > ELASTIC_STRAIN)
        rows = slice(beyond[0] if len(beyond) else None)
        if len(self.strain[rows]) < 2 or np.ptp(self.strain[rows]) < ROUNDING:
            return np.nan
        return float(np.polyfit(self.strain[rows], self.stress[(rows, *COMPONENTS[component])], 1)[0])


def _driven(stage: Stage) -> set[str]:
    return set(stage.settings.get("box.deform") or ())


def strains(run: Run) -> Array:
    """Engineering strain, rows x 3 x 3: from the row before each unbroken run of stages that deform, or else zero."""
    boxes = run["box"] + np.diag(~run["box"][0].any(axis=1))
    found, reference = np.zeros_like(boxes), None
    for stage in run.stages:
        if not _driven(stage):
            reference = None
            continue
        reference = boxes[max(stage.rows.start - 1, 0)] if reference is None else reference
        found[stage.rows] = np.linalg.solve(reference, boxes[stage.rows] - reference)
    return np.asarray(found)


def loadings(run: Run) -> dict[str, Loading]:
    """For each component of box.deform, but for the stages that only hold it at zero."""
    if "box" not in run:
        return {}
    strain, found = strains(run), {}
    for name, entry in COMPONENTS.items():
        values = strain[(slice(None), *entry)]
        stages = [
            stage for stage in run.stages if name in _driven(stage) and np.abs(values[stage.rows]).max() > ROUNDING
        ]
        if stages:
            rows = np.concatenate([np.arange(stage.rows.start, stage.rows.stop) for stage in stages])
            if rows[0] > 0 and np.abs(strain[rows[0] - 1]).max() < ROUNDING:
                rows = np.r_[rows[0] - 1, rows]
            found[name] = Loading(values[rows], -run["pressure_tensor"][rows])
    return found
