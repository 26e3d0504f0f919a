"""Rigid bonds and rigid water."""

from itertools import combinations

import numpy as np
import pytest
from harness import INPUTS, KERNELS
from molecules import (
    ALANINE,
    AT_REST,
    CHARMM_STYLES,
    GROMACS,
    PEPTIDE,
    amber,
    gro_text,
    inert_topology,
    needs_amber,
    needs_gromacs,
    needs_peptide,
    unwrapped,
    warm,
    water,
    written,
)
from scipy.integrate import solve_ivp
from scipy.special import ellipk

BOLTZMANN, ENERGY, PRESSURE = 0.0019872067, 48.88821291**2, 68568.415  # of real units, from LAMMPS's update.cpp
SIDES, SIDE_LENGTHS = ([0, 0, 1], [1, 2, 2]), np.array([1, 1, 1.63298])


def sides(vectors, size=3):
    molecules = vectors.reshape(-1, size, 3)
    return molecules[:, SIDES[0]] - molecules[:, SIDES[1]]


def assert_rigid(result, has_tangent_velocities=True):
    d = sides(unwrapped(result))
    np.testing.assert_allclose(np.linalg.norm(d, axis=2) / SIDE_LENGTHS, 1, atol=1e-10)
    v = result.frames("velocity")[-1]
    if has_tangent_velocities:
        assert np.abs(np.sum(d * sides(v), axis=2)).max() <= 1e-9 * np.abs(v).max()


def freedom(result):
    return 2 * result["kinetic_energy"][-1] / (BOLTZMANN * result["temperature"][-1])


def drift(result, name="conserved_energy"):
    return np.ptp(result[name]) / result["kinetic_energy"].mean()


def as_water(bench, x, edges, **options):
    gro = gro_text(np.reshape(x, (-1, 3)) / 10, ["OW", "HW1", "HW2"] * 64, edges / 10)
    return written(bench, gro, (INPUTS / "water.top").read_text().replace("SOL 8", "SOL 64"), cutoff=5.5, **options)


BAROSTATS = [None, *((name, coupling) for name in ("cell_rescale", "mtk") for coupling in ("isotropic", "full"))]


@pytest.mark.parametrize("barostat", BAROSTATS, ids=str)
@pytest.mark.parametrize("thermostat", ["csvr", "nose_hoover", "langevin"])
def test_water_stays_rigid_under_every_coupling(bench, thermostat, barostat):
    settings = {"thermostat": {thermostat: {"temperature": 300, "time": 50}}, "output.diagnostics_every": 5}
    if barostat:
        settings["barostat"] = {barostat[0]: {"pressure": 1, "time": 1000, "coupling": barostat[1]}}
    result = bench.run(warm(water(shift="force"), step=0.5, steps=60), settings)
    assert_rigid(result)
    assert freedom(result) == pytest.approx(6 * 64 - 3 * (thermostat != "langevin"), rel=1e-7)
    assert drift(result) < 2e-3
    assert (result["volume"][-1] != result["volume"][0]) == bool(barostat)


@pytest.mark.parametrize(("integrator", "order"), [("velocity_verlet", 2), ("respa", 2), ("yoshida", 4)])
def test_the_order_holds(bench, integrator, order):
    system = warm(water(switch_from=4, tolerance=1e-8), integrator=integrator)
    ends = [bench.run(system, {"time": {"step": 8 / steps, "steps": steps}}) for steps in (4, 8, 16)]
    assert_rigid(ends[0])
    changes = np.linalg.norm(np.diff([unwrapped(end) for end in ends], axis=0), axis=(1, 2))
    assert np.log2(changes[0] / changes[1]) == pytest.approx(order, abs=0.2)


def test_the_pressure_is_that_of_whole_molecules(bench):
    """The forces of constraint cancel the rotation's part, and the torques'."""
    result = bench.run(warm(water(), steps=10))
    loose = bench.run(as_water(bench, unwrapped(result), result["box"][-1]) | AT_REST)
    masses = result.particles("mass").reshape(-1, 3, 1)
    x, v, f = (
        a.reshape(-1, 3, 3) for a in (unwrapped(result), result.frames("velocity")[-1], loose.frames("force")[0])
    )
    arms = x - np.sum(masses * x, axis=1, keepdims=True) / masses[0].sum()
    twice_kinetic = ENERGY * np.sum(np.sum(masses * v, axis=1) ** 2) / masses[0].sum()
    expected = PRESSURE * (twice_kinetic + loose["virial"][0] - np.sum(arms * f)) / (3 * result["volume"][-1])
    assert abs(loose["pressure"][0] - expected) > 1000
    assert result["pressure"][-1] == pytest.approx(expected, abs=2)  # the meshes may differ


