"""Input past a limit, or too large for memory, is refused at once and in little memory."""

import resource

import pytest
from harness import SANITIZED

TIME = "time: {step: 0.01, steps: 0}\n"
PARTICLE = "particles: {list: [{mass: 1}]}\n" + TIME
LJ = "forces: {lennard_jones: {cutoff: 2.5}}\n" + TIME


def listed(items):
    return "[" + ",\n  ".join(items) + "]"


def mapped(count, value):
    return "{" + ",\n  ".join(f"k{key}: {value}" for key in range(count)) + "}"


def with_formula(formula):
    return PARTICLE + f'forces: {{field: {{potential: "{formula}"}}}}'


def with_bonds(count):
    bonds = listed(f"[1, {other + 2}]" for other in range(count))
    return f"particles: {{lattice: {{cells: 3, density: 1}}, bonds: {bonds}}}\n" + TIME


def with_types(count):
    return f"particles: {{list: [{{type: {count}}}]}}\n" + TIME


def with_rows(count):
    return f"particles: {{list: {listed(['{}'] * count)}}}\n" + TIME


def with_constants(count):
    return PARTICLE + f"constants: {mapped(count, 1)}"


def with_equations(count):
    return TIME + "integrator: rk4\nequations: " + mapped(count, f'{{initial: {[0] * 16}, derivative: "1"}}')


def doubling_aliases():
    return "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(28))


def with_anchors(count):
    return "a: " + listed(f"&a{n} 1" for n in range(count))


# What the refusal says, and the input.
PAST_LIMITS = {
    "bytes": ("limit of 16 MB", lambda: PARTICLE + ("#" * 99 + "\n") * 170_000),
    "line": ("limit of 1048576", lambda: PARTICLE + "#" * 2**21),
    "values": ("limit of 500000 values", lambda: "a: " + listed(["1"] * 500_000)),
    "values in maps": ("limit of 500000 values", lambda: "a: " + listed([mapped(4096, "[1,1,1]")] * 31)),
    "values by alias": ("limit of 500000 values", doubling_aliases),
    "bytes by alias": ("expands past the limit of 16 MB", lambda: f"a: &a {'x' * 10**6}\nb: " + listed(["*a"] * 17)),
    "anchors": ("anchors than the limit of 256", lambda: with_anchors(257)),
    "nesting": ("deeper than the limit of 32", lambda: "a: " + "[" * 500_000),
    "keys": ("keys than the limit of 4096", lambda: with_constants(4097)),
    "rows": ("limit of 20000", lambda: with_rows(20_001)),
    "formula length": ("limit of 4096 characters", lambda: with_formula("x+" * 2048 + "x")),
    "formula nesting": ("deeper than the limit of 64", lambda: with_formula("(" * 64 + "x" + ")" * 64)),
    "equations": ("limit of 4096 in all", lambda: with_equations(257)),
    "types": ("1024", lambda: with_types(1025)),
    "bonds": ("64", lambda: with_bonds(65)),
    "particles": ("limit of 1e+12", lambda: "particles: {lattice: {cells: 1e5, density: 1}}\n" + LJ),
    "steps": ("1e+15", lambda: PARTICLE.replace("steps: 0", "steps: 2e15")),
}
AT_LIMITS = {
    "keys": lambda: with_constants(4096),
    "rows": lambda: with_rows(20_000),
    "formula length": lambda: with_formula("x+" * 2047 + "10"),
    "formula nesting": lambda: with_formula("(" * 63 + "x" + ")" * 63),
    "equations": lambda: with_equations(256),
    "types": lambda: with_types(1024),
    "bonds": lambda: with_bonds(64),
}


def cap_memory():
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))


def capped_refusal(bench, text):
    result = bench.run(text, status=2, preexec_fn=cap_memory)
    assert not result.directory.exists()
    return result.process.stderr.replace(str(bench.directory), "")


@pytest.mark.parametrize("limit", PAST_LIMITS)
def test_input_past_a_limit_is_refused(bench, limit):
    message, make_input = PAST_LIMITS[limit]
    assert message in capped_refusal(bench, make_input())


@pytest.mark.parametrize("limit", AT_LIMITS)
@pytest.mark.long
def test_input_at_a_limit_runs_and_is_found_again(bench, limit):
    text = AT_LIMITS[limit]()
    result = bench.run(text, preexec_fn=cap_memory)
    assert list(bench.run(text, into=result, preexec_fn=cap_memory)["step"]) == [0]


@pytest.mark.long
def test_a_run_does_not_start_if_its_checkpoints_would_be_past_a_limit(bench):
    steps = listed(["0.01"] * 450_000)
    text = with_rows(20_000).replace("step: 0.01", f"step: {steps}")
    assert "with its defaults filled in" in bench.refusal(text)


def test_a_file_cannot_promise_more_particles_than_a_rank_holds(bench):
    bench.write("200000000\n\nAr 0 0 0\n", "huge.xyz")
    assert "limit of 100000000 for each rank" in capped_refusal(bench, "particles: {file: huge.xyz}\n" + TIME)


@pytest.mark.skipif(SANITIZED, reason="the sanitizers cannot start under a memory cap")
@pytest.mark.parametrize(
    "particles",
    [
        "lattice: {cells: 1000, density: 1}",
        "lattice: {cells: 130, density: 1}",
        "plummer: {n: 1e7}",
        "sheet: {cells: [2000, 2000]}",
    ],
)
def test_a_run_that_cannot_fit_is_refused_before_it_allocates(bench, particles):
    assert "GB is available" in capped_refusal(bench, f"particles: {{{particles}}}\n" + LJ)
