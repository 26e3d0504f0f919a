"""The checksums on stored files, the number of segments, and awkward paths."""

import resource
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from harness import ROOT, Bench, Result, assert_same_bits, stormer
from jobs import ENDLESS, Job, liquid, unwritten

SMALL = liquid(3, 40, diagnostics_every=5, trajectory_every=10, checkpoint_every=20)
# 52 kB a frame, so that the trajectory is in several segments until the run ends.
LARGE = liquid(6, 130, diagnostics_every=10, trajectory_every=1, checkpoint_every=20)
FILES = ["checkpoint.h5", "checkpoint.previous.h5", "diagnostics.h5", "trajectory.h5md"]
POSITIONS = "particles/trajectory/position/value"

pytestmark = pytest.mark.usefixtures("_ignore_leaks")


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("small")).run(SMALL, ranks=2)


@pytest.fixture(scope="module")
def in_segments(tmp_path_factory):
    """Stopped at step 120 by a folder in the way of a segment."""
    bench = Bench(tmp_path_factory.mktemp("segments"))
    result = bench.run(LARGE, {"time.steps": 0})
    obstacle = result.directory / "segments/000000000121.trajectory.h5md"
    obstacle.mkdir(parents=True)
    bench.run(LARGE, into=result, status=74)
    obstacle.rmdir()
    return result


def copy_of(result, bench):
    return Result(shutil.copytree(result.directory, bench.directory / "copy.out"))


def verify(result, status):
    process = stormer("status", result.directory, "--verify", status=status)
    return process.stdout + process.stderr


def flip_a_bit(path, offset):
    with open(path, "r+b") as file:
        file.seek(offset)
        byte = file.read(1)[0]
        file.seek(offset)
        file.write(bytes([byte ^ 1]))


def flip_a_position(path):
    with h5py.File(path) as file:
        wanted = file[POSITIONS][-1].tobytes()
    flip_a_bit(path, path.read_bytes().index(wanted))


class TestVerifying:
    @pytest.mark.parametrize("name", FILES)
    def test_a_changed_bit_is_found_anywhere(self, bench, small, name):
        result = copy_of(small, bench)
        path = result.directory / name
        for offset in [0, 30, 60, 511, *np.linspace(512, path.stat().st_size - 1, 12, dtype=int)]:
            flip_a_bit(path, offset)
            assert f"{name} is damaged" in verify(result, 74), offset
            flip_a_bit(path, offset)
        assert "4 files" in verify(result, 0)

    @pytest.mark.parametrize("name", ["diagnostics.h5", "trajectory.h5md"])
    def test_a_missing_or_outdated_output_is_found(self, bench, small, name):
        result = copy_of(small, bench)
        bench.run(SMALL, {"time.steps": 60}, into=result)
        shutil.copy(small.directory / name, result.directory)
        assert f"{name} lacks" in verify(result, 74)
        (result.directory / name).unlink()
        assert f"{name} is missing" in verify(result, 74)

    def test_segments_are_checked(self, bench, in_segments):
        result = copy_of(in_segments, bench)
        segment = result.directory / "segments/000000000081.trajectory.h5md"
        verify(result, 75)
        flip_a_position(segment)
        assert f"{segment.name} is damaged" in verify(result, 74)
        segment.unlink()
        assert f"{segment.name} is missing" in verify(result, 74)

    def test_a_running_job_raises_no_false_alarm(self, bench):
        result = unwritten(bench)
        with Job(bench, liquid(4, 0, trajectory_every=1, checkpoint_every=2), result, ENDLESS) as job:
            job.wait_until_stepping()
            for _ in range(20):
                verify(result, 75)
            assert job.is_running()

    def test_outputs_without_checksums_are_named_until_they_are_written_again(self, bench):
        fixtures = ROOT / "tests" / "fixtures"
        result = copy_of(Result(fixtures / "format-1"), bench)
        unchecked = [line for line in verify(result, 0).splitlines() if "no checksum" in line]
        assert [line.rsplit("/", 1)[1] for line in unchecked] == ["diagnostics.h5", "trajectory.h5md"]
        bench.run(fixtures / "format-1.yaml", {"time.steps": 50}, into=result)
        assert "no checksum" not in verify(result, 0)


