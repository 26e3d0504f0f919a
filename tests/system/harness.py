"""Runs the real binary, alone or under mpirun, and reads what it wrote."""

import json
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
INPUTS = ROOT / "inputs"
BINARY = Path(os.environ.get("STORMER", ROOT / "build" / "stormer"))
MPIEXEC = os.environ.get("STORMER_MPIEXEC", "mpirun")
TIME_LIMIT = 300
SANITIZED = bool(os.environ.get("STORMER_SANITIZED"))

# More ranks and threads than cores must take turns, and stay on this machine.
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMP_WAIT_POLICY": "passive",
}


def command(*arguments, ranks=1):
    launcher = [MPIEXEC, "-np", str(ranks)] if ranks > 1 else []
    if launcher and SANITIZED:  # Open MPI leaks, so leaks are sought on one rank
        launcher += ["env", "LSAN_OPTIONS=detect_leaks=0"]
    return [*launcher, str(BINARY), *map(str, arguments)]


def environment(threads=1, **more):
    return {**os.environ, **ENVIRONMENT, "OMP_NUM_THREADS": str(threads), **more}


def stormer(*arguments, ranks=1, threads=1, status=0, **options):
    """Runs the binary and checks its exit status, unless that is None."""
    options.setdefault("env", environment(threads))
    process = subprocess.run(
        command(*arguments, ranks=ranks), capture_output=True, text=True, timeout=TIME_LIMIT, check=False, **options
    )
    assert status in (None, process.returncode), process.stdout + process.stderr
    return process


def names_of(what):
    """The forces or integrators that the binary lists."""
    return {line.split()[0] for line in stormer("list", what).stdout.splitlines() if not line.startswith(" ")}


def overrides(settings):
    """--set arguments from a dictionary. JSON is YAML."""
    return [word for key, value in (settings or {}).items() for word in ("--set", f"{key}={json.dumps(value)}")]


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
    return found


class Result:
    """A run directory. Indexing gives diagnostics."""

    def __init__(self, directory, process=None):
        self.directory = Path(directory)
        self.process = process

    def __getitem__(self, name):
        with h5py.File(self.directory / "diagnostics.h5") as file:
            return file[name][()]

    def attribute(self, name):
        with h5py.File(self.directory / "diagnostics.h5") as file:
            return file.attrs[name]

    def particles(self, name):
        with h5py.File(self.directory / "trajectory.h5md") as file:
            return file["particles/trajectory"][name][()]

    def frames(self, name):
        return self.particles(f"{name}/value")

    def everything(self):
        files = [path for path in ("diagnostics.h5", "trajectory.h5md") if (self.directory / path).exists()]
        return {name: values for path in files for name, values in datasets(self.directory / path).items()}


def assert_same_bits(result, expected, with_departures=False):
    found, wanted = result.everything(), expected.everything()
    assert wanted
    assert found.keys() == wanted.keys()
    for name, values in wanted.items():
        np.testing.assert_array_equal(found[name], values, err_msg=name, strict=True)
        if values.dtype.kind == "f":  # that takes -0.0 for 0.0, and a lost segment's NaN for NaN
            assert found[name].tobytes() == values.tobytes(), name
            may_be_blank = with_departures and (name.endswith("departure_time") or not np.isnan(values).all())
            assert may_be_blank or not np.isnan(values).any(), name


class Bench:
    """A scratch directory in which to run inputs: paths, YAML text or dictionaries."""

    def __init__(self, directory):
        self.directory = directory
        self.runs = 0

    def write(self, content, name="input.yaml"):
        if isinstance(content, Path):
            return content
        path = self.directory / name
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    def run(self, content, settings=None, *, into=None, flags=(), **options):
        """`into` continues an earlier result."""
        self.runs += 1
        directory = into.directory if into else self.directory / f"{self.runs}.out"
        arguments = ["run", self.write(content), "-o", directory, *overrides(settings), *flags]
        return Result(directory, stormer(*arguments, **options))

    def check(self, content, settings=None, **options):
        return json.loads(stormer("check", self.write(content), "--json", *overrides(settings), **options).stdout)

    def refusal(self, content, settings=None, status=2, **options):
        """What a run that must fail says."""
        return self.run(content, settings, status=status, **options).process.stderr


def reference_data(name):
    root = os.environ.get("STORMER_REFERENCE_DATA")
    if not root:
        pytest.skip("STORMER_REFERENCE_DATA is not set")
    return Path(root) / name


def _runs_here(kernels):
    probe = command("check", INPUTS / "euler_oscillator.yaml", "--simd", kernels)
    return "cannot run" not in subprocess.run(probe, capture_output=True, text=True, check=False).stderr


KERNELS = [kernels for kernels in ("portable", "avx2", "avx512") if _runs_here(kernels)]
