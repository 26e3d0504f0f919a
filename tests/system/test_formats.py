"""Files of every released format stay usable, and those of a later one are refused."""

import lzma
import shutil
import subprocess

import h5py
import numpy as np
import pytest
import stormer
from harness import ROOT, Result, datasets

FIXTURES = ROOT / "tests" / "fixtures"
INPUT = FIXTURES / "format-1.yaml"
VERSIONS = {"checkpoint.h5": 3, "diagnostics.h5": 1, "trajectory.h5md": 1}
FILES = list(VERSIONS)
FAMILIES = FIXTURES / "format-1-families"
FAMILY_NAMES = sorted(path.stem for path in FAMILIES.glob("*.yaml"))


LATER = FIXTURES / "later-families"
LATER_NAMES = sorted(path.stem for path in LATER.glob("*.yaml"))
# A run goes on with the datasets that it began with.
LATER_DATASETS = ("energy/", "volume", "density", "box", "pressure_tensor")


def copy_family(bench, folder, name, version):
    """Only the checkpoints of the two versions differ."""
    result = Result(shutil.copytree(folder / name, bench.directory / "stored.out"))
    if version == 2:
        packed = FIXTURES / "format-2" / f"{name}.h5.xz"
        (result.directory / "checkpoint.h5").write_bytes(lzma.decompress(packed.read_bytes()))
    with h5py.File(result.directory / "checkpoint.h5") as file:
        assert file.attrs["format_version"] == version
    return result


@pytest.fixture
def stored(bench):
    return Result(shutil.copytree(FIXTURES / "format-1", bench.directory / "stored.out"))


def verlet_positions(steps):
    """Verlet's exact solution in a harmonic well, for the two particles of the input."""
    h, omega = 0.1, np.array([[2.0], [1.0]])
    position, velocity = np.array([[1, 0, 0], [0, 2, 1]]), np.array([[0, 1, 0], [0.5, 0, 0]])
    angle = 2 * np.arcsin(omega * h / 2)
    return [position * np.cos(n * angle) + h * velocity * np.sin(n * angle) / np.sin(angle) for n in steps]


@pytest.mark.parametrize("ranks", [1, 2])
def test_version_1_is_continued(bench, stored, ranks):
    process = bench.run(INPUT, {"time.steps": 50}, into=stored, flags=["--simd", "portable"], ranks=ranks).process
    assert "from step 20" in process.stdout
    assert "warning" not in process.stderr
    assert list(stored["step"]) == list(range(0, 51, 5))
    np.testing.assert_allclose(stored.frames("position"), verlet_positions(range(0, 51, 10)), rtol=0, atol=1e-13)


def continue_family(bench, name, version, ranks):
    result = copy_family(bench, FAMILIES, name, version)
    before = result.everything()
    process = bench.run(
        FAMILIES / f"{name}.yaml", {"time.steps": 24}, into=result, flags=["--simd", "portable"], ranks=ranks
    ).process
    assert "resuming" in process.stdout
    if name == "langevin":  # the release counted 3N - 3 degrees of freedom
        assert process.stderr.count("warning") == 1
        assert "rows before step 16 are an older version's, whose temperature" in process.stderr
    else:
        assert "warning" not in process.stderr
    assert list(result["step"]) == list(range(0, 25, 4))
    after = result.everything()
    for dataset, values in before.items():
        np.testing.assert_array_equal(after[dataset][: len(values)], values, err_msg=dataset)
    return result


@pytest.mark.parametrize("name", sorted(set(FAMILY_NAMES) - {"reversible_orbits"}))
@pytest.mark.parametrize("version", [1, 2])
def test_each_family_of_state_goes_on_as_it_did_in_the_release(bench, name, version):
    """A lost history, bath or carry of steps would show at 1e-5 or more. Iterations stop at about 1e-10, and fmm may
    change within its tolerance of 1e-3, on accelerations of about 1 that act for 0.06."""
    found = continue_family(bench, name, version, ranks=1 + (FAMILY_NAMES.index(name) + version) % 2).everything()
    expected = {key: value for key, value in datasets(FAMILIES / "continued.h5").items() if key.startswith(name + "/")}
    assert len(expected) >= 2
    for key, value in expected.items():
        dataset = key.removeprefix(name + "/")
        last = found[f"particles/trajectory/{dataset}" if dataset.endswith("/value") else dataset][-1]
        np.testing.assert_allclose(last, value, rtol=0, atol=2e-4 if name == "fmm" else 1e-8, err_msg=key)


@pytest.mark.parametrize("version", [1, 2])
def test_controlled_orbits_go_on_at_their_energy(bench, version):
    """Their steps need not be those of the release, but Verlet's error stays below eta^2."""
    energy = continue_family(bench, "reversible_orbits", version, ranks=1)["total_energy"]
    np.testing.assert_allclose(energy, energy[0], rtol=0.02**2)


@pytest.mark.parametrize("name", LATER_NAMES)
@pytest.mark.parametrize("version", [1, 2])
def test_the_later_entries_go_on_as_an_unbroken_run(bench, name, version):
    path, flags = LATER / f"{name}.yaml", ["--simd", "portable"]
    settings = {} if name == "shooting" else {"time.steps": 16}
    unbroken = bench.run(path, settings, flags=flags)
    resumed = bench.run(path, settings, into=copy_family(bench, LATER, name, version), flags=flags, ranks=version)
    found, expected = resumed.everything(), unbroken.everything()
    assert found.keys() == {name for name in expected if not name.startswith(LATER_DATASETS)}
    for dataset in found:
        values = expected[dataset]
        if values.dtype.kind == "f":
            np.testing.assert_allclose(
                found[dataset], values, rtol=0, atol=2e-4 if name == "tuned" else 1e-8, err_msg=dataset
            )
        else:
            np.testing.assert_array_equal(found[dataset], values, err_msg=dataset)
    if name == "named":
        assert resumed.attribute("warnings").count("Comet (particle 2) passed") == 1


