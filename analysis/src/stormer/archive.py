"""Reads Stormer's HDF5 files, which a run in progress may replace at any moment."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import h5py

from stormer.errors import StormerError

FORMAT_VERSION = 1
ATTEMPTS = 3
T = TypeVar("T")


class MissingRowsError(StormerError):
    """A file refers to a segment that is absent or damaged. HDF5 itself would return fill values."""

    def __init__(self, path: str | Path, segment: str = "a file in segments/") -> None:
        super().__init__(f"{path}: its rows are in {segment}, which is missing or damaged; copy the whole directory")


def read(path: Path, content: str, reader: Callable[[h5py.File], T]) -> T:
    """Applies `reader` to the checked file. A checkpoint may merge segments meanwhile, hence the second tries."""
    for _ in range(ATTEMPTS - 1):
        try:
            return _read_once(path, content, reader)
        except MissingRowsError:
            time.sleep(0.05)
    return _read_once(path, content, reader)


def check_segments(steps: h5py.Dataset) -> None:
    """Every segment holds a part of every series, so the steps speak for them all."""
    path = Path(steps.file.filename)
    for source in steps.virtual_sources() if steps.is_virtual else []:
        if not (path.parent / source.file_name).is_file():
            raise MissingRowsError(path, source.file_name)
    if (steps[()] < 0).any():
        raise MissingRowsError(path)


def _read_once(path: Path, content: str, reader: Callable[[h5py.File], T]) -> T:
    if not path.is_file():
        raise StormerError(f"{path}: no such file; a run writes it at its first checkpoint")
    try:
        # Files never change once named, and many cluster file systems refuse HDF5's lock.
        with h5py.File(path, "r", locking=False) as file:
            _check_stamp(file, content)
            return reader(file)
    except PermissionError as error:
        raise StormerError(f"{path}: permission denied") from error
    except (OSError, KeyError, RuntimeError) as error:
        raise StormerError(f"{path}: damaged, or not a Stormer {content} file") from error


def _check_stamp(file: h5py.File, content: str) -> None:
    if str(file.attrs.get("content")) != content:
        raise StormerError(f"{file.filename}: not a Stormer {content} file")
    version = file.attrs["format_version"]
    if version > FORMAT_VERSION:
        raise StormerError(
            f"{file.filename}: format version {version} is newer than {FORMAT_VERSION}; upgrade the stormer package"
        )
