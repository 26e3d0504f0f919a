"""The command line and the input: what is accepted, what is refused and how, and what resuming allows."""

import numpy as np
import pytest
import yaml
from harness import INPUTS, Result, assert_same_bits, stormer
from materials import POTENTIALS
from models import KEPLER, LJ, evaluate, listed

CLEAN = """\
# A small melt, at 20 °C
particles:
  lattice: {cells: 3, density: 0.8}
  temperature: 1
forces:
  lennard_jones: {cutoff: 2.5}
integrator: leapfrog
time: {step: 0.005, steps: 10}
"""


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("steps: 10", "steps: 1e1").replace("0.005", "5E-3").encode(),
        ("---\n" + CLEAN.replace("cutoff: 2.5", "sigma: &one 1, epsilon: *one").rstrip()).encode(),
    ],
    ids=["crlf", "bom", "utf16", "legacy", "exponents", "aliases"],
)
def test_files_as_people_save_them(bench, content):
    path = bench.directory / "saved.yaml"
    path.write_bytes(content)
    assert_same_bits(bench.run(path), bench.run(CLEAN))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("integrator:", "intergator:", "7:1: unknown key 'intergator' in the input; did you mean 'integrator'?"),
        ("leapfrog", "leapfrg", "7:13: unknown integrator 'leapfrg'; did you mean 'leapfrog'?"),
        ("lennard_jones", "lenard_jones", "6:3: unknown force 'lenard_jones'; did you mean 'lennard_jones'?"),
        ("cutoff: 2.5", "cutoff: 2.5, cutoff: 3", "6:32: the key 'cutoff' is repeated"),
        ("cutoff: 2.5", "cutoff: -1", "6:27: 'cutoff' must be greater than 0"),
        ("density: 0.8", "density: .nan", "3:32: 'density' must be a finite number"),
        ("density: 0.8", "density: 0.8, spacing: 1", "3:12: lattice needs either"),
        ("steps: 10", "steps: 1.5", "8:28: 'steps' must be a whole number"),
        ("steps: 10", "end: -1", "8:26: steps of 0.005 from time 0 never reach -1"),
        ("0.005", "0", "8:14: a step must be finite and not zero"),
        ("0.005", '"0.1 * sine(t)"', "8:21: unknown function 'sine'; did you mean 'sin'?"),
        ("  temperature", "\ttemperature", "4:1: this line is indented with a tab"),
        ("lennard_jones: {cutoff: 2.5}", "gravity:", "6:3: gravity has no periodic sum"),
        ("lennard_jones: {cutoff: 2.5}", "fene: {stiffness: 1, max_length: 2}", "6:3: fene acts on bonds"),
        ("temperature: 1", "bonds: [[1, 999]]", "4:10: a bond names particle 999, which does not exist"),
        ("lattice: {cells: 3, density: 0.8}", "file: absent.csv", "3:9: there is no file"),
    ],
)
def test_bad_input_is_named_by_line_and_column(bench, old, new, message):
    result = bench.run(CLEAN.replace(old, new), status=2)
    assert result.process.stderr.startswith(f"{bench.directory}/input.yaml:{message}")
    assert result.process.stderr.count("\n") == 1
    assert not result.directory.exists()


def test_an_error_is_printed_once_on_many_ranks(bench):
    assert bench.refusal(CLEAN, {"forces.lennard_jones.sigm": 1}, ranks=3).count("did you mean 'sigma'?") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "a command is needed"),
        (["rnu"], "unknown command"),
        (["run"], "an input file is needed"),
        (["run", "absent.yaml"], "absent.yaml"),
        (["run", "a", "--frsh"], "did you mean '--fresh'?"),
        (["run", "a", "--max-walltime", "soon"], "needs a time"),
        (["run", "a", "-o"], "needs a value"),
        (["run", INPUTS / "lj_melt.yaml", "--set", "step"], "KEY=VALUE"),
        (["check", "a", "--fresh"], "does not apply"),
        (["list", "planets"], "integrators, forces, thermostats, barostats, formats or keys"),
    ],
)
def test_bad_command_lines(arguments, message):
    assert message in stormer(*arguments, status=2).stderr


def test_the_default_directory_and_quiet(bench):
    process = stormer("run", bench.write(CLEAN, "my melt.v2.yaml"), "--quiet", cwd=bench.directory)
    assert process.stdout == process.stderr == ""
    assert Result(bench.directory / "my melt.v2.out")["step"].tolist() == list(range(11))


@pytest.mark.parametrize("path", sorted(INPUTS.glob("*.yaml")), ids=lambda path: path.stem)
@pytest.mark.long
def test_every_example_runs_and_so_does_its_resolved_input(bench, path):
    smaller = {
        "plummer_million": {"particles.plummer.n": 7000},
        "cold_collapse": {"particles.plummer.n": 7000},
        "colliding_clusters": {"particles.plummer.0.n": 5000, "particles.plummer.1.n": 2000},
    }
    content = yaml.safe_load(path.read_text())
    if "lammps-data" in path.read_text() and not POTENTIALS.is_dir():
        pytest.skip("lammps-data is not installed")
    stepping = [f"stages.{n}.time.steps" for n, stage in enumerate(content.get("stages", [])) if "time" in stage]
    shorter = dict.fromkeys(stepping if "stages" in content else ["time.steps"], 2)
    first = bench.run(path, {} if "shoot" in content else shorter | smaller.get(path.stem, {}))
    assert_same_bits(bench.run(first.directory / "input.yaml"), first, with_departures="events" in content)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"forces.lennard_jones.cutoff": 2.4}, "forces.lennard_jones.cutoff"),
        ({"time.step": 0.004}, "time.step"),
        ({"integrator": "rk4"}, "integrator"),
        ({"seed": 2}, "seed"),
        ({"forces.drag.rate": 1}, "forces"),
    ],
)
def test_a_changed_setting_is_refused_by_name(bench, change, key):
    first = bench.run(CLEAN)
    before = first["total_energy"]
    assert f": {key}" in bench.refusal(CLEAN, change, into=first)
    np.testing.assert_array_equal(first["total_energy"], before)
    assert bench.run(CLEAN, change, into=first, flags=["--fresh"])["total_energy"][-1] != before[-1]


