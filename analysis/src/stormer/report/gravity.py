"""Sections for orbits and star clusters."""

import numpy as np

from stormer import plotting
from stormer.measures import gravity
from stormer.page import Section
from stormer.report.accuracy import label_history
from stormer.run import Run
from stormer.table import Cell, Table

CIRCULAR = 1e-6  # an eccentricity below which the periapsis has no direction


def precession(run: Run) -> Section:
    figure, (turning, shape) = plotting.panels(2)
    centre = np.array(run.settings.fixed_centre)
    rows: list[list[Cell]] = []
    for series, orbit in enumerate(run.orbits):
        name, eccentricity = run.name_of(orbit.body), gravity.eccentricity(orbit)
        normal = gravity.orbit_normal(run.trajectory, orbit, centre)
        defined = eccentricity[0] > CIRCULAR and normal.any()
        angle = gravity.precession(orbit, normal) if defined else np.full_like(eccentricity, np.nan)
        plotting.line(turning, run["time"], angle, series, name)
        plotting.line(shape, run["time"], eccentricity, series)
        rows.append([name, run.name_of(orbit.about), eccentricity[0], eccentricity[-1], angle[-1]])
    label_history(turning, run, "angle turned (rad)", "Periapsis")
    if not any(np.isfinite(line.get_ydata()).any() for line in turning.lines):
        turning.text(0.5, 0.5, "undefined for a circular or radial start", ha="center", transform=turning.transAxes)
    label_history(shape, run, "eccentricity (dimensionless)", "Eccentricity")
    text = (
        "The Runge-Lenz vector points to periapsis, and is fixed for two bodies alone. It turns because of other "
        "forces and the integrator's error; only the second changes with the step. A positive angle is prograde."
    )
    header = ["Body", "About", "First eccentricity", "Last eccentricity", "Angle turned (rad)"]
    return Section("Runge-Lenz precession", text, figure, Table(header, rows))


def cluster(run: Run) -> Section:
    figure, (sizes, balance) = plotting.panels(2)
    times, radii = gravity.lagrangian_radii(run.trajectory)
    for series, fraction in reversed(list(enumerate(gravity.MASS_FRACTIONS))):
        plotting.magnitudes(sizes, times, radii[:, series], series, f"{fraction:.0%}")
    label_history(sizes, run, f"radius ({run.units.length})", "Lagrangian radii")
    plotting.side_legend(sizes, title="mass")
    ratio = gravity.virial_ratio(run)
    plotting.line(balance, run["time"], ratio)
    balance.axhline(1, color="0.4", linestyle=":")
    label_history(balance, run, "2K / |U| (dimensionless)", "Virial ratio")
    text = (
        f"The half-mass radius goes from {radii[0, 2]:.4g} to {radii[-1, 2]:.4g} ({run.units.length}). "
        f"The virial ratio ends at {ratio[-1]:.3g}; it is 1 for an unsoftened cluster in equilibrium."
    )
    return Section("Cluster", text, figure)
