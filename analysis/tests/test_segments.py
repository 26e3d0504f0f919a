"""Reading a trajectory that lies in many files, or that something else has open."""

import pickle
import resource
import shutil

import h5py
import MDAnalysis
import numpy as np
import pytest
import stormer
from cases import LIQUID, gas, run_stormer

SEGMENTS = 1100


def split_into_segments(path):
    """As a large run leaves it: each row in a file of its own, joined by virtual datasets."""
    (path.parent / "segments").mkdir(exist_ok=True)
    with h5py.File(path, "r+") as file:
        group = file["particles/trajectory"]
        series = {name: group[name][()] for name in ("position/step", "position/time", "position/value")}
        for row in range(SEGMENTS):
            with h5py.File(path.parent / f"segments/{row}.{path.name}", "w") as segment:
                for name, values in series.items():
                    segment[name.replace("/", "_")] = values[row : row + 1]
        for name, values in series.items():
            layout, shape = h5py.VirtualLayout(values.shape, values.dtype), (1, *values.shape[1:])
            for row in range(SEGMENTS):
                layout[row : row + 1] = h5py.VirtualSource(f"segments/{row}.{path.name}", name.replace("/", "_"), shape)
            del group[name]
            group.create_virtual_dataset(name, layout, fillvalue=np.nan if values.dtype.kind == "f" else -1)


@pytest.fixture
def few_files():
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, before)


def test_more_segments_than_files_can_be_open(tmp_path, few_files):
    content = {
        "particles": {"list": [{"velocity": [1, 2, 3]}]},
        "time": {"step": 0.5, "steps": SEGMENTS - 1},
        "output": {"trajectory_every": 1},
    }
    directory = run_stormer(tmp_path, content).directory
    split_into_segments(directory / "trajectory.h5md")
    run, times = stormer.load(directory), 0.5 * np.arange(SEGMENTS)
    np.testing.assert_array_equal(run.trajectory.times, times)
    for frames in (slice(None), slice(1050, 3, -13), slice(200, 270), slice(5, 5)):
        np.testing.assert_array_equal(run.trajectory.unwrapped(frames)[:, 0], np.outer(times, [1, 2, 3])[frames])
    universe = run.universe()
    assert universe.trajectory[-1].positions.tolist() == [[549.5, 1099, 1648.5]]

    (directory / "segments/700.trajectory.h5md").unlink()
    for read in (lambda: run.trajectory.unwrapped(slice(600, 800)), lambda: universe.trajectory[700]):
        with pytest.raises(stormer.StormerError, match="missing or damaged"):
            read()


@pytest.mark.parametrize("locking", [None, False, True, "best-effort"])
def test_a_file_that_is_open_elsewhere_still_reads(liquid, locking):
    with h5py.File(liquid.trajectory.path, locking=locking) as file:
        np.testing.assert_array_equal(liquid.trajectory[-1].positions, file["particles/trajectory/position/value"][-1])


@pytest.mark.filterwarnings("ignore")
def test_the_run_and_its_universes_read_side_by_side(liquid, tmp_path):
    run = stormer.load(shutil.copytree(liquid.directory, tmp_path / "run"))
    ours, theirs = run.universe(), MDAnalysis.Universe.empty(256).load_new(run.trajectory.path, convert_units=False)
    for universe in (ours, ours.copy(), pickle.loads(pickle.dumps(ours))):
        assert universe.trajectory.dt == pytest.approx(50 * LIQUID["time"]["step"])
        for mine, other, frame in zip(universe.trajectory, theirs.trajectory, run.trajectory, strict=True):
            assert mine == other
            assert mine.time == other.time == frame.time
            np.testing.assert_array_equal(mine.velocities, frame.velocities.astype(np.float32))


def test_a_universe_keeps_a_plane_periodic(tmp_path):
    atoms = run_stormer(tmp_path, gas(4, 0, dimensions=2)).universe().atoms
    distances = MDAnalysis.lib.distances.self_distance_array(atoms, box=atoms.dimensions)
    assert distances.max() == pytest.approx(np.hypot(2, 2))
