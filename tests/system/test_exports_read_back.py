"""What the analysis package exports, Stormer reads back as the same physics, in the same units or in others."""

import numpy as np
import pytest
from stormer import load
from stormer.export import export

AU, KILOPARSEC, DALTON, SUN = 1.495978707e11, 3.0856775814913673e19, 1.6605390666e-27, 1.988409870698051e30
# The units of length, speed and mass, in SI.
SIZES = {
    "reduced": (1, 1, 1),
    "si": (1, 1, 1),
    "metal": (1e-10, 100, DALTON),
    "real": (1e-10, 1e5, DALTON),
    "solar": (AU, AU / 86400, SUN),
    "galactic": (KILOPARSEC, 1000, 1e10 * SUN),
}
ATOMS = "name,species,mass,x,y,z,vx,vy,vz\nfirst,Ar,39.948,1,2,3,0.002,0,0\n,Kr,83.798,5,6,7,0,-0.001,0.003\n"
STILL = {"step": 1e-3, "steps": 0}


def exported(bench, units, kind):
    particles = {"file": str(bench.write(ATOMS, "atoms.csv"))}
    first = bench.run({"units": units, "particles": particles, "box": {"size": 20}, "time": STILL})
    path = bench.directory / "exported"
    export(load(first.directory), kind, path)
    return first, {"particles": {"file": str(path)}, "time": STILL}


@pytest.mark.parametrize("kind", ["extxyz", "lammps-data", "gadget"])
@pytest.mark.parametrize(
    ("written", "read"),
    [("reduced", "reduced"), ("real", "metal"), ("metal", "si"), ("si", "solar"), ("solar", "galactic")],
)
def test_an_export_keeps_its_physics(bench, kind, written, read):
    first, again = exported(bench, written, kind)
    second = bench.run({"units": read, **again})
    length, speed, mass = np.divide(SIZES[written], SIZES[read])
    for name, factor in [("position", length), ("box/edges", length), ("velocity", speed)]:
        np.testing.assert_allclose(second.frames(name), first.frames(name) * factor, rtol=1e-13)
    np.testing.assert_allclose(second.particles("mass"), first.particles("mass") * mass, rtol=1e-13)


@pytest.mark.parametrize("kind", ["extxyz", "csv"])
def test_an_export_keeps_its_names(bench, kind):
    _, again = exported(bench, "metal", kind)
    run = load(bench.run({"units": "metal", **again}).directory)
    assert (run.names, run.type_names) == ({1: "first"}, {1: "Ar", 2: "Kr"})
