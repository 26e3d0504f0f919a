"""Sections for liquids, and for anything else in a periodic box or a heat bath."""

import numpy as np

from stormer import plotting
from stormer.arrays import Array
from stormer.measures import liquids
from stormer.measures.averages import BLOCKS, Estimate, block_average
from stormer.measures.solids import COMPONENTS
from stormer.page import Section
from stormer.report.accuracy import label_history
from stormer.run import Run, Stage
from stormer.scene import MOST_TYPES
from stormer.table import Cell, Table

DIMENSIONS = {1: "one dimension", 2: "two dimensions", 3: "three dimensions"}
HEADER = ["Quantity", "Mean", "Standard error"]


def _measured_stage(run: Run) -> Stage:
    """The last that took any time."""
    return next(
        (stage for stage in reversed(run.stages) if run["time"][stage.rows][-1] != stage.start_time), run.stages[-1]
    )


def settled_rows(run: Run) -> slice:
    rows = _measured_stage(run).rows
    return slice((rows.start + rows.stop) // 2, rows.stop)


def settled_frames(run: Run) -> int:
    """The first frame of the second half."""
    times, stage = run.trajectory.times, _measured_stage(run)
    earlier = int(np.count_nonzero(np.abs(times) < abs(stage.start_time)))
    return min((earlier + len(times)) // 2, len(times) - 1)


def thermodynamics(run: Run) -> Section:
    units = {"temperature": run.units.temperature, "pressure": pressure_unit(run)}
    names = [name for name in units if name in run]
    figure, all_axes = plotting.panels(len(names))
    settled = settled_rows(run)
    rows = []
    for axes, name in zip(all_axes, names, strict=True):
        quantity, estimate = f"{name} ({units[name]})", block_average(run[name][settled])
        plotting.line(axes, run["time"], run[name])
        plotting.line(axes, run["time"][settled][[0, -1]], np.full(2, estimate.mean), 1, "mean", linewidth=2)
        label_history(axes, run, quantity, name.capitalize())
        rows.append(estimate_row(quantity, estimate))
    stage = _measured_stage(run)
    for name in sorted({"xy", "xz", "yz"} & set(stage.settings.get("box.deform") or ())):
        stress = -run["pressure_tensor"][(settled, *COMPONENTS[name])]
        rows.append(estimate_row(f"shear stress {name} ({units['pressure']})", block_average(stress)))
    span = f"the stage '{stage.name}'" if "stage" in run else "the run"
    text = f"Means over the second half of {span}, with errors from up to {BLOCKS} blocks of time."
    return Section("Thermodynamics", text + _missed_target(run, stage), figure, Table(HEADER, rows))


def _missed_target(run: Run, stage: Stage) -> str:
    """As when a strain heats faster than the thermostat cools. Nothing for a ramp or a group."""
    options = stage.settings.get(f"thermostat.{stage.settings.choice('thermostat')}") or {}
    try:
        target = float(options["temperature"])
    except (KeyError, ValueError):
        return ""
    found = block_average(run["temperature"][settled_rows(run)])
    if "group" in options or not abs(found.mean - target) > 0.02 * target + 4 * found.error:
        return ""
    return f" The temperature is not the thermostat's {target:g}: shorten its time, or let the run settle."


def pressure_unit(run: Run) -> str:
    """In a plane, pressure is a force on a length."""
    return run.units.product({3: "{pressure}", 2: "{pressure} {length}", 1: "{pressure} {length}²"}[run.dimensions])


def structure(run: Run) -> Section:
    trajectory, units = run.trajectory, run.units
    earlier = max(settled_frames(run) - 1, 0) if "stage" in run else (len(trajectory) - 1) // 2
    figure, (pairs, *spreading) = plotting.panels(2 if np.ptp(trajectory.times[earlier:]) else 1)
    radii, g = liquids.radial_distribution(trajectory, first_frame=settled_frames(run))
    plotting.band(pairs, radii, *g)
    plotting.label(pairs, f"r ({units.length})", "g(r) (dimensionless)", "Radial distribution")
    radius, peak = _peak(radii, g)
    rows = [estimate_row(f"highest g(r), at r = {radius:.3g} ({units.length})", peak)]
    for axes in spreading:
        lags, squares, coefficient = liquids.diffusion(trajectory, first_frame=earlier)
        plotting.band(axes, lags, *squares)
        area = units.product("{length}²")
        plotting.label(axes, f"lag ({units.time})", f"mean square ({area})", "Mean squared displacement")
        rows.append(estimate_row(f"diffusion coefficient ({units.product('{length}²/{time}')})", coefficient))
    frame = "of the particles that are not pinned" if trajectory.pinned().any() else "about the centre of mass"
    text = (
        f"From the second half of the frames, in {DIMENSIONS[run.dimensions]}. Displacements are {frame}. Bands are "
        "one standard error, from blocks of frames for g(r) and of particles for the displacement. "
        "The diffusion coefficient holds only where that curve is straight."
    )
    return Section("Structure and diffusion", text, figure, Table(HEADER, rows))


def pairs_of_types(run: Run) -> Section:
    trajectory, length = run.trajectory, run.units.length
    kinds, counts = np.unique(trajectory.constant("species"), return_counts=True)
    shown = sorted(kinds[np.argsort(-counts, kind="stable")[:MOST_TYPES]].tolist())
    radii, pairs = liquids.pair_distributions(trajectory, first_frame=settled_frames(run), types=shown)
    figure, all_axes = plotting.panels(len(shown))
    for axes, centre in zip(all_axes, shown, strict=True):
        for series, other in enumerate(shown):
            if g := pairs.get((min(centre, other), max(centre, other))):
                plotting.band(axes, radii, g.mean, g.error, series, run.name_of_type(other))
        title = f"About {plotting.shortened(run.name_of_type(centre))}"
        plotting.label(axes, f"r ({length})", "g(r) (dimensionless)", title)
        plotting.legend(axes)
    rows: list[list[Cell]] = []
    for (first, second), g in pairs.items():
        radius, peak = _peak(radii, g)
        rows.append([*estimate_row(f"{run.name_of_type(first)} with {run.name_of_type(second)}", peak), radius])
    text = "From the same frames. The export `rdf-csv` gives the curves as numbers."
    if len(shown) < len(kinds):
        text += f" These are the {len(shown)} commonest of {len(kinds)} types."
    header = ["Pair", "Highest g(r)", "Standard error", f"At r ({length})"]
    return Section("Structure by type", text, figure, Table(header, rows))


def _peak(radii: Array, g: Estimate) -> tuple[float, Estimate]:
    highest = np.argmax(g.mean)
    return float(radii[highest]), Estimate(g.mean[highest], g.error[highest])


def estimate_row(name: str, estimate: Estimate) -> list[Cell]:
    return [name, float(estimate.mean), float(f"{float(estimate.error):.2g}")]
