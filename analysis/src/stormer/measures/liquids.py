"""Structure and diffusion in a periodic box, in memory that does not grow with the trajectory."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stormer.arrays import Array, thinned
from stormer.measures.averages import BLOCKS, Estimate, block_average
from stormer.progress import progress
from stormer.trajectory import Box, Frame, Trajectory

MOST_CENTRES = 2000
MOST_FRAMES = 32
MOST_PARTICLE_FRAMES = 8_000_000
MOST_TRACKED = 2000
MOST_ORIGINS = 400
MOST_LAGS = 60


class Diffusion(NamedTuple):
    lags: Array
    squared_displacement: Estimate
    coefficient: Estimate


def radial_distribution(
    trajectory: Trajectory, first_frame: int = 0, bins: int = 100, reach: float | None = None
) -> tuple[Array, Estimate]:
    """The bin centres, and g(r) of all types together, averaged in blocks of frames."""
    box, count = trajectory.box, trajectory.particle_count
    if reach is None:
        reach = min(box.size[box.size > 0].min() / 2, 4 * (box.volume / count) ** (1 / box.dimensions))
    edges = np.linspace(0, reach, bins + 1)
    unit_ball = math.pi ** (box.dimensions / 2) / math.gamma(box.dimensions / 2 + 1)
    ideal = unit_ball * np.diff(edges**box.dimensions) * (count - 1) / box.volume
    most = min(MOST_FRAMES, max(2, MOST_PARTICLE_FRAMES // count))
    frames = trajectory.frames(thinned(len(trajectory), most, first_frame))
    samples = np.array([_neighbours(frame, edges) / ideal for frame in progress(frames, "g(r)")])
    return (edges[1:] + edges[:-1]) / 2, block_average(samples)


def _neighbours(frame: Frame, edges: Array) -> Array:
    """The mean number in each shell about a sample of the particles."""
    trajectory = frame.trajectory
    centres = _tree(frame.read("position", thinned(trajectory.particle_count, MOST_CENTRES)), trajectory.box)
    shells = sum(
        centres.count_neighbors(_tree(frame.read("position", block), trajectory.box), edges, cumulative=False)
        for block in trajectory.blocks()
    )
    return np.asarray(np.divide(shells, centres.n)[1:])  # the first count is of the centres themselves


def _tree(positions: Array, box: Box) -> KDTree:
    size = box.size[box.size > 0]
    # A tiny negative number wraps to the size itself, which the tree refuses; hence twice.
    return KDTree(positions[:, box.size > 0] % size % size, boxsize=size, balanced_tree=False)


def diffusion(trajectory: Trajectory, first_frame: int = 0) -> Diffusion:
    """Mean squared displacement over all time origins. Origins overlap, so the blocks are groups of particles."""
    frames = _evenly_spaced(trajectory, first_frame)
    tracked = thinned(trajectory.particle_count, MOST_TRACKED)
    paths = np.array([trajectory.unwrapped(frame.index, tracked) for frame in progress(frames, "displacements")])
    times = np.array([frame.time for frame in frames])
    shifts = np.unique(np.linspace(1, len(frames) // 2, MOST_LAGS).astype(int))
    lags = np.array([0, *(np.abs(times[shift:] - times[:-shift]).mean() for shift in shifts)])
    squares = [((paths[shift:] - paths[:-shift]) ** 2).sum(axis=2).mean(axis=0) for shift in shifts]
    by_particle = np.column_stack([np.zeros(paths.shape[1]), *squares])
    late = slice((len(lags) - 1) // 2, None)  # past the ballistic start
    slopes = np.polyfit(lags[late], by_particle[:, late].T, 1)[0]
    return Diffusion(lags, block_average(by_particle, BLOCKS), block_average(slopes / (2 * trajectory.box.dimensions)))


def _evenly_spaced(trajectory: Trajectory, first_frame: int) -> list[Frame]:
    """The last frame of a run may follow a shorter gap than the others."""
    frames = trajectory.frames(thinned(len(trajectory), MOST_ORIGINS, first_frame))
    gaps = np.diff([frame.step for frame in frames])
    return frames if gaps[-1] == gaps[0] else frames[:-1]
