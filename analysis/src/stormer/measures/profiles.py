"""Density and flow across the one open axis of a slab."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormer.arrays import Array, thinned
from stormer.progress import progress
from stormer.trajectory import Frame, Trajectory

MOST_FRAMES = 200
MOST_PARTICLE_FRAMES = 20_000_000
FEWEST_VISITS = 20  # to a layer, for its velocity to mean anything


class Profile(NamedTuple):
    places: Array
    density: Array  # of particles
    velocity: Array  # layers x 3; NaN where there are too few


def open_axis(trajectory: Trajectory) -> int | None:
    """None unless the box is periodic along all the axes of space but one."""
    is_open = trajectory.axes & ~trajectory.box.periodic
    is_slab = is_open.sum() == 1 and trajectory.box.periodic.any()
    return (
        int(np.argmax(is_open))
        if is_slab and not trajectory.box.edges[trajectory.box.periodic][:, is_open].any()
        else None
    )


def profile(frames: Sequence[Frame], axis: int, layers: int = 100) -> Profile:
    trajectory = frames[0].trajectory
    frames = frames[thinned(len(frames), min(MOST_FRAMES, max(2, MOST_PARTICLE_FRAMES // trajectory.particle_count)))]
    heights = frames[-1].read("position", thinned(trajectory.particle_count, 100_000))[:, axis]
    margin = 0.02 * np.ptp(heights) or 0.5
    edges = np.linspace(heights.min() - margin, heights.max() + margin, layers + 1)
    visits, density, motion = np.zeros(layers), np.zeros(layers), np.zeros((layers, 3))
    for frame in progress(frames, "profile"):
        periods = frame.box.edges[frame.box.periodic]
        area = np.sqrt(np.linalg.det(periods @ periods.T))
        for block in trajectory.blocks():
            heights, velocities = frame.read("position", block)[:, axis], frame.read("velocity", block)
            counts = np.histogram(heights, edges)[0]
            visits += counts
            density += counts / (area * np.diff(edges) * len(frames))
            motion += np.column_stack([np.histogram(heights, edges, weights=part)[0] for part in velocities.T])
    velocity = motion / np.where(visits >= FEWEST_VISITS, visits, np.nan)[:, None]
    return Profile((edges[1:] + edges[:-1]) / 2, density, velocity)
