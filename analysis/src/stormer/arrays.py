"""Small things that every module needs for arrays."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
ALL = slice(None)


def thinned(count: int, most: int, start: int = 0) -> slice:
    """Evenly spaced items from `start` to `count`, no more than `most` of them."""
    return slice(start, count, max(1, math.ceil((count - start) / most)))


def lengths(vectors: Array) -> Array:
    """Along the last axis, without squares that could overflow."""
    return np.asarray(np.hypot.reduce(vectors, axis=-1))
