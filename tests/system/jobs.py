"""Runs in the background, to be signalled or killed, and what they leave behind."""

import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
from harness import BINARY, TIME_LIMIT, Result, command, environment, overrides

ENDLESS = {"time.steps": 10**9}
DISK_MODEL = BINARY.parent / "tests" / "libfaulty_disk.so"


def model_environment(folder, state, **more):
    """For a run that preloads DISK_MODEL; see tests/disk/faulty_disk.c. HDF5 leaks after a failure."""
    sanitizers = {"ASAN_OPTIONS": "verify_asan_link_order=0", "LSAN_OPTIONS": "detect_leaks=0"}
    return environment(DISK_FOLDER=str(folder), DISK_STATE=str(state), **sanitizers, **more)


def liquid(cells, steps, **output):
    return {
        "particles": {"lattice": {"cells": cells, "density": 0.8}, "temperature": 2},
        "forces": {"lennard_jones": {"cutoff": 1.6}},
        "time": {"step": 0.004, "steps": steps},
        "output": output,
    }


def checkpoint_step(directory):
    """The step from which a run would resume, or None."""
    for name in ("checkpoint.h5", "checkpoint.previous.h5"):
        with suppress(FileNotFoundError), open(directory / name, "rb") as stream, h5py.File(stream) as file:
            return int(file["scalars/clock"][0])
    return None


def assert_whole_up_to(step, result, expected):
    """Every row and frame up to a step can be read, and is right."""
    for name, steps in (("diagnostics.h5", "step"), ("trajectory.h5md", "particles/trajectory/position/step")):
        with h5py.File(result.directory / name) as found, h5py.File(expected.directory / name) as wanted:
            rows = np.count_nonzero(wanted[steps][()] <= step)
            paths = []
            wanted.visit(paths.append)
            for path in paths:
                if isinstance(wanted[path], h5py.Dataset):
                    np.testing.assert_array_equal(found[path][:rows], wanted[path][:rows], err_msg=path)


def open_files(process_id):
    with suppress(OSError):
        for descriptor in Path(f"/proc/{process_id}/fd").iterdir():
            with suppress(OSError):
                yield descriptor.readlink()


class Job:
    """A context that leaves no process behind."""

    def __init__(self, bench, content, result, settings=None, ranks=1):
        self.directory, self.ranks = result.directory, ranks
        arguments = command("run", bench.write(content), "-o", self.directory, *overrides(settings), ranks=ranks)
        self.process = subprocess.Popen(
            arguments, env=environment(), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def is_running(self):
        return self.process.poll() is None

    def rank_ids(self):
        """Process ids, in order of launch."""
        found = [self.process.pid]
        for parent in found:
            with suppress(OSError):
                for task in Path(f"/proc/{parent}/task").iterdir():
                    found += map(int, (task / "children").read_text().split())
        return found[-self.ranks :]

    def holds_lock(self):
        return any(os.path.basename(path) == ".lock" for rank in self.rank_ids() for path in open_files(rank))

    def wait_until(self, condition, pause=0.001):
        """Returns false if the job ends first."""
        deadline = time.monotonic() + TIME_LIMIT
        while self.is_running():
            if condition():
                return True
            assert time.monotonic() < deadline
            time.sleep(pause)
        return False

    def wait_until_stepping(self):
        assert self.wait_until((self.directory / "trajectory.h5md").exists), self.process.stdout.read()

    def finish(self, status):
        output = self.process.communicate(timeout=TIME_LIMIT)[0]
        assert self.process.returncode == status, output
        return output

    def kill(self):
        """The launcher is spared, to remove its shared memory."""
        for rank in self.rank_ids() if self.is_running() else []:
            with suppress(ProcessLookupError):
                os.kill(rank, signal.SIGKILL)
        self.process.wait(TIME_LIMIT)
        self.process.stdout.close()


def unwritten(bench, name="job.out"):
    return Result(bench.directory / name)
