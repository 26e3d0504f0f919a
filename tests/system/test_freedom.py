"""Temperature and pressure count the directions in which a system can move, in any frame."""

import numpy as np
import pytest
from models import LJ, evaluate, listed

FLAT_DATA = """A square of four atoms

4 atoms
1 atom types
0 10 xlo xhi
0 10 ylo yhi
-0.5 0.5 zlo zhi

Masses

1 1

Atoms # atomic

1 1 1 1 0
2 1 2.2 1 0
3 1 1 2.2 0
4 1 2.2 2.2 0

Velocities

1 1 0 0
2 -1 0 0
3 0 1 0
4 0 -1 0
"""
SQUARE = {
    "particles": {
        **listed([[0, 0], [1, 0], [0, 1], [1, 1]], [[0.3, 0.1], [-0.1, 0.2], [-0.4, -0.2], [0.2, -0.1]]),
        "bonds": [[1, 2], [1, 3], [2, 4], [3, 4], [1, 4], [2, 3]],
    },
    "forces": {"springs": {"stiffness": 100}},
}
FLAT_WARNING = "can never leave it"


def test_a_flat_data_file(bench):
    """The figures are LAMMPS's, with `dimension 2`."""
    particles = {"file": str(bench.write(FLAT_DATA, "flat.data"))}
    result = evaluate(bench, particles, LJ, {"dimensions": 2})
    found = [result[name][0] for name in ("potential_energy", "temperature", "pressure")]
    assert found == pytest.approx([-3.8847395452, 2 / 3, -0.0422864046], abs=1e-10)
    assert not result.process.stderr
    assert "dimensions: 2" in evaluate(bench, particles, LJ).process.stderr


@pytest.mark.long
@pytest.mark.parametrize(("name", "freedom"), [("csvr", 6), ("nose_hoover", 6), ("langevin", 8)])
def test_a_thermostat_in_a_plane(bench, name, freedom):
    """The kinetic energy has a relative spread of 0.6 and forgets itself in under 0.5, so its mean is good to 1%."""
    settings = {f"thermostat.{name}": {"temperature": 0.1, "time": 0.2}, "time": {"step": 0.005, "steps": 800_000}}
    result = bench.run(SQUARE, settings | {"dimensions": 2, "output.diagnostics_every": 40})
    assert result["kinetic_energy"].mean() == pytest.approx(freedom * 0.1 / 2, rel=0.04)
    assert result["temperature"].mean() == pytest.approx(0.1, rel=0.04)
    assert not result.frames("position")[..., 2].any()


@pytest.mark.parametrize("axes", [[0, 1, 2], [2, 0, 1]])
def test_a_plane_that_is_not_declared_draws_a_warning(bench, axes):
    rows = [
        {key: np.r_[row[key], 0][axes].tolist() for key in ("position", "velocity")}
        for row in SQUARE["particles"]["list"]
    ]
    settings = {"particles.list": rows, "thermostat.csvr": {"temperature": 0.1, "time": 0.2}, "time.steps": 0}
    assert FLAT_WARNING in bench.run(SQUARE, settings).process.stderr
    rows[0]["velocity"] = [0.1, 0.1, 0.1]
    assert FLAT_WARNING not in bench.run(SQUARE, settings).process.stderr


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"particles.list.1.position": [1, 0, 0.1]}, "plane"),
        ({"particles.list.1.velocity": [1, 0, 0.1]}, "plane"),
        ({"forces.uniform.acceleration": [0, 0, -1]}, "uniform"),
    ],
)
def test_what_leaves_a_declared_plane_is_refused(bench, settings, phrase):
    assert phrase in bench.refusal(SQUARE, settings | {"dimensions": 2, "time.steps": 0})


@pytest.mark.long
def test_langevin_heats_the_centre_of_mass_too(bench):
    system = {
        "particles": {**listed([[0, 0, 0], [1, 0, 0]]), "bonds": [[1, 2]], "temperature": 1},
        "forces": {"springs": {"stiffness": 10}},
        "thermostat": {"langevin": {"temperature": 1, "time": 0.5}},
    }
    result = bench.run(system, {"time": {"step": 0.01, "steps": 400_000}, "output.diagnostics_every": 20})
    np.testing.assert_allclose(result["temperature"], result["kinetic_energy"] / 3, rtol=1e-14)
    assert result["temperature"].mean() == pytest.approx(1, rel=0.04)


@pytest.mark.parametrize("name", ["csvr", "nose_hoover"])
def test_a_thermostat_acts_alike_in_a_moving_frame(bench, name):
    rng = np.random.default_rng(1)
    x, v, masses = 1.1 * np.indices((3, 3, 3)).reshape(3, -1).T, rng.normal(size=(27, 3)), rng.uniform(1, 2, 27)
    system = {"box": {"size": 3.3}, "forces": LJ, "thermostat": {name: {"temperature": 2, "time": 0.05}}}
    system["time"], boost = {"step": 0.002, "steps": 100}, np.array([30, -7, 0])
    still, moving = (bench.run(system, {"particles": listed(x, v + u, masses)}) for u in (0, boost))
    for measure in ("temperature", "pressure"):
        np.testing.assert_allclose(moving[measure], still[measure], rtol=1e-9)
    np.testing.assert_allclose(moving.frames("velocity")[-1] - boost, still.frames("velocity")[-1], atol=1e-9)
