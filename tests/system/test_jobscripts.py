"""The job scripts, with stand-ins for the batch systems. scripts/test-slurm tries them under a real Slurm."""

import subprocess

import pytest
from harness import BINARY, ROOT, TIME_LIMIT, Result, assert_same_bits, environment
from jobs import checkpoint_step, liquid
from models import OSCILLATOR, equations

CONTENT = liquid(3, 20, diagnostics_every=10)
SWING = {**OSCILLATOR, "time": {"step": 0.25, "steps": 20}}
BLOW_UP = {**equations(y=(1, "y^2")), "integrator": "rk4", "time": {"step": 0.1, "steps": 99}}
BLOW_UP["output"] = {"checkpoint_every": 2}

# Runs the command, or not, with more options, and then exits as it is told to.
LAUNCHER = """#!/bin/sh
while [ "$1" != "$STORMER" ]; do shift; done
[ "$LAUNCHES" = no ] || "$@" $MORE
exit $CLAIMS
"""
SUBMITTER = '#!/bin/sh\nprintf "%s\\n" "$@" >submitted\n'
STOP = "--max-walltime 0.000001"

# The layout of `qstat -f`, which folds long values with a tab.
PBS_JOB = """Job Id: 7.server
    Job_Name = melt
    queue = small
    Account_Name = two words
    Mail_Points = ae
    Output_Path = login:/home/melt.o7
    Resource_List.filesystems = home:scratch
    Resource_List.ncpus = 512
    Resource_List.nodect = 4
    Resource_List.select = 4:ncpus=128:mpipr
\tocs=16
    Resource_List.walltime = 24:00:00
    Variable_List = PBS_O_HOME=/home,INPUT=input.yaml,UCX_TLS=rc\\,b=c,JOBS_LEFT=100,
\tPBS_O_QUEUE=route
    Submit_arguments = -q route -A two words -lselect=4:ncpus=128:mpiprocs=16 -l wallt
\time=24:00:00,filesystems=home:scratch -v INPUT=input.yaml hybrid.pbs
"""


def run_script(bench, name, *arguments, status=0, **settings):
    variables = environment(STORMER=str(BINARY), **settings)
    del variables["OMPI_MCA_hwloc_base_binding_policy"]
    options = {"env": variables, "cwd": bench.directory, "timeout": TIME_LIMIT}
    process = subprocess.run(
        ["bash", ROOT / "jobscripts" / name, *arguments], capture_output=True, text=True, check=False, **options
    )
    assert process.returncode == status, process.stdout + process.stderr
    return process.stdout


