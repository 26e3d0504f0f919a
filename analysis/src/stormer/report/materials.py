"""Sections for stages, for a box that changes, and for slabs."""

import numpy as np

from stormer import plotting
from stormer.measures import profiles, solids
from stormer.measures.averages import block_average
from stormer.page import Section
from stormer.report.accuracy import label_history
from stormer.report.liquid import HEADER, estimate_row, pressure_unit, settled_frames, settled_rows
from stormer.run import Run
from stormer.table import Cell, Table
from stormer.units import DALTON

GIGAPASCALS = {"metal": 1e-4, "real": 1.01325e-4, "si": 1e-9}


def stages(run: Run) -> Section:
    rows: list[list[Cell]] = []
    for stage in run.stages:
        settings, last = stage.settings, stage.rows.stop - 1
        strain = [f"strain along {', '.join(settings.get('box.deform'))}"] if settings.get("box.deform") else []
        parts = [
            "minimise" if settings.get("minimise") is not None else None,
            settings.choice("thermostat"),
            settings.choice("barostat"),
            *strain,
        ]
        rows.append(
            [
                stage.name,
                ", ".join(filter(None, parts)) or "constant energy",
                int(run["step"][last]),
                float(run["time"][last]),
            ]
        )
    header = ["Stage", "Under", "Ends at step", f"At time ({run.units.time})"]
    return Section("Stages", "Dotted lines mark them in the plots against time.", None, Table(header, rows))


def _density_unit(run: Run) -> tuple[float, str]:
    if run.units.name in ("metal", "real") and run.dimensions == 3:
        return DALTON * 1e27, "g/cm³"
    return 1.0, run.units.product("{mass}/{length}" + {1: "", 2: "²", 3: "³"}[run.dimensions])


def box(run: Run) -> Section:
    figure, (density, sides) = plotting.panels(2)
    factor, unit = _density_unit(run)
    plotting.line(density, run["time"], factor * run["density"])
    label_history(density, run, f"density ({unit})", "Density")
    lengths, settled = np.linalg.norm(run["box"], axis=2), settled_rows(run)
    rows = [estimate_row(f"density ({unit})", block_average(factor * run["density"][settled]))]
    for k in np.flatnonzero(lengths[0]).tolist():
        plotting.line(sides, run["time"], lengths[:, k], k, "abc"[k])
        rows.append(estimate_row(f"edge {'abc'[k]} ({run.units.length})", block_average(lengths[settled, k])))
    label_history(sides, run, f"length ({run.units.length})", "Edges of the box")
    return Section("The box", "Means are over the same rows as above.", figure, Table(HEADER, rows))


def stress_and_strain(run: Run, loadings: dict[str, solids.Loading]) -> Section:
    in_gigapascals = run.units.name in GIGAPASCALS and run.dimensions == 3
    factor, unit = (GIGAPASCALS[run.units.name], "GPa") if in_gigapascals else (1.0, pressure_unit(run))
    figure, all_axes = plotting.panels(len(loadings))
    rows: list[list[Cell]] = []
    for axes, (driven, loading) in zip(all_axes, loadings.items(), strict=True):
        others = [name for name in "xyz"[: run.dimensions] if name != driven] if len(driven) == 1 else []
        style = {"marker": "o", "markersize": 4} if len(loading.strain) < 20 else {}
        order = np.argsort(loading.strain) if not np.ptp(run["time"]) else slice(None)  # without steps, no history
        for series, name in enumerate([driven, *others]):
            stress, written = factor * loading.stress[(slice(None), *solids.COMPONENTS[name])], (name * 2)[:2]
            plotting.line(
                axes, loading.strain[order], stress[order], series, f"stress {written}", zorder=3 - series, **style
            )
            rows.append(
                [(driven * 2)[:2], written, factor * loading.modulus(name), float(stress[np.argmax(np.abs(stress))])]
            )
        plotting.label(axes, f"strain {(driven * 2)[:2]} (dimensionless)", f"stress ({unit})", "Stress against strain")
        plotting.legend(axes)
    text = (
        f"Tension is positive. Slopes are fitted up to a strain of {solids.ELASTIC_STRAIN:.0%}. Stress is over the "
        "whole box as it is at the time, so any empty space in it counts as part of the section."
    )
    return Section(
        "Stress and strain", text, figure, Table(["Strain", "Stress", f"Slope ({unit})", f"Greatest ({unit})"], rows)
    )


def slab(run: Run, axis: int) -> Section:
    trajectory, units = run.trajectory, run.units
    found = profiles.profile(trajectory.frames(slice(settled_frames(run), None)), axis)
    figure, (density, flow) = plotting.panels(2)
    across = f"{'xyz'[axis]} ({units.length})"
    plotting.line(density, found.places, found.density)
    per_volume = units.product("1/{length}" + {1: "", 2: "²", 3: "³"}[run.dimensions])
    plotting.label(density, across, f"particles ({per_volume})", "Density")
    for series, k in enumerate(np.flatnonzero(trajectory.box.periodic)):
        plotting.line(flow, found.places, found.velocity[:, k], series, f"along {'xyz'[k]}")
    plotting.label(flow, across, f"mean velocity ({units.velocity})", "Flow")
    plotting.legend(flow)
    return Section("Across the slab", "Means over the later frames, in layers.", figure)
