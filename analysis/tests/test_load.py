import os
import shutil
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest
import stormer
from cases import OSCILLATOR, command, gas, run_stormer
from stormer.settings import Settings


def test_diagnostics_are_arrays(kepler):
    assert kepler["total_energy"][0] == pytest.approx(-0.5)
    np.testing.assert_allclose(kepler["angular_momentum"][:, 2], 0.8, atol=1e-12)
    assert kepler.finished
    with pytest.raises(stormer.StormerError, match="no diagnostic 'pressure'"):
        kepler["pressure"]


def test_unwrapped_free_particles_move_in_straight_lines(tmp_path):
    trajectory = run_stormer(tmp_path, gas(3, 10)).trajectory
    first, last = trajectory[0], trajectory[-1]
    np.testing.assert_allclose(last.unwrapped, first.positions + 10 * first.velocities, atol=1e-12)
    assert np.ptp(last.positions) < 3 < np.ptp(last.unwrapped)


def test_state_names_the_derivatives(tmp_path):
    equations = {"y": {"initial": [0, 1], "derivative": "-y"}}
    run = run_stormer(tmp_path, {"equations": equations, "integrator": "rk4", "time": {"step": 0.01, "end": 1}})
    np.testing.assert_allclose(run.state["y'"], np.cos(run["time"]), atol=1e-9)
    assert run.finished
    with pytest.raises(stormer.StormerError, match="no trajectory"):
        run.trajectory.frames()


@pytest.mark.parametrize("units", ["reduced", "solar", "metal", "real"])
def test_universe_keeps_the_numbers_in_any_units(tmp_path, units):
    particles = {"list": [{"position": [1, 2, 3], "mass": 5}, {"position": [2, 2, 3], "type": 2}], "bonds": [[1, 2]]}
    content = {**OSCILLATOR, "particles": particles, "units": units, "time": {"step": 0.001, "steps": 1}}
    universe = run_stormer(tmp_path, content).universe()
    np.testing.assert_array_equal(universe.atoms.positions, [[1, 2, 3], [2, 2, 3]])
    assert list(universe.atoms.masses) == [5, 1]
    assert list(universe.atoms.types) == ["1", "2"]
    assert universe.bonds.indices.tolist() == [[0, 1]]


def test_a_newer_format_is_refused(kepler, tmp_path):
    shutil.copy(kepler.directory / "diagnostics.h5", tmp_path)
    with h5py.File(tmp_path / "diagnostics.h5", "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(stormer.StormerError, match="version 2 is newer"):
        stormer.load(tmp_path)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def segments_of(directory):
    with h5py.File(directory / "trajectory.h5md", locking=False) as file:
        steps = file["particles/trajectory/position/step"]
        return [source.file_name for source in steps.virtual_sources()] if steps.is_virtual else []


def halt_if_in_segments(process, directory):
    """Now and then a run merges all its segments into one ordinary file."""
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)
    if segments_of(directory):
        return True
    process.send_signal(signal.SIGCONT)
    return False


def test_a_live_run_is_read_then_a_killed_one_then_one_with_a_piece_missing(tmp_path):
    directory = tmp_path / "case.out"
    output = {"trajectory_every": 100, "diagnostics_every": 100, "checkpoint_every": 100}
    with subprocess.Popen(command(tmp_path, gas(30, 10**7, output=output))) as process:
        try:
            wait_until(lambda: (directory / "trajectory.h5md").exists() and segments_of(directory))
            live = stormer.load(directory).trajectory
            expected = live[0].positions + live[-1].time * live[0].velocities
            np.testing.assert_allclose(live[-1].unwrapped, expected, atol=1e-8)
            wait_until(lambda: halt_if_in_segments(process, directory))
        finally:
            process.kill()
    killed = stormer.load(directory)
    assert not killed.finished
    np.testing.assert_allclose(killed.trajectory[len(live) - 1].unwrapped, expected, atol=1e-8)

    segment = segments_of(directory)[0]
    (directory / segment).unlink()
    with pytest.raises(stormer.StormerError, match="missing or damaged"):
        killed.trajectory[0].read("image")
    with pytest.raises(stormer.StormerError, match=segment):
        stormer.load(directory).trajectory.frames()


def test_a_slice_of_the_trajectory_is_its_frames(liquid):
    assert [frame.step for frame in liquid.trajectory[1:6:2]] == [50, 150, 250]


def test_the_fixed_centre_is_that_of_the_heaviest_point_mass():
    forces = "forces: {point_mass: [{gm: 9, centre: [1, 0, 0]}, {gm: 10, centre: [0, 2, 0]}]}"
    assert Settings(forces).fixed_centre == [0, 2, 0]
