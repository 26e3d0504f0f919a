"""Pictures of the motion itself."""

from typing import Any

import numpy as np

from stormer import plotting
from stormer.arrays import Array, thinned
from stormer.page import Section
from stormer.report.accuracy import label_history
from stormer.run import Run
from stormer.scene import (
    MOST_NAMED,
    Scene,
    coordinate,
    extent,
    label_plane,
    legend_entries,
    view_velocity,
    widest_plane,
)

MOST_VARIABLES = 8
FEW_FRAMES = 20
AS_TYPED = "units of the equations"


def solution(run: Run) -> Section:
    state = dict(list(run.state.items())[:MOST_VARIABLES])
    figure, (history, *portrait) = plotting.panels(min(len(state), 2))
    for series, (name, values) in enumerate(state.items()):
        plotting.line(history, run["time"], values, series, name)
    label_history(history, run, f"value ({AS_TYPED})", "Solution")
    for axes in portrait:
        x, y = next(((name, f"{name}'") for name in state if f"{name}'" in state), list(state)[:2])
        plotting.line(axes, state[x], state[y])
        plotting.label(axes, f"{x} ({AS_TYPED})", f"{y} ({AS_TYPED})", "Phase portrait")
    text = f"The first {len(state)} of {len(run.state)} values." if len(state) < len(run.state) else ""
    return Section("Solution", text, figure)


def orbits(run: Run) -> Section:
    trajectory, units = run.trajectory, run.units
    frames = thinned(len(trajectory), plotting.MOST_POINTS)
    view = view_velocity(run)
    positions = trajectory.unwrapped(frames) - trajectory.times[frames, None, None] * view
    velocities = trajectory.read("velocity", frames) - view
    plane = widest_plane(positions)
    widest = int(np.argmax(extent(positions).max(axis=0)))
    figure, (paths, portrait) = plotting.panels(2)
    for row, name in enumerate(legend_entries(run)):
        style = _path_style(positions[:, row], row)
        plotting.line(paths, positions[:, row, plane[0]], positions[:, row, plane[1]], row, name, **style)
        plotting.line(portrait, positions[:, row, widest], velocities[:, row, widest], row, **style)
    label_plane(paths, plane, view, units.length, "Paths")
    paths.set_aspect("equal", adjustable="datalim")
    plotting.side_legend(paths)
    place, speed = coordinate(widest, view), f"velocity along {'xyz'[widest]}"
    plotting.label(portrait, f"{place} ({units.length})", f"{speed} ({units.velocity})", "Phase portrait")
    text = f"From {len(positions)} frames."
    if len(positions) < FEW_FRAMES:
        text += " Set output.trajectory_every to see whole paths."
    return Section("Orbits", text, figure)


def _path_style(path: Array, series: int) -> dict[str, Any]:
    """Frames that lie far apart are left unjoined, as chords would hide the orbit."""
    path = path[~np.isnan(path[:, 0])]
    hops = np.linalg.norm(np.diff(path, axis=0), axis=1)
    if len(path) >= FEW_FRAMES and np.median(hops) < 0.15 * np.ptp(path, axis=0).max():
        return {"linewidth": 0.8, "marker": plotting.marker(series), "markevery": [-1], "markersize": 5}
    return {"linestyle": "none", "marker": plotting.marker(series), "markersize": 5 if len(path) < FEW_FRAMES else 1.5}


def snapshots(run: Run) -> Section:
    trajectory = run.trajectory
    frames = [trajectory[0], trajectory[-1]][: len(trajectory)]
    scene = Scene(run, trajectory.frames() if trajectory.particle_count <= MOST_NAMED else frames)
    figure, all_axes = plotting.panels(len(frames))
    figure.set_figheight(4)
    for axes, frame in zip(all_axes, frames, strict=True):
        scene.draw(axes, frame)
    sample = f", with one particle in {scene.drawn.step}" if scene.drawn.step > 1 else ""
    return Section("Snapshots", f"The first and last frames in projection{sample}.", figure)
