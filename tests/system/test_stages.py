"""Stages, and the times at which a run ends and writes."""

import json

import numpy as np
import pytest
from harness import assert_same_bits, stormer
from models import KEPLER, OSCILLATOR

LJ = {"lennard_jones": {"cutoff": 2.5, "shift": "force"}}
PROTOCOL = {
    "particles": {"lattice": {"cells": 4, "density": 0.9, "fractions": [0.9, 0.1]}, "temperature": 0.5},
    "forces": {"lennard_jones": {**LJ["lennard_jones"], "pairs": [{"types": [2, 2], "sigma": 0.9}]}},
    "time": {"step": 0.004},
    "output": {"diagnostics_every": 3, "trajectory_every": 10},
    "stages": [
        {"name": "relax", "minimise": {"pressure": 0, "max_steps": 30}},
        {
            "name": "heat",
            "thermostat": {"nose_hoover": {"temperature": "0.2 + t_stage", "time": 0.1}},
            "time": {"steps": 20},
        },
        {
            "name": "press",
            "thermostat": {"langevin": {"temperature": 0.4, "time": 0.1}},
            "barostat": {"mtk": {"pressure": 2, "time": 0.5, "coupling": "full"}},
            "integrator": "leapfrog",
            "time": {"steps": 25},
        },
        {"name": "shear", "box": {"deform": {"xy": "t_stage"}}, "time": {"step": 0.002, "steps": 20}},
        {"name": "measure", "forces": LJ | {"drag": {"rate": 0.1}}, "integrator": "rk4", "time": {"steps": 10}},
    ],
}


def status_of(result, status=0):
    return json.loads(stormer("status", result.directory, "--json", status=status).stdout)


def test_steps_and_time_count_on_and_each_stage_ends_with_a_row(bench):
    result = bench.run(PROTOCOL)
    ends = [np.flatnonzero(result["stage"] == n)[-1] for n in range(5)]
    assert result["step"][ends].tolist() == [0, 20, 45, 65, 75]
    np.testing.assert_allclose(result["time"][ends], [0, 0.08, 0.18, 0.22, 0.26], rtol=1e-14)
    assert (np.diff(result["stage"]) >= 0).all()
    assert np.ptp(result["box"][ends[0] : ends[1] + 1], axis=0).max() == 0
    assert np.ptp(result["box"][ends[3] :], axis=0).max() == 0
    shear = np.linalg.solve(result["box"][ends[2]], result["box"][ends[3]])
    np.testing.assert_allclose(shear, [[1, 0, 0], [0.04, 1, 0], [0, 0, 1]], rtol=0, atol=1e-14)
    driven = slice(0, ends[3] + 1)
    assert np.ptp(result["conserved_energy"][driven]) < 0.01 * np.ptp(result["total_energy"][driven])


def test_a_run_cut_into_equal_stages_is_the_same_run(bench):
    system = {key: PROTOCOL[key] for key in ("particles", "forces")} | {"time": {"step": 0.004, "steps": 60}}
    whole, staged = bench.run(system), bench.run(system | {"stages": [{"time": {"steps": n}} for n in (25, 0, 35)]})
    for part in ("position", "velocity"):
        np.testing.assert_array_equal(staged.frames(part)[-1], whole.frames(part)[-1])


def test_a_stage_draws_new_noise(bench):
    """With friction this strong, each step's velocities are noise alone."""
    system = {
        "particles": {"lattice": {"cells": 4, "density": 1}},
        "thermostat": {"langevin": {"temperature": 1, "time": 1e-3}},
        "time": {"step": 0.1, "steps": 1},
        "output": {"trajectory_every": 1},
        "stages": [{}, {}],
    }
    first, second = bench.run(system).frames("velocity")[1:].reshape(2, -1)
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(first.size)


def test_appending_stages_one_by_one_on_any_ranks_gives_the_same_bits(bench):
    whole, grown = bench.run(PROTOCOL), None
    for count, (ranks, threads) in enumerate([(1, 2), (3, 1), (2, 2), (1, 1)], 1):
        grown = bench.run(PROTOCOL, {"stages": PROTOCOL["stages"][:count]}, into=grown, ranks=ranks, threads=threads)
        assert status_of(grown)["finished"]
    found, expected = bench.run(PROTOCOL, into=grown, ranks=2), whole
    for name in ("step", "stage", "total_energy", "conserved_energy", "box", "pressure_tensor"):
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)
    np.testing.assert_array_equal(found.frames("velocity")[-1], expected.frames("velocity")[-1])


