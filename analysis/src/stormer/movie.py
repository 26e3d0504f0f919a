"""An animated GIF of a trajectory."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from stormer import output, plotting
from stormer.arrays import ALL, thinned
from stormer.errors import StormerError
from stormer.progress import progress
from stormer.run import Run
from stormer.scene import Scene
from stormer.trajectory import Frame

MOST_FRAMES = 150
MILLISECONDS = 60


def write_movie(run: Run, path: Path, which: slice = ALL) -> None:
    output.check_destination(path, [".gif"])
    frames = run.trajectory.frames(which)
    if len(frames) < 2:
        raise StormerError(f"{run.directory}: a movie needs two frames or more; see output.trajectory_every")
    frames = frames[thinned(len(frames), MOST_FRAMES)]
    scene = Scene(run, frames)
    first, *rest = (_picture(scene, frame) for frame in progress(frames, "movie"))
    with output.replacing(path) as draft:
        first.save(draft, format="GIF", save_all=True, append_images=rest, duration=MILLISECONDS, loop=0)


def _picture(scene: Scene, frame: Frame) -> Image.Image:
    longest = max(len(plotting.shortened(name)) for name, _ in scene.groups)
    width = 5 + (max(1.2, 0.5 + 0.07 * longest) if longest else 0)  # inches, with room for a legend
    figure, picture = Figure(figsize=(width, 5)), io.BytesIO()
    scene.draw(figure.add_axes((0.8 / width, 0.12, 4 / width, 0.8)), frame)
    plotting.save(figure, picture, dpi=100)
    return Image.open(picture).convert("RGB").quantize(64)
