"""Barostats and the relaxation of the cell."""

import numpy as np
import pytest
from materials import COPPER, needs_potentials
from nist import assert_agrees, liquid_at, nist_state

BAROSTATS = ["cell_rescale", "mtk"]
COUPLINGS = ["isotropic", "semi_isotropic", "anisotropic", "full"]
SOLID = {
    "particles": {"lattice": {"cells": [3, 4, 3], "density": 1.0}, "temperature": 0.4},
    "forces": {"lennard_jones": {"cutoff": 2.5, "shift": "force"}},
    "thermostat": {"csvr": {"temperature": 0.2, "time": 0.1}},
    "time": {"step": 0.003, "steps": 1500},
}


def holding(name, pressure, time=0.5, **options):
    return {"barostat": {name: {"pressure": pressure, "time": time, **options}}}


@pytest.mark.physics
@pytest.mark.long
@pytest.mark.parametrize(("temperature", "density"), [(0.9, 0.82), (0.85, 0.86)])
@pytest.mark.parametrize("name", BAROSTATS)
def test_density_and_fluctuations_match_nist(bench, name, temperature, density):
    """The compressibility is the slope of NIST's isotherm, by the cubic through its neighbouring points."""
    state = nist_state(temperature, density)
    points = np.array([0.78, 0.82, 0.86, 0.9])
    isotherm = np.polynomial.Polynomial.fit(points, [nist_state(temperature, rho)["P"] for rho in points], 3)
    compressibility = 1 / (density * isotherm.deriv()(density))
    pressure_error = 0.0136  # the largest that NIST states for the liquid
    system = liquid_at(bench, state, "csvr") | holding(name, state["P"], 0.5 if name == "mtk" else 0.3)
    volumes = []
    for seed in range(12):
        result = bench.run(system, {"seed": seed, "time": {"step": 0.005, "end": 34}, "output.diagnostics_every": 10})
        volumes.append(result["volume"][result["time"] > 4])
    mean = np.mean(volumes)
    assert_agrees(500 / np.mean(volumes, axis=1), density, density * compressibility * pressure_error)
    measured = np.mean((np.array(volumes) - mean) ** 2, axis=1) / (mean * temperature)
    assert_agrees(measured, compressibility, compressibility * pressure_error / (isotherm(0.86) - isotherm(0.78)))
    assert np.std(measured) / np.sqrt(12) < 0.1 * compressibility


@pytest.mark.physics
@pytest.mark.long
@pytest.mark.parametrize("thermostat", ["langevin", "csvr"])
@pytest.mark.parametrize("coupling", COUPLINGS)
@pytest.mark.parametrize("name", BAROSTATS)
def test_a_few_atoms_of_ideal_gas_have_the_exact_distribution(bench, name, coupling, thermostat):
    """With n atoms that are free to move, the volume has a gamma distribution of shape n + 1. So few show any term of
    order 1 / n that is wrong. Under csvr the centre of mass is not free."""
    system = {
        "particles": {"lattice": {"kind": "sc", "cells": 2, "density": 1}, "temperature": 2},
        "thermostat": {thermostat: {"temperature": 2, "time": 0.5}},
        "time": {"step": 0.01, "steps": 20000},
        **holding(name, 2, 1, coupling=coupling),
    }
    volumes = np.array([bench.run(system, {"seed": seed})["volume"][50:] for seed in range(12)])
    shape = 8 + (thermostat == "langevin")
    assert_agrees(volumes.mean(axis=1), shape, 0)
    assert_agrees(np.mean((volumes - shape) ** 2, axis=1), shape, 0)


