"""Hands a trajectory to MDAnalysis."""

from typing import Any

from stormer.errors import StormerError
from stormer.trajectory import Trajectory


def make_universe(trajectory: Trajectory) -> Any:
    try:
        import MDAnalysis
    except ImportError as error:
        raise StormerError("a Universe needs MDAnalysis; install it with `pip install MDAnalysis`") from error
    universe = MDAnalysis.Universe.empty(trajectory.particle_count)
    universe.add_TopologyAttr("ids", trajectory.constant("id"))
    universe.add_TopologyAttr("masses", trajectory.constant("mass"))
    universe.add_TopologyAttr("types", trajectory.constant("species").astype(str))
    universe.add_TopologyAttr("bonds", trajectory.bonds())
    # MDAnalysis knows no reduced or astronomical units, and refuses to convert what it does not know.
    return universe.load_new(str(trajectory.path), format="H5MD", convert_units=False)
