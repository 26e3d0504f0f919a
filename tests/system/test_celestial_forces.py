"""Relativity, oblateness and fields about a body, against theory and JPL's ephemeris."""

import numpy as np
import pytest
from harness import INPUTS, reference_data
from numpy.polynomial import Legendre
from planets import STAR, bodies, energy_errors, phases, planet

AU_IN_KM = 149597870.6996262
FORCES_AT_START = {"time": {"steps": 0}, "output": {"forces": True}, "integrator": "rk4"}


def slope(result, name, orbit=0):
    return np.polyfit(result["time"], np.unwrap(result[f"elements/{name}"][:, orbit], period=360), 1)[0]


@pytest.mark.long
@pytest.mark.parametrize("model", ["central", "full"])
@pytest.mark.parametrize("integrator", ["gauss_radau", "wisdom_holman", "hybrid"])
def test_mercurys_perihelion(bench, model, integrator):
    settings = {"integrator": integrator, "forces.relativity.model": model}
    result = bench.run(INPUTS / "mercury_perihelion.yaml", settings)
    assert slope(result, "periapsis_deg") * 3600 * 36525 == pytest.approx(42.9805, abs=2e-3)
    assert not result.process.stderr


EARTH_J2 = {"body": "Earth", "j2": 1.082625305e-3, "radius": 6378.1363 / AU_IN_KM}


@pytest.mark.physics
@pytest.mark.long
@pytest.mark.parametrize(
    ("forces", "known"),
    [
        ({}, [8291, 4532, 3052, 801, 1804, 250]),
        ({"relativity": {"model": "central"}}, [2.3, 0.9, 12.6, 911, 17.8, 10.9]),
        ({"relativity": {}, "oblateness": EARTH_J2}, [4.7, 1.0, 4.5, 21, 17.2, 11.2]),
    ],
    ids=["newton", "central", "full"],
)
def test_fifty_years_of_the_solar_system(bench, forces, known):
    """The errors in km that REBOUND's IAS15 has with the same models: about the Sun, and the Moon about the Earth."""
    folder = reference_data("de421")
    system = {"units": "solar", "particles": {"file": str(folder / "de421_j2000.csv")}, "integrator": "gauss_radau"}
    x = phases(bench.run(system | {"forces": {"gravity": {}, **forces}, "time": {"end": 18262.5}}))[0]
    x -= np.loadtxt(folder / "de421_j2050.csv", delimiter=",", skiprows=1, usecols=(2, 3, 4))
    errors = AU_IN_KM * np.linalg.norm(x[1:7] - x[[0, 0, 0, 3, 0, 0]], axis=1)
    print(errors)
    assert np.all(errors < 1.01 * np.array(known) + 0.05)


def binary(speed=0.0, **relativity):
    rows = [{"mass": 0.6, "velocity": [speed, 0, speed]}, planet(0.4, 1, 0.5, inclination_deg=30)]
    return bodies(*rows, forces={"gravity": {}, "relativity": {"c": 1000, **relativity}}, time={"end": 400 * np.pi})


@pytest.mark.long
@pytest.mark.parametrize("speed", [0, 30])
def test_a_binary_turns_as_robertson_found_in_any_frame(bench, speed):
    result = bench.run(binary(speed), {"output.elements": True})
    assert np.radians(slope(result, "periapsis_deg")) == pytest.approx(3e-6 / (1 - 0.5**2), rel=1e-3)


@pytest.mark.parametrize("speed", [0, 3])
def test_the_full_energy_of_three_bodies_holds_to_the_next_order(bench, speed):
    rows = [STAR | {"velocity": [speed]}, planet(0.3, 1, 0.3), planet(0.2, 5, 0.2, inclination_deg=50)]
    systems = (bodies(*rows, forces={"gravity": {}, "relativity": {"c": c}}, time={"end": 30}) for c in (100, 1000))
    strong, weak = (energy_errors(bench.run(system)).max() for system in systems)
    assert strong / weak == pytest.approx(1e4, rel=0.05)


def test_the_central_energy_holds_about_a_fixed_mass(bench):
    system = bodies(planet(1, 1, 0.5), forces={"point_mass": {}, "relativity": {"model": "central", "c": 1000}})
    assert energy_errors(bench.run(system, {"time": {"end": 20}})).max() < 1e-9


def test_a_sun_synchronous_orbit(bench):
    """A circular start at 7078.137 km and 98.19 degrees."""
    earth = {"point_mass": {"gm": 3.986004418e14}, "oblateness": {"j2": 1.082625305e-3, "radius": 6378136.3}}
    system = bodies(planet(0, 7078137, inclination_deg=98.19), forces=earth, units="si", time={"end": 864000})
    assert bench.run(system, {"output.elements": True})["elements/node_deg"][-1, 0] == pytest.approx(9.90735, abs=2e-5)


def test_oblateness_is_the_gradient_of_legendres_polynomials(bench):
    axis, centre, x = np.array([1, -2, 2]), np.array([5, 6, 7]), np.array([0.7, 0.2, -0.9])

    def potential(x):
        r = np.sqrt(x @ x)
        terms = (j * (0.5 / r) ** n * Legendre.basis(n)(x @ axis / (3 * r)) for n, j in ((2, 0.1), (4, -0.3)))
        return 2 * 3 / r * (sum(terms) - 1)

    force = -np.array([potential(x + 1e-30j * step).imag * 1e30 for step in np.eye(3)])
    shape = {"body": 2, "j2": 0.1, "j4": -0.3, "radius": 0.5, "axis": axis.tolist()}
    rows = [{"mass": 3, "position": (centre + x).tolist()}, {"mass": 2, "position": centre.tolist()}]
    result = bench.run(bodies(*rows, forces={"gravity": {}, "oblateness": shape}), FORCES_AT_START)
    np.testing.assert_allclose(result.frames("force")[0], [force, -force], rtol=1e-13)
    assert result["potential_energy"][0] == pytest.approx(potential(x), rel=1e-13)