@pytest.mark.long
def test_jobs_that_each_run_out_of_time_at_once_give_the_same_bits(bench):
    """They stop within the minimisation, within every stage, and between them."""
    stages = [stage | {"time": {"steps": 3}} for stage in PROTOCOL["stages"]]
    system = PROTOCOL | {
        "stages": [{"minimise": {"pressure": 0, "max_steps": 3}}, *stages[1:], {"minimise": {"max_steps": 2}}]
    }
    whole, cut, progress = bench.run(system), None, []
    while not progress or not status_of(cut, None)["finished"]:
        ranks = 2 if len(progress) % 3 == 1 else 1
        cut = bench.run(system, into=cut, flags=["--max-walltime", "0.0001"], status=None, ranks=ranks)
        assert cut.process.returncode in (0, 75), cut.process.stderr
        progress.append(status_of(cut, None)["progress"])
        assert len(set(progress)) == len(progress)
    assert len(progress) > 10
    assert_same_bits(cut, whole)


def test_only_what_is_still_to_come_may_change(bench):
    settings = {"stages": PROTOCOL["stages"][:3]}
    result = bench.run(PROTOCOL, settings)
    before = result.everything()
    assert "stages" in bench.refusal(PROTOCOL, {"stages.1.time.steps": 21}, into=result)
    assert "stages" in bench.refusal(PROTOCOL, {"stages.2.barostat.mtk.pressure": 3}, into=result)
    assert all(np.array_equal(values, before[name]) for name, values in result.everything().items())
    longer = settings | {"stages.2.time.steps": 40}
    assert_same_bits(bench.run(PROTOCOL, longer, into=result), bench.run(PROTOCOL, longer))


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"stages.4.thermostat": {"csvr": {"temperature": 1, "time": 1, "group": "nobody"}}}, "nobody"),
        ({"stages.4.forces": {"eam": {"file": "missing.eam"}}}, "missing.eam"),
        ({"stages.2.integrator": "rk4"}, "rk4"),
        ({"stages.3.particles": {}}, "particles"),
        ({"stages.3.box": {"size": 3}}, "only 'deform'"),
        ({"stages.1.output": {"forces": True}}, "holds for the whole run"),
        ({"stages": []}, "'stages' needs a list"),
    ],
)
def test_a_fault_in_a_late_stage_is_found_before_the_first_step(bench, settings, phrase):
    result = bench.run(PROTOCOL, settings, status=2)
    assert phrase in result.process.stderr
    assert not result.directory.exists()


@pytest.mark.parametrize("integrator", ["yoshida", "rk4", "gauss_legendre"])
@pytest.mark.parametrize("end", [1.0371, -1.0371])
def test_exact_end_lands_on_the_end(bench, integrator, end):
    time = {"step": np.sign(end) * 0.01, "end": end, "exact_end": True}
    result = bench.run(OSCILLATOR | {"integrator": integrator, "time": time})
    assert (result["time"][-1], result["step"][-1]) == (end, 104)
    assert result.frames("position")[-1, 0, 0] == pytest.approx(np.cos(end), abs=1e-8)


@pytest.mark.parametrize("integrator", ["velocity_verlet", "leapfrog", "rk4", "bdf", "wisdom_holman"])
def test_chosen_times_are_met_without_altering_the_run(bench, integrator):
    system = KEPLER | {"particles": {"list": [{"position": [1], "velocity": [0, 1]}]}, "integrator": integrator}
    system["time"] = {"step": 0.001, "steps": 1000}
    times = [0, 0.12345, 0.12346, 0.5, 0.9995, 1]
    plain, timed = bench.run(system), bench.run(system, {"output.times": times[::-1]})
    assert timed["time"].tolist() == timed.particles("position/time").tolist() == times
    np.testing.assert_allclose(timed.frames("position")[:, 0, 1], np.sin(times), rtol=0, atol=2e-6)
    np.testing.assert_array_equal(timed.frames("position")[-1], plain.frames("position")[-1])
    halfway = bench.run(system, {"output.times": times, "time.steps": 123})
    assert_same_bits(bench.run(system, {"output.times": times}, into=halfway, ranks=2), timed)


