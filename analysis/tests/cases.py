"""Inputs with known answers, and a way to run them."""

import json
import subprocess

import stormer
from stormer.studies.binary import find_binary

# Markup for a page, mathematics for Matplotlib and a formula for a spreadsheet.
AWKWARD_NAME = "=<img id=planted src=x><b>&amp; $\\nosuch{$"
KEPLER = {
    "particles": {"list": [{"name": AWKWARD_NAME, "position": [0.4, 0], "velocity": [0, 2]}]},
    "forces": {"point_mass": {"gm": 1}},
    "time": {"step": 0.01, "steps": 62832},
    "output": {"trajectory_every": 500},
}
LIQUID = {
    "particles": {"lattice": {"cells": 4, "density": 0.8442}, "temperature": 2.0},
    "forces": {"lennard_jones": {"cutoff": 2.5, "shift": "force"}},
    "time": {"step": 0.005, "steps": 400},
    "output": {"diagnostics_every": 5, "trajectory_every": 50},
}
OSCILLATOR = {
    "particles": {"list": [{"position": [1]}]},
    "forces": {"harmonic_well": {"stiffness": 1}},
    "time": {"step": 0.1, "steps": 600},
}
STIFF = {
    "equations": {
        "u": {"initial": 1, "derivative": "998*u + 1998*v"},
        "v": {"initial": 0, "derivative": "-999*u - 1999*v"},
    },
    "integrator": "bdf",
    "time": {"step": 0.1, "steps": 200},
}


def gas(cells, steps, **more):
    """Free particles in a periodic box, with a frame at every step."""
    return {
        "particles": {"lattice": {"kind": "sc", "cells": cells, "spacing": 1}, "temperature": 1},
        "forces": {"uniform": {"acceleration": [0, 0, 0]}},
        "time": {"step": 1, "steps": steps},
        "output": {"trajectory_every": 1},
        **more,
    }


def write_input(directory, content):
    path = directory / "case.yaml"
    path.write_text(json.dumps(content))
    return path


def command(directory, content):
    return [find_binary(), "run", write_input(directory, content), "-o", directory / "case.out", "--quiet"]


def run_stormer(directory, content, status=0):
    process = subprocess.run(command(directory, content), capture_output=True, text=True, timeout=120, check=False)
    assert process.returncode == status, process.stderr
    return stormer.load(directory / "case.out")
