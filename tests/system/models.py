"""Small inputs, and plain NumPy versions of the forces to judge Stormer by."""

import numpy as np

OSCILLATOR = {"particles": {"list": [{"position": [1]}]}, "forces": {"harmonic_well": {}}}
KEPLER = {"particles": {"list": [{"position": [0.4, 0], "velocity": [0, 2]}]}, "forces": {"point_mass": {"gm": 1}}}
LJ = {"lennard_jones": {"cutoff": 2.5}}
EVERY_STEP = {"output.diagnostics_every": 1, "output.trajectory_every": 1}


def listed(positions, velocities=None, masses=None):
    positions = np.asarray(positions, float)
    velocities = np.zeros_like(positions) if velocities is None else np.asarray(velocities, float)
    masses = np.ones(len(positions)) if masses is None else masses
    rows = zip(masses, positions, velocities, strict=True)
    return {"list": [{"mass": float(m), "position": x.tolist(), "velocity": v.tolist()} for m, x, v in rows]}


def as_file(bench, positions, masses):
    path = bench.directory / "bodies.csv"
    np.savetxt(path, np.column_stack([masses, positions]), "%.17g", ",", header="m,x,y,z", comments="")
    return {"file": str(path)}


def evaluate(bench, particles, forces, settings=None, **options):
    """The initial state, with its forces."""
    system = {"particles": particles, "forces": forces, "time": {"steps": 0}, "output": {"forces": True}}
    return bench.run(system, settings, **options)


def equations(**variables):
    return {"equations": {name: {"initial": start, "derivative": rate} for name, (start, rate) in variables.items()}}


def gravity(positions, masses, softening=0.0, targets=None):
    """Accelerations and potentials."""
    targets = range(len(positions)) if targets is None else targets
    accelerations, potentials = [], []
    for i in targets:
        d = positions - positions[i]
        r2 = np.einsum("ij,ij->i", d, d) + softening**2
        r2[i] = np.inf
        depth = masses / np.sqrt(r2)
        accelerations.append((depth / r2) @ d)
        potentials.append(-depth.sum())
    return np.array(accelerations), np.array(potentials)


def pair_sum(positions, law, cutoff, box=(0, 0, 0)):
    """Forces, energy and virial, by nearest image on the axes that have a size. law(r) gives U and -dU/dr."""
    d = positions[:, None] - positions[None]
    for axis, size in enumerate(box):
        if size:
            d[..., axis] -= size * np.round(d[..., axis] / size)
    r = np.linalg.norm(d, axis=2)
    within = (r < cutoff) & ~np.eye(len(r), dtype=bool)
    energy, force = (np.where(within, part, 0) for part in law(np.where(within, r, 1)))
    return np.einsum("ij,ijk->ik", force / np.where(within, r, 1), d), energy.sum() / 2, (force * r).sum() / 2


def lennard_jones(r):
    return 4 * (r**-12 - r**-6), 24 * (2 * r**-13 - r**-7)


def relative_energy_error(result):
    energy = result["total_energy"]
    return np.abs(energy / energy[0] - 1)