def tumble(x, masses, spin, duration):
    """Euler's equations, as those of the atoms themselves."""
    x = x - masses @ x / masses.sum()

    def inertia(x):
        return masses @ np.sum(x * x, axis=1) * np.eye(3) - (masses * x.T) @ x

    def rates(_, y):
        return np.cross(np.linalg.solve(inertia(y.reshape(-1, 3)), inertia(x) @ spin), y.reshape(-1, 3)).ravel()

    return x, solve_ivp(rates, (0, duration), x.ravel(), "DOP853", rtol=1e-11, atol=1e-12).y[:, -1].reshape(-1, 3)


@pytest.mark.parametrize("kernels", KERNELS)
@pytest.mark.parametrize("masses", [[16, 1, 1], [16, 1, 2], [12, 1, 2, 3]], ids=["settle", "rattle", "tetrahedron"])
def test_a_free_top_follows_eulers_equations(bench, masses, kernels):
    corners = np.array([[0, 0, 0], [0.08, 0.06, 0], [-0.08, 0.06, 0], [0.01, -0.03, 0.09]])[: len(masses)]
    spin = np.array([20, -30, 15])
    start, end = tumble(corners, np.array(masses, float), spin, 0.1)
    pairs = np.transpose(np.triu_indices(len(masses), 1))
    parts = "".join(f"{i + 1} {j + 1} 1 {np.linalg.norm(corners[i] - corners[j]):.15f}\n" for i, j in pairs)
    system = written(
        bench, gro_text(start, v=np.cross(spin, start)), inert_topology(masses, f"[ constraints ]\n{parts}")
    )
    result = bench.run(system, {"time": {"step": 0.05, "end": 100}}, flags=["--simd", kernels])
    np.testing.assert_allclose(result.frames("position")[-1], 10 * end, atol=3e-5)


def test_a_pendulum_has_its_period(bench):
    length, pull = 2, 1e-3
    top = inert_topology([1, 5], f"[ constraints ]\n1 2 1 {length / 10}")
    system = written(bench, gro_text([[0, 0, 0], [length / 10, 0, 0]]), top)
    system["forces"]["uniform"] = {"acceleration": [0, 0, -pull]}
    quarter = np.sqrt(length / pull) * ellipk(0.5)
    settings = {
        "groups": {"pivot": {"where": "x < 1"}},
        "particles.pin": "pivot",
        "time": {"step": quarter / 500, "steps": 500},
    }
    np.testing.assert_allclose(
        bench.run(system, settings).frames("position")[-1], [[0, 0, 0], [0, 0, -length]], atol=2e-5
    )


@needs_amber
def test_hydrogen_bonds_keep_their_rest_lengths(bench):
    result = bench.run(warm(amber(ALANINE), steps=100, constraints="hydrogen_bonds"))
    x, is_hydrogen = result.frames("position")[-1], result.particles("mass") < 2
    nearest = np.linalg.norm(x[is_hydrogen, None] - x[~is_hydrogen], axis=2).min(axis=1)
    np.testing.assert_allclose(np.sort(nearest), [1.01] * 2 + [1.09] * 10, rtol=1e-9)  # Cornell et al. (1995)
    assert freedom(result) == pytest.approx(3 * 22 - 12 - 3, rel=1e-7)


@needs_peptide
def test_lammpss_types_hold_what_its_shake_does(bench):
    """Its log has 1,920 in 640 frozen angles, and 19, 6 and 3 clusters of two, three and four atoms."""
    system = {
        "units": "real",
        "particles": {"file": str(PEPTIDE)},
        "forces": {"force_field": {"cutoff": 10, "switch_from": 8, "styles": CHARMM_STYLES}},
        "constraints": {"bond_types": [4, 6, 8, 10, 12, 14, 18], "angle_types": [31]},
        "time": {"step": 2, "steps": 2},
    }
    assert freedom(bench.run(system)) == pytest.approx(3 * 2004 - 3 - (1920 + 19 + 12 + 9), rel=1e-7)


def test_minimising_keeps_water_rigid(bench):
    system = water(shift="force") | {"constraints": "water"}
    result = bench.run(system, {"minimise": {"force_tolerance": 1e-3}})
    assert result["potential_energy"][-1] < bench.run(system | AT_REST)["potential_energy"][0] - 1
    assert_rigid(result, has_tangent_velocities=False)