def test_chosen_times_leave_a_thermostat_and_a_barostat_alone(bench):
    system = PROTOCOL | {"output": {}}
    plain, timed = bench.run(system), bench.run(system, {"output.times": [0.05, 0.1013, 0.2001, 0.26]}, ranks=2)
    np.testing.assert_allclose(timed["time"], [0.05, 0.1013, 0.2001, 0.26], rtol=1e-14)
    np.testing.assert_array_equal(timed.frames("velocity")[-1], plain.frames("velocity")[-1])


def test_single_precision_frames_are_the_double_ones_rounded(bench):
    double, single = (bench.run(PROTOCOL, {"output.trajectory_precision": kind}) for kind in ("double", "single"))
    for part in ("position", "velocity"):
        np.testing.assert_array_equal(single.frames(part), double.frames(part).astype(np.float32), strict=True)
    np.testing.assert_array_equal(single["total_energy"], double["total_energy"])


def test_appended_stages_are_checked_before_anything_is_written(bench):
    first = PROTOCOL["stages"][:2]
    result = bench.run(PROTOCOL, {"stages": first})
    before, free = result.everything(), {"time": {"steps": 5}}
    refusals = {
        "'nobody'": [*first, free, free | {"thermostat": {"csvr": {"temperature": 1, "time": 1, "group": "nobody"}}}],
        "wisdom_holman": [*first, free | {"integrator": "wisdom_holman"}],
        "beyond the end that its stage now has": [first[0], first[1] | {"time": {"steps": 19}}, free],
    }
    for phrase, stages in refusals.items():
        assert phrase in bench.refusal(PROTOCOL, {"stages": stages}, into=result, ranks=2)
    assert "began with 'stages'" in bench.refusal(PROTOCOL, {"stages": None, "time.steps": 30}, into=result)
    assert status_of(result)["finished"]
    assert all(np.array_equal(values, before[name]) for name, values in result.everything().items())


def test_a_wall_keeps_its_side_from_stage_to_stage(bench):
    """The particle comes to rest a little way into it."""
    system = {
        "particles": {"list": [{"position": [0, 0, 1]}]},
        "forces": {"wall": {"axis": "z", "at": 0, "kind": "harmonic"}, "uniform": {"acceleration": [0, 0, -1]}},
        "time": {"step": 0.01},
        "stages": [{"minimise": True}, {"time": {"steps": 300}}],
    }
    for earlier in (None, bench.run(system, {"stages": system["stages"][:1]})):
        assert bench.run(system, into=earlier).frames("position")[-1, 0, 2] == pytest.approx(-1 / 100, abs=1e-8)


def test_a_strain_that_starts_again_draws_a_warning(bench):
    system = {"particles": PROTOCOL["particles"], "time": {"step": 0.1, "steps": 5}, "stages": [{}, {}]}
    assert "x jumps from 0.05 to 0" in bench.run(system, {"box.deform.x": "0.1*t_stage"}).process.stderr
    assert "warning" not in bench.run(system, {"box.deform.x": "0.1*t"}).process.stderr


def test_a_ramp_may_end_at_zero_within_the_last_step(bench):
    system = {"particles": PROTOCOL["particles"], "thermostat": {"langevin": {"temperature": "1 - t", "time": 1e-4}}}
    assert bench.run(system, {"time": {"step": 0.003, "end": 1}})["temperature"][-1] < 1e-20


def test_the_shadow_energy_at_a_chosen_time_is_that_of_the_usual_step(bench):
    system = KEPLER | {"time": {"step": 0.01, "end": 0.2001, "exact_end": True}}
    result = bench.run(system, {"output": {"shadow_energy": True, "diagnostics_every": 1, "times": [0.1001]}})
    assert np.ptp(result["shadow_energy"]) < 0.01 * np.ptp(result["total_energy"])
