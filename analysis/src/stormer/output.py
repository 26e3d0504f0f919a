"""Writes files whole or not at all, and never over a run's own."""

import csv
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from stormer.errors import StormerError
from stormer.run import DIAGNOSTICS_FILE, TRAJECTORY_FILE

RUN_FILES = {DIAGNOSTICS_FILE, TRAJECTORY_FILE, "input.yaml", "checkpoint.h5", "checkpoint.previous.h5", ".lock"}


def check_destination(path: Path, suffixes: Sequence[str] = ()) -> None:
    """Lets a command refuse before it has done its work."""
    target = path.resolve()
    if suffixes and path.suffix.lower() not in suffixes:
        raise StormerError(f"{path}: the name must end in {' or '.join(suffixes)}")
    if not target.parent.is_dir():
        raise StormerError(f"{path}: there is no directory {path.parent}")
    if target.exists() and not target.is_file():
        raise StormerError(f"{path}: not an ordinary file; name a file to write")
    if _belongs_to_a_run(target):
        raise StormerError(f"{path}: belongs to a run; choose another name")


def _belongs_to_a_run(path: Path) -> bool:
    if path.parent.name == "segments":
        return (path.parent.parent / DIAGNOSTICS_FILE).exists()
    return path.name in RUN_FILES and (path.parent / DIAGNOSTICS_FILE).exists()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write, which takes the name `path` only if all goes well."""
    check_destination(path)
    target = path.resolve()
    draft = target.with_name(f".draft-{os.getpid()}{path.suffix}")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise StormerError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)


def printable(text: str, substitute: str = " ") -> str:
    """Users' text, without the control characters that would break a line or steer a terminal."""
    return "".join(letter if letter.isprintable() else substitute for letter in text)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
