"""The build keeps to IEEE 754 arithmetic, whatever flags it is given."""

import os
import platform
import shutil
import subprocess

import pytest
from harness import ROOT, SANITIZED, TIME_LIMIT, environment

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="the flags are those of x86")

PROJECT = f"""cmake_minimum_required(VERSION 3.18)
project(sample C)
include("{ROOT}/cmake/Flags.cmake")
add_library(sample STATIC sample.c)
target_link_libraries(sample PRIVATE stormer_flags)
target_compile_options(sample PRIVATE ${{KERNEL_FLAGS}})
stormer_refuse_unasked_fusion(sample)
"""
SAMPLE = """
double lost(double small, double large) { return (small + large) - large; }
void multiply(double *restrict c, const double *a, const double *b) {
    c[0] = a[0] * b[0] - a[1] * b[1];
    c[1] = a[0] * b[1] + a[1] * b[0];
}
"""


def execute(bench, *words, **variables):
    options = {"cwd": bench.directory, "env": {**os.environ, **variables}, "timeout": TIME_LIMIT, "text": True}
    return subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False, **options)


def build(bench, compiler, flags, *options):
    """A small library, with Stormer's flags."""
    if not shutil.which(compiler):
        pytest.skip(f"there is no {compiler}")
    bench.write(PROJECT, "CMakeLists.txt")
    bench.write(SAMPLE, "sample.c")
    options = ["-DCMAKE_BUILD_TYPE=Release", "-DSTORMER_WERROR=ON", f"-DCMAKE_C_FLAGS_RELEASE={flags}", *options]
    process = execute(bench, "cmake", "-B", "build", *options, CC=str(compiler), CFLAGS=flags)
    return process if process.returncode else execute(bench, "cmake", "--build", "build")


@pytest.mark.long
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(
    "flags",
    ["-Ofast -march=haswell", "-O3 -ffast-math -funsafe-math-optimizations -ffp-contract=fast -march=skylake-avx512"],
)
def test_unsafe_flags_are_overruled(bench, compiler, flags):
    process = build(bench, compiler, flags)
    assert process.returncode == 0, process.stdout
    code = execute(bench, "objdump", "-d", "build/libsample.a").stdout
    assert "vsubsd" in code.split("<lost>:")[1].split("ret")[0]
    assert "vfm" not in code


@pytest.mark.long
@pytest.mark.parametrize(
    ("compiler", "forced", "cause"),
    [
        ("gcc", "-ffast-math", "fast or finite-only"),
        ("gcc", "-mfpmath=387", "excess precision"),
        ("clang", "-funsafe-math-optimizations", "sums are reassociated"),
    ],
)
def test_a_compiler_that_stays_unsafe_is_refused(bench, compiler, forced, cause):
    if not shutil.which(compiler):
        pytest.skip(f"there is no {compiler}")
    wrapper = bench.write(f'#!/bin/sh\nexec {compiler} "$@" {forced}\n', "wrapper")
    wrapper.chmod(0o755)
    process = build(bench, wrapper, "-O2")
    assert process.returncode != 0
    assert cause in " ".join(process.stdout.split())


@pytest.mark.long
def test_a_kernel_with_fused_complex_products_is_refused(bench):
    bench.write(SAMPLE, "sample.c")
    if "vfmaddsub" not in execute(bench, "gcc", "-O3", "-mfma", "-ffp-contract=off", "-S", "-o-", "sample.c").stdout:
        pytest.skip("this GCC does not fuse them")
    process = build(bench, "gcc", "-O3", "-DKERNEL_FLAGS=-mfma")
    assert process.returncode != 0
    assert "<multiply>: the compiler fused" in process.stdout


@pytest.mark.skipif(SANITIZED, reason="the sanitizer must be the first library")
def test_a_library_cannot_flush_subnormal_numbers_to_zero(bench):
    source = "__attribute__((constructor)) void flush(void) { __builtin_ia32_ldmxcsr(0x9fc0); }"
    assert execute(bench, "cc", "-shared", "-o", "flush.so", bench.write(source, "flush.c")).returncode == 0
    halving = {"equations": {"y": {"initial": 2.0**-1000, "derivative": "-y"}}, "integrator": "forward_euler"}
    variables = environment(LD_PRELOAD=str(bench.directory / "flush.so"))
    result = bench.run({**halving, "time": {"step": 0.5, "steps": 60}}, env=variables)
    assert result["state/y"][-1] == 2.0**-1060
