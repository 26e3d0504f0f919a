"""Short-range forces on every set of kernels, against NumPy and NIST, and the inputs that have broken other codes."""

import csv

import numpy as np
import pytest
from harness import KERNELS, reference_data
from models import EVERY_STEP, LJ, as_file, evaluate, lennard_jones, listed, pair_sum


def disordered(seed, cells, spacing=1.1, jitter=0.1):
    grid = np.indices(cells).reshape(3, -1).T * spacing
    return grid + np.random.default_rng(seed).uniform(-jitter, jitter, grid.shape)


def assert_matches(result, expected, tolerance):
    forces, energy, _ = expected
    scale = np.maximum(np.linalg.norm(forces, axis=1, keepdims=True), 24)
    np.testing.assert_allclose(result.frames("force")[-1] / scale, forces / scale, atol=tolerance, rtol=0)
    assert result["potential_energy"][-1] == pytest.approx(energy, rel=tolerance)


@pytest.mark.parametrize("kernels", KERNELS)
@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-11), ("mixed", 5e-5)])
@pytest.mark.parametrize("shift", ["none", "energy", "force"])
def test_kernels_against_their_plain_twin(bench, kernels, precision, tolerance, shift):
    """With 20 types the parameters no longer fit in a register."""
    for seed, (type_count, periodic) in enumerate([(1, [1, 1, 1]), (3, [1, 0, 1]), (20, [0, 0, 0])]):
        rng = np.random.default_rng(seed)
        x, types = disordered(seed, (6, 5, 7)), rng.permutation(210) % type_count
        x[1] = x[0] + [0.3, 0.2, 0.1]  # far beyond the range of the kernel's quanta
        epsilon, sigma = rng.uniform(0.5, 1.5, type_count), rng.uniform(0.9, 1, type_count)
        e, s = np.sqrt(np.outer(epsilon[types], epsilon[types])), np.add.outer(sigma[types], sigma[types]) / 2

        def law(r, e=e, s=s):
            (u, f), (u_end, f_end) = lennard_jones(r / s), lennard_jones(2.5 / s)
            slope = f_end / s * (shift == "force")
            return e * (u - u_end * (shift != "none") + slope * (r - 2.5)), e * (f / s - slope)

        rows = [{"position": p.tolist(), "type": int(t) + 1, "mass": 1 + int(t)} for p, t in zip(x, types, strict=True)]
        pairs = [{"types": [t + 1, t + 1], "epsilon": epsilon[t], "sigma": sigma[t]} for t in range(type_count)]
        box = np.array([6.6, 5.5, 7.7])
        settings = {"box": {"size": box.tolist(), "periodic": [bool(p) for p in periodic]}, "precision": precision}
        forces = {"lennard_jones": {"cutoff": 2.5, "shift": shift, "pairs": pairs}}
        result = evaluate(bench, {"list": rows}, forces, settings, flags=["--simd", kernels])
        assert_matches(result, pair_sum(x, law, 2.5, box * periodic), tolerance)


@pytest.mark.parametrize("kernels", KERNELS)
@pytest.mark.parametrize(
    ("potential", "law"),
    [
        ("exp(-8*(r-1.1)) - 2*exp(-4*(r-1.1))", lambda r: ((q := np.exp(-4 * (r - 1.1))) * (q - 2), 8 * q * (q - 1))),
        ("9*exp(-r)/r", lambda r: (9 * np.exp(-r) / r, 9 * np.exp(-r) * (1 + r) / r**2)),
        ("4*(r^-12 - r^-6)", lennard_jones),
    ],
    ids=["morse", "yukawa", "lennard_jones"],
)
def test_tables_meet_their_tolerance(bench, kernels, potential, law):
    x = disordered(5, (6, 6, 6), jitter=0.35)
    forces = {"pair": {"potential": potential, "cutoff": 3}}
    result = evaluate(bench, listed(x), forces, {"box.size": 6.6}, flags=["--simd", kernels])
    assert_matches(result, pair_sum(x, law, 3, [6.6] * 3), 5e-10)


@pytest.mark.parametrize("kernels", KERNELS)
def test_a_long_cutoff_fills_several_groups_and_needs_double_precision(bench, kernels):
    x = disordered(3, (11, 11, 10))
    forces = {"lennard_jones": {"cutoff": 15}}
    result = evaluate(
        bench, as_file(bench, x, np.ones(len(x))), forces, {"precision": "mixed"}, flags=["--simd", kernels]
    )
    assert "in double precision" in result.process.stdout
    assert_matches(result, pair_sum(x, lennard_jones, 15), 1e-11)


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-11), ("mixed", 5e-5)])
def test_close_pairs_across_ranks_and_faces(bench, precision, tolerance):
    sites = disordered(4, (5, 5, 5), spacing=1.6)
    x = np.concatenate([sites - 0.15, sites + 0.15])
    result = evaluate(bench, listed(x), LJ, {"box.size": 8, "precision": precision}, ranks=3)
    assert_matches(result, pair_sum(x, lennard_jones, 2.5, [8] * 3), tolerance)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("precision", ["double", "mixed"])
