"""What the integrator kept, and the steps that it took."""

import numpy as np
from matplotlib.axes import Axes

from stormer import plotting
from stormer.measures.verdict import energy_error
from stormer.page import Section
from stormer.run import Run
from stormer.settings import EXTERNAL_FORCES


def label_history(axes: Axes, run: Run, quantity: str, title: str) -> None:
    """Finishes a panel that has time along the bottom."""
    plotting.label(axes, f"time ({run.units.time})", quantity, title)
    plotting.legend(axes)


def conservation(run: Run) -> Section:
    momenta = _momenta(run)
    figure, (error, energies, *others) = plotting.panels(2 + len(momenta))
    _draw_energy_error(error, run)
    for series, name in enumerate(("kinetic", "potential", "total")):
        plotting.line(energies, run["time"], run[f"{name}_energy"], series, name)
    label_history(energies, run, f"energy ({run.units.energy})", "Energies")
    for axes, (name, unit) in zip(others, momenta.items(), strict=True):
        plotting.line(axes, run["time"], np.linalg.norm(run[name] - run[name][0], axis=1))
        label_history(axes, run, f"size of change ({unit})", name.replace("_", " ").capitalize())
    text = "Changes since the first step."
    if not run.settings.conservative:
        text += " Friction or a driving force changes this system's energy, so the change is not an error."
    elif "conserved_energy" in run:
        text += " The energy error counts what the thermostat has exchanged."
    return Section("Conservation", text, figure)


def _momenta(run: Run) -> dict[str, str]:
    """Those that the forces can conserve, with their units."""
    external, found = run.settings.forces & EXTERNAL_FORCES, {}
    if not external:
        found["momentum"] = run.units.product("{mass} {velocity}")
    if external <= {"point_mass", "harmonic_well"} and not run.trajectory.box.periodic.any():
        found["angular_momentum"] = run.units.product("{mass} {length} {velocity}")
    return found


def _draw_energy_error(axes: Axes, run: Run) -> None:
    error = energy_error(run)
    exploded = np.nanmax(np.abs(error)) > 100
    draw = plotting.magnitudes if exploded else plotting.line
    shadow = run.diagnostics.get("shadow_energy")
    draw(axes, run["time"], error, 0, "" if shadow is None else "energy")
    if shadow is not None and shadow[0]:
        draw(axes, run["time"], (shadow - shadow[0]) / abs(shadow[0]), 1, "shadow energy")
    label_history(axes, run, "relative change (dimensionless)", "Energy")


def step(run: Run) -> Section:
    steps, unit = run["dt"], run.units.time
    if run.settings.fixed_step is not None:
        return Section("The step", f"Fixed at {run.settings.fixed_step:g} ({unit}).")
    figure, (axes,) = plotting.panels(1)
    plotting.line(axes, run["time"], steps, marker=".", markersize=3, linewidth=0.4)
    label_history(axes, run, f"step ({unit})", "")
    return Section("The step", f"From {steps.min():.3g} to {steps.max():.3g} ({unit}) in the rows recorded.", figure)
