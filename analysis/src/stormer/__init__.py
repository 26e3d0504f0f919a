"""Analysis of Stormer runs: `stormer.load(DIR)` gives the diagnostics as arrays and the frames lazily."""

from stormer.errors import StormerError
from stormer.run import Run, load
from stormer.trajectory import Box, Frame, Trajectory
from stormer.units import Units

__all__ = ["Box", "Frame", "Run", "StormerError", "Trajectory", "Units", "load"]