class Batch:
    """Runs one script as job after job."""

    def __init__(self, bench, script, launchers=("srun", "mpirun")):
        self.bench, self.script = bench, script
        self.arguments = {"hybrid.slurm": ["input.yaml"], "array.slurm": ["input.yaml", "seed", "3"]}.get(script, [])
        self.requeued_status = 0 if script == "hybrid.pbs" else 75
        tools = {"scontrol": SUBMITTER, "qsub": SUBMITTER, "qstat": f"#!/bin/sh\ncat <<'END'\n{PBS_JOB}END\n"}
        for name, text in {**tools, **dict.fromkeys(launchers, LAUNCHER)}.items():
            bench.write(text, name).chmod(0o755)
        self.variables = {
            "PATH": f"{bench.directory}:{environment()['PATH']}",
            "PBS_O_WORKDIR": str(bench.directory),
            "PBS_NODEFILE": str(bench.write("localhost\n", "nodes")),
            "INPUT": "input.yaml",
        }
        if script != "hybrid.pbs":
            self.variables |= {"SLURM_JOB_ID": "7", "SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "1"}

    def job(self, content, status, claims=0, **variables):
        """The arguments with which it asked for another job, if it did."""
        self.bench.write(content)
        submitted = self.bench.directory / "submitted"
        submitted.unlink(missing_ok=True)
        variables |= {**self.variables, "CLAIMS": str(claims)}
        run_script(self.bench, self.script, *self.arguments, status=status, **variables)
        return submitted.read_text().splitlines() if submitted.exists() else None


@pytest.fixture(params=["hybrid.slurm", "array.slurm", "hybrid.pbs"])
def batch(bench, request):
    return Batch(bench, request.param)


@pytest.mark.parametrize(("when_stopped", "when_finished"), [(75, 0), (0, 75), (1, 137)])
def test_a_run_goes_on_until_it_is_finished_whatever_the_launcher_says(batch, when_stopped, when_finished):
    assert batch.job(SWING, batch.requeued_status, claims=when_stopped, MORE=STOP)
    assert batch.job(SWING, batch.requeued_status, claims=when_stopped, MORE=STOP)
    assert not batch.job(SWING, 0, claims=when_finished)
    assert not batch.job(SWING, 0, claims=75)
    assert batch.job({**SWING, "time": {"step": 0.25, "steps": 30}}, batch.requeued_status, MORE=STOP)


@pytest.mark.parametrize(("claims", "status"), [(75, 75), (0, 1)])
def test_no_job_follows_one_without_progress(batch, claims, status):
    assert not batch.job(SWING, status, claims=claims, LAUNCHES="no")
    assert batch.job(SWING, batch.requeued_status, MORE=STOP)
    assert not batch.job(SWING, status, claims=claims, LAUNCHES="no")


@pytest.mark.parametrize("claims", [0, 75])
def test_no_job_follows_a_failure_even_with_progress(bench, batch, claims):
    assert not batch.job(BLOW_UP, 3, claims=claims)
    assert checkpoint_step(next(bench.directory.glob("*.out"))) > 0


def test_a_refused_input_is_not_taken_for_the_finished_run(batch):
    assert not batch.job(SWING, 0)
    assert not batch.job({**SWING, "integrator": "rk4"}, 2, claims=2)


def test_the_number_of_jobs_is_limited(batch):
    assert not batch.job(SWING, 75, MORE=STOP, JOBS_LEFT="1", SLURM_RESTART_COUNT="100")


@pytest.mark.parametrize(
    "arguments",
    [
        ["-o", "a b/c", "input.yaml"],
        ["input.yaml", "--output=-c"],
        ["-q", "./input.yaml", "--set", "seed=2", "--simd", "portable"],
    ],
)
def test_the_script_finds_the_directory_that_the_run_uses(bench, arguments):
    batch = Batch(bench, "hybrid.slurm")
    batch.arguments = arguments
    assert batch.job(SWING, 75, MORE=STOP) == ["requeue", "7"]


def test_a_pbs_successor_keeps_the_options_of_qsub(bench):
    words = Batch(bench, "hybrid.pbs").job(SWING, 0, MORE=STOP, PBS_O_QUEUE="route", QSUB_OPTIONS="-r n")
    assert words.pop() == "hybrid.pbs"
    assert set(zip(words[::2], words[1::2], strict=True)) == {
        ("-q", "route"),
        ("-N", "melt"),
        ("-A", "two words"),
        ("-m", "ae"),
        ("-l", "filesystems=home:scratch"),
        ("-l", "select=4:ncpus=128:mpiprocs=16"),
        ("-l", "walltime=24:00:00"),
        ("-r", "n"),
        ("-v", "INPUT,STORMER,WALLTIME,SCRIPT,UCX_TLS,JOBS_LEFT=99"),
    }


@pytest.mark.long
@pytest.mark.parametrize(("ranks", "header"), [("1", "1 rank x"), ("2", "2 ranks x")])
def test_the_laptop_launcher(bench, ranks, header):
    assert header in run_script(bench, "laptop.sh", bench.write(CONTENT), RANKS=ranks)
    assert_same_bits(Result(bench.directory / "input.out"), bench.run(CONTENT))


@pytest.mark.long
def test_a_pbs_job_submits_a_successor_until_it_is_done(bench):
    batch = Batch(bench, "hybrid.pbs", launchers=())
    assert batch.job(CONTENT, 0, WALLTIME="0.001")
    result = Result(bench.directory / "input.out")
    assert checkpoint_step(result.directory) < 20
    assert not batch.job(CONTENT, 0)
    assert_same_bits(result, bench.run(CONTENT))
