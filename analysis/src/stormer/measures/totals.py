"""The run's totals, with what depends on the origin or on a steady motion of the whole taken out."""

import numpy as np

from stormer.arrays import Array
from stormer.run import Run

CANCELLATION = 1e-13  # what rounding leaves of a difference of two totals, relative to either
NEARLY_ZERO = 1e-6  # an energy that is this fraction of the kinetic one is no measure of the system


def internal_kinetic_energy(run: Run) -> Array:
    """About the centre of mass; or all of it, where something outside defines a state of rest."""
    kinetic, bulk = run["kinetic_energy"], run.bulk
    if bulk is None or not bulk.floating or not bulk.mass:
        return kinetic
    mass = np.maximum(bulk.mass - run.diagnostics.get("booked/mass", np.zeros(1)), CANCELLATION * bulk.mass)[:, None]
    travel = run.units.motion_energy / 2 * (run["momentum"] * (run["momentum"] / mass)).sum(axis=1)
    return np.where(kinetic - travel <= CANCELLATION * kinetic, 0.0, kinetic - travel)


def conserved_energy(run: Run) -> Array:
    return run["conserved_energy" if "conserved_energy" in run else "total_energy"]


def energy_scale(run: Run) -> float:
    """The size of the first energy, less that of the system's travel and of its height in a uniform field.

    Where that is nearly zero, the largest kinetic energy stands in.
    """
    kinetic, internal = run["kinetic_energy"], internal_kinetic_energy(run)
    height = 0.0
    if run.bulk is not None:
        height = -run.units.motion_energy * run.bulk.mass * float(run.bulk.centre @ run.settings.uniform_acceleration)
    own = abs(conserved_energy(run)[0] - (kinetic[0] - internal[0]) - height)
    if own > max(NEARLY_ZERO * internal[0], CANCELLATION * (kinetic[0] + abs(height))):
        return float(own)
    binding = np.nanmax(np.abs(run["potential_energy"])) if run.bulk is not None and run.bulk.isolated else 0.0
    return float(np.nanmax(internal) or binding or np.nanmax(kinetic) or 1.0)


def conserved_momenta(run: Run) -> dict[str, Array]:
    """Those that the forces keep. The angular one is about their centre, or else the first centre of mass."""
    external, centres, bulk = run.settings.external_forces, run.settings.centres, run.bulk
    found: dict[str, Array] = {}
    if bulk is None or bulk.pinned or run.settings.is_stirred:
        return found
    momentum, angular = (
        run[name] + run.diagnostics.get(f"booked/{name}", 0) for name in ("momentum", "angular_momentum")
    )
    if not external and "relativity" not in run.settings.forces:
        found["momentum"] = momentum
    central = external <= {"point_mass", "harmonic_well"} and len(centres) <= 1 and not run.settings.has_torques
    if central and not run.trajectory.box.periodic.any():
        centre = next(iter(centres), bulk.centre)
        found["angular_momentum"] = angular - np.cross(centre, momentum)
    return found