def about_star(mass, field, orbit, end, **more):
    star = STAR | {"position": [3, 4, 5], "velocity": [0.3, 0, 0.1]}
    forces = {"gravity": {}, "field": {**field, "about": "star"}}
    return bodies(star, planet(mass, *orbit), forces=forces, time={"end": end}, output={"elements": True}, **more)


def test_radiation_drags_dust_in_as_poynting_and_robertson_found(bench):
    """With the pressure itself left out, a^2 falls at 4 beta G M / c on a circle."""
    drag = [f"-beta*G/r^2/c*((x*vx + y*vy + z*vz)*{k}/r^2 + v{k})" for k in "xyz"]
    system = about_star(0, {"acceleration": drag}, [1], 100, constants={"beta": 0.1, "c": 1e4})
    assert bench.run(system)["elements/a"][-1, 0] ** 2 - 1 == pytest.approx(-4e-3, rel=1e-4)


def test_migration_keeps_the_momentum_and_shrinks_the_orbit_exponentially(bench):
    result = bench.run(about_star(1e-2, {"acceleration": ["-vx/2e3", "-vy/2e3", "-vz/2e3"]}, [1], 100))
    assert result["elements/a"][-1, 0] == pytest.approx(np.exp(-0.1 * 1.01), rel=1e-5)
    np.testing.assert_allclose(result["momentum"][-1], result["momentum"][0], atol=1e-15)


def test_a_specific_potential_acts_on_tracers_and_has_an_energy(bench):
    pressure = {"specific_potential": "0.25*G/r"}
    light, heavy = (bench.run(about_star(mass, pressure, [1], 20)) for mass in (0, 0.1))
    apart = np.linalg.norm(np.diff(light.frames("position"), axis=1), axis=2)
    assert 1 <= apart[-1, 0] <= 2
    speed = np.diff(light.frames("velocity"), axis=1)[-1, 0]
    assert speed @ speed / 2 - 0.75 / apart[-1, 0] == pytest.approx(-0.25, abs=1e-13)
    assert energy_errors(heavy).max() < 1e-13


def test_formulas_know_the_constants_of_the_units(bench):
    system = bodies({"mass": 2}, forces={"field": {"acceleration": ["G", "c"]}}, units="si")
    assert bench.run(system, FORCES_AT_START).frames("force")[0, 0] == pytest.approx([2 * 6.6743e-11, 2 * 299792458, 0])


@pytest.mark.parametrize(
    "forces",
    [
        {"relativity": {"c": 12}},
        {"relativity": {"c": 12, "model": "central"}},
        {"oblateness": {"j2": 0.2, "radius": 0.5}},
        {"field": {"about": 1, "acceleration": ["-0.1*vx*r", "0.2*x"]}},
    ],
    ids=["full", "central", "oblateness", "field"],
)
def test_derivatives_give_the_linearised_step(bench, forces):
    """Baraff and Witkin's step departs from backward Euler's at third order only if the Jacobian is right."""
    system = bodies(
        STAR, planet(0.01, 1, 0.2, inclination_deg=30, mean_anomaly_deg=50), forces={"gravity": {}, **forces}
    )
    methods = ({"baraff_witkin": {"tolerance": 1e-12}}, "backward_euler")
    gaps = []
    for step in (2e-3, 1e-3):
        ends = [phases(bench.run(system, {"integrator": m, "time": {"step": step, "steps": 1}})) for m in methods]
        gaps.append(np.abs(ends[0] - ends[1]).max())
    assert gaps[0] / gaps[1] == pytest.approx(8, rel=0.05)


@pytest.mark.parametrize(
    ("relativity", "warning"), [({"model": "central"}, "use model: full"), ({"c": 5}, "check c and the units")]
)
def test_warnings(bench, relativity, warning):
    assert warning in bench.run(binary(**relativity), {"time.end": 0.1}).process.stderr


@pytest.mark.parametrize(
    ("forces", "cause"),
    [
        ({"gravity": {}, "relativity": {}}, "no speed of light"),
        ({"relativity": {"c": 1e3}}, "add forces.gravity"),
        ({"gravity": {"softening": 0.1}, "relativity": {"c": 1e3}}, "softening"),
        ({"gravity": {}, "point_mass": {"centre": 9}, "relativity": {"c": 1e3}}, "use model: central"),
        ({"gravity": {}, "oblateness": {"radius": 1}}, "'j2' or 'j4'"),
        ({"gravity": {}, "oblateness": {"radius": 1, "j2": 1, "axis": 0}}, "needs a direction"),
        ({"gravity": {}, "oblateness": {"radius": 1, "j2": 1, "body": "Star"}}, "did you mean 'star'"),
        ({"field": {"acceleration": ["x"], "about": 2}}, "massless body"),
        ({"field": {"acceleration": ["x"], "about": 3}}, "no particle has the id 3"),
        ({"field": {"acceleration": ["x"], "force": ["x"]}}, "needs either"),
        ({"field": {"force": ["x"]}}, "or use 'acceleration'"),
    ],
)
def test_refusals(bench, forces, cause):
    assert cause in bench.refusal(bodies(STAR, planet(0, 1), forces=forces, time={"end": 1}))