def test_a_barostat_measures_the_stiffness_of_whole_molecules(bench):
    thermostat, barostat = {"csvr": {"temperature": 1, "time": 50}}, {"cell_rescale": {"pressure": 1, "time": 500}}
    result = bench.run(warm(water(shift="force", tolerance=1e-7), 1, steps=1, thermostat=thermostat, barostat=barostat))
    x, masses = unwrapped(result, 0).reshape(-1, 3, 3), result.particles("mass")[:3]
    centres, virials = (masses @ x)[:, None] / masses.sum(), []
    for strain in (-1e-3, 1e-3):
        system = as_water(bench, x + strain * centres, (1 + strain) * result["box"][0], shift="force", tolerance=1e-7)
        virials.append(bench.run(system | AT_REST | {"constraints": "water"})["virial"][0])
    measured = float(result.process.stdout.split("a compressibility of ")[1].split(",")[0])
    assert measured == pytest.approx(9 * 2e-3 * result["volume"][0] / (PRESSURE * -np.diff(virials)[0]), rel=0.01)


def test_a_group_has_its_own_constraints(bench):
    thermostat = {"langevin": {"temperature": 300, "time": 20, "group": "some"}}
    system = warm(water(), groups={"some": {"where": "id <= 96"}}, thermostat=thermostat)
    assert_rigid(bench.run(system))
    assert "constraint" in bench.refusal(system, {"groups.some.where": "id <= 95"})


@needs_gromacs
def test_a_site_follows_its_molecule_and_has_no_freedom(bench):
    top = '#include "oplsaa.ff/forcefield.itp"\n#include "oplsaa.ff/tip4p.itp"\n[ system ]\nw\n[ molecules ]\nSOL 216\n'
    system = written(bench, (GROMACS / "tip4p.gro").read_text(), top, cutoff=8, shift="force")
    result = bench.run(warm(system, step=1), {"output.diagnostics_every": 1})
    oxygen, first, second, site = unwrapped(result).reshape(-1, 4, 3).swapaxes(0, 1)
    bisector = first + second - 2 * oxygen
    np.testing.assert_allclose(site - oxygen, 0.15 * bisector / np.linalg.norm(bisector, axis=1)[:, None], atol=1e-5)
    assert freedom(result) == pytest.approx(6 * 216 - 3, rel=1e-7)
    assert drift(result, "total_energy") < 1e-3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"integrator": "rk4"}, "velocity_verlet"),
        ({"integrator": "leapfrog"}, "constraints"),
        ({"constraints": "all"}, "hydrogen_bonds"),
        ({"constraints": {"bond_types": [3]}}, "no bond has the type 3"),
        ({"constraints": "water", "particles": {"list": [{}]}, "forces": {}}, "topology"),
    ],
)
def test_what_cannot_be_held_is_refused(bench, settings, message):
    assert message in bench.refusal(warm(water()), settings)


@pytest.mark.parametrize("masses", [[16, 1, 1], [16, 1, 2]], ids=["settle", "rattle"])
def test_a_constraint_that_fails_names_its_atoms(bench, masses):
    corners = np.array([[0, 0, 0], [0.08, 0.06, 0], [-0.08, 0.06, 0]])
    top = inert_topology(masses, "[ constraints ]\n1 2 1 0.1\n1 3 1 0.1\n2 3 1 0.16")
    system = written(bench, gro_text(corners, v=np.cross([900, 0, 0], corners)), top)
    message = bench.refusal(system, {"time": {"step": 2, "steps": 5}}, status=3)
    assert "step 1 (time 2): the constraints of particle 1 cannot be met" in message
    assert len(message.splitlines()) == 1


def test_a_run_without_steps_says_that_it_holds_nothing_and_cannot_go_on(bench):
    begun = bench.run(warm(water(), steps=0))
    assert "not applied" in begun.process.stdout
    assert "--fresh" in bench.refusal(warm(water()), into=begun)


def test_pinned_water_rules_out_a_barostat(bench):
    system = warm(water(), groups={"some": {"where": "id <= 96"}})
    system["particles"]["pin"] = "some"
    assert "missing from the pressure" in bench.run(system).process.stdout
    assert "position restraints" in bench.refusal(system, {"barostat": {"mtk": {"pressure": 1, "time": 1000}}})


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([(1, 2, 0.1), (2, 1, 0.12)], "two different lengths"),
        ([(*p, 0.15) for p in combinations(range(1, 6), 2)], "rigid"),
    ],
)
def test_constraints_that_cannot_all_count_are_refused(bench, pairs, message):
    top = inert_topology([1] * 5, "[ constraints ]\n" + "".join(f"{a} {b} 1 {length}\n" for a, b, length in pairs))
    assert message in bench.refusal(warm(written(bench, gro_text(np.r_[np.eye(3), -np.eye(3)[:2]] / 10), top)))