class TestResuming:
    def test_a_changed_value_is_not_copied_under_a_new_checksum(self, bench, small):
        result = copy_of(small, bench)
        flip_a_position(result.directory / "trajectory.h5md")
        assert "trajectory.h5md is damaged" in bench.run(SMALL, {"time.steps": 60}, into=result).process.stderr
        assert list(result.particles("position/step")) == [50, 60]
        assert "trajectory.h5md lacks 5 " in verify(result, 74)

    def test_a_changed_segment_costs_only_its_own_frames(self, bench, in_segments):
        result = copy_of(in_segments, bench)
        flip_a_position(result.directory / "segments/000000000081.trajectory.h5md")
        assert "trajectory.h5md lacks 20 " in bench.run(LARGE, into=result).process.stderr
        assert list(result.particles("position/step")) == [*range(81), *range(101, 131)]

    def test_a_users_note_in_an_output_costs_no_rows(self, bench, small):
        result = copy_of(small, bench)
        with h5py.File(result.directory / "trajectory.h5md", "r+") as file:
            file["h5md/author"].attrs["name"] = "a user"
        assert "has been edited" in verify(result, 74)
        settings = {"time.steps": 60}
        assert "warning" not in bench.run(SMALL, settings, into=result).process.stderr
        assert_same_bits(result, bench.run(SMALL, settings))


@pytest.mark.parametrize("name", ["melt-21:15", "nfs:runs/ufs:a"])
def test_a_colon_is_part_of_a_name(bench, small, name):
    """Relative paths, since a prefix such as nfs: counts only at the start."""
    (bench.directory / "at:noon").mkdir()
    bench.write(SMALL, "at:noon/melt:1.yaml")
    for steps in (20, 40):
        stormer("run", "at:noon/melt:1.yaml", "-o", name, "--set", f"time.steps={steps}", ranks=2, cwd=bench.directory)
    assert_same_bits(unwritten(bench, name), small)


def test_a_particle_file_may_have_a_colon(bench, small):
    shutil.copy(small.directory / "trajectory.h5md", bench.directory / "ufs:21:15.h5md")
    result = bench.run({**SMALL, "particles": {"file": "ufs:21:15.h5md"}}, {"time.steps": 0}, ranks=2)
    np.testing.assert_array_equal(result.frames("velocity")[0], small.frames("velocity")[-1])


@pytest.mark.long
def test_plain_h5py_reads_more_large_frames_than_it_may_open_files(bench):
    """Frames of 8.4 MB are a segment each. The folder in the way stops the run before its final merge."""
    frames, open_files = 52, 48
    content = {**liquid(33, frames, trajectory_every=1, checkpoint_every=frames - 1), "forces": {}}
    result = bench.run(content, {"time.steps": 0}, into=unwritten(bench, "12:00.out"))
    (result.directory / f"segments/{frames:012}.trajectory.h5md").mkdir(parents=True)
    bench.run(content, into=result, status=74)
    script = f"import h5py, numpy, sys; numpy.save(sys.argv[2], h5py.File(sys.argv[1])['{POSITIONS}'][:, :100])"
    subprocess.run(
        [sys.executable, "-c", script, result.directory / "trajectory.h5md", bench.directory / "read.npy"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (open_files, open_files)),
        check=True,
    )
    with h5py.File(result.directory / "trajectory.h5md") as file:
        group = file["particles/trajectory"]
        assert group["position/value"].is_virtual
        start, velocity, side = (
            group["position/value"][0, :100],
            group["velocity/value"][0, :100],
            group["box/edges/value"][0, 0, 0],
        )
    drift = np.load(bench.directory / "read.npy") - start - 0.004 * np.arange(frames)[:, None, None] * velocity
    np.testing.assert_allclose(drift - side * np.round(drift / side), 0, atol=1e-12, equal_nan=False)
    shutil.rmtree(result.directory)
