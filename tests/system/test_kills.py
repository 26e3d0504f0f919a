"""SIGKILL at any instant loses nothing up to the last checkpoint. STORMER_KILLS sets how many are dealt in all."""

import os
import random
import shutil
import time

import pytest
from harness import assert_same_bits
from jobs import Job, assert_whole_up_to, checkpoint_step, liquid, unwritten

pytestmark = pytest.mark.long

RUNS = {
    # Rewritten whole at every checkpoint.
    "small": liquid(3, 200, diagnostics_every=7, trajectory_every=10, checkpoint_every=25),
    # 9 MB of frames: joined by virtual datasets from half way, and merged at the end.
    "large": liquid(9, 52, diagnostics_every=2, trajectory_every=1, checkpoint_every=3),
}
KILLS_EACH = max(2, int(os.environ.get("STORMER_KILLS", "8")) // 4)


def time_unbroken(bench, content, ranks):
    """The result, and the seconds for which the run had its directory."""
    result = unwritten(bench, "unbroken.out")
    with Job(bench, content, result, ranks=ranks) as job:
        job.wait_until(job.holds_lock)
        began = time.monotonic()
        job.wait_until(lambda: not job.holds_lock(), pause=0.01)
        seconds = time.monotonic() - began
        job.finish(0)
    return result, seconds


def kill(job, delay, in_checkpoint):
    """Returns whether the kill landed where it was aimed."""

    def has_draft():
        return any(job.directory.glob("checkpoint.h5.*.draft"))

    job.wait_until(job.holds_lock)
    time.sleep(delay)
    if in_checkpoint:
        job.wait_until(lambda: not has_draft(), pause=1e-4)
        job.wait_until(has_draft, pause=1e-4)
    working = job.holds_lock()
    job.kill()
    assert job.process.returncode in (0, -9, 9, 137), "the job failed by itself"
    return working and job.process.returncode != 0 and (has_draft() or not in_checkpoint)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("size", RUNS)
def test_kills_lose_nothing(bench, size, ranks):
    content = RUNS[size]
    unbroken, seconds = time_unbroken(bench, content, ranks)
    result, kills = unwritten(bench), 0
    for _ in range(50 * KILLS_EACH):
        left = 1 - (checkpoint_step(result.directory) or 0) / content["time"]["steps"]
        with Job(bench, content, result, ranks=ranks) as job:
            kills += kill(job, random.uniform(0, left * seconds), in_checkpoint=kills % 3 == 0)
        if job.process.returncode == 0:  # too late: the machine is less busy than when the run was timed
            seconds *= 0.7
        step = checkpoint_step(result.directory)
        if step:
            assert_whole_up_to(step, result, unbroken)
        # The other half of the time, the next kill falls on a job that is itself recovering.
        if kills == KILLS_EACH or step == content["time"]["steps"] or random.random() < 0.5:
            assert_same_bits(bench.run(content, into=result), unbroken)
            assert sorted(os.listdir(result.directory)) == sorted(os.listdir(unbroken.directory))
            shutil.rmtree(result.directory)
        if kills == KILLS_EACH:
            return
    pytest.fail(f"only {kills} kills landed")
