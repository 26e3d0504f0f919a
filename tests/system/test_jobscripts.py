"""The job scripts that need no Slurm. scripts/test-slurm tries the others."""

import subprocess

import pytest
from harness import BINARY, ROOT, TIME_LIMIT, Result, assert_same_bits, environment
from jobs import checkpoint_step, liquid

pytestmark = pytest.mark.long

CONTENT = liquid(3, 20, diagnostics_every=10)


def run_script(bench, name, *arguments, **settings):
    variables = environment(STORMER=str(BINARY), **settings)
    del variables["OMPI_MCA_hwloc_base_binding_policy"]
    options = {"env": variables, "cwd": bench.directory, "timeout": TIME_LIMIT}
    process = subprocess.run(
        ["bash", ROOT / "jobscripts" / name, *arguments], capture_output=True, text=True, check=False, **options
    )
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


@pytest.mark.parametrize(("ranks", "header"), [("1", "1 rank x"), ("2", "2 ranks x")])
def test_the_laptop_launcher(bench, ranks, header):
    assert header in run_script(bench, "laptop.sh", bench.write(CONTENT), RANKS=ranks)
    assert_same_bits(Result(bench.directory / "input.out"), bench.run(CONTENT))


def test_a_pbs_job_submits_a_successor_until_it_is_done(bench):
    bench.write('#!/bin/sh\necho "submitted $*"', "qsub").chmod(0o755)
    job = {
        "PATH": f"{bench.directory}:{environment()['PATH']}",
        "PBS_O_WORKDIR": str(bench.directory),
        "PBS_NODEFILE": str(bench.write("localhost\n", "nodes")),
        "INPUT": str(bench.write(CONTENT)),
    }
    assert "JOBS_LEFT=99 hybrid.pbs" in run_script(bench, "hybrid.pbs", WALLTIME="0.001", **job)
    result = Result(bench.directory / "input.out")
    assert checkpoint_step(result.directory) < 20
    assert "submitted" not in run_script(bench, "hybrid.pbs", **job)
    assert_same_bits(result, bench.run(CONTENT))
