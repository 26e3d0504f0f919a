"""CSV tables. Their headings are bare, so that any program reads them, and a note gives the units."""

from pathlib import Path

from stormer import output
from stormer.arrays import Array
from stormer.export.columns import CONSTANTS, Column, labels_of, left_out, looked_up, rows
from stormer.measures.liquids import pair_distributions, radial_distribution
from stormer.progress import progress
from stormer.run import Run
from stormer.trajectory import Frame

FOLDERS_AT_END = ("energy/", "booked/", "elements/")


def write_particles(run: Run, frames: list[Frame], path: Path) -> list[str]:
    header = ["step", "time", "id", "type", "mass", "x", "y", "z", "vx", "vy", "vz"]
    fields: list[Column] = [*CONSTANTS, "mass", "position", "velocity"]
    for title, key, names in (("name", "id", run.names), ("type_name", "species", run.type_names)):
        if names:
            header.append(title)
            fields.append(looked_up(key, names, ""))
    extras = [*labels_of(run), *(["radius"] if "radius" in run.trajectory.contents else [])]
    header += extras
    fields += extras
    lines = ([frame.step, frame.time, *row] for frame in progress(frames, "export") for row in rows(frame, fields))
    output.write_csv(path, header, lines)
    return [_units_note(run), *left_out(run, "bonds", "pins", "residues")]


def write_distributions(run: Run, frames: list[Frame], path: Path) -> list[str]:
    """g(r) and its standard error, for all types together and then for each pair."""
    radii, together = radial_distribution(run.trajectory, frames=frames)
    _, pairs = pair_distributions(run.trajectory, frames=frames)
    header, arrays = ["r", "g", "error"], [radii, *together]
    for pair, estimate in pairs.items():
        name = "-".join(run.type_names.get(kind, str(kind)) for kind in pair)
        header += [f"g {name}", f"error {name}"]
        arrays += estimate
    output.write_csv(path, header, zip(*(array.tolist() for array in arrays), strict=True))
    return [_units_note(run)]


def write_diagnostics(run: Run, path: Path) -> list[str]:
    """Columns of the box, of each force and of the stages come last, so that the others keep their places."""
    columns = {name: run[name] for name in ("step", "time")}
    for name, values in run.diagnostics.items():
        if name in ("momentum", "angular_momentum"):
            columns.update(_components(name, values))
        elif values.ndim == 1 and not name.startswith("state/") and not _comes_last(name):
            columns[name] = values
    for orbit in run.orbits:
        columns.update(_components(f"runge_lenz_{orbit.body}_about_{orbit.about}", orbit.runge_lenz))
    headings, arrays = [*columns, *run.state], [*columns.values(), *run.state.values()]  # a variable may be `time`
    last: dict[str, Array] = {}
    for name in filter(_comes_last, run.diagnostics):
        last |= _flattened(run, name)
    output.write_csv(
        path, [*headings, *last], zip(*(array.tolist() for array in [*arrays, *last.values()]), strict=True)
    )
    return [_units_note(run)] if run.has_particles else []


def _comes_last(name: str) -> bool:
    return name in ("volume", "density", "box", "pressure_tensor", "stage", "sequence") or name.startswith(
        FOLDERS_AT_END
    )


def _flattened(run: Run, name: str) -> dict[str, Array]:
    values = run[name]
    if name.startswith("elements/"):
        orbits = zip(run["elements/body"].tolist(), run["elements/about"].tolist(), values.T, strict=True)
        return {f"{name}_{body}_about_{about}": column for body, about, column in orbits}
    if values.ndim == 1:
        return {name: values}
    return _entries(name, values) if values.ndim == 3 else _components(name, values)


def _entries(name: str, matrices: Array) -> dict[str, Array]:
    rows = "abc" if name == "box" else "xyz"
    return {f"{name}_{row}{axis}": matrices[:, j, k] for j, row in enumerate(rows) for k, axis in enumerate("xyz")}


def _components(name: str, vectors: Array) -> dict[str, Array]:
    return {f"{name}_{axis}": column for axis, column in zip("xyz", vectors.T, strict=True)}


def _units_note(run: Run) -> str:
    return f"the numbers are in {run.units}, which the file does not state"
