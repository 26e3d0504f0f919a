"""What the integrator kept, and the steps that it took."""

import numpy as np
from matplotlib.axes import Axes

from stormer import plotting
from stormer.arrays import lengths
from stormer.measures.totals import conserved_momenta, energy_scale
from stormer.measures.verdict import energy_error
from stormer.page import Section
from stormer.run import Run

MOMENTUM_UNITS = {"momentum": "{mass} {velocity}", "angular_momentum": "{mass} {length} {velocity}"}


def label_history(axes: Axes, run: Run, quantity: str, title: str) -> None:
    """Finishes a panel that has time along the bottom."""
    plotting.label(axes, f"time ({run.units.time})", quantity, title)
    plotting.legend(axes)
    if "stage" in run:
        _mark_stages(axes, run)


def _mark_stages(axes: Axes, run: Run) -> None:
    """Stages that begin at one time, as those without steps do, share a mark."""
    names: dict[float, list[str]] = {}
    for stage in run.stages:
        names.setdefault(stage.start_time, []).append(stage.name)
    for time, together in names.items():
        axes.axvline(time, color="0.5", linestyle=":", linewidth=1)
        text = plotting.literal(plotting.shortened(", ".join(together)))
        axes.annotate(
            text,
            (time, 1),
            (3, -3),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            rotation=90,
            va="top",
            fontsize=8,
            color="0.35",
        )


def conservation(run: Run) -> Section:
    momenta = conserved_momenta(run)
    terms = run.energies if len(run.energies) > 1 and "force_field" not in run.settings.forces else {}
    figure, (error, energies, *others) = plotting.panels(2 + len(momenta) + bool(terms))
    if terms:
        axes = others.pop(0)
        for series, (name, values) in enumerate(list(terms.items())[: len(plotting.COLOURS)]):
            plotting.line(axes, run["time"], values, series, name)
        label_history(axes, run, f"energy ({run.units.energy})", "Potential energy of each force")
    _draw_energy_error(error, run)
    for series, name in enumerate(("kinetic", "potential", "total")):
        plotting.line(energies, run["time"], run[f"{name}_energy"], series, name)
    label_history(energies, run, f"energy ({run.units.energy})", "Energies")
    for axes, (name, vectors) in zip(others, momenta.items(), strict=True):
        unit = run.units.product(MOMENTUM_UNITS[name])
        plotting.line(axes, run["time"], lengths(vectors - vectors[0]))
        label_history(axes, run, f"size of change ({unit})", name.replace("_", " ").capitalize())
    text = "Changes since the first step."
    if not run.settings.conservative:
        text += " Friction or a driving force changes this system's energy, so the change is not an error."
    elif run.events is not None:
        text += " The errors allow for what events have taken."
    elif "conserved_energy" in run:
        text += " The energy error counts what thermostats, barostats and strains have exchanged."
    return Section("Conservation", text, figure)


def _draw_energy_error(axes: Axes, run: Run) -> None:
    error = energy_error(run)
    exploded = np.nanmax(np.abs(error)) > 100
    draw = plotting.magnitudes if exploded else plotting.line
    shadow = run.diagnostics.get("shadow_energy")
    draw(axes, run["time"], error, 0, "" if shadow is None else "energy")
    if shadow is not None:
        draw(axes, run["time"], (shadow - shadow[0]) / energy_scale(run), 1, "shadow energy")
    label_history(axes, run, "relative change (dimensionless)", "Energy")


def step(run: Run) -> Section:
    steps, unit = run["dt"], run.units.time
    if run.settings.fixed_step is not None:
        shortened = ", but for any that is shortened to land on a time" if np.ptp(steps) else ""
        return Section("The step", f"Fixed at {run.settings.fixed_step:g} ({unit}){shortened}.")
    figure, (axes,) = plotting.panels(1)
    plotting.line(axes, run["time"], steps, marker=".", markersize=3, linewidth=0.4)
    label_history(axes, run, f"step ({unit})", "")
    return Section("The step", f"From {steps.min():.3g} to {steps.max():.3g} ({unit}) in the rows recorded.", figure)