def test_the_same_settings_spelt_otherwise_resume(bench):
    first = bench.run(CLEAN)
    same = {"forces.lennard_jones.epsilon": 1.0, "integrator": {"leapfrog": None}, "time.end": 0.1}
    assert "resuming    from step 10" in bench.run(CLEAN, same, into=first).process.stdout
    assert first["step"].tolist() == list(range(21))


def test_a_changed_particle_file_is_refused(bench):
    bodies = bench.write("x,y,z\n1,0,0\n", "bodies.csv")
    system = {**KEPLER, "particles": {"file": "bodies.csv"}, "time": {"step": 0.1, "steps": 1}}
    first = bench.run(system)
    bodies.write_text("x,y,z\n2,0,0\n")
    assert "particles.file has other contents" in bench.refusal(system, {"time.steps": 2}, into=first)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_files_ids_are_kept_and_sorted(bench, ranks):
    bench.write("id,x,y,z\n9000000000000,1,0,0\n0,2,0,0\n17,3,0,0\n", "bodies.csv")
    result = evaluate(bench, {"file": "bodies.csv"}, {}, ranks=ranks)
    assert result.particles("id").tolist() == [0, 17, 9000000000000]
    assert result.frames("position")[0, :, 0].tolist() == [2, 3, 1]


@pytest.mark.parametrize(
    ("content", "energy"),
    [
        ('2\nLattice="10 0 0 0 10 0 0 0 10"\nAr 0.6 1 1\nAr 9.4 1 1\n', -0.890965287583),
        ('2\nLattice="10 0 0 0 10 0 0 0 10" pbc="F F F"\nAr 0.6 1 1\nAr 9.4 1 1\n', 0),
        (
            "t\n\n2 atoms\n1 atom types\n0 10 xlo xhi\n0 10 ylo yhi\n0 10 zlo zhi\n\nAtoms\n\n"
            "7 1 9.5 1 1 0 0 0 # note\n3 1 0.7 1 1 1 0 0\n",
            -0.890965287583,
        ),
    ],
)
def test_a_files_box_is_used(bench, content, energy):
    result = evaluate(bench, {"file": str(bench.write(content, "atoms"))}, LJ)
    assert result["potential_energy"][0] == pytest.approx(energy, abs=1e-12)


def test_totals_are_of_unwrapped_positions(bench):
    particles = listed([[13, 1, 0], [2, 2, 2]], [[0, 2, 0], [1, 0, 0]], [3, 5])
    result = evaluate(bench, particles, {}, {"box.size": 10})
    assert result["momentum"][0].tolist() == [5, 6, 0]
    assert result["angular_momentum"][0].tolist() == [0, 10, 68]
    twice_thermal = 17 - (5**2 + 6**2) / 8  # without the motion of the centre of mass
    expected = twice_thermal / 3, twice_thermal / 3000
    assert (result["temperature"][0], result["pressure"][0]) == pytest.approx(expected)


@pytest.mark.parametrize(("units", "constant"), [("solar", 2.959122083e-4), ("galactic", 43009.17), ("si", 6.6743e-11)])
def test_the_gravitational_constant(bench, units, constant):
    result = evaluate(bench, listed([[0, 0, 0], [1, 0, 0]]), "gravity", {"units": units})
    assert result["potential_energy"][0] == pytest.approx(-constant, rel=1e-6, abs=0)


@pytest.mark.filterwarnings("ignore")
def test_mdanalysis_opens_the_trajectory(bench):
    result = bench.run(INPUTS / "argon.yaml", {"time.steps": 100})
    from MDAnalysis.coordinates.H5MD import H5MDReader  # slow to import

    frames = H5MDReader(str(result.directory / "trajectory.h5md"))
    assert [frame.time for frame in frames] == pytest.approx([0, 0.25, 0.5])
    np.testing.assert_allclose(frames[2].positions, result.frames("position")[2], rtol=1e-6)
    assert frames[2].dimensions == pytest.approx([34.68] * 3 + [90] * 3, rel=1e-3)


def test_an_orbit_about_a_pinned_body_is_the_one_asked_for(bench):
    system = {
        "particles": {"list": [{"pinned": True, "velocity": [1, 0]}, {"orbit": {"a": 1}}]},
        "forces": "gravity",
        "integrator": "rk4",
    }
    assert np.abs(bench.run(system, {"time": {"step": 0.01, "steps": 300}})["runge_lenz"]).max() < 1e-8


def test_stored_forces_include_drag_that_is_split_off(bench):
    result = evaluate(bench, listed([[1, 0, 0]], [[0, 1, 0]], [2]), {"drag": {"rate": 3}})
    assert result.frames("force")[0, 0].tolist() == [0, -6, 0]


def test_a_start_on_a_fields_singularity_is_refused(bench):
    assert (
        "particle 1" in evaluate(bench, listed([[0, 0, 0]]), {"field": {"potential": "-1/r"}}, status=3).process.stderr
    )


def test_an_orbit_listed_before_its_pinned_centre_is_refused(bench):
    system = {"particles": {"list": [{"orbit": {"a": 1}}, {"pinned": True}]}, "forces": "gravity", "time": {"steps": 0}}
    assert "earlier in the list" in bench.refusal(system)
