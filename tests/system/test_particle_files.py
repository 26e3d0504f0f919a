"""Other codes' files through the whole program: their units, and what the input says about reading them."""

import h5py
import numpy as np
import pytest

PARSEC_CM = 1.495978707e13 * 648000 / np.pi
SUN_G = 1.988409870698051e33
SWIFT_UNITS = {
    "Units": {
        "Unit length in cgs (U_L)": [1e6 * PARSEC_CM],
        "Unit mass in cgs (U_M)": [1.98841e43],
        "Unit time in cgs (U_t)": [10 * PARSEC_CM],
    }
}
MEGAPARSECS = {"UnitLength_in_cm": 3.085678e24, "UnitMass_in_g": 1.989e43, "UnitVelocity_in_cm_per_s": 1e5}


def start(path, units="galactic", **keys):
    return {"units": units, "particles": {"file": {"path": str(path), **keys}}, "time": {"step": 1e-3, "steps": 0}}


def said(result):
    return result.process.stdout + result.process.stderr


def snapshot(bench, attributes, more_types=None):
    """Two unit masses 0.1 apart in a unit box, one of them moving at 5."""
    halo = {"Coordinates": [[0, 0, 0], [0.1, 0, 0]], "Velocities": [[0, 0, 0], [0, 5, 0]], "Masses": [1, 1]}
    types = {1: halo, **(more_types or {})}
    counts = [len(next(iter(types[kind].values()))) if kind in types else 0 for kind in range(7)]
    path = bench.directory / "snapshot.hdf5"
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update(NumPart_ThisFile=counts, NumPart_Total=counts, BoxSize=1.0)
        for kind, datasets in types.items():
            for name, values in datasets.items():
                file[f"PartType{kind}/{name}"] = np.array(values, float)
        for name, values in attributes.items():
            (file[name] if name in file else file.create_group(name)).attrs.update(values)
    return path


@pytest.mark.parametrize(
    "attributes",
    [
        SWIFT_UNITS,
        {"Units": MEGAPARSECS},
        {"Header": MEGAPARSECS},
        {"Parameters": {**MEGAPARSECS, "ComovingIntegrationOn": 0, "HubbleParam": 1.0}},
        {"Parameters": {name: str(value) for name, value in MEGAPARSECS.items()}},
        {
            "PartType1/Coordinates": {"to_cgs": 3.085678e24, "h_scaling": 0.0},
            "PartType1/Masses": {"to_cgs": 1.989e43},
            "PartType1/Velocities": {"to_cgs": 1e5},
        },
    ],
)
def test_a_snapshot_is_converted_from_the_units_that_it_states(bench, attributes):
    path = snapshot(bench, attributes)
    result = bench.run(start(path), {"forces.gravity": {}})
    assert result["potential_energy"][0] == pytest.approx(-43009.17 / 100, rel=1e-6)
    result = bench.run(start(path, "si"))
    np.testing.assert_allclose(result.particles("mass"), 1e7 * SUN_G, rtol=1e-12)
    np.testing.assert_allclose(result.frames("velocity")[0, 1], [0, 5000, 0], rtol=1e-12)
    np.testing.assert_allclose(result.frames("position")[0, 1], [1e3 * PARSEC_CM, 0, 0], rtol=1e-12)
    np.testing.assert_allclose(result.frames("box/edges")[0], 1e4 * PARSEC_CM * np.eye(3), rtol=1e-12)


@pytest.mark.parametrize(
    ("attributes", "phrase"),
    [
        ({**SWIFT_UNITS, "Header": {"Redshift": 3.0}}, "cosmological"),
        ({"Parameters": {**MEGAPARSECS, "ComovingIntegrationOn": 1, "HubbleParam": 0.7}}, "h = 0.7"),
        ({"Header": {**MEGAPARSECS, "HubbleParam": 0.7}, "PartType1/Coordinates": {"h_scaling": -1.0}}, "h = 0.7"),
        ({**SWIFT_UNITS, "Header": {"UnitLength_in_cm": 3.085678e21}}, "contradicts"),
    ],
)
def test_a_snapshot_that_cannot_be_converted_is_refused_until_the_input_decides(bench, attributes, phrase):
    path = snapshot(bench, attributes)
    assert phrase in bench.refusal(start(path))
    assert (
        bench.run(start(path, units="galactic"), {"particles.file.units": "galactic"}).frames("position").max() == 0.1
    )


def test_what_is_not_converted_is_said(bench):
    assert "the run is in reduced units" in said(bench.run(start(snapshot(bench, SWIFT_UNITS), "reduced")))
    isolated = {"Parameters": {**MEGAPARSECS, "ComovingIntegrationOn": 0, "HubbleParam": 0.7}}
    assert "HubbleParam is 0.7, but no factor of h" in said(bench.run(start(snapshot(bench, isolated))))


