"""Runs that are stopped, starved of disk or damaged, and then continued."""

import os
import re
import resource
import shutil
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest
from harness import BINARY, MPIEXEC, TIME_LIMIT, Bench, Result, assert_same_bits, environment
from jobs import DISK_MODEL, ENDLESS, Job, assert_whole_up_to, checkpoint_step, liquid, model_environment, unwritten
from models import equations

SMALL = liquid(3, 1000, diagnostics_every=50, trajectory_every=100, checkpoint_every=400)
SPARSE = liquid(3, 1000, diagnostics_every=1000)
# 52 kB a frame, so that the trajectory is in several segments until the run ends.
LARGE = liquid(6, 130, diagnostics_every=10, trajectory_every=1, checkpoint_every=20)
on_one_and_two_ranks = pytest.mark.parametrize("ranks", [1, 2])


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("small")).run(SMALL)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("large")).run(LARGE)


def copy_of(result, bench):
    return Result(shutil.copytree(result.directory, bench.directory / "copy.out"))


def contents(result):
    return {path: path.read_bytes() for path in result.directory.rglob("*") if path.is_file()}


def cut_in_half(path):
    os.truncate(path, path.stat().st_size // 2)


def change_a_byte(path, fraction=0.5):
    data = bytearray(path.read_bytes())
    data[int(fraction * (len(data) - 1))] ^= 0x10
    path.write_bytes(data)


def run_on_unlike_ranks(bench, content, second_rank_does):
    """Two ranks, the second of which first runs a shell command. The results are in job.out."""
    run = [BINARY, "run", bench.write(content), "-o", "job.out"]
    second = ["sh", "-c", f'{second_rank_does} && exec "$@"', "sh", *run]
    return subprocess.run(
        [MPIEXEC, "-np", "1", *run, ":", "-np", "1", *second],
        cwd=bench.directory,
        env=environment(LSAN_OPTIONS="detect_leaks=0"),  # Open MPI leaks
        capture_output=True,
        text=True,
        timeout=TIME_LIMIT,
        check=False,
    )


class TestStopping:
    def assert_continues(self, bench, result, message):
        step = checkpoint_step(result.directory)
        assert re.findall(r"stopped at step (\d+)", message) == [str(step)]
        settings = {"time.steps": step + 20}
        assert_same_bits(bench.run(SPARSE, settings, into=result), bench.run(SPARSE, settings))

    @pytest.mark.parametrize(("name", "ranks"), [("SIGUSR1", 1), ("SIGTERM", 1), ("SIGINT", 1), ("SIGUSR1", 2)])
    def test_a_signal_to_one_rank_stops_all(self, bench, name, ranks):
        result = unwritten(bench)
        with Job(bench, SPARSE, result, ENDLESS, ranks) as job:
            job.wait_until_stepping()
            os.kill(job.rank_ids()[-1], getattr(signal, name))
            message = job.finish(75)
        assert f"by {name}" in message
        self.assert_continues(bench, result, message)

    def test_a_billion_steps_stop_within_the_wall_time(self, bench):
        began = time.monotonic()
        result = bench.run(SPARSE, ENDLESS, flags=["--max-walltime", "5"], ranks=2, status=75)
        assert time.monotonic() - began < 5
        self.assert_continues(bench, result, result.process.stderr)

    def test_slurm_gives_the_end_time(self, bench):
        result = bench.run(SPARSE, ENDLESS, env=environment(SLURM_JOB_END_TIME=str(int(time.time()) + 1)), status=75)
        assert "by the time limit" in result.process.stderr
        self.assert_continues(bench, result, result.process.stderr)

    def test_checkpoints_come_by_the_clock(self, bench):
        result = unwritten(bench)
        with Job(bench, SPARSE, result, {**ENDLESS, "output.checkpoint_minutes": 0.001}) as job:
            assert job.wait_until(lambda: checkpoint_step(result.directory))


class TestContinuing:
    def test_rows_after_the_checkpoint_are_not_repeated(self, bench, small):
        # The worst that a kill at step 650 can leave: its rows are out, and its checkpoint is not.
        result = bench.run(SMALL, {"time.steps": 650})
        (result.directory / "checkpoint.h5").unlink()
        assert "from step 400" in bench.run(SMALL, into=result).process.stdout
        assert list(result["step"]) == list(range(0, 1001, 50))
        assert_same_bits(result, small)

    def test_a_finished_run_is_extended_after_a_move(self, bench, small):
        moved = Result(bench.run(SMALL, {"time.steps": 337}).directory.rename(bench.directory / "100% moved"))
        assert_same_bits(bench.run(SMALL, into=moved, ranks=2), small)

    def test_an_extension_that_fails_leaves_the_first_run_to_be_had(self, bench):
        system = {**equations(y=(1, "y^2")), "integrator": "rk4", "time": {"step": 0.1, "steps": 7}}
        system["output"] = {"diagnostics_every": 5}
        result = bench.run(system)
        bench.run(system, {"time.steps": 99}, into=result, status=3)
        assert_same_bits(bench.run(system, into=result), bench.run(system))
        assert "steps: 7" in (result.directory / "input.yaml").read_text()

    def test_flags_and_empty_keys_may_be_spelt_as_they_were(self, bench):
        text = """
            particles: {lattice: {cells: 2, density: 0.8}}
            box: {periodic: [True, yes, off]}
            forces: {lennard_jones: {pairs: [{types: [1, 1], sigma: }]}}
            time: {step: 0.01, steps: 2}
        """
        assert bench.run(text, {"time.steps": 4}, into=bench.run(text))["step"][-1] == 4

    def test_a_fresh_run_from_its_own_last_frame_can_be_resumed(self, bench, small):
        result = copy_of(small, bench)
        system = {**SMALL, "particles": {"file": str(result.directory / "trajectory.h5md")}}
        assert "has removed" in bench.run(system, {"time.steps": 2}, into=result, flags=["--fresh"]).process.stderr
        assert bench.run(system, {"time.steps": 4}, into=result)["step"][-1] == 4

    def test_a_finished_run_is_left_as_it_is(self, bench, small):
        result = copy_of(small, bench)
        before = contents(result)
        bench.run(SMALL, into=result)
        assert contents(result) == before

    def test_a_changed_setting_is_named(self, bench, small):
        result = copy_of(small, bench)
        before = contents(result)
        assert "time.step is" in bench.refusal(SMALL, {"time.step": 0.002}, into=result)
        assert contents(result) == before

    def test_a_reader_does_not_disturb_a_run(self, bench, small):
        result = bench.run(SMALL, {"time.steps": 100})
        with h5py.File(result.directory / "trajectory.h5md") as held:
            bench.run(SMALL, into=result, ranks=2)
            np.testing.assert_array_equal(held["particles/trajectory/position/value"], small.frames("position")[:2])
        assert_same_bits(result, small)


class TestDirectory:
    def test_a_second_run_is_refused_until_the_first_is_killed(self, bench):
        result = unwritten(bench)
        with Job(bench, SPARSE, result, ENDLESS) as job:
            job.wait_until_stepping()
            assert "another run is using" in bench.refusal(SPARSE, into=result, flags=["--fresh"])
            assert job.is_running()
        assert list(bench.run(SPARSE, into=result)["step"]) == [0, 1000]

    def test_fresh_removes_only_what_stormer_wrote(self, bench, small):
        result = bench.run(SPARSE, {"seed": 2})
        (result.directory / "segments").mkdir()
        theirs = ["notes.txt", "checkpoint.h5.mine", "segments/1.notes"]
        ours = ["checkpoint.h5.damaged", "segments/000000000007.diagnostics.h5"]
        for name in theirs + ours:
            (result.directory / name).write_text(name)
        assert_same_bits(bench.run(SMALL, into=result, flags=["--fresh"]), small)
        assert [name for name in theirs + ours if (result.directory / name).exists()] == theirs

    @pytest.mark.parametrize("name", ["input.yaml", "checkpoint.h5", "trajectory.h5md"])
    def test_fresh_spares_another_programs_file_of_the_same_name(self, bench, name):
        result = unwritten(bench)
        result.directory.mkdir()
        h5py.File(result.directory / name, "w").close()
        assert f"{name}: Stormer did not write" in bench.refusal(SMALL, into=result, flags=["--fresh"])
        assert h5py.is_hdf5(result.directory / name)

    def test_results_without_a_checkpoint_are_kept(self, bench, small):
        result = copy_of(small, bench)
        for path in result.directory.glob("checkpoint*"):
            path.unlink()
        assert "--fresh" in bench.refusal(SMALL, into=result)
        assert_same_bits(result, small)


@pytest.mark.usefixtures("_ignore_leaks")
class TestDamage:
    @pytest.mark.parametrize(("damage", "ranks"), [(cut_in_half, 1), (change_a_byte, 1), (change_a_byte, 2)])
    def test_a_damaged_checkpoint_gives_way_to_the_previous(self, bench, small, damage, ranks):
        result = bench.run(SMALL, {"time.steps": 650})
        damage(result.directory / "checkpoint.h5")
        process = bench.run(SMALL, into=result, ranks=ranks).process
        assert process.stderr.count("checkpoint.h5 is damaged") == 1
        assert "from step 400" in process.stdout
        assert_same_bits(result, small)

    def test_a_changed_byte_is_noticed_anywhere(self, bench, small):
        result = copy_of(small, bench)
        (result.directory / "checkpoint.previous.h5").unlink()
        for fraction in np.linspace(0, 1, 21) ** 3:
            change_a_byte(result.directory / "checkpoint.h5", fraction)
            assert "checkpoint.h5 is damaged" in bench.refusal(SMALL, into=result, status=74)
            change_a_byte(result.directory / "checkpoint.h5", fraction)
        assert_same_bits(result, small)

    @pytest.mark.parametrize("damage", [cut_in_half, os.unlink])
    def test_a_lost_output_is_reported(self, bench, small, damage):
        result = bench.run(SMALL, {"time.steps": 400})
        damage(result.directory / "diagnostics.h5")
        assert "diagnostics.h5 lacks 9 " in bench.run(SMALL, into=result).process.stderr
        np.testing.assert_array_equal(result["total_energy"], small["total_energy"][9:])
        np.testing.assert_array_equal(result.frames("position"), small.frames("position"))

    @pytest.fixture
    def in_segments(self, bench):
        """Stopped at step 120 by a folder in the way of a segment."""
        result = unwritten(bench, "100%.out")
        obstacle = result.directory / "segments/000000000121.trajectory.h5md"
        bench.run(LARGE, {"time.steps": 0}, into=result)
        obstacle.mkdir(parents=True)
        bench.run(LARGE, into=result, status=74)
        obstacle.rmdir()
        with h5py.File(result.directory / "trajectory.h5md") as file:
            assert file["particles/trajectory/position/value"].is_virtual
        return result

    def test_segments_move_with_their_directory(self, bench, large, in_segments):
        moved = Result(in_segments.directory.rename(bench.directory / "moved"))
        assert_whole_up_to(120, moved, large)
        assert_same_bits(bench.run(LARGE, into=moved), large)
        assert not (moved.directory / "segments").exists()

    @pytest.mark.parametrize("damage", [cut_in_half, os.unlink])
    def test_the_joining_file_is_made_again(self, bench, large, in_segments, damage):
        damage(in_segments.directory / "trajectory.h5md")
        assert_same_bits(bench.run(LARGE, into=in_segments), large)

    @pytest.mark.parametrize("damage", [cut_in_half, os.unlink])
    def test_a_lost_segment_costs_only_its_own_frames(self, bench, large, in_segments, damage):
        damage(in_segments.directory / "segments/000000000081.trajectory.h5md")
        assert "trajectory.h5md lacks 20 " in bench.run(LARGE, into=in_segments).process.stderr
        np.testing.assert_array_equal(
            in_segments.frames("position"), np.delete(large.frames("position"), np.s_[81:101], 0)
        )

    def test_drafts_left_by_a_kill_are_removed(self, bench, in_segments):
        (in_segments.directory / "segments/000000000125.trajectory.h5md.draft").write_text("half written")
        bench.run(LARGE, into=in_segments)
        assert not (in_segments.directory / "segments").exists()


@pytest.mark.usefixtures("_ignore_leaks")
class TestFailingDisks:
    @pytest.fixture
    def disk(self, bench):
        path = bench.directory / "disk"
        path.mkdir()
        if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=3m", "tmpfs", path], check=False).returncode:
            pytest.skip("mounting is not allowed")
        yield path
        subprocess.run(["umount", path], check=True)

    def assert_full(self, bench, large, result, **options):
        assert bench.refusal(LARGE, into=result, status=74, **options).count("make room") == 1
        assert checkpoint_step(result.directory) > 0
        assert_whole_up_to(checkpoint_step(result.directory), result, large)

    @on_one_and_two_ranks
    @pytest.mark.parametrize("has_fallocate", [True, False])
    def test_a_full_disk(self, bench, large, disk, ranks, has_fallocate):
        result, variables = Result(disk / "run.out"), environment()
        if not has_fallocate:
            if not DISK_MODEL.exists():
                pytest.skip("the model of a disk is built with the tests")
            variables = model_environment(disk, bench.directory, DISK_NO_FALLOCATE="1", LD_PRELOAD=str(DISK_MODEL))
        self.assert_full(bench, large, result, ranks=ranks, env=variables)
        self.assert_full(bench, large, result, env=variables)
        subprocess.run(["mount", "-o", "remount,size=32m", disk], check=True)
        assert_same_bits(bench.run(LARGE, into=result, ranks=ranks), large)

    def test_a_limit_on_file_size(self, bench, large):
        result = bench.run(LARGE, {"time.steps": 10})
        self.assert_full(
            bench, large, result, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (800_000,) * 2)
        )
        assert_same_bits(bench.run(LARGE, into=result), large)

    def test_one_rank_cannot_write(self, bench):
        # MPI needs over 4 MB for its shared memory; the frames between two checkpoints need more.
        content = liquid(6, 130, trajectory_every=1)
        process = run_on_unlike_ranks(bench, content, "ulimit -f 10000")
        assert process.returncode == 74, process.stderr
        assert_same_bits(bench.run(content, into=unwritten(bench)), bench.run(content))

    @pytest.mark.parametrize("resuming", [False, True])
    def test_one_rank_cannot_see_the_directory(self, bench, small, resuming):
        if resuming:
            bench.run(SMALL, {"time.steps": 650}, into=unwritten(bench))
        process = run_on_unlike_ranks(bench, SMALL, "mkdir elsewhere && cd elsewhere")
        assert process.returncode == 74
        assert process.stderr.count("that all nodes share") == 1, process.stderr
        assert_same_bits(bench.run(SMALL, into=unwritten(bench)), small)


def test_a_failure_on_one_rank_ends_both(bench):
    content = {
        "particles": {"list": [{"position": [-50, 0]}, {"position": [0.5, 0], "velocity": [10, 0]}]},
        "forces": {"field": {"force": ["0", "sqrt(1 - x)", "0"]}},
        "time": {"step": 0.01, "steps": 100},
        "output": {"checkpoint_every": 2},
    }
    result = bench.run(content, ranks=2, status=3)
    assert result.process.stderr.count("stormer: ") == 1
    assert checkpoint_step(result.directory) == 4


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
@pytest.mark.usefixtures("_ignore_leaks")
def test_threads_pinned_to_one_core_get_advice(bench):
    def warnings(*binding):
        launch = [MPIEXEC, "-np", "1", *binding, BINARY, "run", bench.write(SPARSE), "--set", "time.steps=0"]
        options = {"env": environment(2), "cwd": bench.directory, "timeout": TIME_LIMIT}
        return subprocess.run(launch, capture_output=True, text=True, check=True, **options).stderr

    assert "--bind-to none" in warnings("--bind-to", "hwthread")
    assert "--bind-to" not in warnings("--bind-to", "none")