@pytest.mark.parametrize("coupling", COUPLINGS)
@pytest.mark.parametrize("name", BAROSTATS)
def test_each_coupling_holds_its_pressures_and_its_ledger(bench, name, coupling):
    """Cold, so that the noise of the mean pressure, sqrt(6 k T time / (compressibility V duration)), is about 0.03."""
    pressures = {"isotropic": [2, 2, 2], "semi_isotropic": [2, 2, 1.5]}.get(coupling, [2, 2.5, 1.5])
    leaning = {"box": {"vectors": (4 ** (1 / 3) * np.array([[3, 0, 0], [0.1, 4, 0], [0, 0, 3]])).tolist()}}
    system = SOLID | holding(name, pressures, 2 if name == "mtk" else 0.05, coupling=coupling)
    cold = {"particles.temperature": 0.02, "thermostat.csvr.temperature": 0.02}
    result = bench.run(system | (leaning if coupling == "full" else {}), cold)
    mean = result["pressure_tensor"][len(result["step"]) // 2 :].mean(axis=0)
    np.testing.assert_allclose(mean, np.diag(pressures), rtol=0, atol=0.15)
    stretch = np.diag(result["box"][-1]) / np.diag(result["box"][0])
    assert np.isclose(stretch[0], stretch[1], rtol=1e-11) == (coupling in COUPLINGS[:2])
    assert np.isclose(stretch[0], stretch[2], rtol=1e-11) == (coupling == "isotropic")
    assert (result["box"][-1, 2, 0] != 0) == (coupling == "full")
    assert np.ptp(result["conserved_energy"]) < 0.01 * np.ptp(result["total_energy"])


@pytest.mark.parametrize("integrator", ["velocity_verlet", "leapfrog", "position_verlet"])
def test_without_a_thermostat_mtk_conserves_its_enthalpy_to_second_order(bench, integrator):
    system = SOLID | holding("mtk", 3, coupling="full") | {"thermostat": None, "integrator": integrator}
    coarse, fine = (bench.run(system, {"time": {"step": step, "end": 0.4}}) for step in (0.002, 0.001))
    assert np.ptp(coarse["conserved_energy"]) / np.ptp(fine["conserved_energy"]) == pytest.approx(4, rel=0.1)
    assert fine["conserved_energy"][0] == fine["total_energy"][0]


@pytest.mark.parametrize("name", BAROSTATS)
def test_a_fixed_axis_keeps_its_length_while_ramps_are_followed(bench, name):
    ramps = holding(name, [None, "1 + t/3", "1 + t/3"], 0.2) | {
        "thermostat": {"langevin": {"temperature": "0.1 + t/30", "time": 0.05}}
    }
    result = bench.run(SOLID | ramps, {"time.steps": 3000})
    assert np.ptp(result["box"][:, 0, 0]) == 0
    late = result["time"] > 2
    pressure, temperature = (
        np.polyfit(result["time"][late], y[late], 1)
        for y in (result["pressure_tensor"][:, 2, 2], result["temperature"])
    )
    np.testing.assert_allclose(np.polyval(pressure, [3, 9]), [2, 4], rtol=0.05)
    np.testing.assert_allclose(np.polyval(temperature, [3, 9]), [0.2, 0.4], rtol=0.05)


@pytest.mark.parametrize("name", BAROSTATS)
def test_the_frame_does_not_matter(bench, name):
    start = bench.run(SOLID, {"time.steps": 0})
    rows = zip(start.frames("position")[0], start.frames("velocity")[0], strict=True)
    rows, volumes = list(rows), []
    for shift, boost in ((0, 0), (1000, 30)):
        particles = {"list": [{"position": (x + shift).tolist(), "velocity": (v + boost).tolist()} for x, v in rows]}
        system = (
            SOLID
            | holding(name, 2, coupling="full")
            | {"particles": particles, "box": {"vectors": start["box"][0].tolist()}}
        )
        volumes.append(bench.run(system, {"time.steps": 100})["volume"])
    np.testing.assert_allclose(*volumes, rtol=1e-9)


@needs_potentials
def test_minimise_relaxes_a_sheared_cell_to_a_pressure(bench):
    edges = np.array([[11, 0, 0], [0.4, 10.6, 0], [-0.2, 0.3, 10.9]])
    system = {"units": "metal", "forces": COPPER, "particles": {"list": [{}], "replicate": 3}}
    system["box"] = {"vectors": (np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 6 @ edges).tolist()}
    result = bench.run(system, {"minimise": {"pressure": 5e4}})
    np.testing.assert_allclose(result["pressure_tensor"][0], 5e4 * np.eye(3), rtol=0, atol=0.01)
    metric = result["box"][0] @ result["box"][0].T
    np.testing.assert_allclose(metric / metric[0, 0], (1 + np.eye(3)) / 2, rtol=1e-7)


@pytest.mark.parametrize(
    ("settings", "phrase", "status"),
    [
        ({"thermostat": None}, "cell_rescale needs a thermostat", 2),
        ({"box": {"periodic": False}}, "needs a periodic box", 2),
        ({"barostat.cell_rescale.pressure": [1, 2]}, "one value, or three", 2),
        (
            {"barostat.cell_rescale": {"pressure": [1, 2, 1], "time": 1, "coupling": "isotropic"}},
            "the same pressure",
            2,
        ),
        ({"barostat.cell_rescale.time": 1e-4}, "would be unstable", 3),
        ({"integrator": "rk4"}, "rk4", 2),
    ],
)
def test_what_cannot_work_is_refused_at_once(bench, settings, phrase, status):
    assert phrase in bench.refusal(SOLID | holding("cell_rescale", 1), settings, status)


@pytest.mark.parametrize("name", BAROSTATS)
def test_a_collapsing_box_stops_with_its_checkpoint(bench, name):
    soft = {"forces": {"pair": {"potential": "-(2.5 - r)^2/30", "cutoff": 2.5}}}
    system = SOLID | soft | holding(name, 1, 2) | {"output": {"checkpoint_every": 100}}
    result = bench.run(system, {"time.steps": 100000}, status=3)
    assert (
        result.process.stderr.count("the box has collapsed") + result.process.stderr.count("the box is collapsing") == 1
    )
    assert (result.directory / "checkpoint.h5").exists()
    assert result["volume"][-1] < result["volume"][0]


@pytest.mark.parametrize(
    ("settings", "phrase"), [({"minimise.pressure": -100}, "has grown"), ({"forces": {}}, "has collapsed")]
)
def test_a_cell_with_no_minimum_is_not_called_relaxed(bench, settings, phrase):
    assert phrase in bench.refusal(SOLID | {"minimise": {"pressure": 1}}, settings, status=3)


@pytest.mark.parametrize(
    "strain", [*(holding(name, 3) for name in BAROSTATS), {"box": {"deform": {"x": "0.01 + 0.03*t"}}}], ids=str
)
def test_the_work_against_an_external_field_is_booked(bench, strain):
    well = {"forces.harmonic_well": {"stiffness": 0.3, "centre": [2, 3, 2]}}
    coarse, fine = (bench.run(SOLID | strain, well | {"time": {"step": h, "end": 1}}) for h in (0.003, 0.0015))
    assert fine["conserved_energy"][0] == fine["total_energy"][0]
    assert np.ptp(coarse["conserved_energy"]) / np.ptp(fine["conserved_energy"]) == pytest.approx(4, rel=0.15)