def test_black_holes_and_tracers_do_not_spoil_a_snapshot(bench):
    tracers = {"TracerID": [7, 8, 9], "ParentID": [1, 1, 2]}
    black_hole = {"Coordinates": [[0.5, 0, 0]], "DynamicalMasses": [3], "SubgridMasses": [0.1]}
    path = snapshot(bench, {}, {3: tracers, 5: black_hole})
    result = bench.run(start(path), ranks=2)
    assert (result.particles("species").tolist(), result.particles("mass").tolist()) == ([2, 2, 6], [1, 1, 3])
    assert "PartType3 is left out" in said(result)

    assert bench.run(start(path, types=5)).particles("mass").tolist() == [3]
    assert "its PartType numbers are [1, 3, 5]" in bench.refusal(start(path, types=[2]))
    assert "not a GADGET snapshot" in bench.refusal(start(bench.write("x\n1\n", "one.csv"), types=[1]))

    path = snapshot(bench, {}, {2: {"Coordinates": [[0.5, 0, 0]]}})
    assert "`types`" in bench.refusal(start(path))
    assert bench.run(start(path, types=[1, 4])).particles("species").tolist() == [2, 2]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [11, 22, -7]),
        ({"box.periodic": [True, False, True]}, [11, 2, -7]),
        ({"box.periodic": False}, [1, 2, 3]),
        ({"forces.gravity": {}}, [1, 2, 3]),
    ],
)
def test_image_flags_count_only_along_periodic_axes(bench, settings, expected):
    text = "t\n1 atoms\n1 atom types\n0 10 xlo xhi\n0 10 ylo yhi\n0 10 zlo zhi\nAtoms\n\n1 1 1 2 3 1 2 -1\n"
    result = bench.run(start(bench.write(text, "one.data"), "reduced"), settings)
    with h5py.File(result.directory / "checkpoint.h5") as file:
        assert file["fields/position"][0].tolist() == expected
    assert ("image flags along y are ignored" in said(result)) == bool(settings)


def test_a_trajectory_starts_a_run_in_other_units(bench):
    argon = {"list": [{"mass": 39.948, "position": 1, "velocity": 0.002}]}
    real = bench.run({"units": "real", "particles": argon, "box": {"size": 20}, "time": {"step": 1, "steps": 0}})
    path = real.directory / "trajectory.h5md"
    assert bench.run(start(path, "metal")).frames("velocity")[0, 0, 0] == pytest.approx(2, rel=1e-14)

    with h5py.File(path, "r+") as file:
        file["particles/trajectory/position/value"].attrs["unit"] = "nm"
    assert "give the box and the positions one unit" in bench.refusal(start(path, "real"))
    with h5py.File(path, "r+") as file:
        file["particles/trajectory/box/edges/value"].attrs["unit"] = "nm"
    result = bench.run(start(path, "real"))
    assert (result.frames("position")[0, 0, 0], result.frames("box/edges")[0, 0, 0]) == pytest.approx((10, 200))


def test_the_first_releases_extended_xyz_reads_back_in_other_units(bench):
    text = (
        '2\nLattice="20.0 0 0 0 20.0 0 0 0 20.0" Origin="0.0 0.0 0.0" '
        'Properties=species:S:1:pos:R:3:velo:R:3:masses:R:1:id:I:1:type:I:1 pbc="T T T" units=real step=0 time=0.0\n'
        "X 1.0 1.0 1.0 0.002 0.0 0.0 39.948 1 1\nX 5.0 1.0 1.0 -0.002 0.0 0.0 39.948 2 1\n"
    )
    temperature = 2 * 39.948 * 1.6605390666e-27 * 200**2 / (3 * 1.380649e-23)
    result = bench.run(start(bench.write(text, "argon.xyz"), "metal"))
    assert result["temperature"][0] == pytest.approx(temperature, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("particles:\n\tlist: [{}]\n", ":2:1: this line is indented with a tab"),
        ("time:\n  step: 1\n  \tsteps: 1\n", ":3:3: this line is indented with a tab"),
        ("time:\n  step: 1\n\tsteps: 1\n", ":3:1: this line is indented with a tab"),
        ("particles:\n  list:\n    -\t{}\n", ":3:6: this line is indented with a tab"),
        ("particles: {list: [{}, {orbit: {w: 1}}]}\ntime: {step: 1}", "'w' in orbit; use one of: about, a,"),
        ("particles: {list: [{}, {orbit: {A: 1}}]}\ntime: {step: 1}", "did you mean 'a'?"),
        ("particles: {list: [{mas: 1}]}\ntime: {step: 1}", "did you mean 'mass'?"),
    ],
)
def test_slips_in_the_input_get_plain_advice(bench, text, phrase):
    assert phrase in bench.refusal(text)