@pytest.mark.parametrize("job", [2, 8, 13])
def test_format_3_goes_on_as_an_unbroken_run(bench, job):
    path, flags = FIXTURES / "format-3" / "materials.yaml", ["--simd", "portable"]
    subprocess.run(["tar", "-xf", path.with_name(f"job-{job}.tar.xz"), "-C", bench.directory], check=True)
    resumed = bench.run(path, into=Result(bench.directory / "stored.out"), flags=flags, ranks=2)
    assert "has no mass given" not in resumed.process.stdout  # as a new run would say
    assert ("resuming" in resumed.process.stdout) == (job > 2)  # the second job ends before the first step
    found, expected = resumed.everything(), bench.run(path, flags=flags).everything()
    assert found.keys() == expected.keys()
    for dataset, values in expected.items():
        np.testing.assert_allclose(found[dataset], values, rtol=0, atol=1e-8, err_msg=dataset)


def assert_close_throughout(resumed, unbroken):
    found = resumed.everything()
    for dataset, values in unbroken.everything().items():
        if values.dtype.kind == "f":
            np.testing.assert_allclose(found[dataset], values, rtol=1e-5, atol=1e-6, err_msg=dataset)
        else:
            np.testing.assert_array_equal(found[dataset], values, err_msg=dataset)


def test_format_3_holds_a_force_field(bench):
    path, flags = FIXTURES / "format-3" / "chains.yaml", ["--simd", "portable"]
    subprocess.run(["tar", "-xf", path.with_name("molecules.tar.xz"), "-C", bench.directory], check=True)
    resumed = bench.run(path, into=Result(bench.directory / "chains.out"), flags=flags, ranks=2)
    assert "from step 6" in resumed.process.stdout
    assert_close_throughout(resumed, bench.run(path, flags=flags))


@pytest.mark.parametrize(
    ("name", "source", "settings"),
    [("hybrid", "mergers", {}), ("gauss_radau", "mergers", {"integrator": "gauss_radau"}), ("tangent", "tangent", {})],
)
def test_format_3_holds_events_and_tangents(bench, name, source, settings):
    path, flags = FIXTURES / "format-3" / f"{source}.yaml", ["--simd", "portable"]
    subprocess.run(["tar", "-xf", path.with_name("orbits.tar.xz"), "-C", bench.directory], check=True)
    resumed = bench.run(path, settings, into=Result(bench.directory / f"{name}.out"), flags=flags, ranks=2)
    assert "from step 30" in resumed.process.stdout
    assert_close_throughout(resumed, bench.run(path, settings, flags=flags))


@pytest.mark.parametrize("name", [*FAMILY_NAMES, "molar", "named", "tuned"])
def test_a_new_checkpoint_has_the_datasets_of_format_1(bench, name):
    """Scripts read them. The first release's values have since been corrected in places, so only later ones are
    compared."""
    folder = LATER if name in LATER_NAMES else FAMILIES
    old = datasets(folder / name / "checkpoint.h5")
    old.pop("scalars/initial_spacing", None)  # which nothing has used since version 0.1.0
    steps = int(old["scalars/clock"][0])
    new = bench.run(folder / f"{name}.yaml", {"time.steps": steps}, flags=["--simd", "portable"])
    with h5py.File(new.directory / "checkpoint.h5") as file:
        for dataset, values in old.items():
            found = file[dataset][()]
            assert found.dtype == values.dtype, dataset
            if dataset == "scalars/conservation":  # it has grown
                found = found[: len(values)]
            assert found.shape == values.shape, dataset
            if folder == LATER and values.dtype.kind in "fi":
                np.testing.assert_allclose(found, values, rtol=1e-8, atol=1e-12, err_msg=dataset)


@pytest.mark.parametrize("name", FAMILY_NAMES)
def test_each_family_loads_whole(name):
    run = stormer.load(FAMILIES / name)
    assert run.finished == (name != "stopped")
    stored = Result(FAMILIES / name)
    for dataset, values in datasets(stored.directory / "diagnostics.h5").items():
        found = run.state["y"] if dataset == "state/y" else run[dataset]
        np.testing.assert_array_equal(found, values[:, 0] if dataset == "state/y" else values)
    if "equations" not in name:
        np.testing.assert_array_equal(run.trajectory[-1].velocities, stored.frames("velocity")[-1])


def test_every_file_says_what_wrote_it(bench):
    result = bench.run(INPUT)
    for name in FILES:
        with h5py.File(result.directory / name) as file:
            assert (file.attrs["format_version"], file.attrs["units"]) == (VERSIONS[name], "reduced")
            assert f"Stormer {file.attrs['stormer_version']} " in result.process.stdout
            assert (result.directory / "input.yaml").read_text().endswith(file.attrs["input"])


@pytest.mark.parametrize("name", FILES)
def test_a_later_version_is_refused_and_left_alone(bench, stored, name):
    path = stored.directory / name
    with h5py.File(path, "r+") as file:
        file.attrs.modify("format_version", VERSIONS[name] + 1)
    before = path.read_bytes()
    message = bench.refusal(INPUT, {"time.steps": 50}, into=stored)
    assert f"{name}: its format version is {VERSIONS[name] + 1}, newer than" in message
    assert path.read_bytes() == before
