"""Finds the Stormer binary and runs it in a scratch directory."""

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from stormer.errors import StormerError
from stormer.run import DIAGNOSTICS_FILE, Run, load

BAD_INPUT = 2
FAILED = 3
Input = Path | Mapping[str, object]


class RefusedError(StormerError):
    """The binary rejected the input, or its pairing with the integrator."""


class NoStartError(StormerError):
    """The simulation failed before its first step, as when shooting finds no solution."""


@dataclass(frozen=True)
class Outcome:
    run: Run
    failure: str  # empty when the run finished


def find_binary() -> Path:
    """$STORMER, else the PATH, else build/stormer of a checkout around the working directory or this package."""
    if named := os.environ.get("STORMER"):
        if not (found := shutil.which(named)):
            raise StormerError(f"STORMER is set to {named}, which is not a program")
        return Path(found).absolute()
    checkouts = [Path.cwd(), *Path.cwd().parents, *Path(__file__).parents]
    builds = [str(root / "build" / "stormer") for root in checkouts if (root / "analysis" / "pyproject.toml").exists()]
    for candidate in ["stormer", *builds]:
        if found := shutil.which(candidate):
            return Path(found).absolute()
    raise StormerError("cannot find the stormer binary; put it on the PATH, or set STORMER to it")


@contextmanager
def simulate(source: Input, settings: Sequence[str] = ()) -> Iterator[Outcome]:
    """Runs an input with KEY=VALUE settings. Its frames can be read until the `with` block ends."""
    with tempfile.TemporaryDirectory(prefix="stormer-") as scratch:
        path, directory = Path(scratch, "input.yaml"), Path(scratch, "run")
        if isinstance(source, Path):
            path = source.absolute()
        else:
            path.write_text(json.dumps(source), encoding="utf-8")  # JSON is YAML
        options = [word for setting in settings for word in ("--set", setting)]
        command = [str(find_binary()), "run", str(path), "-o", str(directory), "--quiet", *options]
        process = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        failure = _failure(process)
        if process.returncode == BAD_INPUT:
            raise RefusedError(failure)
        if process.returncode not in (0, FAILED):
            raise StormerError(failure)
        if not (directory / DIAGNOSTICS_FILE).exists():
            raise NoStartError(failure)
        yield Outcome(load(directory), failure)


def _failure(process: subprocess.CompletedProcess[str]) -> str:
    if process.returncode == 0:
        return ""
    lines = [line for line in process.stderr.splitlines() if line and not line.startswith("warning:")]
    return lines[-1].removeprefix("stormer: ") if lines else f"stormer ended with status {process.returncode}"