@pytest.mark.long
def test_no_pair_is_missed_in_a_fast_gas(bench, ranks, precision):
    system = {
        "particles": {"lattice": {"kind": "sc", "cells": [9, 6, 5], "spacing": 1.7}, "temperature": 30},
        "forces": {"lennard_jones": {"cutoff": 2.5, "shift": "force"}},
        "precision": precision,
        "time": {"step": 0.001, "steps": 120},
    }
    result = bench.run(system, EVERY_STEP, ranks=ranks)

    def law(r):
        (u, f), (u_end, f_end) = lennard_jones(r), lennard_jones(2.5)
        return u - u_end + f_end * (r - 2.5), f - f_end

    expected = np.array([pair_sum(x, law, 2.5, [15.3, 10.2, 8.5])[1:] for x in result.frames("position")])
    found = np.column_stack([result["potential_energy"], result["virial"]])
    np.testing.assert_allclose(
        found, expected, atol=1e-9 if precision == "double" else 1e-3, rtol=1e-12 if precision == "double" else 1e-4
    )


@pytest.mark.long
def test_nist_configurations(bench):
    with reference_data("nist_lj/reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 12
    for row in rows:
        options = {
            "cutoff": float(row["rc"]),
            **({"tail": True} if row["scheme"] == "truncated" else {"shift": "force"}),
        }
        particles = {"file": str(reference_data(f"nist_lj/lj-{row['config']}.xyz"))}
        result = evaluate(bench, particles, {"lennard_jones": options}, {"box.size": float(row["L"])})
        plain = evaluate(bench, particles, {"lennard_jones": options | {"tail": False}}, {"box.size": float(row["L"])})
        energy = plain["potential_energy"][0]
        found = energy, result["virial"][0], result["potential_energy"][0] - energy
        assert found == pytest.approx([float(row[f"{name}_numpy"]) for name in ("U", "W", "Ulrc")], rel=1e-10)
        for name, value in zip(("U", "W", "Ulrc"), found, strict=True):
            assert not row[f"{name}_nist"] or value == pytest.approx(float(row[f"{name}_nist"]), rel=1e-4)


@pytest.mark.parametrize(("cells", "ranks"), [(1, 1), (2, 1), (3, 1), (4, 1), (4, 4), (1, 3)])
def test_small_crystals_count_every_image(bench, cells, ranks):
    result = evaluate(bench, {"lattice": {"cells": cells, "density": 0.8442}}, LJ, ranks=ranks)
    assert result["potential_energy"][0] / (4 * cells**3) == pytest.approx(-6.773368053253, abs=2e-12)


def test_empty_ranks(bench):
    system = {"particles": listed([[1, 1, 1], [2.5, 1, 1]]), "forces": LJ, "box": {"size": 40}}
    settings = {"thermostat": {"csvr": {"temperature": 1, "time": 1}}, "time": {"step": 0.005, "steps": 20}}
    result = bench.run(system, settings | EVERY_STEP, ranks=4)
    assert result["potential_energy"][0] == pytest.approx(-0.320336594279, abs=1e-12)
    assert result.frames("position").shape == (21, 2, 3)


def test_an_atom_that_has_just_left_the_box_is_resumed(bench):
    system = {
        "particles": listed([[9.999, 1, 1], [5, 5, 5]], [[1, 0, 0], [0, 0, 0]]),
        "forces": LJ,
        "box": {"size": 10},
    }
    first = bench.run(system, {"time": {"step": 0.005, "steps": 1}})
    result = bench.run(system, {"time": {"step": 0.005, "steps": 2}}, into=first, ranks=2)
    np.testing.assert_allclose(result.frames("position")[-1], [[0.009, 1, 1], [5, 5, 5]], atol=1e-12)
    np.testing.assert_array_equal(result.frames("image")[-1], [[1, 0, 0], [0, 0, 0]])


def test_atoms_on_and_beyond_the_faces_are_wrapped(bench):
    result = evaluate(bench, listed([[10, 1, 0], [-1e-17, 4, 0], [-28.8, 7, 0]]), LJ, {"box.size": 10})
    assert result.frames("position")[0, :, 0] == pytest.approx([0, 0, 1.2])
    assert result.frames("image")[0, :, 0].tolist() == [1, 0, -3]


def test_a_closing_pair_is_felt_as_it_crosses_the_cutoff(bench):
    system = {"particles": listed([[0, 0, 0], [2.81, 0, 0]], [[5, 0, 0], [-5, 0, 0]]), "forces": LJ}
    assert np.flatnonzero(bench.run(system, {"time": {"step": 0.005, "steps": 9}})["potential_energy"])[0] == 7


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("box", [{}, {"box.size": 10}], ids=["open", "periodic"])
@pytest.mark.parametrize(
    ("particles", "culprits"),
    [
        (listed([[1, 1, 1], [1.01, 1, 1], [5, 5, 5]]), "particles 1 and 2"),
        (listed([[1, 1, 1], [5, 5, 5]], [[0, 0, 0], [1e5, 0, 0]]), "particle 2"),
    ],
    ids=["overlap", "bullet"],
)
def test_a_blow_up_names_its_step_and_particles(bench, particles, culprits, box, ranks):
    result = bench.run(
        {"particles": particles, "forces": LJ, "time": {"step": 0.005, "steps": 9}}, box, status=3, ranks=ranks
    )
    assert result.process.stderr.count(f"step 1 (time 0.005): {culprits} ") == 1
    assert (result.directory / "checkpoint.h5").exists()
    assert result["step"].tolist() == [0]
    assert culprits in result.attribute("failure")


def test_atoms_at_one_point_are_named_before_anything_is_written(bench):
    result = evaluate(bench, listed([[0, 0, 0], [3, 0, 0], [0, 0, 0]]), LJ, status=3)
    assert "particles 1 and 3" in result.process.stderr
    assert not result.directory.exists()


def test_a_pile_of_atoms_is_never_summed_wrongly(bench):
    x = np.random.default_rng(1).uniform(0, 0.2, (100, 3))
    assert "overlaps more than 64" in evaluate(bench, listed(x), LJ, status=3).process.stderr


@pytest.mark.parametrize("precision", ["double", "mixed"])
def test_distant_clumps_in_open_space(bench, precision):
    """The offsets are whole turns of the single-precision kernel's wrapping coordinates."""
    x = np.concatenate([disordered(seed, (3, 2, 2)) + np.array([1024.0 * seed, 0, 0]) for seed in range(3)])
    result = evaluate(bench, as_file(bench, x, np.ones(36)), LJ, {"precision": precision})
    assert_matches(result, pair_sum(x, lennard_jones, 2.5), 1e-11 if precision == "double" else 5e-5)


@pytest.mark.parametrize(("cutoff", "offset"), [(6, 0), (1e4, 0), (2.5, -1e9)])
def test_mixed_precision_at_the_ends_of_its_range(bench, cutoff, offset):
    x = np.array([[0, 0, 0], [1.25, 0, 0], [0.5, 1.125, 0]]) + offset
    result = evaluate(bench, listed(x), {"lennard_jones": {"cutoff": cutoff}}, {"precision": "mixed"})
    assert_matches(result, pair_sum(x, lennard_jones, cutoff), 1e-5)


def test_types_that_do_not_repel_each_other_may_crowd_in_mixed_precision(bench):
    rows = [{"position": [0]}, *[{"position": [0.8], "type": 2}] * 100]
    forces = {"lennard_jones": {"pairs": [{"types": [2, 2], "epsilon": 0}, {"types": [1, 2], "epsilon": 1}]}}
    result = evaluate(bench, {"list": rows}, forces, {"precision": "mixed"})
    assert result.frames("force")[0, 0, 0] == pytest.approx(-100 * lennard_jones(0.8)[1])


def test_a_periodic_box_too_long_for_the_grid_is_refused(bench):
    result = evaluate(bench, listed([[0, 0, 0], [1.1, 0, 0]]), LJ, {"box.size": 1e12}, status=2)
    assert "too long" in result.process.stderr


GAUSSIAN = {"pair": {"potential": "exp(-r^2)", "cutoff": 5}}


@pytest.mark.parametrize(
    "x",
    [disordered(1, (15, 15, 1), 0.8) * [1, 1, 0], np.vstack([disordered(2, (6, 6, 6), 1), [1e12, 0, 0]])],
    ids=["plane", "outlier"],
)
def test_a_soft_core_whatever_the_mean_spacing(bench, x):
    expected = pair_sum(x, lambda r: (np.exp(-r * r), 2 * r * np.exp(-r * r)), 5)
    assert_matches(evaluate(bench, listed(x), GAUSSIAN), expected, 1e-10)


def test_a_soft_core_has_derivatives_where_particles_coincide(bench):
    """Their separation grows as exp(2 t), since U'' = -2 and the reduced mass is a half."""
    system = {"particles": listed(np.zeros((2, 3))), "forces": GAUSSIAN, "time": {"step": 0.1, "steps": 1}}
    assert bench.check(system)["omega_max"] == pytest.approx(2, rel=1e-3)
