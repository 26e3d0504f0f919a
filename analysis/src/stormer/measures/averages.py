"""Means of correlated samples, with honest errors."""

from typing import NamedTuple

import numpy as np

from stormer.arrays import Array

BLOCKS = 8


class Estimate(NamedTuple):
    mean: Array
    error: Array


def block_average(samples: Array, blocks: int = BLOCKS) -> Estimate:
    """Averages along the first axis. The error holds if a block is longer than the correlation time."""
    means = np.array([block.mean(axis=0) for block in np.array_split(samples, min(blocks, len(samples)))])
    error = means.std(axis=0, ddof=1) / np.sqrt(len(means)) if len(means) > 1 else np.full_like(means[0], np.nan)
    return Estimate(samples.mean(axis=0), error)
