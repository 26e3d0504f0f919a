"""When MPI starts, and what the environment of a batch system does to a run."""

import shlex
import shutil
import subprocess
import time

import pytest
from harness import ROOT, SANITIZED, TIME_LIMIT, command, environment, stormer
from jobs import ENDLESS, unwritten
from models import OSCILLATOR

SWING = {**OSCILLATOR, "time": {"step": 0.25, "steps": 20}}
# Open MPI aborts on starting if it is asked for a component that it lacks.
BROKEN_MPI = {"OMPI_MCA_pml": "absent"}
STEP = {"SLURM_JOB_ID": "7", "SLURM_STEP_ID": "0", "SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "4"}
SHELL = {**STEP, "SLURM_PTY_PORT": "1"}
HYDRA = {"PMI_SIZE": "2", "PMI_RANK": "0", "MPI_LOCALNRANKS": "2"}
LEAKY_MPI = {"LSAN_OPTIONS": "detect_leaks=0"} if SANITIZED else {}


@pytest.mark.parametrize("words", [["--version"], ["--help"], ["list", "forces"], ["status", "format-1"]])
def test_commands_that_only_print_never_start_mpi(words):
    launched = environment(**BROKEN_MPI, **STEP, STORMER_USE_MPI="1")
    options = {"cwd": ROOT / "tests" / "fixtures"}
    assert stormer(*words, env=launched, **options).stdout == stormer(*words, **options).stdout != ""


def test_a_launcher_prints_the_version_once():
    assert stormer("--version", ranks=2).stdout.count("stormer") == 1


@pytest.mark.parametrize(
    "variables",
    [
        SHELL,
        {**SHELL, "PMIX_RANK": "0"},
        {**SHELL, "PMI_RANK": "0", "PMI_SIZE": "4"},
        {**STEP, "SLURM_STEP_NUM_TASKS": "1"},
        {"STORMER_USE_MPI": "0"},
        {"STORMER_USE_MPI": ""},
        {**HYDRA, "STORMER_USE_MPI": "no"},
    ],
)
def test_a_run_alone_does_not_start_mpi(bench, variables):
    assert "on 1 rank" in bench.run(SWING, env=environment(**BROKEN_MPI, **variables)).process.stdout


def test_mpi_can_be_asked_for(bench):
    """It then fails if, and only if, MPI is broken. Open MPI sometimes loses its own message."""
    arguments = command("check", bench.write(SWING))

    def succeeds(**variables):
        env = environment(**LEAKY_MPI, **variables)
        return subprocess.run(arguments, env=env, capture_output=True, timeout=TIME_LIMIT, check=False).returncode == 0

    assert succeeds(STORMER_USE_MPI="1")
    assert succeeds(STORMER_USE_MPI="0", **BROKEN_MPI)
    assert not succeeds(STORMER_USE_MPI="1", **BROKEN_MPI)
    assert "needs 1 or 0" in bench.refusal(SWING, env=environment(STORMER_USE_MPI="perhaps"))


def test_mpirun_works_from_an_interactive_shell(bench):
    variables = environment(SLURM_PTY_PORT="1", SLURM_PROCID="0", SLURM_STEP_NUM_TASKS="4")
    assert "on 2 ranks" in bench.run(SWING, ranks=2, env=variables).process.stdout


@pytest.mark.parametrize(
    ("variables", "named"),
    [(HYDRA, "2 tasks (PMI_SIZE)"), ({"SLURM_STEP_NUM_TASKS": "3"}, "3 tasks (SLURM_STEP_NUM_TASKS)")],
)
def test_another_mpis_launcher_is_refused_before_anything_is_written(bench, variables, named):
    result = unwritten(bench)
    message = bench.refusal(SWING, into=result, env=environment(**variables, **LEAKY_MPI))
    assert f"started {named}, but MPI joined 1" in message
    assert not result.directory.exists()


class TestSlurmsEndTime:
    def test_one_long_past_is_ignored_aloud(self, bench):
        result = bench.run(SWING, env=environment(SLURM_JOB_END_TIME=str(int(time.time()) - 88200)))
        assert "SLURM_JOB_END_TIME passed 24 h" in result.process.stderr
        assert result["step"][-1] == 20

    def test_it_is_named_only_if_it_stops_the_run(self, bench):
        now = int(time.time())
        assert "SLURM_JOB_END_TIME" in bench.refusal(SWING, ENDLESS, 75, env=environment(SLURM_JOB_END_TIME=str(now)))
        options = {"env": environment(SLURM_JOB_END_TIME=str(now + 3600)), "flags": ["--max-walltime", "0.01"]}
        assert "SLURM" not in bench.refusal(SWING, ENDLESS, 75, **options)


@pytest.mark.parametrize(("asked", "threads"), [("", "1 thread,"), ("2", "2 threads,")])
def test_threads_keep_to_a_cpu_quota(bench, asked, threads):
    """Plain files stand for both versions of control groups, in a private mount namespace."""
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"], capture_output=True, check=False).returncode:
        pytest.skip("mounting is not allowed")
    groups = bench.directory / "groups"
    (groups / "cpu").mkdir(parents=True)
    (groups / "cpu.max").write_text("100000 100000\n")
    for name in ("cpu.cfs_quota_us", "cpu.cfs_period_us"):
        (groups / "cpu" / name).write_text("100000\n")
    run = shlex.join(command("run", bench.write(SWING), "-o", unwritten(bench).directory))
    script = f"mount --bind {shlex.quote(str(groups))} /sys/fs/cgroup && {run}"
    options = {"env": environment(asked), "capture_output": True, "text": True, "timeout": TIME_LIMIT}
    process = subprocess.run([*private, "sh", "-c", script], check=True, **options)
    assert threads in process.stdout
    assert ("threads share" in process.stderr) == bool(asked)
