"""Structure and diffusion in a periodic box, in memory that does not grow with the trajectory."""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stormer.arrays import Array, thinned
from stormer.box import Box
from stormer.bulk import centre_of_mass, mass_fractions
from stormer.errors import StormerError
from stormer.measures.averages import BLOCKS, Estimate, block_average
from stormer.progress import progress
from stormer.trajectory import Frame, Trajectory

MOST_CENTRES = 2000
MOST_FRAMES = 32
MOST_PARTICLE_FRAMES = 8_000_000
MOST_TRACKED = 2000
MOST_ORIGINS = 400
MOST_LAGS = 60
SHARE_TOLERANCE = 0.05  # of a type's share in a sample; three standard deviations of a random draw of 1,000
Pair = tuple[int, int]


class Diffusion(NamedTuple):
    lags: Array
    squared_displacement: Estimate
    coefficient: Estimate


class Shells(NamedTuple):
    edges: Array
    volumes: Array

    @property
    def radii(self) -> Array:
        return np.asarray((self.edges[1:] + self.edges[:-1]) / 2)


def is_bulk_phase(trajectory: Trajectory) -> bool:
    """Whether the box is periodic in every direction, so that there is a mean density."""
    return trajectory.particle_count > 1 and bool(trajectory.box.periodic[trajectory.axes].all())


def radial_distribution(
    trajectory: Trajectory,
    first_frame: int = 0,
    bins: int = 100,
    reach: float | None = None,
    *,
    frames: Sequence[Frame] = (),
) -> tuple[Array, Estimate]:
    """The bin centres, and g(r) of all types together, averaged in blocks of frames."""
    frames = _sampled_frames(trajectory, first_frame, frames)
    shells, count = _shells(trajectory, frames, bins, reach), trajectory.particle_count
    sample = _fair_sample(trajectory.constant("species"), np.arange(count), MOST_CENTRES)
    everyone = np.full(count, True)
    chosen = progress(frames, "g(r)")
    counts = np.array(
        [_neighbours(frame, [(sample, everyone)], shells.edges)[0] * frame.box.volume for frame in chosen]
    )
    return shells.radii, block_average(counts / (shells.volumes * (count - 1)))


def pair_distributions(
    trajectory: Trajectory,
    first_frame: int = 0,
    bins: int = 100,
    reach: float | None = None,
    *,
    frames: Sequence[Frame] = (),
    types: Sequence[int] = (),
) -> tuple[Array, dict[Pair, Estimate]]:
    """The bin centres, and g(r) for each pair of types (a, b) with a <= b. A lone particle has no pair of its type."""
    frames = _sampled_frames(trajectory, first_frame, frames)
    shells, species = _shells(trajectory, frames, bins, reach), trajectory.constant("species")
    members = {kind: species == kind for kind in sorted(types or np.unique(species).tolist())}
    sizes = {kind: int(mask.sum()) for kind, mask in members.items()}
    if absent := [kind for kind, size in sizes.items() if not size]:
        raise StormerError(f"{trajectory.path}: no particle has type {absent[0]}")
    samples = {kind: np.flatnonzero(mask)[thinned(sizes[kind], MOST_CENTRES)] for kind, mask in members.items()}
    pairs = [(a, b) for a, b in combinations_with_replacement(members, 2) if a != b or sizes[a] > 1]
    # A sample of centres misses fewer pairs when it is drawn from the rarer type.
    roles = [sorted(pair, key=lambda kind: sizes[kind]) for pair in pairs]
    searches = [(samples[rarer], members[commoner]) for rarer, commoner in roles]
    chosen = progress(frames, "g(r) by type")
    counts = np.array([_neighbours(frame, searches, shells.edges) * frame.box.volume for frame in chosen])
    ideals = [shells.volumes * (sizes[commoner] - (rarer == commoner)) for rarer, commoner in roles]
    return shells.radii, {pair: block_average(counts[:, k] / ideals[k]) for k, pair in enumerate(pairs)}


