"""The particles taken as a whole, which lets a measure leave out where they are and how fast they travel."""

from dataclasses import dataclass

import numpy as np

from stormer.arrays import Array
from stormer.settings import Settings
from stormer.trajectory import Trajectory

# A body this much lighter than those that hold the energy can be wholly wrong and move it by only this fraction.
UNSEEN_MASS = 1e-6


@dataclass(frozen=True)
class Bulk:
    """The centre and the velocity are those of the centre of mass at the start."""

    count: int
    mass: float
    centre: Array
    velocity: Array
    pinned: bool
    floating: bool  # no pin, bath or force but a uniform one marks out a place or a state of rest
    isolated: bool  # and there is no uniform force either
    massless: int  # tracers, which the sites of a force field are not
    light: int  # with a mass, but too little to show in the totals


def survey(trajectory: Trajectory, settings: Settings) -> Bulk:
    masses, pinned = trajectory.constant("mass"), trajectory.pinned()
    anchored = bool(pinned.any() or settings.external_forces - {"uniform"} or settings.has_forces_on_groups)
    floating = not anchored and not settings.is_stirred and len(masses) > 1
    isolated = floating and not any(settings.uniform_acceleration)
    # Among themselves, the heaviest body and the others share an energy that is of the order of the second mass.
    ranked = np.sort(masses[~pinned])[::-1]
    holder = ranked[1:2] if isolated else ranked[:1]
    light = (ranked > 0) & (ranked < UNSEEN_MASS * holder.sum())
    weights = mass_fractions(masses)
    velocity = sum(weights[block] @ trajectory.read("velocity", 0, block) for block in trajectory.blocks())
    return Bulk(
        count=len(masses),
        mass=float(masses.sum()),
        centre=centre_of_mass(trajectory, 0, weights),
        velocity=np.asarray(velocity),
        pinned=bool(pinned.any()),
        floating=floating,
        isolated=isolated,
        massless=0 if "force_field" in settings.forces else int((ranked == 0).sum()),
        light=int(light.sum()),
    )


def mass_fractions(masses: Array) -> Array:
    """Particles count alike if none has a mass."""
    return masses / masses.sum() if masses.any() else np.full(len(masses), 1 / len(masses))


def centre_of_mass(trajectory: Trajectory, frame: int, fractions: Array) -> Array:
    return np.asarray(sum(fractions[block] @ trajectory.unwrapped(frame, block) for block in trajectory.blocks()))
