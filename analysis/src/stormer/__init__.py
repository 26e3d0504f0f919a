"""Analysis of Stormer runs: `stormer.load(DIR)` gives the diagnostics as arrays and the frames lazily."""

from stormer.box import Box
from stormer.errors import StormerError
from stormer.events import Events
from stormer.run import Run, Stage, load
from stormer.trajectory import Frame, Trajectory
from stormer.units import Units

__all__ = ["Box", "Events", "Frame", "Run", "Stage", "StormerError", "Trajectory", "Units", "load"]