def _shells(trajectory: Trajectory, frames: Sequence[Frame], bins: int, reach: float | None) -> Shells:
    if not is_bulk_phase(trajectory):
        raise StormerError(f"{trajectory.path}: g(r) needs two particles or more, in a box that is periodic all round")
    box = frames[-1].box
    longest = min(frame.box.shortened().widths.min() for frame in frames) / 2
    if reach is None:
        reach = min(longest, 4 * (box.volume / trajectory.particle_count) ** (1 / box.dimensions))
    if not 0 < reach <= longest * (1 + 1e-12):
        raise StormerError(f"{trajectory.path}: g(r) reaches to half the box, which is {longest:g}, and not {reach:g}")
    edges = np.linspace(0, reach, bins + 1)
    unit_ball = math.pi ** (box.dimensions / 2) / math.gamma(box.dimensions / 2 + 1)
    return Shells(edges, unit_ball * np.diff(edges**box.dimensions))


def _sampled_frames(trajectory: Trajectory, first_frame: int, frames: Sequence[Frame]) -> Sequence[Frame]:
    frames = frames or trajectory.frames(slice(first_frame, None))
    if not frames:
        raise StormerError(f"{trajectory.path}: there is no frame {first_frame} among its {len(trajectory)}")
    most = min(MOST_FRAMES, max(2, MOST_PARTICLE_FRAMES // trajectory.particle_count))
    return frames[thinned(len(frames), most)]


def _fair_sample(species: Array, rows: Array, most: int) -> Array:
    """Evenly spaced rows, unless their spacing falls in step with the types, as every third atom of water does."""
    sample = rows[thinned(len(rows), most)]

    def shares(chosen: Array) -> Array:
        return np.bincount(species[chosen], minlength=species.max() + 1) / len(chosen)

    if np.abs(shares(sample) - shares(rows)).max() <= SHARE_TOLERANCE:
        return sample
    by_type = rows[np.argsort(species[rows], kind="stable")]
    return np.sort(by_type[thinned(len(rows), most)])


def _neighbours(frame: Frame, searches: Sequence[tuple[Array, Array]], edges: Array) -> Array:
    """For each list of centres and mask of partners, the mean number of partners in each shell about a centre."""
    trajectory = frame.trajectory
    wanted = np.unique(np.concatenate([np.empty(0, int), *(rows for rows, _ in searches)]))
    points = trajectory.gather(frame.index, wanted)
    box = frame.box.shortened()
    centres = [_tree(points[np.searchsorted(wanted, rows)], box) for rows, _ in searches]
    counts = np.zeros((len(searches), len(edges)))
    for block in trajectory.blocks():
        positions = frame.read("position", block)
        for k, (_, partners) in enumerate(searches):
            if partners[block].any():
                others = _tree(positions[partners[block]], box, edges[-1])
                counts[k] += centres[k].count_neighbors(others, edges, cumulative=False) / centres[k].n
    return counts[:, 1:]  # the first count is of the centres themselves


def _with_images(positions: Array, box: Box, reach: float) -> Array:
    """Wrapped into the box, with the images that are within `reach` of it."""
    fractions, margins = box.fractions(positions) % 1, np.full(3, 0.0)
    margins[box.size > 0] = reach / box.widths
    shifts = product(*([-1, 0, 1] if margin else [0] for margin in margins))
    moved = (fractions + shift for shift in shifts)
    near = [part[((-margins <= part) & (part <= 1 + margins)).all(axis=1)] for part in moved]
    return np.asarray(np.concatenate(near) @ box.edges)


def _tree(positions: Array, box: Box, reach: float = 0) -> KDTree:
    if box.is_tilted:  # SciPy's periodic trees are rectangular
        return KDTree(_with_images(positions, box, reach), balanced_tree=False)
    size = box.size[box.size > 0]
    # A tiny negative number wraps to the size itself, which the tree refuses; hence twice.
    return KDTree(positions[:, box.size > 0] % size % size, boxsize=size, balanced_tree=False)


def diffusion(trajectory: Trajectory, first_frame: int = 0) -> Diffusion:
    """Mean squared displacement over all time origins, about the centre of mass unless pins hold the system still.

    Groups of particles cannot show the motion that they share, so the coefficient is also fitted in stretches of an
    eighth of the time. The lags shrink with the stretch, so each such fit is as uncertain as that of the whole, and
    their spread is its error. The larger of the two errors is given; docs/analysis.md has its measured coverage.
    """
    frames = _evenly_spaced(trajectory, first_frame)
    paths, times = _paths(trajectory, frames), np.array([frame.time for frame in frames])
    lags, squares, coefficients = _fit_each_particle(paths, times)
    mean, error = block_average(coefficients)
    gaps = max(1, (len(frames) - 1) // BLOCKS)  # the same in each, or they would differ in their ballistic share
    stretches = [slice(first, first + gaps + 1) for first in range(0, len(frames) - gaps, gaps)]
    if len(stretches) > 1:
        fits = [_fit_each_particle(paths[rows], times[rows])[2].mean() for rows in stretches]
        error = np.fmax(error, np.std(fits, ddof=1))
    return Diffusion(lags, block_average(squares), Estimate(mean, error))


def _fit_each_particle(paths: Array, times: Array) -> tuple[Array, Array, Array]:
    """The lags, up to half the time; each particle's mean squares at them; and its coefficient."""
    shifts = np.unique(np.linspace(1, len(times) // 2, MOST_LAGS).astype(int))
    lags = np.array([0, *(np.abs(times[shift:] - times[:-shift]).mean() for shift in shifts)])
    means = [((paths[shift:] - paths[:-shift]) ** 2).sum(axis=2).mean(axis=0) for shift in shifts]
    squares = np.column_stack([np.zeros(paths.shape[1]), *means])
    late = slice((len(lags) - 1) // 2, None)  # past the ballistic start
    return lags, squares, np.polyfit(lags[late], squares[:, late].T, 1)[0] / (2 * paths.shape[2])


def _paths(trajectory: Trajectory, frames: list[Frame]) -> Array:
    """Frames x a sample of the free particles x the axes of space."""
    pinned, fractions = trajectory.pinned(), mass_fractions(trajectory.constant("mass"))
    free = np.arange(len(pinned)) if pinned.all() else np.flatnonzero(~pinned)
    tracked = _fair_sample(trajectory.constant("species"), free, MOST_TRACKED)
    paths = []
    for frame in progress(frames, "displacements"):
        paths.append(trajectory.gather(frame.index, tracked, unwrapped=True))
        if len(pinned) > 1 and not pinned.any() and trajectory.is_whole:
            paths[-1] -= centre_of_mass(trajectory, frame.index, fractions)
        else:
            paths[-1] -= trajectory.box.origin
    return _without_strain(np.array(paths), [frame.box for frame in frames])[:, :, trajectory.axes]


def _without_strain(paths: Array, boxes: list[Box]) -> Array:
    """A strain carries a particle, and is no diffusion. So each move is taken within the box of its own time."""
    if all(np.array_equal(box.edges, boxes[0].edges) for box in boxes):
        return paths
    fractions = np.array([box.fractions(points) for box, points in zip(boxes, paths, strict=True)])
    bases = np.array([box.basis for box in boxes])
    moves = np.diff(fractions, axis=0) @ (bases[1:] + bases[:-1]) / 2
    return np.concatenate([paths[:1], paths[0] + np.cumsum(moves, axis=0)])


def _evenly_spaced(trajectory: Trajectory, first_frame: int) -> list[Frame]:
    """The last frame of a run may follow a shorter gap than the others."""
    frames = trajectory.frames(thinned(len(trajectory), MOST_ORIGINS, first_frame))
    if len(frames) < 2:
        raise StormerError(f"{trajectory.path}: diffusion needs two frames or more; see output.trajectory_every")
    if trajectory.has_detours:
        return _last_even_stretch(frames)
    gaps = np.diff([frame.step for frame in frames])
    return frames if gaps[-1] == gaps[0] else frames[:-1]


def _last_even_stretch(frames: list[Frame]) -> list[Frame]:
    """Stages and listed times may space frames in any way."""
    frames = [
        frame for frame, later in zip(frames, [*frames[1:], None], strict=True) if not later or later.time != frame.time
    ]
    if len(frames) < 2:
        raise StormerError(f"{frames[0].trajectory.path}: diffusion needs frames at two times or more")
    gaps = np.diff([frame.time for frame in frames])
    if len(gaps) > 1 and not np.isclose(gaps[-1], gaps[-2], rtol=1e-6, atol=0):
        frames, gaps = frames[:-1], gaps[:-1]
    uneven = np.flatnonzero(~np.isclose(gaps, gaps[-1], rtol=1e-6, atol=0))
    return frames[uneven[-1] + 1 :] if len(uneven) else frames
