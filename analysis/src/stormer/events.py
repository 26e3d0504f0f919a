"""What happened within the steps of a run."""

from dataclasses import dataclass

import h5py
import numpy as np

from stormer import archive
from stormer.arrays import Array

NO_BODY = -1


@dataclass(frozen=True)
class Events:
    """A row for each event, in order. Of a pair, the heavier comes first; one body has NO_BODY beside it."""

    time: Array
    kind: Array  # collision, encounter, escape or when; and when_2 for the second of a list
    action: Array
    ids: Array  # events x 2
    position: Array  # events x 2 x 3, just before it acted
    velocity: Array

    def __len__(self) -> int:
        return len(self.time)


def read_events(group: h5py.Group) -> Events:
    columns = {name: group[name][()] for name in ("time", "ids", "position", "velocity")}
    words = {name: np.array([archive.text(word) for word in group[name][()]], str) for name in ("kind", "action")}
    return Events(**columns, **words)
