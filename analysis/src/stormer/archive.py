"""Reads Stormer's HDF5 files, which a run in progress may replace at any moment."""

import os
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from stormer.arrays import ALL, Array
from stormer.errors import StormerError

FORMAT_VERSION = 1
ATTEMPTS = 3
MOST_OPEN_SEGMENTS = 64  # a quarter of the lowest usual limit on open files, which is macOS's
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


def rows(group: h5py.Group, name: str, which: int | slice = ALL, *columns: slice) -> Array:
    """Part of a series. HDF5 holds every segment that it has read until the dataset closes, so many go in batches."""
    chosen = range(len(group[name]))[which]
    if isinstance(chosen, int):
        return np.asarray(group[name][(chosen, *columns)])
    if chosen.step < 0:
        return rows(group, name, _as_slice(chosen[::-1]), *columns)[::-1]
    shape, kind = np.broadcast_to(0, group[name].shape)[(_as_slice(chosen), *columns)].shape, group[name].dtype
    boundaries = _first_rows(group[name]) if len(chosen) > MOST_OPEN_SEGMENTS else []
    cuts = np.searchsorted(chosen, boundaries[MOST_OPEN_SEGMENTS::MOST_OPEN_SEGMENTS]).tolist() if boundaries else []
    values = np.empty(shape, kind)
    for first, end in pairwise([0, *cuts, len(chosen)]):
        if values[first:end].size:  # HDF5 fails on an empty part of a virtual dataset
            group[name].read_direct(values[first:end], (_as_slice(chosen[first:end]), *columns))
    return values


def within(which: int | slice, count: int) -> int | slice:
    """The same rows of a series of `count`, however much it then grows."""
    chosen = range(count)[which]
    return chosen if isinstance(chosen, int) else _as_slice(chosen)


def _as_slice(chosen: range) -> slice:
    if not chosen:
        return slice(0, 0)
    return slice(chosen.start, chosen.stop if chosen.stop >= 0 else None, chosen.step)


def _first_rows(series: h5py.Dataset) -> list[int]:
    """Of each segment."""
    sources = series.virtual_sources() if series.is_virtual else []
    return sorted(source.vspace.get_select_bounds()[0][0] for source in sources)


def checked_steps(group: h5py.Group, name: str) -> Array:
    """Every segment holds a part of every series, so the steps speak for them all."""
    path = Path(group.file.filename)
    for source in group[name].virtual_sources() if group[name].is_virtual else []:
        if not (path.parent / source.file_name).is_file():
            raise MissingRowsError(path, source.file_name)
    steps = rows(group, name)
    if (steps < 0).any():
        raise MissingRowsError(path)
    return steps


def text(value: Any) -> str:
    """h5py gives text of a fixed length as bytes."""
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def _read_once(path: Path, content: str, reader: Callable[[h5py.File], T]) -> T:
    if not path.is_file():
        raise StormerError(f"{path}: no such file; a run writes it at its first checkpoint")
    try:
        with _open(path) as file:
            _check_stamp(file, content)
            return reader(file)
    except PermissionError as error:
        raise StormerError(f"{path}: permission denied") from error
    except (OSError, KeyError, RuntimeError) as error:
        if isinstance(error, OSError) and error.errno:
            raise StormerError(f"{path}: cannot read: {os.strerror(error.errno)}") from error
        raise StormerError(f"{path}: damaged, or not a Stormer {content} file") from error


def _open(path: Path) -> h5py.File:
    """Files never change once named, and many cluster file systems refuse HDF5's lock, so none is taken.

    But HDF5 opens a file that this process already holds, through h5py or MDAnalysis, only with the same locking.
    """
    for locking in (False, None, True):
        try:
            return h5py.File(path, "r", locking=locking)
        except OSError as error:
            if "locking" not in str(error):
                raise
    return h5py.File(path, "r", locking="best-effort")


def _check_stamp(file: h5py.File, content: str) -> None:
    if text(file.attrs.get("content")) != content:
        raise StormerError(f"{file.filename}: not a Stormer {content} file")
    version = file.attrs["format_version"]
    if version > FORMAT_VERSION:
        raise StormerError(
            f"{file.filename}: format version {version} is newer than {FORMAT_VERSION}; install stormer-nbody from "
            "the analysis/ folder of the Stormer that wrote it"
        )
